//! The distance with weighted costs.

use std::cell::RefCell;
use std::ffi::CStr;
use std::sync::Arc;

use rted::Costs;

use crate::pg::datum::{TreeArg, bytea};
use crate::pg::error::OrRaise;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;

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
            // SAFETY: jsonb_out gives a C string in the database's encoding.
            let json = unsafe {
                let text = pg_sys::OidOutputFunctionCall(pg_sys::F_JSONB_OUT.into(), datum);
                crate::pg::encoding::from_database(CStr::from_ptr(text).to_bytes())
            };
            let costs = Arc::new(Costs::from_json(&json).or_raise());
            let mut copy = Vec::new();
            rted::reserve(&mut copy, bytes.len()).or_raise();
            copy.extend_from_slice(bytes);
            LATEST.set(Some((copy, costs.clone())));
            costs
        }))
    }
}

#[sql_function]
fn tree_edit_distance_uniform(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    insert_cost: f64,
    delete_cost: f64,
    rename_cost: f64,
) -> f64 {
    let costs = Costs::uniform(insert_cost, delete_cost, rename_cost).or_raise();
    with_engine(|engine| engine.weighted_distance(a.view(), b.view(), &costs))
}

#[sql_function]
fn tree_edit_distance_weighted(a: TreeArg<'_>, b: TreeArg<'_>, costs: CostsArg) -> f64 {
    with_engine(|engine| engine.weighted_distance(a.view(), b.view(), &costs.0))
}

#[sql_function]
fn ted_within_weighted(a: TreeArg<'_>, b: TreeArg<'_>, k: f64, costs: CostsArg) -> bool {
    // In SQL every number is less than NaN.
    let k = if k.is_nan() { f64::INFINITY } else { k };
    with_engine(|engine| engine.weighted_within(a.view(), b.view(), k, &costs.0))
}
