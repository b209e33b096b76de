//! The distance with weighted costs.

use std::cell::RefCell;
use std::ffi::CStr;
use std::sync::Arc;

use pgrx::callconv::{Arg, ArgAbi};
use pgrx::prelude::*;
use rted::Costs;

use crate::datum::{TreeArg, sql_type};
use crate::error::OrRaise;
use crate::memory::with_engine;

/// A `jsonb` argument that holds costs.
pub struct CostsArg(pub Arc<Costs>);

sql_type!(CostsArg, "jsonb");

thread_local! {
    /// A query passes the same costs for every row, so the last ones read are kept with their bytes.
    static LATEST: RefCell<Option<(Vec<u8>, Arc<Costs>)>> = const { RefCell::new(None) };
}

// SAFETY: the result borrows nothing from the argument.
unsafe impl<'fcx> ArgAbi<'fcx> for CostsArg {
    unsafe fn unbox_arg_unchecked(arg: Arg<'_, 'fcx>) -> Self {
        // SAFETY: the function is declared STRICT with a jsonb argument here, which is a varlena.
        let (datum, bytes) = unsafe {
            let datum: pg_sys::Datum = arg
                .unbox_arg_using_from_datum()
                .expect("the function is STRICT");
            (
                datum,
                pgrx::varlena_to_byte_slice(pg_sys::pg_detoast_datum_packed(datum.cast_mut_ptr())),
            )
        };
        let known = LATEST.with_borrow(|latest| {
            latest
                .as_ref()
                .filter(|latest| latest.0 == bytes)
                .map(|latest| latest.1.clone())
        });
        Self(known.unwrap_or_else(|| {
            // SAFETY: jsonb_out gives a C string in the database's encoding.
            let json = unsafe {
                let text: Option<&CStr> =
                    pgrx::direct_function_call(pg_sys::jsonb_out, &[Some(datum)]);
                crate::text::from_database(text.expect("jsonb_out is strict").to_bytes())
            };
            let costs = Arc::new(Costs::from_json(json).or_raise());
            LATEST.set(Some((bytes.to_vec(), costs.clone())));
            costs
        }))
    }
}

#[pg_extern(sql = false)]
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

#[pg_extern(sql = false)]
fn tree_edit_distance_weighted(a: TreeArg<'_>, b: TreeArg<'_>, costs: CostsArg) -> f64 {
    with_engine(|engine| engine.weighted_distance(a.view(), b.view(), &costs.0))
}

#[pg_extern(sql = false)]
fn ted_within_weighted(a: TreeArg<'_>, b: TreeArg<'_>, k: f64, costs: CostsArg) -> bool {
    // In SQL every number is less than NaN.
    let k = if k.is_nan() { f64::INFINITY } else { k };
    with_engine(|engine| engine.weighted_within(a.view(), b.view(), k, &costs.0))
}
