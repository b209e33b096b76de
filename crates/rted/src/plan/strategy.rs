//! The cost formula with each choice priced by its time on the vector kernels, and two more choices:
//! sweeping a whole pair left or right. A choice is priced out only if its tables would not fit even
//! on the narrowest vectors, which GTED falls back to.

use crate::arena::Arena;
use crate::kernel::{Gains, RowGains, Twigs};
use crate::layout::Form;
use crate::rted_paper::formula::Subforests;
use crate::rted_paper::gted::Cut;
use crate::rted_paper::optimal::{self, Pricing};
use crate::rted_paper::{Decomposition, Path};
use crate::simd::{Lane, Width};
use crate::{Result, choice, prices};

/// The tile that sweeps are priced with has this many rows: about square for 16 lanes.
const SWEEP_ROWS: usize = 4;

/// One subtree's share in each price. Arrays go by its three paths, and then the two sweeps.
#[derive(Clone, Copy, Default)]
struct Factors {
    size: f32,
    /// Its rows, and the time of one row of the other tree against it.
    rows: [f32; 5],
    row_time: [f32; 5],
    /// The largest subtree that its rows can meet in the memory allowed.
    most_columns: [f32; 5],
}

pub struct ByTime<'a>([&'a [Factors]; 2]);

impl<'a> ByTime<'a> {
    /// The memory of a search and its run, apart from the matrix and the single-path functions' tables.
    pub fn search_bytes<T: Lane>(forms @ [a, b]: [&Form<'_>; 2], gains: &Gains<'_>) -> usize {
        let factors = (a.len() + b.len()) * size_of::<(Factors, Subforests)>() + 256;
        let gains = RowGains::<T>::bytes(gains, Twigs::Tabled, a.len().max(b.len()));
        optimal::bytes::<Self>(forms) + factors + 2 * gains
    }

    /// `room` is the scratch memory that one kernel may use.
    pub fn new<T: Lane>(
        [a, b]: [&Form<'_>; 2],
        room: usize,
        widest: Width,
        arena: &'a Arena<'_>,
    ) -> Result<Self> {
        let factors = |tree, other: &Form<'_>| {
            let subtrees = Subforests::of_all(tree, arena)?;
            let (all, mut pacer) = (
                arena.filled(subtrees.len(), Factors::default())?,
                arena.pacer(),
            );
            for (own, subtree) in all
                .iter_mut()
                .zip(subtrees)
                .filter(|(_, subtree)| subtree.cut.size > 1)
            {
                *own = Factors::new::<T>(subtree, other.len(), room, widest);
                pacer.advance(2)?;
            }
            Result::Ok(&*all)
        };
        Ok(Self([factors(a, b)?, factors(b, a)?]))
    }

    /// A `room` in which some strategy surely fits: one kind of path in one tree, all the way down.
    pub fn least_room<T: Lane>([a, b]: [&Form<'_>; 2]) -> Result<usize> {
        let cuts = [(Cut::of(a)?, b.len()), (Cut::of(b)?, a.len())];
        let bytes = |(cut, columns): (Cut, usize)| {
            Path::ALL.map(|path| cut.bytes::<T>(Decomposition::Path(path, 0), columns))
        };
        Ok(cuts
            .into_iter()
            .flat_map(bytes)
            .fold(usize::MAX, usize::min))
    }

    /// The search, and what even the best strategy takes.
    pub fn least_price([a, b]: [&Form<'_>; 2]) -> f32 {
        let (n, m) = (a.len() as f32, b.len() as f32);
        a.inner as f32 * b.inner as f32 * prices::SEARCH_PAIR
            + n * m * prices::STRATEGY_CELL
            + (n + m) * prices::SEARCH_NODE
    }

    /// No strategy that the search finds takes much longer than this.
    pub fn worst_time<T>([a, b]: [&Form<'_>; 2], width: Width) -> f32 {
        let (n, m) = (a.len(), b.len());
        2.0 * n.max(m) as f32 * choice::heavy_width::<T>(n.min(m) as f32, width).1
    }
}

impl Factors {
    /// Against subtrees of up to `most` nodes.
    fn new<T: Lane>(subtree: &Subforests, most: usize, room: usize, widest: Width) -> Self {
        let (size, tile_rows) = (subtree.cut.size as f32, SWEEP_ROWS.min(widest.lanes::<T>()));
        let kinds = [0, 1, 2, 6, 7].map(|kind| Decomposition::ALL[kind]);
        let rows = kinds.map(|kind| match kind {
            Decomposition::Path(..) => size,
            Decomposition::Sweep(direction) => {
                // It keeps a row for each level and block of levels, whose fresh pages can take longer than the sweep.
                let levels = subtree.cut.levels[direction as usize] as usize;
                let bytes =
                    (levels * levels.div_ceil(tile_rows)).saturating_mul(most * widest.bytes());
                let paging = prices::paging(bytes) / prices::sweep(1.0, most as f32, widest);
                steps(subtree, direction as usize, tile_rows) + paging
            }
        });
        let row_time = kinds.map(|kind| match kind {
            Decomposition::Path(Path::Heavy, _) => choice::heavy_width::<T>(size, widest).1,
            Decomposition::Path(path, _) => row_time::<T>(subtree, path as usize, 1, widest),
            Decomposition::Sweep(way) => row_time::<T>(subtree, way as usize, tile_rows, widest),
        });
        let fits = |kind, columns| subtree.cut.bytes::<T>(kind, columns) <= room;
        Self {
            size,
            rows: rows.map(|rows| rows + prices::LAYOUT_ROWS),
            row_time,
            most_columns: kinds.map(|kind| largest(most, |columns| fits(kind, columns)) as f32),
        }
    }
}

/// The largest number up to `most` that fits.
fn largest(most: usize, fits: impl Fn(usize) -> bool) -> usize {
    let (mut enough, mut too_many, mut trial) = (0, most + 1, most);
    while enough + 1 < too_many {
        (enough, too_many) = if fits(trial) {
            (trial, too_many)
        } else {
            (enough, trial)
        };
        trial = enough.midpoint(too_many);
    }
    enough
}

/// The steps along a subtree in one direction. A vector is half empty on average, unless one holds all the tables.
fn steps(subtree: &Subforests, direction: usize, lanes: usize) -> f32 {
    // There are as many keyroots as leaves, and no table has a row for its keyroot.
    let (size, rows) = (
        subtree.cut.size as f32,
        subtree.by_path[direction] - u64::from(subtree.leaves),
    );
    match subtree.cut.levels[direction] as usize <= lanes {
        true => size,
        false => size.max((rows as f32 + size * (lanes as f32 - 1.0) / 2.0) / lanes as f32),
    }
}

/// One row against the subtree, if `rows` rows share the lanes of the best vector up to `widest`.
/// It is swept a block at a time, and each step also goes to the matrix.
fn row_time<T>(subtree: &Subforests, direction: usize, rows: usize, widest: Width) -> f32 {
    let time = |width: Width| {
        let lanes = width.lanes::<T>() / rows;
        let blocks = (subtree.cut.levels[direction] as usize).div_ceil(lanes) as f32;
        blocks * prices::sweep(2.0, 0.0, width)
            + steps(subtree, direction, lanes) * (prices::step(width) + prices::MATRIX_CELL)
    };
    let widths = widest.up_to().filter(|width| width.lanes::<T>() >= rows);
    widths.map(time).fold(f32::INFINITY, f32::min)
}

impl Pricing for ByTime<'_> {
    type Cost = f32;

    const PRICES_LEAVES: bool = false;

    #[inline]
    fn add(x: f32, y: f32) -> f32 {
        x + y
    }

    #[inline(always)]
    fn prices(&self, a: usize, b: usize) -> [f32; 8] {
        let price = |cut: &Factors, whole: &Factors, kind: usize| match whole.size
            <= cut.most_columns[kind]
        {
            true => cut.rows[kind] * whole.row_time[kind] + prices::CALL,
            false => f32::INFINITY,
        };
        let (a, b) = (&self.0[0][a], &self.0[1][b]);
        let (of_a, of_b) = (|kind| price(a, b, kind), |kind| price(b, a, kind));
        [
            of_a(0),
            of_a(1),
            of_a(2),
            of_b(0),
            of_b(1),
            of_b(2),
            of_a(3),
            of_a(4),
        ]
    }
}
