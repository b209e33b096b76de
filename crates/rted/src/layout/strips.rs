//! The columns of a small forest as byte shuffles: what `kernel::shuffle` runs for each row.
//!
//! A shuffle reaches 16 lanes, so the columns are cut into strips of that many. A column's subtree
//! may start in an earlier strip, and so the first lanes of a strip are no columns: they get, from
//! the strip before, the cell ahead of each table that is still open, and the last cell.

use std::hint::select_unpredictable;

use fearless_simd::{Select, Simd, SimdBase, SimdInt, u8x16, u8x32};

use super::{Direction, Line, Lines, Outline};
use crate::arena::Arena;
use crate::simd::{Kernel, NO_LANE, Vector, dispatch_along};
use crate::{Backend, Result};

/// The lanes of a strip.
pub const LANES: usize = 16;
/// A label that no line has. Numbers are below it, but for that of the labels that no column has.
const NO_LABEL: u8 = u8::MAX - 1;

/// One strip at two levels of tables, the lower in the first 16 lanes. Each lane names the lane that it takes.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct StripStep {
    /// The lanes 1, 2, 4 and 8 to the left, or else the first of the table.
    pub shifts: [[u8; 2 * LANES]; 4],
    /// In the strip before: the last cell, if it is of the same table; for a first lane, its cell.
    pub carry: [u8; 2 * LANES],
    /// The cell before the column's subtree, unless the table starts there.
    pub jump: [u8; 2 * LANES],
    /// For an inner column on the table's own path, the cell that ends its children.
    pub children: [u8; 2 * LANES],
    pub strip: usize,
}

/// What the gains need to know of two strips. A lane that is no column has the kind 0.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Labels {
    pub label: [u8; 2 * LANES],
    /// Of twigs alone.
    pub leaf_label: [u8; 2 * LANES],
    pub kind: [u8; 2 * LANES],
}

#[derive(Clone, Copy)]
pub struct Strips<'a> {
    /// By levels, and then by strip. A strip has steps only for the levels that it has tables at.
    pub steps: &'a [StripStep],
    pub labels: &'a [Labels],
    pub count: usize,
}

/// Where the columns of one strip stand.
#[derive(Clone, Copy, Default)]
struct Strip {
    level: [u8; LANES],
    /// The lane before the column's left path.
    before: [u8; LANES],
    /// The lane of the strip before that it carries on from.
    source: [u8; LANES],
    /// The most tables that cover one of its lanes.
    levels: usize,
}

impl<'a> Strips<'a> {
    /// So that label numbers fit a byte.
    pub const MOST_NODES: usize = NO_LABEL as usize;
    /// With more, a strip would have hardly any lanes left for columns.
    pub const MOST_LEVELS: usize = LANES - 4;

    /// The most strips of that many columns and levels.
    #[inline]
    fn most_strips(columns: usize, levels: usize) -> usize {
        columns.div_ceil(LANES - levels)
    }

    /// The most steps of a forest of that many nodes, and its most memory.
    pub fn most_steps_and_bytes(nodes: usize) -> (usize, usize) {
        let levels = Self::MOST_LEVELS.min(nodes / 2 + 1);
        let strips = Self::most_strips(nodes, levels);
        let steps = strips * levels.div_ceil(2);
        let beside = (strips + 1) * (size_of::<Strip>() + size_of::<Labels>());
        (steps, steps * size_of::<StripStep>() + beside + 1024)
    }

    /// `None` if the tables nest too deeply.
    #[inline]
    pub fn of(
        outline: &Outline<'_>,
        direction: Direction,
        labels: &[u32],
        backend: Backend,
        arena: &'a Arena<'_>,
    ) -> Result<Option<Self>> {
        let columns = outline.lines(direction, labels, 0, backend, arena)?;
        if columns.levels > Self::MOST_LEVELS {
            return Ok(None);
        }
        dispatch_along(backend, Compile { columns, arena }).map(Some)
    }
}

struct Compile<'a, 'c, 'h> {
    columns: Lines<'c>,
    arena: &'a Arena<'h>,
}

impl<'a> Kernel<u8> for Compile<'a, '_, '_> {
    type Output = Result<Strips<'a>>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u8>>(self, simd: S) -> Self::Output {
        let Self { columns, arena } = self;
        let blank = Labels {
            label: [NO_LABEL; _],
            leaf_label: [NO_LABEL; _],
            kind: [0; _],
        };
        let most = Strips::most_strips(columns.lines.len(), columns.levels);
        let labels = arena.collect(most.div_ceil(2), |_| blank)?;
        let strips = arena.collect(most, |_| Strip::default())?;
        let count = cut(columns.lines, strips, labels);
        let strips = &strips[..count];

        let steps = arena.uninit(strips.iter().map(|strip| strip.levels.div_ceil(2)).sum())?;
        let mut places = steps.iter_mut();
        for level in (0..columns.levels).step_by(2) {
            for (number, strip) in strips.iter().enumerate() {
                if level < strip.levels {
                    let kind = &labels[number / 2].kind.as_chunks().0[number % 2];
                    let place = places.next().expect("the steps were counted");
                    place.write(step(simd, strip, kind, level as u8, number));
                }
            }
        }
        assert!(places.next().is_none(), "no strip is deeper than the whole");
        Ok(Strips {
            // SAFETY: every place has been written.
            steps: unsafe { steps.assume_init_ref() },
            labels: &labels[..count.div_ceil(2)],
            count,
        })
    }
}

/// Gives each column a lane, and counts the strips.
#[inline(never)]
fn cut(mut columns: &[Line], strips: &mut [Strip], labels: &mut [Labels]) -> usize {
    const LAST: u8 = LANES as u8 - 1;
    // By level, the lane before the open table of that level.
    let (mut before, mut open, mut count) = ([0u8; LANES], 0, 0);
    while !columns.is_empty() {
        let (strip, labels) = (&mut strips[count], &mut labels[count / 2]);
        strip.source = [if count == 0 { NO_LANE } else { LAST }; LANES];
        // The first table has nothing before it.
        for (lane, start) in (0..).zip(before.iter_mut().take(open).skip(1)) {
            strip.source[usize::from(lane)] = std::mem::replace(start, lane);
        }
        let own;
        (own, columns) = columns.split_at(columns.len().min(LANES - open));
        let half = count % 2;
        let [label, leaf_label, kind] =
            [&mut labels.label, &mut labels.leaf_label, &mut labels.kind]
                .map(|lanes| &mut lanes.as_chunks_mut::<LANES>().0[half]);
        let mut levels = open;
        for (lane, column) in (open..LANES).zip(own) {
            let start = &mut before[usize::from(column.level()) % LANES];
            *start = select_unpredictable(
                column.kind() == Line::INNER,
                *start,
                (lane as u8).wrapping_sub(1),
            );
            (strip.level[lane], strip.before[lane]) = (column.level(), *start);
            (label[lane], kind[lane]) = (column.label(), column.kind());
            leaf_label[lane] =
                select_unpredictable(column.kind() == Line::TWIG, column.leaf_label(), NO_LABEL);
            open = column.tables().into();
            levels = levels.max(open);
        }
        strip.levels = levels;
        count += 1;
    }
    count
}

/// The shuffles of a strip at `level` and the next.
#[inline(always)]
fn step<S: Simd>(
    simd: S,
    strip: &Strip,
    kind: &[u8; LANES],
    level: u8,
    number: usize,
) -> StripStep {
    let twice = |lanes: &[u8; LANES]| u8x32::block_splat(u8x16::load_array_ref(simd, lanes));
    let all = |value: u8| u8x32::splat(simd, value);
    let lane = twice(&std::array::from_fn(|lane| lane as u8));
    let level = u8x32::from_fn(simd, |lane| (lane / LANES) as u8) + all(level);
    let (kind, own_level, zero) = (twice(kind), twice(&strip.level), all(0));
    let (is_on_path, is_inner) = (own_level.simd_eq(level), kind.simd_eq(all(Line::INNER)));

    // A leaf of this level starts a table, or else lies outside all of them and does no harm.
    let mut start = (is_on_path & !is_inner & !kind.simd_eq(zero)).select(lane, zero);
    start = start.max(zero.slide_within_blocks::<15>(start));
    start = start.max(zero.slide_within_blocks::<14>(start));
    start = start.max(zero.slide_within_blocks::<12>(start));
    start = start.max(zero.slide_within_blocks::<8>(start));
    let left = |lanes: u8| lane.saturating_sub(all(lanes)).max(start).to_array();
    let none = all(NO_LANE);
    StripStep {
        shifts: [left(1), left(2), left(4), left(8)],
        carry: *start.simd_eq(zero).select(twice(&strip.source), none),
        jump: *own_level.simd_gt(level).select(twice(&strip.before), none),
        children: *(is_on_path & is_inner).select(lane - all(1), none),
        strip: number,
    }
}
