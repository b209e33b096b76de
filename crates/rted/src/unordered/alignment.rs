//! The best way to pair two arrays' items in order, within a budget.
//!
//! This is the string edit distance with subtrees for letters, in up to three passes:
//!
//! 1. Forwards on upper bounds, which gives the most that any two prefixes gain.
//! 2. Back along one best path of those, with true gains. If the bounds hold there, it is the best.
//! 3. If not, back through the corridor of the cells that might lie on a better path.

use std::ops::Range;

use super::grid::ChildGrid;
use crate::Result;
use crate::arena::Arena;
use crate::collections::List;

/// The first pass keeps this many cells for each item, as whole lines. The lines between those are
/// made again where they are needed.
const KEPT_CELLS: usize = 32;

/// The items from some place to the end.
#[derive(Clone, Copy, Default)]
struct Rest {
    nodes: u32,
    /// Those whose labels the other tree has too.
    familiar: u32,
}

impl Rest {
    #[inline(always)]
    fn most_gain(self, other: Self) -> u32 {
        self.nodes.min(other.nodes) + self.familiar.min(other.familiar)
    }
}

/// Room for one alignment after another.
pub struct ArrayAlignment<'a> {
    prefixes: PrefixGains<'a>,
    /// What the suffixes gain from each cell of a line that is in the corridor.
    suffixes: List<'a, Option<u32>>,
    gains: List<'a, u32>,
}

impl<'a> ArrayAlignment<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            prefixes: PrefixGains {
                rests: [List::new(arena), List::new(arena)],
                kept: List::new(arena),
                cells: List::new(arena),
                remade: LineSpan::default(),
                block: List::new(arena),
                line: List::new(arena),
                gains: List::new(arena),
            },
            suffixes: List::new(arena),
            gains: List::new(arena),
        }
    }

    /// The greatest gain, if it is what the grid needs or more.
    pub fn solve(&mut self, grid: &mut ChildGrid<'_, '_>) -> Result<Option<u32>> {
        let Some(most) = self.prefixes.fill(grid)? else {
            return Ok(None);
        };
        Ok(match self.follow_best_path(grid, most)? {
            Some(found) if found == most => Some(found),
            Some(found) => self.search_corridor(grid, found + 1)?.or(Some(found)),
            None => self.search_corridor(grid, grid.needed())?,
        })
    }

    /// The true gain of a path whose bounds add up to `most`, if it is enough.
    fn follow_best_path(&mut self, grid: &mut ChildGrid<'_, '_>, most: u32) -> Result<Option<u32>> {
        let [rows, columns] = grid.children.map(<[_]>::len);
        let (mut ahead, mut gained) = (most, 0);
        let mut column = self.prefixes.line(rows, columns, 0, grid)?.first_with(most);
        for row in (0..rows).rev() {
            let line = self.prefixes.line(row, column, ahead, grid)?;
            match (line.get(column), line.get(column.wrapping_sub(1))) {
                (above, Some(before)) if above < Some(ahead) => {
                    let useful = grid.needed().saturating_sub(gained + before);
                    let gain = grid.gain([row, column - 1], useful)?;
                    if gain < useful {
                        return Ok(None);
                    }
                    (ahead, gained) = (before, gained + gain);
                }
                (Some(above), _) => ahead = above,
                (None, _) => return Ok(None),
            }
            column = line.first_with(ahead);
        }
        Ok((gained >= grid.needed()).then_some(gained))
    }

    /// The greatest gain, if it is `needed` or more.
    fn search_corridor(
        &mut self,
        grid: &mut ChildGrid<'_, '_>,
        needed: u32,
    ) -> Result<Option<u32>> {
        let [rows, columns] = grid.children.map(<[_]>::len);
        let suffixes = self.suffixes.reset(columns + 1, None)?;
        let mut open = self
            .prefixes
            .line(rows, columns, 0, grid)?
            .first_with(needed)..columns + 1;
        suffixes[open.clone()].fill(Some(0));
        let mut most = Some(0);
        for row in (0..rows).rev() {
            let Some(behind) = most.take() else {
                break;
            };
            let (first, last) = (open.start.saturating_sub(1), open.end - 1);
            let line = (self.prefixes).line(row, last, needed.saturating_sub(behind), grid)?;
            let bounds = self.gains.reset(last - first, 0)?;
            grid.bound(0, row, first, bounds)?;
            let (mut diagonal, mut right) = (None, None);
            for column in (0..=last).rev() {
                if column < first && right.is_none() {
                    break;
                }
                let below = suffixes[column];
                let least =
                    (line.get(column)).map_or(u32::MAX, |ahead| needed.saturating_sub(ahead));
                right = right.max(below).filter(|&best| best >= least);
                if let Some(behind) = std::mem::replace(&mut diagonal, below) {
                    let useful = right.map_or(least, |best| best + 1).saturating_sub(behind);
                    if bounds[column - first] >= useful {
                        let gain = grid.gain([row, column], useful)?;
                        right = if gain >= useful {
                            Some(behind + gain)
                        } else {
                            right
                        };
                    }
                }
                suffixes[column] = right;
                if right.is_some() {
                    open = column..if most.is_some() { open.end } else { column + 1 };
                    most = most.max(right);
                }
            }
        }
        Ok(most)
    }
}

/// Some neighbouring cells of a line. None is less than the one before.
#[derive(Clone, Copy)]
struct PrefixLine<'l> {
    first: usize,
    cells: &'l [u32],
}

impl PrefixLine<'_> {
    #[inline]
    fn get(&self, column: usize) -> Option<u32> {
        self.cells.get(column.wrapping_sub(self.first)).copied()
    }

    /// The first column that gains that much.
    fn first_with(&self, gain: u32) -> usize {
        self.first + self.cells.partition_point(|&cell| cell < gain)
    }
}

/// Which cells are stored.
#[derive(Clone, Default)]
struct LineSpan {
    rows: Range<usize>,
    columns: Range<usize>,
}

#[derive(Clone, Copy)]
struct KeptLine {
    row: u32,
    first: u32,
    /// Its place among the cells.
    cells: [u32; 2],
}

/// Upper bounds on what two prefixes gain, for each cell that may lie on a path within the budget.
struct PrefixGains<'a> {
    rests: [List<'a, Rest>; 2],
    kept: List<'a, KeptLine>,
    cells: List<'a, u32>,
    remade: LineSpan,
    block: List<'a, u32>,
    line: List<'a, u32>,
    gains: List<'a, u32>,
}

impl PrefixGains<'_> {
    /// The bound for the whole arrays, if it is enough.
    fn fill(&mut self, grid: &mut ChildGrid<'_, '_>) -> Result<Option<u32>> {
        self.start(grid)?;
        let ([rows, columns], needed) = (grid.children.map(<[_]>::len), grid.needed());
        let (line, gains) = (
            self.line.reset(columns + 1, 0)?,
            self.gains.reset(columns, 0)?,
        );
        let (mut first, mut last) = (0, 0);
        for row in 0..=rows {
            if row > 0 {
                if last < columns {
                    last += 1;
                    line[last] = 0;
                }
                grid.bound(0, row - 1, first, &mut gains[first..last])?;
                advance(&mut line[first..=last], &gains[first..last]);
            }
            let is_open = |gain: u32, column: usize| {
                gain + self.rests[0][row].most_gain(self.rests[1][column]) >= needed
            };
            while last < columns && is_open(line[last], last + 1) {
                line[last + 1] = line[last];
                last += 1;
            }
            let mut open = (first..last + 1).filter(|&column| is_open(line[column], column));
            let Some(leftmost) = open.next() else {
                return Ok(None);
            };
            (first, last) = (leftmost, open.next_back().unwrap_or(leftmost));
            let start = self.cells.len();
            if row == 0 || row == rows || start + last - first < KEPT_CELLS * row {
                self.cells.extend(&line[first..=last])?;
                self.kept.push(KeptLine {
                    row: row as u32,
                    first: first as u32,
                    cells: [start as u32, self.cells.len() as u32],
                })?;
            }
        }
        Ok(Some(line[columns]))
    }

    fn start(&mut self, grid: &mut ChildGrid<'_, '_>) -> Result<()> {
        for (rests, items) in self.rests.iter_mut().zip(grid.children) {
            let rests = rests.reset(items.len() + 1, Rest::default())?;
            for (at, &item) in items.iter().enumerate().rev() {
                let bag = grid.descent.bounds.bag(item);
                rests[at] = Rest {
                    nodes: rests[at + 1].nodes + bag.size,
                    familiar: rests[at + 1].familiar + bag.size - bag.strangers,
                };
                grid.descent.pacer.advance(1)?;
            }
        }
        self.kept.clear();
        self.cells.clear();
        Ok(())
    }

    /// A line on the way back, which starts at the last. It has the cells that lead to one of the
    /// next line, up to the column `last`, that gains `least` or more.
    fn line(
        &mut self,
        row: usize,
        last: usize,
        least: u32,
        grid: &mut ChildGrid<'_, '_>,
    ) -> Result<PrefixLine<'_>> {
        let kept = self.kept[self.kept.partition_point(|kept| kept.row as usize <= row) - 1];
        let top = PrefixLine {
            first: kept.first as usize,
            cells: &self.cells[kept.cells[0] as usize..kept.cells[1] as usize],
        };
        if kept.row as usize == row {
            self.remade = LineSpan::default();
            return Ok(top);
        }
        if !self.remade.rows.contains(&row) {
            let rows = kept.row as usize + 1..row + 1;
            let [from, to] = [rows.start - 1, rows.end].map(|row| self.rests[0][row]);
            let most = from.nodes - to.nodes + from.familiar - to.familiar;
            let columns = top.first_with(least.saturating_sub(most)).min(last)..last + 1;
            let (line, gains) = (
                &mut self.line[columns.clone()],
                &mut self.gains[columns.start..last],
            );
            for (cell, column) in line.iter_mut().zip(columns.clone()) {
                *cell = top
                    .get(column.min(top.first + top.cells.len() - 1))
                    .unwrap_or(0);
            }
            let block = self.block.reset(rows.len() * line.len(), 0)?;
            for (row, cells) in rows.clone().zip(block.chunks_mut(line.len())) {
                grid.bound(0, row - 1, columns.start, gains)?;
                advance(line, gains);
                cells.copy_from_slice(line);
            }
            self.remade = LineSpan { rows, columns };
        }
        let LineSpan { rows, columns } = &self.remade;
        Ok(PrefixLine {
            first: columns.start,
            cells: &self.block[(row - rows.start) * columns.len()..][..columns.len()],
        })
    }
}

/// Turns a line into the next, given what the item between them gains with each column.
fn advance(line: &mut [u32], gains: &[u32]) {
    let (mut diagonal, mut left) = (line[0], line[0]);
    for (cell, &gain) in line[1..].iter_mut().zip(gains) {
        left = left.max((*cell).max(diagonal + gain));
        diagonal = std::mem::replace(cell, left);
    }
}
