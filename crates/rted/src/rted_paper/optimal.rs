//! The optimal strategy in quadratic time (the paper's Algorithm 2), for any way of pricing.
//!
//! The cost of a pair is the least, over the choices, of the choice's own price plus the costs of
//! the subtrees that hang off its path. Those sums are carried from child to parent.

use super::{Decomposition, Path};
use crate::Result;
use crate::arena::Arena;
use crate::layout::{Direction, Form};

/// What each choice costs for a pair of subtrees, not counting the subtrees beside its path.
pub trait Pricing {
    type Cost: Copy + PartialOrd + Default;

    /// Whether pairs with a leaf cost anything.
    const PRICES_LEAVES: bool;

    fn add(x: Self::Cost, y: Self::Cost) -> Self::Cost;

    /// In the order of [`Decomposition::ALL`], for nodes in plain postorder.
    fn prices(&self, a: usize, b: usize) -> [Self::Cost; 8];
}

/// The best choice for every priced pair.
pub struct Optimal<'a, C> {
    pub cost: C,
    choices: &'a [u8],
    width: usize,
    places: [&'a [u32]; 2],
}

impl<C> Optimal<'_, C> {
    pub fn choice(&self, a: usize, b: usize) -> Decomposition {
        let at = self.places[0][a] as usize * self.width + self.places[1][b] as usize;
        Decomposition::ALL[usize::from(self.choices[at])]
    }
}

#[derive(Clone, Copy)]
struct PricedNode {
    node: u32,
    /// The parent's place in the order; one past the end for the root.
    parent: u32,
    /// Whether it continues each of the parent's paths.
    on_path: [bool; 3],
    /// Whether it has no priced children.
    is_bottom: bool,
}

/// The priced nodes, children before parents and the heavy child first, so that few parents wait
/// with half a sum; and each node's place in that order.
fn order<'a>(
    tree: &Form<'_>,
    prices_leaves: bool,
    arena: &'a Arena<'_>,
) -> Result<(&'a [PricedNode], &'a [u32])> {
    let plain = &tree.paths(Direction::Left)?.0;
    let count = if prices_leaves {
        tree.len()
    } else {
        tree.inner
    };
    let root = PricedNode {
        node: plain.root() as u32,
        parent: count as u32,
        on_path: [true; 3],
        is_bottom: true,
    };
    let (visits, places) = (arena.filled(count, root)?, arena.filled(tree.len(), 0u32)?);
    // Filled from the end. The waiting nodes fit in the part that is not filled yet.
    let mut waiting = 1;
    let mut pacer = arena.pacer();
    for place in (0..count).rev() {
        waiting -= 1;
        let mut visit = visits[waiting];
        let node = visit.node as usize;
        let next = Path::ALL.map(|path| path.child(plain, node));
        let light = plain.children(node).filter(|&child| Some(child) != next[2]);
        for child in next[2]
            .into_iter()
            .chain(light)
            .filter(|&child| prices_leaves || !plain.is_leaf(child))
        {
            let on_path = next.map(|next| next == Some(child));
            visits[waiting] = PricedNode {
                node: child as u32,
                parent: place as u32,
                on_path,
                is_bottom: true,
            };
            waiting += 1;
            visit.is_bottom = false;
        }
        (visits[place], places[node]) = (visit, place as u32);
        pacer.advance(1)?;
    }
    Ok((visits, places))
}

fn open_rows(rows: usize) -> usize {
    (2 * rows + 2).ilog2() as usize + 2
}

/// The memory of [`search`], for trees with that many priced nodes.
pub fn bytes<P: Pricing>(trees: [&Form<'_>; 2]) -> usize {
    let [rows, columns] = trees.map(|tree| {
        if P::PRICES_LEAVES {
            tree.len()
        } else {
            tree.inner
        }
    });
    let sums = (open_rows(trees[0].len()) + 1) * (columns + 1) * size_of::<[P::Cost; 3]>();
    rows * columns + sums + 16 * (trees[0].len() + trees[1].len()) + 1024
}

/// Both roots must be priced nodes.
pub fn search<'a, P: Pricing>(
    trees: [&Form<'_>; 2],
    pricing: &P,
    arena: &'a Arena<'_>,
) -> Result<Optimal<'a, P::Cost>> {
    arena.require(bytes::<P>(trees))?;
    let (rows, row_places) = order(trees[0], P::PRICES_LEAVES, arena)?;
    let (columns, column_places) = order(trees[1], P::PRICES_LEAVES, arena)?;
    let width = columns.len();
    let choices = arena.filled(rows.len() * width, 0u8)?;

    let scratch = arena.scope();
    let none = [P::Cost::default(); 3];
    let row_sums = scratch.filled(open_rows(trees[0].len()) * width, none)?;
    let column_sums = scratch.filled(width + 1, none)?;
    let mut open = 0;
    let mut cost = P::Cost::default();
    let mut pacer = arena.pacer();
    for (row, choices) in rows.iter().zip(choices.chunks_exact_mut(width)) {
        open += usize::from(row.is_bottom);
        let (outer, own) = row_sums[..open * width].split_at_mut((open - 1) * width);
        if row.is_bottom {
            own.fill(none);
        }
        for (place, ((column, in_row), choice)) in
            columns.iter().zip(own.iter_mut()).zip(choices).enumerate()
        {
            let in_column = std::mem::replace(&mut column_sums[place], none);
            let prices = pricing.prices(row.node as usize, column.node as usize);
            (cost, *choice) = (P::add(prices[0], in_row[0]), 0);
            for (index, &price) in prices.iter().enumerate().skip(1) {
                let total = match index {
                    0..3 => P::add(price, in_row[index]),
                    3..6 => P::add(price, in_column[index - 3]),
                    _ => price,
                };
                (cost, *choice) = std::hint::select_unpredictable(
                    total < cost,
                    (total, index as u8),
                    (cost, *choice),
                );
            }
            let parent = &mut column_sums[column.parent as usize];
            for path in 0..3 {
                in_row[path] = if row.on_path[path] {
                    in_row[path]
                } else {
                    cost
                };
                parent[path] = P::add(
                    parent[path],
                    [cost, in_column[path]][usize::from(column.on_path[path])],
                );
            }
        }
        column_sums[width] = none;
        // The heavy child's sums become the parent's; the others' are added to them.
        if !row.on_path[Path::Heavy as usize] {
            for (parent, own) in outer[(open - 2) * width..].iter_mut().zip(&*own) {
                *parent = std::array::from_fn(|path| P::add(parent[path], own[path]));
            }
            open -= 1;
        }
        pacer.advance(1 + width / 8)?;
    }
    Ok(Optimal {
        cost,
        choices,
        width,
        places: [row_places, column_places],
    })
}
