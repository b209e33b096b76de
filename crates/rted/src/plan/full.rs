//! The full computation: one sweep if the shapes allow it, RTED's strategy if they do not.

use super::{Meter, Method, planning};
use crate::Result;
use crate::kernel::sweep::Sweep;
use crate::kernel::{Context, Matrix};
use crate::pair::{Direction, Pair, quadratic_bytes};
use crate::simd::Lane;
use crate::strategy::gted::{self, Gted, Tally};
use crate::strategy::optimal;
use crate::strategy::timed::{SEARCH_TIME, Timed};

/// Below this many cells, weighing more than one sweep costs more than it can save.
const FEW_CELLS: usize = 30_000;
/// Kernel steps for each cell that even the best strategy takes.
const LEAST_CELL_TIME: f32 = 2.0;

#[derive(Clone, Copy)]
struct SweepPlan<'a> {
    sweep: Sweep<'a>,
    slots: [&'a [u32]; 2],
    swapped: bool,
    time: f32,
    bytes: usize,
}

pub struct Full<'a, 'p> {
    pair: &'a Pair<'p>,
    sweep: SweepPlan<'p>,
    pub searches: bool,
    /// In kernel steps; for a search, a guess.
    pub time: f32,
    /// The least memory in which it can run.
    pub bytes: usize,
}

fn plan_sweep<'p, T: Lane>(
    pair: &Pair<'p>,
    direction: Direction,
    swapped: bool,
    keeps_matrix: bool,
    context: Context<'_>,
) -> Result<SweepPlan<'p>> {
    let (rows, columns) = if swapped {
        (&pair.b, &pair.a)
    } else {
        (&pair.a, &pair.b)
    };
    let views = [rows.view(direction)?, columns.view(direction)?];
    let censuses = [rows.census(direction)?, columns.census(direction)?];
    let sweep = Sweep::whole::<T>(views.map(|view| view.paths), censuses, context);
    let cache_misses = match censuses[1].steps(sweep.tile.columns) * sweep.tile.width.bytes() {
        0..8_000 => 1.0,
        8_000..128_000 => 1.15,
        _ => 1.5,
    };
    let bytes = sweep.bytes::<T>(keeps_matrix)
        + if keeps_matrix {
            Matrix::<T>::bytes(pair)
        } else {
            0
        };
    Ok(SweepPlan {
        sweep,
        slots: views.map(|view| view.slot),
        swapped,
        time: sweep.tile.time * cache_misses + sweep.paging_time::<T>(keeps_matrix),
        bytes,
    })
}

/// The memory of a search and its run, apart from the kernels' own.
fn search_bytes<T: Lane>(pair: &Pair<'_>) -> usize {
    Matrix::<T>::bytes(pair) + optimal::bytes::<Timed<'_>>(pair) + Timed::bytes(pair)
}

impl<'a, 'p> Full<'a, 'p> {
    /// Prices the sweeps in linear time, and decides whether a search can pay.
    pub fn plan<T: Lane>(
        pair: &'a Pair<'p>,
        keeps_matrix: bool,
        context: Context<'_>,
    ) -> Result<Self> {
        let (n, m) = (pair.a.len(), pair.b.len());
        let plan =
            |direction, swapped| plan_sweep::<T>(pair, direction, swapped, keeps_matrix, context);
        let mut sweep = plan(pair.lighter_direction()?, n > m && !keeps_matrix)?;
        let mut others = None;
        if n * m > FEW_CELLS {
            let [left, right] = Direction::BOTH;
            others = Some([
                plan(left, false)?,
                plan(left, true)?,
                plan(right, false)?,
                plan(right, true)?,
            ]);
        }
        let room = context
            .arena
            .room()
            .min(quadratic_bytes(pair.a.len(), pair.b.len()));
        let rank = |plan: &SweepPlan<'_>| (plan.bytes.max(room), plan.time);
        for other in others.iter().flatten() {
            if rank(other) < rank(&sweep) {
                sweep = *other;
            }
        }

        let mut full = Self {
            pair,
            sweep,
            searches: false,
            time: sweep.time,
            bytes: sweep.bytes,
        };
        let inner_pairs = pair.a.inner * pair.b.inner;
        let least_search_time = inner_pairs as f32 * SEARCH_TIME
            + (n * m) as f32 * LEAST_CELL_TIME
            + 200.0 * (n + m) as f32;
        if inner_pairs > 0 && (sweep.time > 2.0 * least_search_time || sweep.bytes > room) {
            let width = context.backend.widest();
            let bytes = Timed::least_room::<T>(pair, width)? + search_bytes::<T>(pair);
            if bytes <= context.arena.room()
                || sweep.bytes > quadratic_bytes(pair.a.len(), pair.b.len()).min(bytes)
            {
                let time = sweep
                    .time
                    .min(least_search_time + Timed::worst_time::<T>(pair, width));
                full = Self {
                    searches: true,
                    time,
                    bytes,
                    ..full
                };
            }
        }
        Ok(full)
    }

    /// The gain of the two trees.
    pub fn gain<T: Lane>(&self, context: Context<'_>, meter: Option<&Meter>) -> Result<u64> {
        if self.searches {
            return Ok(self.fill::<T>(context, meter)?.0);
        }
        context.arena.require(self.bytes)?;
        self.note_sweep::<T>(meter);
        self.sweep.sweep.gain::<T>(None, context)
    }

    /// The gain, and the gain of children for every pair of nodes.
    pub fn fill<'c, T: Lane>(
        &self,
        context: Context<'c>,
        meter: Option<&Meter>,
    ) -> Result<(u64, Matrix<'c, T>)> {
        let pair = self.pair;
        context.arena.require(self.bytes)?;
        let mut matrix = Matrix::new(pair, context.arena)?;
        if self.searches {
            self.search_and_run(&mut matrix, context, meter)?;
        } else {
            self.fill_by_sweep(&mut matrix, context, meter)?;
        }
        Ok((gted::gain(pair, &matrix, context)?, matrix))
    }

    fn search_and_run<T: Lane>(
        &self,
        matrix: &mut Matrix<'_, T>,
        context: Context<'_>,
        meter: Option<&Meter>,
    ) -> Result<()> {
        let pair = self.pair;
        let least_room = Timed::least_room::<T>(pair, context.backend.widest())?;
        let arena = context.arena.scope();
        let context = Context {
            arena: &arena,
            ..context
        };
        let room = arena
            .room()
            .saturating_sub(search_bytes::<T>(pair) - Matrix::<T>::bytes(pair));
        let room = room
            .min(quadratic_bytes(pair.a.len(), pair.b.len()))
            .max(least_room);
        let optimal = planning(meter, || {
            optimal::search(pair, &Timed::new::<T>(pair, room, context)?, &arena)
        })?;
        if self.sweep.time < optimal.cost && self.sweep.sweep.bytes::<T>(true) <= room {
            return self.fill_by_sweep(matrix, context, meter);
        }
        let mut tally = Tally::default();
        let strategy = &|a, b| optimal.choice(a, b);
        Gted {
            pair,
            context,
            strategy,
            skips_leaves: true,
            tally: meter.and(Some(&mut tally)),
        }
        .fill(matrix)?;
        if let Some(meter) = meter {
            meter.method.set(Method::Gted);
            meter.tally.set(tally);
        }
        Ok(())
    }

    fn fill_by_sweep<T: Lane>(
        &self,
        matrix: &mut Matrix<'_, T>,
        context: Context<'_>,
        meter: Option<&Meter>,
    ) -> Result<()> {
        self.note_sweep::<T>(meter);
        self.sweep.sweep.fill(
            self.sweep.slots,
            &mut matrix.oriented(self.sweep.swapped),
            context,
        )
    }

    fn note_sweep<T>(&self, meter: Option<&Meter>) {
        meter.inspect(|meter| meter.note_sweep::<T>(&self.sweep.sweep));
    }
}
