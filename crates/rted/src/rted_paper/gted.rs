//! GTED (the paper's Algorithm 1): fills the matrix by any strategy, with a stack for recursion.

use super::{Choice, Path};
use crate::kernel::sweep::Sweep;
use crate::kernel::{Context, Matrix, RowGains, Twigs, heavy};
use crate::layout::{Direction, Form, Nesting, Paths, View};
use crate::simd::Lane;
use crate::{Result, push};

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
    /// Adds a path of the rows against all of the columns, or with `None`, a sweep of both.
    pub fn count(&mut self, [rows, columns]: [Paths<'_>; 2], path: Option<Path>) {
        let (calls, factors) = match path {
            None => (
                &mut self.sweeps,
                [left_subforests(rows), left_subforests(columns)],
            ),
            Some(Path::Heavy) => (
                &mut self.paths[Path::Heavy as usize],
                [rows.len() as u64, all_subforests(columns)],
            ),
            Some(path) => (
                &mut self.paths[path as usize],
                [rows.len() as u64, left_subforests(columns)],
            ),
        };
        *calls += 1;
        self.subproblems = self
            .subproblems
            .saturating_add(factors[0].saturating_mul(factors[1]));
    }
}

/// Each subforest ends with one node, and starts with that node or with one to its left.
fn all_subforests(view: Paths<'_>) -> u64 {
    (0..view.len())
        .map(|node| view.leftmost(node) as u64 + 1)
        .sum()
}

/// Each node ends one subforest for each left path at or above it.
fn left_subforests(view: Paths<'_>) -> u64 {
    (0..view.len())
        .map(|node| view.level(node) as u64 + 1)
        .sum()
}

pub struct Gted<'a, 'p> {
    pub trees: [&'a Form<'p>; 2],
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
        let plain = plain_views(self.trees)?;
        let mut pacer = self.context.arena.pacer();
        let mut tasks = vec![Task::Decompose(plain.map(|tree| tree.root() as u32))];
        while let Some(task) = tasks.pop() {
            let roots = match task {
                Task::Run(roots, choice) => {
                    self.run(roots.map(|root| root as usize), choice, matrix)?;
                    continue;
                }
                Task::Decompose(roots) => roots,
            };
            let choice = (self.strategy)(roots[0] as usize, roots[1] as usize);
            push(&mut tasks, Task::Run(roots, choice))?;
            let Choice::Path { path, swapped } = choice else {
                continue;
            };
            let cut = usize::from(swapped);
            let (tree, mut node) = (&plain[cut], roots[cut] as usize);
            while let Some(next) = path.child(tree, node) {
                for child in tree.children(node) {
                    if child != next && !(self.skips_leaves && tree.is_leaf(child)) {
                        let mut beside = roots;
                        beside[cut] = child as u32;
                        push(&mut tasks, Task::Decompose(beside))?;
                    }
                    pacer.advance(1)?;
                }
                node = next;
            }
        }
        Ok(())
    }

    /// The single-path function, or a sweep of the whole pair, on narrower vectors if memory is short.
    fn run<T: Lane>(
        &mut self,
        roots: [usize; 2],
        choice: Choice,
        matrix: &mut Matrix<'_, T>,
    ) -> Result<()> {
        self.context.arena.host().poll()?;
        let (direction, path, swapped) = match choice {
            Choice::Sweep(direction) => (direction, None, false),
            Choice::Path {
                path: Path::Right,
                swapped,
            } => (Direction::Right, Some(Path::Right), swapped),
            Choice::Path { path, swapped } => (Direction::Left, Some(path), swapped),
        };
        let (cut, whole) = (usize::from(swapped), usize::from(!swapped));
        let subtree = |tree: usize, direction| self.trees[tree].subtree(roots[tree], direction);
        let (rows, columns) = (subtree(cut, direction)?, subtree(whole, direction)?);
        let arena = self.context.arena.scope();
        let (matrix, context) = (
            &mut matrix.oriented(swapped),
            self.context.oriented(swapped).within(&arena),
        );
        if let Some(tally) = &mut self.tally {
            tally.count([rows.paths, columns.paths], path);
        }
        let widest = context.backend.widest();
        if path == Some(Path::Heavy) {
            let gains = RowGains::<T>::bytes(&context.gains, Twigs::Tabled, columns.len());
            let added = heavy::most_added(&rows);
            let bytes = |width| heavy::scratch_bytes::<T>(added, columns.len(), width) + 2 * gains;
            let widest = widest.fitting(arena.room(), bytes);
            let (rows, columns) = (
                [rows, subtree(cut, Direction::Right)?],
                [columns, subtree(whole, Direction::Right)?],
            );
            return heavy::fill(rows, columns, matrix, widest, context);
        }
        let nested = [
            &(rows.paths, Nesting::new(&rows, &arena)?),
            &(columns.paths, Nesting::new(&columns, &arena)?),
        ];
        let sweep = |widest| match path {
            Some(_) => Sweep::single_path::<T>(nested, widest),
            None => Sweep::whole::<T>(nested, widest),
        };
        let bytes = |widest| sweep(widest).fill_bytes::<T>(&context.gains);
        sweep(widest.fitting(arena.room(), bytes)).fill(
            [rows.slot, self.trees[whole].view(Direction::Left)?.slot],
            matrix,
            context,
        )
    }
}

/// Both trees from left to right. Their mirror images are made too, so that no later step has to.
pub fn plain_views<'a>(trees: [&Form<'a>; 2]) -> Result<[View<'a>; 2]> {
    let plain = |tree: &Form<'a>| {
        tree.view(Direction::Right)
            .and_then(|_| tree.view(Direction::Left))
    };
    Ok([plain(trees[0])?, plain(trees[1])?])
}

/// The gain of the two trees from a full matrix. Some best mapping maps one of the roots.
pub fn gain<T: Lane>(
    trees: [&Form<'_>; 2],
    matrix: &Matrix<'_, T>,
    context: Context<'_>,
) -> Result<u64> {
    let (a, b) = (
        trees[0].view(Direction::Left)?,
        trees[1].view(Direction::Left)?,
    );
    let with_a_root = (0..b.len()).map(|node| (a.root(), node));
    let with_b_root = (0..a.len()).map(|node| (node, b.root()));
    with_a_root
        .chain(with_b_root)
        .try_fold(0, |best: u64, (v, w)| {
            let children: u64 = matrix.row(a.slot[v])[b.slot[w] as usize].into();
            Ok(best.max(children + context.gains.of(v, w)?))
        })
}
