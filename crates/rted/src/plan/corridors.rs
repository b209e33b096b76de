//! The stage for trees that are alike: the best mapping within a budget, in a corridor made for it.
//!
//! An attempt either finds the distance or shows that it is above the budget, and the next one then has more.

use super::choice::Touzet;
use super::job::Job;
use super::known::Knowledge;
use super::statistics::{Method, record};
use crate::Result;
use crate::kernel::corridor::{Alignment, CorridorRow};
use crate::kernel::{ChildGains, Context, Places, band};
use crate::simd::{Lane, with_lane};

/// Tries ever wider bands, for as long as one could pay.
#[inline]
pub fn widen(known: &mut Knowledge<'_>, job: &mut Job<'_, '_>, mut touzet: Touzet) -> Result<()> {
    known.sure_price = touzet.rival_price(job);
    while let Some(price) = touzet.next_band(job, known)? {
        job.pair.run(
            touzet.frame,
            price,
            touzet.spare,
            |context| with_lane!(job.largest, T => in_band::<T>(known, job, &mut touzet, context)),
        )?;
    }
    Ok(())
}

/// Aligns the strings, and then fills ever wider corridors inside the band.
fn in_band<T: Lane>(
    known: &mut Knowledge<'_>,
    job: &mut Job<'_, '_>,
    touzet: &mut Touzet,
    context: Context<'_>,
) -> Result<()> {
    let (frame, total) = (touzet.frame, job.pair.model.total);
    let nested = job.pair.paths(frame)?;
    let paths = nested.map(|(paths, _)| *paths);
    let rows = context
        .arena
        .filled(paths[0].len(), CorridorRow::default())?;
    let band = job.band(frame, touzet.band);
    let mut alignment = Alignment::<T>::new(band, paths, context)?;
    if let Some(renames) = context.gains.renames {
        let cells = paths[0].len() * band.width(paths[1].len());
        job.needed_share = renames.worked_out.get() as f32 / cells as f32;
    }
    known.spent += job.alignment(frame, touzet.band).price;
    touzet.found = total - alignment.gain;
    known.lower = known.lower.max(touzet.found.min(touzet.band + 1));
    if known.lower <= touzet.band {
        touzet.aligned = Some(touzet.found);
        known.looks_near |= known.lower <= total / 8;
    }
    while let Some(budget) = touzet.next_budget(job, known)? {
        let corridor = &alignment.narrow(total - budget, rows)?;
        let Some((widest, price)) = touzet.vectors(job, known, corridor, budget)? else {
            continue;
        };
        let arena = &context.arena.scope();
        let (context, children) = (
            context.within(arena),
            arena.filled(corridor.cells, T::NONE)?,
        );
        let cost = total - band::fill(corridor, nested, children, widest, context)?;
        known.spent += price;
        known.has_mapping(cost);
        known.lower = known.lower.max(cost.min(budget + 1));
        record(job.statistics, || {
            (
                Method::Band {
                    diagonals: corridor.widest,
                },
                Default::default(),
            )
        });
        if cost <= budget {
            job.read(
                &ChildGains::new(children, Places::Corridor(corridor)),
                context,
            )?;
            known.settle(cost);
        }
    }
    Ok(())
}
