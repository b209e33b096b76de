//! The stage that is sure for any pair: all tables, by a scan, a sweep or RTED's strategy.

use super::choice::{Algorithm, Tables};
use super::job::Job;
use super::needs::Needs;
use super::pair::{Frame, Pair};
use super::statistics::{Method, planning, record};
use crate::Result;
use crate::arena::Arena;
use crate::kernel::{ChildGains, Context, Matrix, Places};
use crate::rted_paper::gted::{self, Gted, Workload};
use crate::simd::{Lane, with_lane};

/// The gain of the two trees.
#[inline]
pub fn fill(job: &mut Job<'_, '_>, tables: &Tables<'_>) -> Result<u64> {
    let (pair, Needs { price, bytes, .. }) = (job.pair, tables.needs(job));
    if price.is_infinite() {
        return Err(pair.refuse(bytes));
    }
    for way @ (algorithm, needs) in std::iter::once(&tables.best).chain(&tables.direct) {
        if let Algorithm::Rted = algorithm {
            gted::plain_views(pair.forms(needs.frame)?)?;
        }
        let gain = pair.run(
            needs.frame,
            price,
            pair.room() - needs.bytes,
            |context| with_lane!(needs.largest, T => run::<T>(job, tables, way, context)),
        )?;
        if let Some(gain) = gain {
            return Ok(gain);
        }
    }
    unreachable!("only a search gives up, and only for a direct way that fits")
}

/// `None` if it is a search that finds nothing cheaper than the direct way.
fn run<T: Lane>(
    job: &mut Job<'_, '_>,
    tables: &Tables<'_>,
    (algorithm, needs): &(Algorithm<'_>, Needs),
    context: Context<'_>,
) -> Result<Option<u64>> {
    let (pair, frame, lane_bits) = (job.pair, needs.frame, 8 * size_of::<T>());
    if let Algorithm::OneTable = algorithm {
        return job.read(&ChildGains::new::<T>(&[], Places::OneTable), context);
    }
    let has_matrix = job.frame().is_some() || matches!(algorithm, Algorithm::Rted);
    let mut matrix = has_matrix
        .then(|| Matrix::<T>::new(pair.inner(frame)?, context.arena))
        .transpose()?;
    let paths = pair.paths(frame)?.map(|(paths, _)| *paths);
    let swept = |method| record(job.statistics, || (method, Workload::of_sweep(paths)));
    let gain = match (algorithm, matrix.as_mut()) {
        (Algorithm::Scan(scan), matrix) => {
            swept(Method::Scan { lane_bits });
            scan.gain(matrix, context)?
        }
        (Algorithm::Sweep(sweep), matrix) => {
            swept(Method::Sweep {
                tile: sweep.tile,
                lane_bits,
            });
            sweep.gain(frame.twigs(), matrix, context)?
        }
        (_, matrix) => match rted(
            job,
            tables,
            matrix.expect("a strategy fills a matrix"),
            context,
        )? {
            Some(gain) => gain,
            None => return Ok(None),
        },
    };
    if let Some(Matrix { cells, width }) = matrix.filter(|_| job.frame().is_some()) {
        let slots = [
            slots(pair, frame, 0, context.arena)?,
            slots(pair, frame, 1, context.arena)?,
        ];
        let places = Places::Matrix {
            slots,
            width,
            has_twigs: !frame.is_folded,
        };
        job.read(&ChildGains::new(cells, places), context)?;
    }
    Ok(Some(gain))
}

fn rted<T: Lane>(
    job: &Job<'_, '_>,
    tables: &Tables<'_>,
    matrix: &mut Matrix<'_, T>,
    context: Context<'_>,
) -> Result<Option<u64>> {
    let (trees, arena) = (job.pair.forms(tables.best.1.frame)?, &context.arena.scope());
    let (context, mut workload) = (context.within(arena), Workload::default());
    // A lone node has no children, and so nothing to fill in.
    if trees[0].inner * trees[1].inner > 0 {
        let Some(found) = planning(job.statistics, || tables.strategy::<T>(job, arena))? else {
            return Ok(None);
        };
        let (strategy, workload) = (
            &|a, b| found.choice(a, b),
            job.statistics.and(Some(&mut workload)),
        );
        Gted {
            trees,
            context,
            strategy,
            skips_leaves: true,
            workload,
        }
        .fill(matrix)?;
    }
    record(job.statistics, || (Method::Gted, workload));
    gted::gain(trees, matrix, context).map(Some)
}

/// The slots of the rows or of the columns, by origin.
fn slots<'s>(
    pair: &Pair<'_>,
    frame: Frame,
    side: usize,
    arena: &'s Arena<'_>,
) -> Result<&'s [u32]> {
    let (paths, by_origin) = (
        pair.paths(frame)?[side].0,
        arena.filled(pair.sizes(frame)[side], 0)?,
    );
    for (&origin, &slot) in paths.origin.iter().zip(paths.slots(arena)?) {
        by_origin[origin as usize] = slot;
    }
    Ok(by_origin)
}
