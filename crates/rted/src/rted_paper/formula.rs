//! The cost formula, and the paper's five algorithms to the letter: their counts of subproblems, and runs of them.

use super::gted::{self, Cut, Gted, Workload};
use super::optimal::{self, Optimal, Pricing};
use super::{Decomposition, Path, Strategy};
use crate::Result;
use crate::arena::Arena;
use crate::kernel::{Context, Matrix, heavy};
use crate::layout::{Direction, Form};
use crate::simd::{Lane, Width};

/// The subforests of one subtree.
#[derive(Clone, Copy)]
pub struct Subforests {
    pub cut: Cut,
    pub leaves: u32,
    /// Of the recursive decomposition along each kind of path (Lemma 3).
    pub by_path: [u64; 3],
    /// The sum of the sizes of its subtrees.
    sizes: u64,
}

impl Subforests {
    const LEAF: Self = Self {
        cut: Cut::LEAF,
        leaves: 1,
        by_path: [1; 3],
        sizes: 1,
    };

    /// For each node in plain postorder.
    pub fn of_all<'a>(tree: &Form<'_>, arena: &'a Arena<'_>) -> Result<&'a [Self]> {
        let (plain, mut pacer) = (&tree.paths(Direction::Left)?.0, arena.pacer());
        let all = arena.filled(plain.len(), Self::LEAF)?;
        for node in (0..plain.len()).filter(|&node| !plain.is_leaf(node)) {
            let (size, next) = (
                plain.size[node],
                Path::ALL.map(|path| path.child(plain, node)),
            );
            let (cut, sizes) = (Cut { size, ..Cut::LEAF }, u64::from(size));
            let mut own = Self {
                cut,
                leaves: 0,
                by_path: [sizes; 3],
                sizes,
            };
            for child in plain.children(node) {
                let (below, on_path) = (all[child], next.map(|next| next == Some(child)));
                own.cut.add_child(below.cut, on_path);
                own.leaves += below.leaves;
                own.sizes += below.sizes;
                for (path, on_path) in on_path.into_iter().enumerate() {
                    own.by_path[path] += below.by_path[path] - below.size() * u64::from(on_path);
                }
                pacer.advance(1)?;
            }
            all[node] = own;
        }
        Ok(all)
    }

    #[inline]
    fn size(&self) -> u64 {
        self.cut.size.into()
    }

    /// What a path of the other tree meets (Lemma 4): for a heavy one, the full decomposition.
    #[inline]
    fn against(&self, path: Path) -> u64 {
        match path {
            Path::Heavy => self.size() * (self.size() + 3) / 2 - self.sizes,
            _ => self.by_path[path as usize],
        }
    }
}

/// The cost formula, with the choices that `strategy` would not make priced out.
struct Formula<'a> {
    trees: [&'a [Subforests]; 2],
    strategy: Strategy,
}

impl<'a> Formula<'a> {
    fn new(trees: [&Form<'_>; 2], strategy: Strategy, arena: &'a Arena<'_>) -> Result<Self> {
        let trees = [
            Subforests::of_all(trees[0], arena)?,
            Subforests::of_all(trees[1], arena)?,
        ];
        Ok(Self { trees, strategy })
    }
}

/// The path of an algorithm that cuts only the first tree.
fn only_path(strategy: Strategy) -> Option<Path> {
    match strategy {
        Strategy::ZhangLeft => Some(Path::Left),
        Strategy::ZhangRight => Some(Path::Right),
        Strategy::KleinHeavy => Some(Path::Heavy),
        Strategy::DemaineHeavy | Strategy::Rted => None,
    }
}

/// The choice of an older algorithm, which looks at the two sizes at most.
fn fixed_choice(strategy: Strategy, a_size: u32, b_size: u32) -> Option<Decomposition> {
    match strategy {
        Strategy::DemaineHeavy => Some(Decomposition::Path(
            Path::Heavy,
            usize::from(a_size < b_size),
        )),
        _ => only_path(strategy).map(|path| Decomposition::Path(path, 0)),
    }
}

impl Pricing for Formula<'_> {
    type Cost = u64;

    const PRICES_LEAVES: bool = true;

    #[inline]
    fn add(x: u64, y: u64) -> u64 {
        x.saturating_add(y)
    }

    #[inline]
    fn prices(&self, a: usize, b: usize) -> [u64; 8] {
        let (a, b) = (&self.trees[0][a], &self.trees[1][b]);
        let only = fixed_choice(self.strategy, a.cut.size, b.cut.size);
        let mut prices = [u64::MAX; 8];
        for (tree, cut, whole) in [(0, a, b), (1, b, a)] {
            for path in Path::ALL {
                if only.is_none_or(|only| only == Decomposition::Path(path, tree)) {
                    prices[3 * tree + path as usize] =
                        cut.size().saturating_mul(whole.against(path));
                }
            }
        }
        prices
    }
}

/// The relevant subproblems of a strategy, without running it.
pub fn count(trees: [&Form<'_>; 2], strategy: Strategy, arena: &Arena<'_>) -> Result<u128> {
    let arena = arena.scope();
    let formula = Formula::new(trees, strategy, &arena)?;
    let Some(path) = only_path(strategy) else {
        return Ok(optimal::search(trees, &formula, &arena)?.cost.into());
    };
    // Only the first tree is cut, so the sum is a product.
    let [a, b] = formula.trees.map(|tree| tree[tree.len() - 1]);
    Ok(u128::from(a.by_path[path as usize]) * u128::from(b.against(path)))
}

/// RTED's own strategy: the one with the fewest subproblems.
pub fn rted<'a>(trees: [&Form<'_>; 2], arena: &'a Arena<'_>) -> Result<Optimal<'a, u64>> {
    optimal::search(trees, &Formula::new(trees, Strategy::Rted, arena)?, arena)
}

/// Runs exactly that strategy, and gives the gain. `planned` is called when it has been found.
pub fn run<T: Lane>(
    trees: [&Form<'_>; 2],
    strategy: Strategy,
    context: Context<'_>,
    workload: &mut Workload,
    planned: impl FnOnce(),
) -> Result<u64> {
    let (arena, inner) = (context.arena, trees.map(|tree| tree.inner));
    gted::plain_views(trees)?;
    // The others may cut either tree, and need a heavy path's table of the smaller one at most.
    let path_bytes = match only_path(strategy) {
        Some(path) => Cut::of(trees[0])?.bytes::<T>(Decomposition::Path(path, 0), trees[1].len()),
        None => heavy::scratch_bytes::<T>(1, trees[0].len().min(trees[1].len()), Width::Bits128),
    };
    let is_searched = strategy == Strategy::Rted;
    let search_bytes = usize::from(is_searched) * optimal::bytes::<Formula<'_>>(trees);
    arena.require(path_bytes + Matrix::<T>::bytes(inner) + search_bytes)?;
    let optimal = is_searched.then(|| rted(trees, arena)).transpose()?;
    planned();
    let choose = |a: usize, b: usize| {
        fixed_choice(strategy, trees[0].nodes.size[a], trees[1].nodes.size[b])
            .or_else(|| Some(optimal.as_ref()?.choice(a, b)))
            .expect("a strategy is fixed or searched")
    };
    let mut matrix = Matrix::<T>::new(inner, arena)?;
    Gted {
        trees,
        context,
        strategy: &choose,
        skips_leaves: false,
        workload: Some(workload),
    }
    .fill(&mut matrix)?;
    gted::gain(trees, &matrix, context)
}
