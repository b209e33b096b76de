//! GTED (the paper's Algorithm 1): fills the matrix by any strategy, with a stack for recursion.

use super::{Decomposition, Path};
use crate::kernel::sweep::{self, Sweep};
use crate::kernel::{Context, Matrix, RowGains, Twigs, heavy};
use crate::layout::{Direction, Form, Nesting, Paths, View};
use crate::simd::{Lane, Width};
use crate::{Result, push};

/// What a run did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Workload {
    /// The paper's relevant subproblems.
    pub subproblems: u64,
    /// Calls of the left, right and heavy single-path functions.
    pub paths: [u64; 3],
    pub sweeps: u64,
}

impl Workload {
    /// Of a sweep of both trees.
    pub fn of_sweep(trees: [Paths<'_>; 2]) -> Self {
        let mut workload = Self::default();
        workload.count(trees, None);
        workload
    }

    /// Adds a path of the rows against all of the columns, or with `None`, a sweep of both.
    fn count(&mut self, [rows, columns]: [Paths<'_>; 2], path: Option<Path>) {
        *path.map_or(&mut self.sweeps, |path| &mut self.paths[path as usize]) += 1;
        let of_rows = path.map_or_else(|| left_subforests(rows), |_| rows.len() as u64);
        let of_columns = match path {
            Some(Path::Heavy) => all_subforests(columns),
            _ => left_subforests(columns),
        };
        self.subproblems = self
            .subproblems
            .saturating_add(of_rows.saturating_mul(of_columns));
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

/// What the memory of a subtree's rows depends on.
#[derive(Clone, Copy)]
pub struct Cut {
    pub size: u32,
    /// The most tables over one node, in each direction.
    pub levels: [u32; 2],
    /// See [`heavy::most_added`].
    pub added: u32,
}

impl Cut {
    pub const LEAF: Self = Self {
        size: 1,
        levels: [0; 2],
        added: 1,
    };

    pub fn of(tree: &Form<'_>) -> Result<Self> {
        let (left, right) = (tree.paths(Direction::Left)?, tree.paths(Direction::Right)?);
        Ok(Self {
            size: tree.len() as u32,
            levels: [left, right].map(|(_, nesting)| nesting.levels() as u32),
            added: heavy::most_added(&left.0) as u32,
        })
    }

    /// `on_path` says which of its paths go on with that child. Any other child is a keyroot.
    pub fn add_child(&mut self, child: Self, on_path: [bool; 3]) {
        for (way, levels) in self.levels.iter_mut().enumerate() {
            *levels = (*levels)
                .max(child.levels[way] + u32::from(!on_path[way]))
                .max(1);
        }
        if on_path[Path::Heavy as usize] {
            self.added = child.added.max(self.size - child.size);
        }
    }

    /// The scratch memory of one run against that many columns, on the narrowest vectors and apart from its gains.
    pub fn bytes<T: Lane>(self, run: Decomposition, columns: usize) -> usize {
        let (width, levels) = (Width::Bits128, self.levels.map(|levels| levels as usize));
        let (levels, blocks) = match run {
            Decomposition::Path(Path::Heavy, _) => {
                return heavy::scratch_bytes::<T>(self.added as usize, columns, width);
            }
            Decomposition::Path(path, _) => (levels[path as usize], 1),
            Decomposition::Sweep(way) => (levels[way as usize], levels[way as usize]),
        };
        let nestings = 2 * (self.size as usize + columns) + 256;
        sweep::scratch_bytes::<T>(levels, blocks, columns, width.bytes()) + nestings
    }
}

pub struct Gted<'a, 'p> {
    pub trees: [&'a Form<'p>; 2],
    pub context: Context<'a>,
    /// The choice for two nodes in plain postorder.
    pub strategy: &'a dyn Fn(usize, usize) -> Decomposition,
    /// Pairs with a leaf have nothing to store. The paper's algorithms visit them all the same.
    pub skips_leaves: bool,
    pub workload: Option<&'a mut Workload>,
}

enum Pending {
    Decompose([u32; 2]),
    Run([u32; 2], Decomposition),
}

impl Gted<'_, '_> {
    pub fn fill<T: Lane>(mut self, matrix: &mut Matrix<'_, T>) -> Result<()> {
        let plain = plain_views(self.trees)?;
        let mut pacer = self.context.arena.pacer();
        let mut tasks = vec![Pending::Decompose(plain.map(|tree| tree.root() as u32))];
        while let Some(task) = tasks.pop() {
            let roots = match task {
                Pending::Run(roots, choice) => {
                    self.run(roots.map(|root| root as usize), choice, matrix)?;
                    continue;
                }
                Pending::Decompose(roots) => roots,
            };
            let choice = (self.strategy)(roots[0] as usize, roots[1] as usize);
            push(&mut tasks, Pending::Run(roots, choice))?;
            let Decomposition::Path(path, cut) = choice else {
                continue;
            };
            let (tree, mut node) = (&plain[cut], roots[cut] as usize);
            while let Some(next) = path.child(tree, node) {
                for child in tree.children(node) {
                    if child != next && !(self.skips_leaves && tree.is_leaf(child)) {
                        let mut beside = roots;
                        beside[cut] = child as u32;
                        push(&mut tasks, Pending::Decompose(beside))?;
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
        choice: Decomposition,
        matrix: &mut Matrix<'_, T>,
    ) -> Result<()> {
        self.context.arena.host().poll()?;
        let (direction, path, cut) = match choice {
            Decomposition::Sweep(direction) => (direction, None, 0),
            Decomposition::Path(Path::Right, cut) => (Direction::Right, Some(Path::Right), cut),
            Decomposition::Path(path, cut) => (Direction::Left, Some(path), cut),
        };
        let (whole, swapped) = (1 - cut, cut == 1);
        let subtree = |tree: usize, direction| self.trees[tree].subtree(roots[tree], direction);
        let (rows, columns) = (subtree(cut, direction)?, subtree(whole, direction)?);
        let arena = self.context.arena.scope();
        let (matrix, context) = (
            &mut matrix.oriented(swapped),
            self.context.oriented(swapped).within(&arena),
        );
        if let Some(workload) = &mut self.workload {
            workload.count([rows.paths, columns.paths], path);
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
