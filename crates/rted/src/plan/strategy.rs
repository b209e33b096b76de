//! The cost formula with each choice priced by its time on the vector kernels, and two more choices:
//! sweeping a whole pair left or right. A choice is priced out only if its tables would not fit even
//! on the narrowest vectors, which GTED falls back to.

use crate::arena::Arena;
use crate::kernel::{heavy, sweep};
use crate::layout::{Direction, Form, Paths};
use crate::rted_paper::Path;
use crate::rted_paper::optimal::Pricing;
use crate::simd::{Lane, Width};
use crate::{Result, prices};

/// The tile that sweeps are priced with has this many rows: about square for 16 lanes.
const SWEEP_ROWS: usize = 4;

/// One subtree's share in each price. Arrays go by [`Path`] or [`Direction`].
#[derive(Clone, Copy, Default)]
struct Factors {
    size: f32,
    /// The time of one row against it, for each kind of path in the other tree.
    row_time: [f32; 3],
    /// The largest subtree that each of its own paths can meet in the memory allowed.
    path_room: [f32; 3],
    sweep_rows: [f32; 2],
    sweep_row_time: [f32; 2],
    sweep_room: [f32; 2],
}

/// A subtree's tables in one direction.
#[derive(Clone, Copy, Default)]
struct Tables {
    rows: f32,
    levels: u32,
}

pub struct ByTime<'a>([&'a [Factors]; 2]);

impl<'a> ByTime<'a> {
    /// The memory of [`Self::new`].
    pub fn bytes([a, b]: [&Form<'_>; 2]) -> usize {
        (a.len() + b.len()) * size_of::<(Factors, [Tables; 2], u32)>() + 384
    }

    /// `room` is the scratch memory that one kernel may use.
    pub fn new<T: Lane>(
        [a, b]: [&Form<'_>; 2],
        room: usize,
        widest: Width,
        arena: &'a Arena<'_>,
    ) -> Result<Self> {
        Ok(Self([
            factors::<T>(a, b.len(), room, widest, arena)?,
            factors::<T>(b, a.len(), room, widest, arena)?,
        ]))
    }

    /// A `room` in which some strategy surely fits: one kind of path in one tree, all the way down.
    pub fn least_room<T: Lane>([a, b]: [&Form<'_>; 2]) -> Result<usize> {
        let mut least = usize::MAX;
        for (cut, whole) in [(a, b), (b, a)] {
            let levels = [
                cut.paths(Direction::Left)?.1.levels(),
                cut.paths(Direction::Right)?.1.levels(),
            ];
            let added = heavy::most_added(&cut.paths(Direction::Left)?.0);
            for path in Path::ALL {
                least = least.min(path_bytes::<T>(path, cut.len(), levels, added, whole.len()));
            }
        }
        Ok(least)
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
        2.0 * n.max(m) as f32 * prices::heavy_row::<T>(n.min(m) as f32, width).1
    }
}

/// The nestings that a sweep makes for itself.
fn nesting_bytes(rows: usize, columns: usize) -> usize {
    2 * (rows + columns) + 256
}

fn path_bytes<T: Lane>(
    path: Path,
    size: usize,
    levels: [usize; 2],
    added: usize,
    columns: usize,
) -> usize {
    let width = Width::Bits128;
    match path {
        Path::Heavy => heavy::scratch_bytes::<T>(added, columns, width),
        _ => {
            sweep::scratch_bytes::<T>(levels[path as usize], 1, columns, width.bytes())
                + nesting_bytes(size, columns)
        }
    }
}

/// The most columns, up to `most`, for which `bytes` stays in `room`.
fn most_columns(most: usize, room: usize, bytes: impl Fn(usize) -> usize) -> f32 {
    let (mut fits, mut too_many) = (0, most + 1);
    let mut trial = most;
    while fits + 1 < too_many {
        *(if bytes(trial) <= room {
            &mut fits
        } else {
            &mut too_many
        }) = trial;
        trial = fits.midpoint(too_many);
    }
    fits as f32
}

impl Tables {
    /// From those of the node's children.
    fn of(plain: &Paths<'_>, node: usize, path: Path, known: &[[Self; 2]]) -> Self {
        let next = path.child(plain, node);
        let mut own = Self {
            rows: plain.size[node] as f32 - 1.0,
            levels: 1,
        };
        for child in plain.children(node) {
            let (below, shares_table) = (known[child][path as usize], Some(child) == next);
            own.rows += below.rows
                - if shares_table {
                    plain.size[child] as f32 - 1.0
                } else {
                    0.0
                };
            own.levels = own.levels.max(below.levels + u32::from(!shares_table));
        }
        own
    }

    /// The steps along a subtree of that size. A vector is half empty on average, unless one holds all the tables.
    fn steps(self, size: f32, lanes: usize) -> f32 {
        match self.levels as usize <= lanes {
            true => size,
            false => size.max((self.rows + size * (lanes as f32 - 1.0) / 2.0) / lanes as f32),
        }
    }

    /// The rows of a sweep against up to `columns` nodes. It keeps a row for each level and block
    /// of levels, whose fresh pages can take longer than the sweep itself.
    fn sweep_rows(self, size: f32, lanes: usize, columns: usize, width: Width) -> f32 {
        let kept = self.levels as usize * (self.levels as usize).div_ceil(lanes);
        let paging = prices::paging(kept.saturating_mul(columns * width.bytes()));
        self.steps(size, lanes)
            + prices::LAYOUT_ROWS
            + paging / prices::sweep(1.0, columns as f32, width)
    }

    /// One row against the subtree, if `rows` rows share the lanes of the best vector up to `widest`.
    /// It is swept a block at a time, and each step also goes to the matrix.
    fn row_time<T>(self, size: f32, rows: usize, widest: Width) -> f32 {
        let time = |width: Width| {
            let lanes = width.lanes::<T>() / rows;
            let blocks = (self.levels as usize).div_ceil(lanes) as f32;
            blocks * prices::sweep(2.0, 0.0, width)
                + self.steps(size, lanes) * (prices::step(width) + prices::MATRIX_CELL)
        };
        let widths = widest.up_to().filter(|width| width.lanes::<T>() >= rows);
        widths.map(time).fold(f32::INFINITY, f32::min)
    }
}

/// `most` is the size of the other tree.
fn factors<'a, T: Lane>(
    tree: &Form<'_>,
    most: usize,
    room: usize,
    width: Width,
    arena: &'a Arena<'_>,
) -> Result<&'a [Factors]> {
    let plain = &tree.paths(Direction::Left)?.0;
    let tile_rows = SWEEP_ROWS.min(width.lanes::<T>());
    let all = arena.filled(tree.len(), Factors::default())?;
    let tables = arena.filled(tree.len(), [Tables::default(); 2])?;
    let added = arena.filled(tree.len(), 1u32)?;
    let mut pacer = arena.pacer();
    for node in (0..tree.len()).filter(|&node| !plain.is_leaf(node)) {
        let (nodes, size) = (plain.size[node] as usize, plain.size[node] as f32);
        tables[node] = [Path::Left, Path::Right].map(|path| Tables::of(plain, node, path, tables));
        let heavy = plain.heavy_child(node).expect("it is an inner node");
        added[node] = added[heavy].max(plain.size[node] - plain.size[heavy]);
        let (own, levels) = (
            tables[node],
            tables[node].map(|tables| tables.levels as usize),
        );
        let [left, right] = own.map(|tables| tables.row_time::<T>(size, 1, width));
        let sweep_bytes = |levels, columns| {
            sweep::scratch_bytes::<T>(levels, levels, columns, Width::Bits128.bytes())
                + nesting_bytes(nodes, columns)
        };
        all[node] = Factors {
            size,
            row_time: [left, right, prices::heavy_row::<T>(size, width).1],
            path_room: Path::ALL.map(|path| {
                most_columns(most, room, |columns| {
                    path_bytes::<T>(path, nodes, levels, added[node] as usize, columns)
                })
            }),
            sweep_rows: own.map(|tables| tables.sweep_rows(size, tile_rows, most, width)),
            sweep_row_time: own.map(|tables| tables.row_time::<T>(size, tile_rows, width)),
            sweep_room: levels
                .map(|levels| most_columns(most, room, |columns| sweep_bytes(levels, columns))),
        };
        pacer.advance(2)?;
    }
    Ok(all)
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
        let (a, b) = (&self.0[0][a], &self.0[1][b]);
        let if_fits = |fits: bool, time: f32| {
            if fits {
                time + prices::CALL
            } else {
                f32::INFINITY
            }
        };
        let path = |cut: &Factors, whole: &Factors, path: usize| {
            if_fits(
                whole.size <= cut.path_room[path],
                (cut.size + prices::LAYOUT_ROWS) * whole.row_time[path],
            )
        };
        let sweep = |direction: usize| {
            if_fits(
                b.size <= a.sweep_room[direction],
                a.sweep_rows[direction] * b.sweep_row_time[direction],
            )
        };
        [
            path(a, b, 0),
            path(a, b, 1),
            path(a, b, 2),
            path(b, a, 0),
            path(b, a, 1),
            path(b, a, 2),
            sweep(0),
            sweep(1),
        ]
    }
}
