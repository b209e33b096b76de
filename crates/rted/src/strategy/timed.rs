//! The cost formula with each choice priced by its time on the vector kernels, and two more choices:
//! sweeping a whole pair left or right. A choice whose tables would not fit is priced out.

use super::Path;
use super::optimal::Pricing;
use crate::Result;
use crate::kernel::tile::ROW_TIME;
use crate::kernel::{Context, heavy, sweep};
use crate::pair::{Direction, Pair, Side};
use crate::simd::{Lane, Width};

/// Kernel steps to start a kernel, whatever its size.
const CALL_TIME: f32 = 300.0;
/// Laying out a column costs as much as this many rows of it.
const LAYOUT_ROWS: f32 = 8.0;
/// Kernel steps for each vector of the heavy-path table and each node added to it.
const HEAVY_STEP_TIME: f32 = 1.3;
/// Kernel steps that the search spends on one pair of inner nodes.
pub const SEARCH_TIME: f32 = 16.0;
/// The tile that sweeps are priced with has this many rows.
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

pub struct Timed<'a>([&'a [Factors]; 2]);

impl<'a> Timed<'a> {
    /// The memory of [`Self::new`].
    pub fn bytes(pair: &Pair<'_>) -> usize {
        (pair.a.len() + pair.b.len()) * size_of::<(Factors, [Tables; 2])>() + 256
    }

    /// `room` is the scratch memory that one kernel may use.
    pub fn new<T: Lane>(pair: &Pair<'_>, room: usize, context: Context<'a>) -> Result<Self> {
        let (a, b) = (&pair.a, &pair.b);
        Ok(Self([
            factors::<T>(a, b.len(), room, context)?,
            factors::<T>(b, a.len(), room, context)?,
        ]))
    }

    /// A `room` in which some strategy surely fits: one kind of path in one tree, all the way down.
    pub fn least_room<T: Lane>(pair: &Pair<'_>, width: Width) -> Result<usize> {
        let mut least = usize::MAX;
        for (cut, whole) in [(&pair.a, &pair.b), (&pair.b, &pair.a)] {
            let levels = [
                cut.census(Direction::Left)?.levels(),
                cut.census(Direction::Right)?.levels(),
            ];
            for path in Path::ALL {
                least = least.min(path_bytes::<T>(path, cut.len(), levels, whole.len(), width));
            }
        }
        Ok(least)
    }

    /// No strategy that the search finds takes much longer than this.
    pub fn worst_time<T>(pair: &Pair<'_>, width: Width) -> f32 {
        let (n, m) = (pair.a.len(), pair.b.len());
        2.0 * n.max(m) as f32 * heavy_row_time::<T>(n.min(m) as f32, width)
    }
}

fn heavy_row_time<T>(size: f32, width: Width) -> f32 {
    let strips = size / width.lanes::<T>() as f32 + 1.0;
    strips * (size * HEAVY_STEP_TIME * width.step_time() + 2.0 * ROW_TIME) + size
}

/// The two censuses of a kernel's own.
fn census_bytes(rows: usize, columns: usize) -> usize {
    2 * (rows + columns) + 256
}

fn path_bytes<T: Lane>(
    path: Path,
    size: usize,
    levels: [usize; 2],
    columns: usize,
    width: Width,
) -> usize {
    match path {
        Path::Heavy => heavy::scratch_bytes::<T>(size, levels[0].max(levels[1]), columns, width),
        _ => {
            sweep::scratch_bytes::<T>(levels[path as usize], 1, columns, width.bytes())
                + census_bytes(size, columns)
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

/// `most` is the size of the other tree.
fn factors<'a, T: Lane>(
    side: &Side<'_>,
    most: usize,
    room: usize,
    context: Context<'a>,
) -> Result<&'a [Factors]> {
    let (plain, width) = (&side.plain, context.backend.widest());
    let lanes = width.lanes::<T>();
    let all = context.arena.filled(side.len(), Factors::default())?;
    let tables = context.arena.filled(side.len(), [Tables::default(); 2])?;
    let mut pacer = context.arena.pacer();
    for node in (0..side.len()).filter(|&node| !plain.is_leaf(node)) {
        let nodes = plain.size[node] as usize;
        let size = nodes as f32;
        tables[node] = [Path::Left, Path::Right].map(|path| {
            let next = path.child(plain, node);
            let mut own = Tables {
                rows: size - 1.0,
                levels: 1,
            };
            for child in plain.children(node) {
                let (below, shares_table) = (tables[child][path as usize], Some(child) == next);
                own.rows += below.rows
                    - if shares_table {
                        plain.size[child] as f32 - 1.0
                    } else {
                        0.0
                    };
                own.levels = own.levels.max(below.levels + u32::from(!shares_table));
            }
            own
        });
        let levels = tables[node].map(|tables| tables.levels as usize);
        // A vector is half empty on average, unless one holds all the tables.
        let steps = |direction: usize, lanes: usize| match levels[direction] <= lanes {
            true => size,
            false => size.max(
                (tables[node][direction].rows + size * (lanes as f32 - 1.0) / 2.0) / lanes as f32,
            ),
        };
        let row_time = |direction: usize, lanes: usize, per_step: f32| {
            let blocks = levels[direction].div_ceil(lanes) as f32;
            steps(direction, lanes) * (width.step_time() + per_step) + blocks * 2.0 * ROW_TIME
        };
        let sweep_columns = (lanes / SWEEP_ROWS).max(1);
        all[node] = Factors {
            size,
            row_time: [
                row_time(0, lanes, 0.4),
                row_time(1, lanes, 0.4),
                heavy_row_time::<T>(size, width),
            ],
            path_room: Path::ALL.map(|path| {
                most_columns(most, room, |columns| {
                    path_bytes::<T>(path, nodes, levels, columns, width)
                })
            }),
            sweep_rows: [0, 1]
                .map(|direction| steps(direction, lanes / sweep_columns) + LAYOUT_ROWS),
            sweep_row_time: [0, 1].map(|direction| row_time(direction, sweep_columns, 0.3)),
            sweep_room: levels.map(|levels| {
                most_columns(most, room, |columns| {
                    sweep::scratch_bytes::<T>(levels, levels, columns, width.bytes())
                        + census_bytes(nodes, columns)
                })
            }),
        };
        pacer.advance(2)?;
    }
    Ok(all)
}

impl Pricing for Timed<'_> {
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
                time + CALL_TIME
            } else {
                f32::INFINITY
            }
        };
        let path = |cut: &Factors, whole: &Factors, path: usize| {
            if_fits(
                whole.size <= cut.path_room[path],
                (cut.size + LAYOUT_ROWS) * whole.row_time[path],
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
