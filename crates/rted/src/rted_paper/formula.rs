//! The cost formula, and the paper's five algorithms to the letter: their counts of subproblems, and runs of them.

use super::gted::{self, Gted, Tally};
use super::optimal::{self, Optimal, Pricing};
use super::{Choice, Path, Strategy};
use crate::Result;
use crate::arena::Arena;
use crate::kernel::{Context, Matrix, heavy, sweep};
use crate::layout::{Direction, Form, Paths};
use crate::simd::{Lane, Width};

/// The subforests of one subtree.
#[derive(Clone, Copy, Default)]
struct Subforests {
    size: u64,
    /// Of the recursive decomposition along each kind of path (Lemma 3).
    by_path: [u64; 3],
    /// The sum of the sizes of its subtrees.
    sizes: u64,
}

impl Subforests {
    fn of_all<'a>(plain: &Paths<'_>, arena: &'a Arena<'_>) -> Result<&'a [Self]> {
        let all = arena.filled(plain.len(), Self::default())?;
        let mut pacer = arena.pacer();
        for node in 0..plain.len() {
            let size = u64::from(plain.size[node]);
            let by_path = Path::ALL.map(|path| {
                let below: u64 = plain
                    .children(node)
                    .map(|child| all[child].by_path[path as usize])
                    .sum();
                size + below - path.child(plain, node).map_or(0, |child| all[child].size)
            });
            let sizes = size
                + plain
                    .children(node)
                    .map(|child| all[child].sizes)
                    .sum::<u64>();
            all[node] = Self {
                size,
                by_path,
                sizes,
            };
            pacer.advance(1)?;
        }
        Ok(all)
    }

    /// What a path of the other tree meets (Lemma 4): for a heavy one, the full decomposition.
    #[inline]
    fn against(&self, path: Path) -> u64 {
        match path {
            Path::Heavy => self.size * (self.size + 3) / 2 - self.sizes,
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
            Subforests::of_all(&trees[0].paths(Direction::Left)?.0, arena)?,
            Subforests::of_all(&trees[1].paths(Direction::Left)?.0, arena)?,
        ];
        Ok(Self { trees, strategy })
    }
}

/// The choice of an older algorithm, which looks at the two sizes at most.
fn fixed_choice(strategy: Strategy, a_size: u64, b_size: u64) -> Option<Choice> {
    let (path, swapped) = match strategy {
        Strategy::ZhangLeft => (Path::Left, false),
        Strategy::ZhangRight => (Path::Right, false),
        Strategy::KleinHeavy => (Path::Heavy, false),
        Strategy::DemaineHeavy => (Path::Heavy, a_size < b_size),
        Strategy::Rted => return None,
    };
    Some(Choice::Path { path, swapped })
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
        let only = fixed_choice(self.strategy, a.size, b.size);
        let mut prices = [u64::MAX; 8];
        for (swapped, cut, whole) in [(false, a, b), (true, b, a)] {
            for path in Path::ALL {
                if only.is_none_or(|only| only == Choice::Path { path, swapped }) {
                    prices[3 * usize::from(swapped) + path as usize] =
                        cut.size.saturating_mul(whole.against(path));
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
    let path = match strategy {
        Strategy::ZhangLeft => Path::Left,
        Strategy::ZhangRight => Path::Right,
        Strategy::KleinHeavy => Path::Heavy,
        Strategy::DemaineHeavy | Strategy::Rted => {
            return Ok(optimal::search(trees, &formula, &arena)?.cost.into());
        }
    };
    // Only the first tree is cut, so the sum is a product.
    let [a, b] = formula.trees.map(|tree| tree[tree.len() - 1]);
    Ok(u128::from(a.by_path[path as usize]) * u128::from(b.against(path)))
}

/// The scratch memory that the largest path of the strategy needs, on the narrowest vectors.
fn path_bytes<T: Lane>(trees: [&Form<'_>; 2], strategy: Strategy) -> Result<usize> {
    let (n, m, width) = (trees[0].len(), trees[1].len(), Width::Bits128);
    let (left, right) = (
        trees[0].paths(Direction::Left)?,
        trees[0].paths(Direction::Right)?,
    );
    Ok(match strategy {
        Strategy::ZhangLeft => sweep::scratch_bytes::<T>(left.1.levels(), 1, m, width.bytes()),
        Strategy::ZhangRight => sweep::scratch_bytes::<T>(right.1.levels(), 1, m, width.bytes()),
        Strategy::KleinHeavy => heavy::scratch_bytes::<T>(heavy::most_added(&left.0), m, width),
        Strategy::DemaineHeavy | Strategy::Rted => heavy::scratch_bytes::<T>(1, n.min(m), width),
    })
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
    tally: &mut Tally,
    planned: impl FnOnce(),
) -> Result<u64> {
    let (arena, inner) = (context.arena, trees.map(|tree| tree.inner));
    gted::plain_views(trees)?;
    let search_bytes = if strategy == Strategy::Rted {
        optimal::bytes::<Formula<'_>>(trees)
    } else {
        0
    };
    arena.require(path_bytes::<T>(trees, strategy)? + Matrix::<T>::bytes(inner) + search_bytes)?;
    let optimal = match strategy {
        Strategy::Rted => Some(rted(trees, arena)?),
        _ => None,
    };
    planned();
    let choose = |a: usize, b: usize| {
        fixed_choice(
            strategy,
            trees[0].nodes.size[a].into(),
            trees[1].nodes.size[b].into(),
        )
        .or_else(|| Some(optimal.as_ref()?.choice(a, b)))
        .expect("a strategy is fixed or searched")
    };
    let mut matrix = Matrix::<T>::new(inner, arena)?;
    Gted {
        trees,
        context,
        strategy: &choose,
        skips_leaves: false,
        tally: Some(tally),
    }
    .fill(&mut matrix)?;
    gted::gain(trees, &matrix, context)
}
