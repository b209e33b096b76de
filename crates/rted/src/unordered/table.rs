//! Every subtree of one tree against every subtree of the other, bottom up.
//!
//! The table holds *gains*: what a mapping saves against deleting one side and inserting the other.
//! With `s` any child of `i`, `t` any child of `j`, and `M` the best pairing of the children:
//!
//! ```text
//! forest(i, j) = max(M(i, j),                       forest(i, t), forest(s, j))
//! tree(i, j)   = max(forest(i, j) + root_gain(i, j), tree(i, t),   tree(s, j))
//! ```
//!
//! A row starts from the greatest gains in its children's rows. Those settle all that involves `s`,
//! and bound `M` from both sides, so that few pairings need solving.

use std::ops::Range;

use super::assignment::{Assignment, PairOffers};
use super::subtrees::{DistinctSubtree, Id, Subtrees};
use crate::arena::Arena;
use crate::collections::List;
use crate::{Pacer, Result};

#[derive(Clone, Copy, Default)]
pub struct PairGains {
    pub forest: u32,
    pub tree: u32,
}

impl PairGains {
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self {
            forest: self.forest.max(other.forest),
            tree: self.tree.max(other.tree),
        }
    }
}

/// Gains in one word: the roots add at most 2 to the forests' gain.
#[derive(Clone, Copy, Default)]
struct Cell(u32);

impl Cell {
    #[inline(always)]
    fn new(gains: PairGains) -> Self {
        Self(gains.tree << 2 | (gains.tree - gains.forest))
    }

    #[inline(always)]
    fn tree(self) -> u32 {
        self.0 >> 2
    }

    #[inline(always)]
    fn gains(self) -> PairGains {
        PairGains {
            forest: self.tree() - (self.0 & 3),
            tree: self.tree(),
        }
    }
}

/// The size of a table, known before it is filled.
#[derive(Clone, Copy)]
pub struct TableSize {
    /// The distinct subtrees of each tree, and the children that they have in all.
    subtrees: [usize; 2],
    edges: [usize; 2],
}

impl TableSize {
    pub fn of(subtrees: &Subtrees<'_>) -> Self {
        let rows = subtrees.roots[0] as usize + 1;
        let mut extent = Self {
            subtrees: [rows, 0],
            edges: [0; 2],
        };
        for (id, subtree) in subtrees.all.iter().enumerate() {
            extent.edges[0] += usize::from(id < rows) * subtree.degree as usize;
            extent.edges[1] += usize::from(subtree.is_in_b) * subtree.degree as usize;
            extent.subtrees[1] += usize::from(subtree.is_in_b);
        }
        extent
    }

    /// The cells, and a generous allowance for all that grows with one side alone.
    pub fn bytes(&self) -> usize {
        let [rows, columns] = self.subtrees;
        rows * columns * size_of::<Cell>() + 128 * (rows + columns + self.edges[0] + self.edges[1])
    }

    /// About how many nanoseconds filling it takes: one for each cell and each pair of children.
    pub fn price(&self) -> usize {
        (self.subtrees[0] + self.edges[0]) * (self.subtrees[1] + self.edges[1])
    }

    /// And about how many more it takes because its cells outgrow the caches: one for each byte.
    pub fn memory_price(&self) -> usize {
        const CACHE_BYTES: usize = 1 << 20;
        (self.subtrees[0] * self.subtrees[1] * size_of::<Cell>()).saturating_sub(CACHE_BYTES)
    }
}

/// A subtree of the second tree, whose children are given as columns.
#[derive(Clone, Copy, Default)]
struct TableColumn<'a> {
    subtree: DistinctSubtree,
    children: &'a [u32],
}

/// Rows are the first tree's subtrees, by their ids. Columns are the second's, leaves first.
pub struct GainTable<'a> {
    cells: &'a [Cell],
    width: usize,
    column_of: &'a [u32],
}

impl<'a> GainTable<'a> {
    pub fn fill(subtrees: &Subtrees<'_>, extent: TableSize, arena: &'a Arena<'a>) -> Result<Self> {
        arena.require(extent.bytes())?;
        let [rows, width] = extent.subtrees;
        let column_of = arena.filled(subtrees.all.len(), 0)?;
        let columns = lay_out_columns(subtrees, extent, column_of, arena)?;
        let cells = arena.filled(rows * width, Cell::default())?;
        let mut filler = Filler {
            columns,
            leaves: columns.partition_point(|column| column.children.is_empty()),
            below: arena.filled(width, PairGains::default())?,
            own: arena.filled(width, PairGains::default())?,
            pairings: Pairings {
                assignment: Assignment::new(arena),
                line: List::new(arena),
                pacer: arena.pacer(),
            },
        };
        for (id, subtree) in subtrees.all[..rows].iter().enumerate() {
            let (done, rest) = cells.split_at_mut(id * width);
            let steps = (1 + subtree.degree as usize) * (width + extent.edges[1]) / 64;
            filler.pairings.pacer.advance(1 + steps)?;
            match subtrees.children(subtree) {
                [] => filler.fill_leaf_row(subtree, &mut rest[..width]),
                children => filler.fill_row(subtree, children, done, &mut rest[..width])?,
            }
        }
        Ok(Self {
            cells,
            width,
            column_of,
        })
    }

    /// For a subtree of the first tree and one of the second.
    #[inline]
    pub fn gains(&self, [a, b]: [Id; 2]) -> PairGains {
        self.cells[a as usize * self.width + self.column_of[b as usize] as usize].gains()
    }
}

fn lay_out_columns<'a>(
    subtrees: &Subtrees<'_>,
    extent: TableSize,
    column_of: &mut [u32],
    arena: &'a Arena<'a>,
) -> Result<&'a [TableColumn<'a>]> {
    let columns = arena.filled(extent.subtrees[1], TableColumn::default())?;
    let mut edges = arena.filled(extent.edges[1], 0)?;
    let (mut next, mut pacer) = (0, arena.pacer());
    for wants_leaves in [true, false] {
        for (id, &subtree) in subtrees.all.iter().enumerate() {
            if subtree.is_in_b && (subtree.degree == 0) == wants_leaves {
                let children;
                (children, edges) = edges.split_at_mut(subtree.degree as usize);
                for (column, &child) in children.iter_mut().zip(subtrees.children(&subtree)) {
                    *column = column_of[child as usize];
                }
                (columns[next], column_of[id]) = (TableColumn { subtree, children }, next as u32);
                next += 1;
                pacer.advance(1)?;
            }
        }
    }
    Ok(columns)
}

struct Filler<'a> {
    columns: &'a [TableColumn<'a>],
    leaves: usize,
    /// For each column, the greatest gains of any child of the row.
    below: &'a mut [PairGains],
    /// The row being filled.
    own: &'a mut [PairGains],
    pairings: Pairings<'a>,
}

impl Filler<'_> {
    fn fill_leaf_row(&self, leaf: &DistinctSubtree, row: &mut [Cell]) {
        for (at, column) in self.columns.iter().enumerate() {
            let inside = column.children.iter().map(|&t| row[t as usize].tree());
            let tree = inside.fold(leaf.root_gain(&column.subtree), u32::max);
            row[at] = Cell::new(PairGains { forest: 0, tree });
        }
    }

    fn fill_row(
        &mut self,
        subtree: &DistinctSubtree,
        children: &[Id],
        done: &[Cell],
        row: &mut [Cell],
    ) -> Result<()> {
        self.gather(children, done)?;
        let (below, own) = (&*self.below, &mut *self.own);
        let (leaves, inner) = self.columns.split_at(self.leaves);
        for ((own, below), leaf) in own.iter_mut().zip(below).zip(leaves) {
            own.tree = below.tree.max(subtree.root_gain(&leaf.subtree));
        }
        for (at, column) in (leaves.len()..).zip(inner) {
            let (mut best, mut ceiling) = (below[at], 0);
            for &t in column.children {
                best = best.max(own[t as usize]);
                best.forest = best.forest.max(below[t as usize].tree);
                ceiling += below[t as usize].tree;
            }
            if ceiling > best.forest && children.len() > 1 {
                let is_ordered = subtree.keeps_order_with(&column.subtree);
                let cells = |s: Id| &done[s as usize * own.len()..][..own.len()];
                let children = [children, column.children];
                let most = |side: usize, child: usize| match side {
                    0 => cells(children[0][child])[at].tree(),
                    _ => below[children[1][child] as usize].tree,
                };
                let paired = (self.pairings).best(children, is_ordered, cells, most)?;
                best.forest = best.forest.max(paired);
            }
            let with_roots = best.forest + subtree.root_gain(&column.subtree);
            best.tree = best.tree.max(with_roots);
            own[at] = best;
        }
        for (cell, &gains) in row.iter_mut().zip(&*own) {
            *cell = Cell::new(gains);
        }
        Ok(())
    }

    fn gather(&mut self, children: &[Id], done: &[Cell]) -> Result<()> {
        let width = self.below.len();
        self.below.fill(PairGains::default());
        for same in children.chunk_by(Id::eq) {
            let cells = &done[same[0] as usize * width..][..width];
            for (below, cell) in self.below.iter_mut().zip(cells) {
                *below = below.max(cell.gains());
            }
            self.pairings.pacer.advance(width / 256)?;
        }
        Ok(())
    }
}

/// Room for finding `M`.
struct Pairings<'a> {
    assignment: Assignment<'a>,
    line: List<'a, u32>,
    pacer: Pacer<'a>,
}

impl Pairings<'_> {
    /// The gain of the best pairing of two or more rows with two or more columns.
    #[inline(always)]
    fn best<'c>(
        &mut self,
        [rows, columns]: [&[u32]; 2],
        is_ordered: bool,
        cells: impl Fn(Id) -> &'c [Cell],
        most: impl Fn(usize, usize) -> u32,
    ) -> Result<u32> {
        let gain = |s: Id, t: u32| cells(s)[t as usize].tree();
        match (rows, columns) {
            _ if is_ordered => self.align(rows, columns, gain),
            (&[s, r], &[t, u]) => Ok((gain(s, t) + gain(r, u)).max(gain(s, u) + gain(r, t))),
            (&[s, r], _) => Ok(best_two(columns.iter().map(|&t| [gain(s, t), gain(r, t)]))),
            (_, &[t, u]) => Ok(best_two(rows.iter().map(|&s| [gain(s, t), gain(s, u)]))),
            _ if rows.len() <= columns.len() => {
                let gain = |row: usize, column: usize| gain(rows[row], columns[column]);
                self.assign([rows.len(), columns.len()], gain, |row| most(0, row))
            }
            _ => {
                let gain = |column: usize, row: usize| gain(rows[row], columns[column]);
                self.assign([columns.len(), rows.len()], gain, |column| most(1, column))
            }
        }
    }

    #[inline]
    fn assign(
        &mut self,
        [rows, columns]: [usize; 2],
        gain: impl Fn(usize, usize) -> u32,
        most: impl Fn(usize) -> u32,
    ) -> Result<u32> {
        self.assignment.start(columns)?;
        let offers = &mut TrueGains(gain, &mut self.pacer);
        (0..rows)
            .map(|row| self.assignment.add(row, most(row), offers))
            .sum()
    }

    fn align(
        &mut self,
        rows: &[Id],
        columns: &[u32],
        gain: impl Fn(Id, u32) -> u32,
    ) -> Result<u32> {
        let line = self.line.reset(columns.len(), 0)?;
        let mut left = 0;
        for &s in rows {
            let mut diagonal = 0;
            left = 0;
            for (above, &t) in line.iter_mut().zip(columns) {
                left = left.max(*above).max(diagonal + gain(s, t));
                diagonal = std::mem::replace(above, left);
            }
            self.pacer.advance(1 + columns.len() / 64)?;
        }
        Ok(left)
    }
}

struct TrueGains<'p, 'a, G>(G, &'p mut Pacer<'a>);

impl<G: Fn(usize, usize) -> u32> PairOffers for TrueGains<'_, '_, G> {
    #[inline(always)]
    fn bounds(
        &mut self,
        side: usize,
        at: usize,
        others: Range<usize>,
    ) -> Result<impl Iterator<Item = u32>> {
        self.1.advance(1 + others.len() / 16)?;
        let gain = &self.0;
        Ok(others.map(move |other| {
            if side == 0 {
                gain(at, other)
            } else {
                gain(other, at)
            }
        }))
    }

    #[inline(always)]
    fn confirm(&mut self, _: usize, _: usize, bound: u32) -> Result<u32> {
        Ok(bound)
    }
}

/// The most that two takers gain from two different offers.
#[inline(always)]
fn best_two(offers: impl Iterator<Item = [u32; 2]>) -> u32 {
    let (mut first, mut second, mut both) = (0, 0, 0);
    for [to_first, to_second] in offers {
        both = both.max(first + to_second).max(second + to_first);
        (first, second) = (first.max(to_first), second.max(to_second));
    }
    both
}
