//! The columns of a small forest as byte shuffles: what `kernel::shuffle` runs for each row.
//!
//! A shuffle reaches 16 lanes, or 32 on 512 bits, so the columns are cut into strips of that many. A
//! column's subtree may start in an earlier strip, and so the first lanes of a strip are no columns:
//! they get, from the strip before, the cell ahead of each table that is still open, and the last cell.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use fearless_simd::{Select, Simd, SimdBase, SimdInt};

use super::{Direction, Line, Lines, Outline};
use crate::arena::Arena;
use crate::simd::{Half, Kernel, Vector, Width};
use crate::{Backend, Result};

/// A label that no line has. Numbers are below it, but for that of the labels that no column has.
const NO_LABEL: u8 = u8::MAX - 1;

/// One strip at two levels of tables, the lower in the first half. Each lane names the lane that it takes.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct StripStep<H> {
    /// In the strip before: the last cell, if it is of the same table; for a first lane, its cell.
    pub carry: [H; 2],
    /// The cell before the column's subtree, unless the table starts there.
    pub jump: [H; 2],
    /// For an inner column on the table's own path, the cell that ends its children.
    pub children: [H; 2],
    /// The lanes 1, 2, 4, 8 and 16 to the left, or else the first of the table.
    pub shifts: [[H; 2]; 5],
    pub strip: usize,
}

/// What the gains need to know of two strips. A lane that is no column has the kind 0.
#[derive(Clone, Copy)]
pub struct Labels<H> {
    pub label: [H; 2],
    /// Of twigs alone.
    pub leaf_label: [H; 2],
    pub kind: [H; 2],
}

#[derive(Clone, Copy)]
pub struct StripsOf<'a, H> {
    /// By levels, and then by strip. A strip has steps only for the levels that it has tables at.
    pub steps: &'a [StripStep<H>],
    pub labels: &'a [Labels<H>],
    pub count: usize,
}

#[derive(Clone, Copy)]
pub enum Strips<'a> {
    Narrow(StripsOf<'a, [u8; 16]>),
    Wide(StripsOf<'a, [u8; 32]>),
}

/// Where the columns of one strip stand.
#[derive(Clone, Copy, Default)]
struct Strip<H> {
    level: H,
    /// The lane before the column's left path.
    before: H,
    /// The lane of the strip before that it carries on from.
    source: H,
    /// The most tables that cover one of its lanes.
    levels: usize,
}

impl<'a> Strips<'a> {
    /// So that label numbers fit a byte.
    pub const MOST_NODES: usize = NO_LABEL as usize;

    /// The most bytes of a row's cells in one table, for a forest of that many nodes; and its own most memory.
    pub fn most_bytes(nodes: usize, width: Width) -> [usize; 2] {
        match width {
            Width::Bits512 => StripsOf::<[u8; 32]>::most_bytes(nodes),
            _ => StripsOf::<[u8; 16]>::most_bytes(nodes),
        }
    }

    /// For vectors of that `width`, or of 256 bits if it is less. `None` if the tables nest too deeply.
    #[inline]
    pub fn of(
        outline: &Outline<'_>,
        (direction, width): (Direction, Width),
        labels: &[u32],
        backend: Backend,
        arena: &'a Arena<'_>,
    ) -> Result<Option<Self>> {
        let columns = outline.lines(direction, labels, 0, backend, arena)?;
        Ok(match width {
            Width::Bits512 => StripsOf::new(columns, backend, arena)?.map(Self::Wide),
            _ => StripsOf::new(columns, backend, arena)?.map(Self::Narrow),
        })
    }
}

impl<'a, H: Half> StripsOf<'a, H> {
    /// With more, a strip would have few lanes left for columns.
    const MOST_LEVELS: usize = 8 + H::LANES / 4;

    /// The most strips of that many columns and levels.
    #[inline]
    fn most_strips(columns: usize, levels: usize) -> usize {
        columns.div_ceil(H::LANES - H::RESERVED - levels)
    }

    fn most_bytes(nodes: usize) -> [usize; 2] {
        let levels = Self::MOST_LEVELS.min(nodes / 2 + 1);
        let strips = Self::most_strips(nodes, levels);
        let steps = strips * levels.div_ceil(2);
        let beside = (strips + 1) * (size_of::<Strip<H>>() + size_of::<Labels<H>>());
        [
            steps * 2 * H::LANES,
            steps * size_of::<StripStep<H>>() + beside + 1024,
        ]
    }

    #[inline]
    fn new(columns: Lines<'_>, backend: Backend, arena: &'a Arena<'_>) -> Result<Option<Self>> {
        let half = PhantomData;
        let compile = || {
            H::dispatch(
                backend,
                Compile {
                    columns,
                    arena,
                    half,
                },
            )
        };
        (columns.levels <= Self::MOST_LEVELS)
            .then(compile)
            .transpose()
    }
}

struct Compile<'a, 'c, 'h, H> {
    columns: Lines<'c>,
    arena: &'a Arena<'h>,
    half: PhantomData<H>,
}

impl<'a, H: Half> Kernel<u8> for Compile<'a, '_, '_, H> {
    type Output = Result<StripsOf<'a, H>>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u8>>(self, simd: S) -> Self::Output {
        let Self { columns, arena, .. } = self;
        let blank = Labels {
            label: [filled(NO_LABEL); 2],
            leaf_label: [filled(NO_LABEL); 2],
            kind: [filled(0); 2],
        };
        let most = StripsOf::<H>::most_strips(columns.lines.len(), columns.levels);
        let labels = arena.collect(most.div_ceil(2), |_| blank)?;
        let strips = arena.collect(most, |_| Strip::default())?;
        let count = cut(columns.lines, strips, labels);
        let strips = &strips[..count];

        let steps = arena.uninit(strips.iter().map(|strip| strip.levels.div_ceil(2)).sum())?;
        let mut places = steps.iter_mut();
        for level in (0..columns.levels).step_by(2) {
            for (number, strip) in strips.iter().enumerate() {
                if level < strip.levels {
                    let kind = &labels[number / 2].kind[number % 2];
                    let place = places.next().expect("the steps were counted");
                    place.write(step(simd, strip, kind, level as u8, number));
                }
            }
        }
        assert!(places.next().is_none(), "no strip is deeper than the whole");
        Ok(StripsOf {
            // SAFETY: every place has been written.
            steps: unsafe { steps.assume_init_ref() },
            labels: &labels[..count.div_ceil(2)],
            count,
        })
    }
}

#[inline(always)]
fn filled<H: Half>(value: u8) -> H {
    let mut lanes = H::default();
    bytemuck::bytes_of_mut(&mut lanes).fill(value);
    lanes
}

/// Gives each column a lane, and counts the strips.
#[inline(never)]
fn cut<H: Half>(mut columns: &[Line], strips: &mut [Strip<H>], labels: &mut [Labels<H>]) -> usize {
    // By level, the lane before the open table of that level.
    let (mut before, mut open, mut count) = (H::default(), 0, 0);
    while !columns.is_empty() {
        let (strip, labels) = (&mut strips[count], &mut labels[count / 2]);
        strip.source = filled(if count == 0 {
            H::NO_LANE
        } else {
            H::LANES as u8 - 1
        });
        bytemuck::bytes_of_mut(&mut strip.source)[..H::RESERVED].fill(H::NO_LANE);
        // The first table has nothing before it.
        for (lane, level) in (H::RESERVED..).zip(1..open) {
            strip.source[lane] = std::mem::replace(&mut before[level], lane as u8);
        }
        let first = H::RESERVED + open;
        let own;
        (own, columns) = columns.split_at(columns.len().min(H::LANES - first));
        let [label, leaf_label, kind] =
            [&mut labels.label, &mut labels.leaf_label, &mut labels.kind]
                .map(|lanes| &mut lanes[count % 2]);
        let mut levels = open;
        for (lane, column) in (first..H::LANES).zip(own) {
            let start = &mut before[usize::from(column.level()) % H::LANES];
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
fn step<S: Simd, H: Half>(
    simd: S,
    strip: &Strip<H>,
    kind: &H,
    level: u8,
    number: usize,
) -> StripStep<H> {
    let all = |value: u8| H::Whole::<S>::splat(simd, value);
    let lane = H::Whole::<S>::from_fn(simd, |lane| (lane % H::LANES) as u8);
    let level = H::Whole::<S>::from_fn(simd, |lane| (lane / H::LANES) as u8) + all(level);
    let (kind, own_level, zero) = (kind.twice(simd), strip.level.twice(simd), all(0));
    let (is_on_path, is_inner) = (own_level.simd_eq(level), kind.simd_eq(all(Line::INNER)));

    // A leaf of this level starts a table, or else lies outside all of them and does no harm.
    let mut start = (is_on_path & !is_inner & !kind.simd_eq(zero)).select(lane, zero);
    for shift in 0..H::LANES.ilog2() {
        let left = H::places(simd, lane.saturating_sub(all(1 << shift)));
        start = start.max(H::shuffled(simd, start, left));
    }
    let mut shifts = [[H::default(); 2]; 5];
    for shift in 0..H::LANES.ilog2() {
        shifts[shift as usize] = stored(simd, lane.saturating_sub(all(1 << shift)).max(start));
    }
    let none = all(H::NO_LANE);
    StripStep {
        carry: stored(
            simd,
            start.simd_eq(zero).select(strip.source.twice(simd), none),
        ),
        jump: stored(
            simd,
            own_level
                .simd_gt(level)
                .select(strip.before.twice(simd), none),
        ),
        children: stored(simd, (is_on_path & is_inner).select(lane - all(1), none)),
        shifts,
        strip: number,
    }
}

#[inline(always)]
fn stored<S: Simd, H: Half>(simd: S, lanes: H::Whole<S>) -> [H; 2] {
    H::halves(H::places(simd, lanes))
}
