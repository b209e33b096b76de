//! GTED (the paper's Algorithm 1): fills the matrix by any strategy, with a stack for recursion.

use super::{Choice, Path};
use crate::kernel::sweep::Sweep;
use crate::kernel::{Context, Matrix, heavy};
use crate::pair::{Census, Direction, Pair, Paths, Side, View};
use crate::simd::Lane;
use crate::{Result, reserve};

/// What a run did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The paper's relevant subproblems.
    pub subproblems: u64,
    /// Calls of the left, right and heavy single-path functions.
    pub paths: [u64; 3],
    pub sweeps: u64,
}

impl Tally {
    pub fn count_sweep(&mut self, [rows, columns]: [Paths<'_>; 2]) {
        self.sweeps += 1;
        self.subproblems = self
            .subproblems
            .saturating_add(left_subforests(rows).saturating_mul(left_subforests(columns)));
    }
}

/// Each node ends one subforest for each left path at or above it.
fn left_subforests(view: Paths<'_>) -> u64 {
    (0..view.len())
        .map(|node| view.level(node) as u64 + 1)
        .sum()
}

pub struct Gted<'a, 'p> {
    pub pair: &'a Pair<'p>,
    pub context: Context<'a>,
    /// The choice for two nodes in plain postorder.
    pub strategy: &'a dyn Fn(usize, usize) -> Choice,
    /// Pairs with a leaf have nothing to store. The paper's algorithms visit them all the same.
    pub skips_leaves: bool,
    pub tally: Option<&'a mut Tally>,
}

enum Task {
    Decompose([u32; 2]),
    Run([u32; 2], Choice),
}

impl Gted<'_, '_> {
    pub fn fill<T: Lane>(mut self, matrix: &mut Matrix<'_, T>) -> Result<()> {
        let sides = [&self.pair.a, &self.pair.b];
        // Made now, so that they do not count against one path's scratch memory.
        sides[0].view(Direction::Right)?;
        sides[1].view(Direction::Right)?;
        let mut pacer = self.context.arena.pacer();
        let mut tasks = vec![Task::Decompose(sides.map(|side| side.plain.root() as u32))];
        while let Some(task) = tasks.pop() {
            let roots = match task {
                Task::Run(roots, choice) => {
                    self.run(roots.map(|root| root as usize), choice, matrix)?;
                    continue;
                }
                Task::Decompose(roots) => roots,
            };
            let choice = (self.strategy)(roots[0] as usize, roots[1] as usize);
            tasks.push(Task::Run(roots, choice));
            let Choice::Path { path, swapped } = choice else {
                continue;
            };
            let cut = usize::from(swapped);
            let (plain, mut node) = (&sides[cut].plain, roots[cut] as usize);
            while let Some(next) = path.child(plain, node) {
                for child in plain.children(node) {
                    if child != next && !(self.skips_leaves && plain.is_leaf(child)) {
                        let mut beside = roots;
                        beside[cut] = child as u32;
                        reserve(&mut tasks, 1)?;
                        tasks.push(Task::Decompose(beside));
                    }
                    pacer.advance(1)?;
                }
                node = next;
            }
        }
        Ok(())
    }

    fn run<T: Lane>(
        &mut self,
        roots: [usize; 2],
        choice: Choice,
        matrix: &mut Matrix<'_, T>,
    ) -> Result<()> {
        self.context.arena.host().poll()?;
        let swapped = matches!(choice, Choice::Path { swapped: true, .. });
        let mut subtrees: [(&Side<'_>, usize); 2] =
            [(&self.pair.a, roots[0]), (&self.pair.b, roots[1])];
        subtrees.rotate_left(usize::from(swapped));
        let views = |direction| -> Result<_> {
            let [rows, columns] = subtrees.map(|(side, root)| side.subtree(root, direction));
            Ok([rows?, columns?])
        };
        let matrix = &mut matrix.oriented(swapped);
        let direction = match choice {
            Choice::Sweep(direction) => direction,
            Choice::Path {
                path: Path::Left, ..
            } => Direction::Left,
            Choice::Path {
                path: Path::Right, ..
            } => Direction::Right,
            Choice::Path {
                path: Path::Heavy, ..
            } => {
                let (left, right) = (views(Direction::Left)?, views(Direction::Right)?);
                self.count_path(Path::Heavy, left[0], || heavy::subforests(left[1]));
                return heavy::fill(
                    [left[0], right[0]],
                    [left[1], right[1]],
                    matrix,
                    self.context,
                );
            }
        };
        let views = views(direction)?;
        let (paths, slots) = (views.map(|view| view.paths), views.map(|view| view.slot));
        let arena = self.context.arena.scope();
        let context = Context {
            arena: &arena,
            ..self.context
        };
        let censuses = [
            Census::new(&paths[0], &arena)?,
            Census::new(&paths[1], &arena)?,
        ];
        if let Choice::Path { path, .. } = choice {
            self.count_path(path, views[0], || left_subforests(paths[1]));
            return Sweep::single_path::<T>(paths, censuses, context).fill(slots, matrix, context);
        }
        if let Some(tally) = &mut self.tally {
            tally.count_sweep(paths);
        }
        Sweep::whole::<T>(paths, censuses, context).fill(slots, matrix, context)
    }

    fn count_path(&mut self, path: Path, rows: View<'_>, subforests: impl FnOnce() -> u64) {
        if let Some(tally) = &mut self.tally {
            tally.paths[path as usize] += 1;
            tally.subproblems += rows.len() as u64 * subforests();
        }
    }
}

/// The gain of the two trees from a full matrix. Some best mapping maps one of the roots.
pub fn gain<T: Lane>(pair: &Pair<'_>, matrix: &Matrix<'_, T>, context: Context<'_>) -> Result<u64> {
    let (a, b) = (&pair.a.plain, &pair.b.plain);
    let with_a_root = (0..b.len()).map(|node| (a.root(), node));
    let with_b_root = (0..a.len()).map(|node| (node, b.root()));
    with_a_root
        .chain(with_b_root)
        .try_fold(0, |best: u64, (v, w)| {
            let children: u64 = matrix.row(a.slot[v])[b.slot[w] as usize].into();
            Ok(best.max(children + context.gains.of(a.label[v], b.label[w])?))
        })
}
