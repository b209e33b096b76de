//! ANALYZE for trees: the standard statistics, and one more slot with ours.

use std::ffi::{c_int, c_void};

use rted::index::{Sampler, Statistics};

use super::statistics::KIND;
use crate::pg::context::in_context;
use crate::pg::context::palloc_array;
use crate::pg::datum::{TreeArg, new_varlena};
use crate::pg::fmgr::arguments;
use crate::pg::memory::with_engine;
use crate::pg::pg_sys::{self, AnalyzeAttrFetchFunc, FunctionCallInfo, VacAttrStats};
use crate::pg::prelude::*;

/// ANALYZE samples this many rows for each unit of the statistics target.
const ROWS_PER_TARGET: usize = 300;
const LABELS_PER_TARGET: usize = 10;

/// What `std_typanalyze` had set up.
#[derive(Clone, Copy)]
struct Standard {
    compute: pg_sys::AnalyzeAttrComputeStatsFunc,
    data: *mut c_void,
}

#[sql_function]
fn tree_typanalyze(call: FunctionCallInfo) -> bool {
    // SAFETY: ANALYZE passes the column's description, and keeps the current memory context.
    unsafe {
        let [column] = arguments(call);
        let column: *mut VacAttrStats = column.cast_mut_ptr();
        if !pg_sys::std_typanalyze(column) {
            return false;
        }
        let standard = Standard {
            compute: (*column).compute_stats,
            data: (*column).extra_data,
        };
        (*column).extra_data = palloc_array(std::iter::once(standard)).cast();
        (*column).compute_stats = Some(compute);
        true
    }
}

#[callback]
unsafe extern "C-unwind" fn compute(
    column: *mut VacAttrStats,
    fetch: AnalyzeAttrFetchFunc,
    rows: c_int,
    total_rows: f64,
) {
    // SAFETY: `tree_typanalyze` prepared the column, and the arguments are passed on unchanged.
    unsafe {
        let ours = (*column).extra_data;
        let standard = *ours.cast::<Standard>();
        let compute_standard = standard.compute.expect("std_typanalyze sets it");
        (*column).extra_data = standard.data;
        attempt(|| compute_standard(column, fetch, rows, total_rows));
        (*column).extra_data = ours;
        if let Some(statistics) = gather(column, fetch, rows) {
            store(&mut *column, &statistics);
        }
    }
}

/// # Safety
/// The arguments are those that ANALYZE gave for a column of trees.
unsafe fn gather(
    column: *mut VacAttrStats,
    fetch: AnalyzeAttrFetchFunc,
    rows: c_int,
) -> Option<Statistics> {
    let fetch = fetch?;
    with_engine(|engine| {
        // The rows come in table order, and the sampler may stop early.
        let mut order = Vec::new();
        rted::reserve(&mut order, rows as usize)?;
        order.extend((0..rows).map(|row| (rted::tree::label_hash(&row.to_le_bytes()), row)));
        order.sort_unstable();
        let mut sampler = Sampler::new(engine);
        for (_, row) in order {
            check_for_interrupts();
            let mut is_null = false;
            // SAFETY: the row is in the sample, and its value lives as long as the sample does.
            unsafe {
                let datum = attempt(|| fetch(column, row, &raw mut is_null));
                if !is_null {
                    sampler.add(TreeArg::new(datum).view())?;
                }
            }
            if sampler.is_full() {
                break;
            }
        }
        // SAFETY: as the caller promises.
        let target = unsafe { (*column).minrows } as usize / ROWS_PER_TARGET;
        sampler.finish(target * LABELS_PER_TARGET)
    })
}

fn store(column: &mut VacAttrStats, statistics: &Statistics) {
    let Some(slot) = column.stakind.iter().position(|&kind| kind == 0) else {
        return;
    };
    // SAFETY: ANALYZE's own context lasts until the statistics are written.
    column.stavalues[slot] = unsafe {
        in_context(column.anl_context, || {
            palloc_array(std::iter::once(new_varlena(&statistics.to_bytes())))
        })
    };
    column.stakind[slot] = KIND;
    column.numvalues[slot] = 1;
    column.statypid[slot] = pg_sys::BYTEAOID;
    column.statyplen[slot] = -1;
    column.statypbyval[slot] = false;
    column.statypalign[slot] = pg_sys::TYPALIGN_INT as _;
}
