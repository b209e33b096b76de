//! The distance with weighted costs.

use std::cell::RefCell;
use std::ffi::CStr;
use std::sync::Arc;

use rted::{Costs, Measure, reserve};

use crate::pg::datum::{TreeArg, bytea};
use crate::pg::encoding::from_database;
use crate::pg::error::OrRaise;
use crate::pg::fmgr::CallSite;
use crate::pg::prelude::*;
use crate::pg::repeats::Repeats;

/// A `jsonb` argument that holds costs.
pub struct CostsArg(pub Arc<Costs>);

thread_local! {
    /// A query passes the same costs for every row, so the last ones read are kept with their bytes.
    static LATEST: RefCell<Option<(Vec<u8>, Arc<Costs>)>> = const { RefCell::new(None) };
}

impl FromDatum<'_> for CostsArg {
    unsafe fn from_datum(datum: pg_sys::Datum) -> Self {
        // SAFETY: a `jsonb` is a varlena.
        let bytes = unsafe { bytea(datum) };
        let known = LATEST.with_borrow(|latest| {
            latest
                .as_ref()
                .filter(|latest| latest.0 == bytes)
                .map(|latest| latest.1.clone())
        });
        Self(known.unwrap_or_else(|| {
            // SAFETY: the caller passes a `jsonb`.
            let costs = Arc::new(unsafe { read(datum) });
            let mut copy = Vec::new();
            reserve(&mut copy, bytes.len()).or_raise();
            copy.extend_from_slice(bytes);
            LATEST.set(Some((copy, costs.clone())));
            costs
        }))
    }
}

/// # Safety
/// `datum` is a `jsonb`.
unsafe fn read(datum: pg_sys::Datum) -> Costs {
    /// The most that the reader takes for a byte of text: six bytes can open a map of 640.
    const BYTES_PER_BYTE: usize = 128;
    // SAFETY: an output function returns a C string.
    let text = unsafe {
        CStr::from_ptr(pg_sys::OidOutputFunctionCall(
            pg_sys::F_JSONB_OUT.into(),
            datum,
        ))
    };
    let json = from_database(text.to_bytes());
    // The reader would abort the process where an allocation fails, so see that there is room.
    let mut room = Vec::<u8>::new();
    reserve(&mut room, json.len() * BYTES_PER_BYTE).or_raise();
    drop(std::hint::black_box(room));
    Costs::from_json(&json).or_raise()
}

#[sql_function]
fn tree_edit_distance_uniform(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    insert_cost: f64,
    delete_cost: f64,
    rename_cost: f64,
    kept: CallSite<'_, Repeats>,
) -> f64 {
    let costs = Costs::uniform(insert_cost, delete_cost, rename_cost).or_raise();
    tree_edit_distance_weighted(a, b, CostsArg(Arc::new(costs)), kept)
}

#[sql_function]
fn tree_edit_distance_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    costs: CostsArg,
    mut kept: CallSite<'_, Repeats>,
) -> f64 {
    kept.compare([&a, &b], |engine, a, b| {
        engine.distance_under(a, b, &Measure::Weighted(costs.0))
    })
}

#[sql_function]
fn ted_within_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    k: f64,
    costs: CostsArg,
    mut kept: CallSite<'_, Repeats>,
) -> bool {
    kept.compare([&a, &b], |engine, a, b| {
        engine.within_under(a, b, &Measure::Weighted(costs.0), k)
    })
}
