//! Where in the grid a cheap mapping can lie.
//!
//! A mapping keeps postorder, so it is also an alignment of the labels as strings, with the same
//! gain. One pass along the strings, inside a [`Band`], gives the best gain before each cell, and a
//! pass back the best gain after it. Only a cell where the two reach the target can be on such a
//! mapping. For scattered edits those cells are a thin *corridor* that winds through the band:
//!
//! ```text
//!        a b c x d e        with a target of 10, the rows `a b c d e` all keep their labels,
//!    a   # . .              and one cell of each is left
//!    b   . # . .
//!    c     . # # .
//!    d       . . # .
//!    e         . . #
//! ```
//!
//! The same sums bound how many nested nodes a mapping can delete at one place, which spares the
//! kernels the rows that lie deep below a table's path.

use std::ops::Range;

use fearless_simd::Simd;

use super::row_gains::{RowGains, Twigs, Window, padded};
use super::scan::scan_row;
use super::{CACHE_BYTES, Context, Gains, STEPS_PER_TICK};
use crate::arena::Arena;
use crate::layout::Paths;
use crate::simd::{Kernel, Lane, Vector, dispatch_along};
use crate::{Pacer, Result, prices};

/// The most nodes that a mapping may leave unmapped in the rows and in the columns.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub deletes: usize,
    pub inserts: usize,
}

impl Band {
    /// For trees of these sizes, with `slack` nodes of the smaller one unmapped.
    pub fn new([rows, columns]: [usize; 2], slack: usize) -> Self {
        Self {
            deletes: slack + rows.saturating_sub(columns),
            inserts: slack + columns.saturating_sub(rows),
        }
    }

    /// The most columns of a row, out of that many.
    pub fn width(self, columns: usize) -> usize {
        columns.min(self.deletes + self.inserts + 1)
    }

    /// The columns of `within` that `row` can meet.
    #[inline(always)]
    fn columns(self, row: usize, within: &Range<usize>) -> Range<usize> {
        let start = row
            .saturating_sub(self.deletes)
            .clamp(within.start, within.end);
        start..(row + self.inserts + 1).clamp(start, within.end)
    }
}

/// The best gains of the two trees' prefixes, as strings.
///
/// One block of rows is at hand. Of the others only the row before each is kept, to compute it again.
pub struct Alignment<'a, T> {
    band: Band,
    paths: [Paths<'a>; 2],
    context: Context<'a>,
    gains: RowGains<'a, T>,
    /// The row before the block, then its rows. A row is a zero, its cells and a zero.
    block: &'a mut [T],
    block_rows: usize,
    before_blocks: &'a mut [T],
    row_gains: &'a mut [T],
    /// The best gain of the strings inside the band. No mapping there gains more.
    pub gain: u64,
    stride: usize,
}

impl<'a, T: Lane> Alignment<'a, T> {
    /// The lanes of a row, and the rows of a block.
    fn shape(band: Band, [rows, columns]: [usize; 2]) -> (usize, usize) {
        let stride = padded::<T>(band.width(columns) + 2) + padded::<T>(1);
        let block_rows = rows.isqrt().max(CACHE_BYTES / (stride * size_of::<T>()));
        (stride, block_rows.min(rows))
    }

    /// The price and the memory of aligning. The memory serves for narrowing too.
    pub fn needs(band: Band, sizes: [usize; 2], gains: &Gains<'_>) -> (f32, usize) {
        let (stride, block_rows) = Self::shape(band, sizes);
        let blocks = sizes[0].div_ceil(block_rows);
        let pass = sizes[0] as f32 * prices::scan_row(band.width(sizes[1]) as f32, size_of::<T>());
        let bytes = (block_rows + blocks + 2) * stride * size_of::<T>() + 16 * (sizes[1] + 2);
        (
            pass,
            bytes + RowGains::<T>::bytes(gains, Twigs::Tabled, sizes[1]) + 512,
        )
    }

    pub fn new(band: Band, paths: [Paths<'a>; 2], context: Context<'a>) -> Result<Self> {
        let (arena, sizes) = (context.arena, paths.map(|paths| paths.len()));
        let (stride, block_rows) = Self::shape(band, sizes);
        let blocks = sizes[0].div_ceil(block_rows);
        let mut alignment = Self {
            gains: RowGains::new(context.gains, Twigs::Tabled, paths[1].origin, arena)?,
            block: arena.filled((block_rows + 1) * stride, T::NONE)?,
            before_blocks: arena.filled(blocks * stride, T::NONE)?,
            row_gains: arena.filled(stride, T::NONE)?,
            gain: 0,
            band,
            paths,
            context,
            block_rows,
            stride,
        };
        for block in 0..blocks {
            if block > 0 {
                let last = &alignment.block[block_rows * stride..];
                alignment.before_blocks[block * stride..][..stride].copy_from_slice(last);
            }
            alignment.compute(block, 0..sizes[1])?;
        }
        let (first, gains) = alignment.prefixes(sizes[0], blocks - 1, 0);
        alignment.gain = gains[sizes[1] - first].into();
        Ok(alignment)
    }

    fn compute(&mut self, block: usize, columns: Range<usize>) -> Result<()> {
        self.block[..self.stride]
            .copy_from_slice(&self.before_blocks[block * self.stride..][..self.stride]);
        dispatch_along(
            self.context.backend,
            AlignmentBlock {
                alignment: self,
                block,
                columns,
            },
        )
    }

    /// For the first `rows` rows, of which the last is at hand or just before the block at hand: the
    /// first count of columns, from `least` on, that the band allows, and the gains from there.
    #[inline(always)]
    fn prefixes(&self, rows: usize, block: usize, least: usize) -> (usize, &[T]) {
        let first = rows.saturating_sub(self.band.deletes);
        let row = &self.block[(rows - block * self.block_rows) * self.stride..][..self.stride];
        // Until the band leaves the first column, a row's leading zero stands for no columns.
        (
            first.max(least),
            &row[usize::from(first > 0) + least.saturating_sub(first)..],
        )
    }

    /// Computes a block again, for just the columns that can reach the target on the way to what
    /// is live below it. Returns the least count of columns that can.
    fn revisit(&mut self, block: usize, after: &Suffixes<'_>) -> Result<usize> {
        let (top, n) = (block * self.block_rows, self.paths[0].len());
        if self.block_rows == n {
            return Ok(0);
        }
        let most_after = after.gains[after.live.start]
            + self.block_rows.min(n - top) as u64 * self.context.gains.most;
        self.block[..self.stride]
            .copy_from_slice(&self.before_blocks[block * self.stride..][..self.stride]);
        let (first, before) = self.prefixes(top, block, 0);
        let before = &before[..after.live.end.min(top + self.band.inserts + 1) - first];
        let least = first + before.partition_point(|&gain| gain.into() + most_after < after.target);
        self.compute(block, least.saturating_sub(1)..after.live.end - 1)?;
        Ok(least)
    }

    /// Fills in the corridor of the mappings that gain `target`, which is at most [`Self::gain`].
    pub fn narrow<'c>(&mut self, target: u64, rows: &'c mut [CorridorRow]) -> Result<Corridor<'c>> {
        let ([n, m], arena) = (
            self.paths.map(|paths| paths.len()),
            &self.context.arena.scope(),
        );
        let mut after = Suffixes {
            gains: arena.filled(m + 2, 0)?,
            live: m..m + 1,
            target,
        };
        let (mut block, mut pacer) = ((n - 1) / self.block_rows, arena.pacer());
        let mut least = self.revisit(block, &after)?;
        after.step(
            self.prefixes(n, block, least),
            m + 1,
            |_, _| Ok(0),
            &mut pacer,
        )?;
        for row in (0..n).rev() {
            if row < block * self.block_rows {
                block -= 1;
                least = self.revisit(block, &after)?;
            }
            let (below, (first, before)) = (after.live.clone(), self.prefixes(row, block, least));
            let (gains, origin, columns) = (
                self.context.gains,
                self.paths[0].origin[row] as usize,
                self.paths[1].origin,
            );
            let gain = |column: usize, floor| match gains.has_own_renames(origin) {
                true => gains.at_least(floor, origin, columns[column] as usize),
                false => gains.of(origin, columns[column] as usize),
            };
            let most_gain = after.step(
                (first, before),
                row + self.band.inserts + 1,
                gain,
                &mut pacer,
            )?;
            let live = &after.live;
            rows[row] = CorridorRow {
                first: live.start.min(below.start.saturating_sub(1)).min(m - 1) as u32,
                end: live.end.max(below.end - 1).min(m) as u32,
                // Until `Corridor::new` has seen them, these three hold what it needs.
                cells: most_gain,
                key: before[live.end - 1 - first].into() as i64,
                bar: target as i64 - after.gains[live.start] as i64,
            };
        }
        Corridor::new(self.band, rows, &self.paths[0], arena)
    }
}

struct AlignmentBlock<'b, 'a, T> {
    alignment: &'b mut Alignment<'a, T>,
    block: usize,
    /// Others are not wanted.
    columns: Range<usize>,
}

impl<T: Lane> Kernel<T> for AlignmentBlock<'_, '_, T> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Result<()> {
        let all = self.alignment;
        let (first, mut pacer) = (self.block * all.block_rows, all.context.arena.pacer());
        // Few labels are quicker to price in all their pairs, and then to look up without a branch.
        let cells = all.paths[0].len() as f32 * all.stride as f32;
        let goes_by_need = all.context.gains.renames.is_some_and(|renames| {
            renames.known.is_empty() || renames.known.len() as f32 * prices::RENAME > cells
        });
        for (at, row) in (first..all.paths[0].len()).take(all.block_rows).enumerate() {
            let steps = all.band.columns(row, &self.columns);
            let (count, above) = (
                steps.len(),
                at * all.stride + steps.start - row.saturating_sub(all.band.deletes),
            );
            // Once the band has left the first column, each row starts one further on.
            let (jump, out) = (
                above + usize::from(row > all.band.deletes),
                above + all.stride + 1,
            );
            let (gains, origin) = (&all.context.gains, all.paths[0].origin[row] as usize);
            if goes_by_need && gains.has_own_renames(origin) {
                let (before, own) = all.block.split_at_mut(out);
                let columns = &all.paths[1].origin[steps];
                align_by_need(gains, origin, columns, &before[jump..=jump + count], own)?;
            } else {
                let window = Window { steps, inner: &[] };
                all.gains
                    .fill(simd, &all.paths[0], row, &window, all.row_gains)?;
                let gains = &all.row_gains[..padded::<T>(count)];
                scan_row::<S, T, V>(simd, all.block, [jump, jump + 1, out], gains);
            }
            (all.block[out - 1], all.block[out + count]) = (T::NONE, T::NONE);
            pacer.advance(1 + count / STEPS_PER_TICK)?;
        }
        Ok(())
    }
}

/// A row of the alignment whose renames have prices of their own. A pair counts only if it gains more
/// than its cell has without it. Away from the best alignment that is what the row's own partner
/// gains, so between similar trees few prices are needed.
#[inline(always)]
fn align_by_need<T: Lane>(
    gains: &Gains<'_>,
    row: usize,
    columns: &[u32],
    above: &[T],
    out: &mut [T],
) -> Result<()> {
    let (mut best, most) = (0, gains.most);
    for (((cell, &column), &diagonal), &up) in
        out.iter_mut().zip(columns).zip(above).zip(&above[1..])
    {
        let diagonal: u64 = diagonal.into();
        best = best.max(up.into());
        if best < diagonal + most {
            best =
                diagonal + gains.at_least(best.saturating_sub(diagonal), row, column as usize)?;
        }
        *cell = T::narrow(best);
    }
    Ok(())
}

/// The best gains of the strings' suffixes, for one row after another from the last.
struct Suffixes<'a> {
    /// By count of columns before the suffix.
    gains: &'a mut [u64],
    /// From the first count that can reach the target to the last.
    live: Range<usize>,
    target: u64,
}

impl Suffixes<'_> {
    /// Moves up to a row that has these prefixes, none from `end` on, and gains `gain` with a column.
    /// That is also given a floor, up to which the gain changes nothing.
    /// Returns the most that the row gains on its way to a live cell.
    #[inline(always)]
    fn step<T: Lane>(
        &mut self,
        (first, before): (usize, &[T]),
        end: usize,
        gain: impl Fn(usize, u64) -> Result<u64>,
        pacer: &mut Pacer<'_>,
    ) -> Result<u64> {
        let (below, end) = (self.live.clone(), end.min(self.live.end));
        let (mut live, mut best, mut most_gain) = (None::<Range<usize>>, 0u64, 0u64);
        let mut diagonal = below.contains(&end).then(|| self.gains[end]);
        for column in (first..end).rev() {
            if let Some(rest) = diagonal {
                let gain = gain(column, most_gain.min(best.saturating_sub(rest)))?;
                (best, most_gain) = (best.max(rest + gain), most_gain.max(gain));
            }
            diagonal = (column >= below.start).then(|| self.gains[column]);
            best = best.max(diagonal.unwrap_or(0));
            self.gains[column] = best;
            if before[column - first].into() + best >= self.target {
                live = Some(column..live.map_or(column + 1, |live| live.end));
            } else if column < below.start {
                break;
            }
        }
        self.live = live.expect("the best alignment passes every row");
        pacer.advance(1 + (self.live.len() + below.len()) / 16)?;
        Ok(most_gain)
    }
}

/// One row of a corridor.
#[derive(Clone, Copy, Default)]
pub struct CorridorRow {
    first: u32,
    end: u32,
    /// Where its gains of children start. Leaves share the zeros at the start.
    cells: u64,
    /// A mapping can delete this node and all above it up to another only if this one's key
    /// reaches that one's bar.
    key: i64,
    bar: i64,
}

/// One row of a table.
#[derive(Clone, Copy, Default)]
pub struct TableRow {
    pub node: u32,
    /// Whether the rows of its descendants, if it has any, are left out.
    pub stands_alone: bool,
}

/// The cells of the grid that hold every mapping of at least some gain.
pub struct Corridor<'a> {
    pub band: Band,
    rows: &'a [CorridorRow],
    /// The most columns of a row, and the mean.
    pub widest: usize,
    pub mean_width: f32,
    /// The lanes that the gains of children take.
    pub cells: usize,
    /// The gain that a mapping can afford to lose at one place, on average.
    pub mean_spare: f32,
}

impl<'a> Corridor<'a> {
    /// The memory for each row, with what making it takes.
    pub const BYTES_PER_ROW: usize = size_of::<CorridorRow>() + 8;

    /// Between a node and one above it, a mapping that deletes the nodes on the way gains only from
    /// those to their right. So both key and bar take on what all nodes to the right can gain.
    fn new(
        band: Band,
        rows: &'a mut [CorridorRow],
        paths: &Paths<'_>,
        arena: &Arena<'_>,
    ) -> Result<Self> {
        let width = |row: &CorridorRow| (row.end - row.first) as usize;
        let widest = rows.iter().map(width).max().unwrap_or(0);
        // By leaf: what the nodes above the top of its left path can gain.
        let above_path = arena.filled(rows.len(), u64::MAX)?;
        let (mut after, mut above, mut cells, mut widths, mut spare) = (0, 0, widest, 0, 0.0);
        for (node, row) in rows.iter_mut().enumerate().rev() {
            let (most_gain, top) = (row.cells, &mut above_path[paths.leftmost(node)]);
            let to_the_right = (after - above) as i64;
            (row.key, row.bar, *top) = (
                row.key + to_the_right,
                row.bar + to_the_right,
                above.min(*top),
            );
            (row.cells, above) = if paths.is_leaf(node) {
                (0, *top)
            } else {
                (cells as u64, above + most_gain)
            };
            cells += width(row) * usize::from(!paths.is_leaf(node));
            (after, widths, spare) = (
                after + most_gain,
                widths + width(row),
                spare + (row.key - row.bar) as f64,
            );
        }
        let [mean_width, mean_spare] =
            [widths as f64, spare].map(|sum| (sum / rows.len() as f64) as f32);
        Ok(Self {
            band,
            rows,
            widest,
            mean_width,
            cells,
            mean_spare,
        })
    }

    /// The columns of `within` that `row` can meet.
    #[inline(always)]
    pub fn columns(&self, row: usize, within: &Range<usize>) -> Range<usize> {
        let CorridorRow { first, end, .. } = self.rows[row];
        let start = (first as usize).clamp(within.start, within.end);
        start..(end as usize).clamp(start, within.end)
    }

    /// Where the gains of children are for some of a row's columns, which are not none.
    #[inline(always)]
    pub fn place(&self, row: usize, columns: &Range<usize>) -> Range<usize> {
        let start = self.rows[row].cells as usize + columns.start - self.rows[row].first as usize;
        start..start + columns.len()
    }

    /// The rows that count in a table over the forest `nodes`, written to the end of `out`.
    #[inline(always)]
    pub fn table_rows<'o>(
        &self,
        paths: &Paths<'_>,
        nodes: Range<usize>,
        out: &'o mut [TableRow],
    ) -> &'o [TableRow] {
        let mut bar = self
            .rows
            .get(nodes.end)
            .map_or(i64::MIN, |parent| parent.bar);
        let deepest = paths.level(nodes.start) + self.band.deletes;
        let (mut end, mut first) = (nodes.end, out.len());
        while end > nodes.start {
            let (node, leftmost) = (end - 1, paths.leftmost(end - 1));
            let is_on_path = leftmost == nodes.start;
            bar = if is_on_path { self.rows[node].bar } else { bar };
            let opens = is_on_path || (self.rows[node].key >= bar && paths.level(node) <= deepest);
            first -= 1;
            out[first] = TableRow {
                node: node as u32,
                stands_alone: !opens || leftmost == node,
            };
            end = if opens { node } else { leftmost };
        }
        &out[first..]
    }
}
