//! `tree_agg`: gathers the rows of an adjacency list, and hands them to the core.

mod ids;

use std::iter::once;
use std::ptr::null_mut;

use rted::internal::format::adjacency::{self, AdjacencyRow};
use rted::internal::{Pacer, reserve};

use crate::pg::datum::{NewTree, RawDatum};
use crate::pg::error::{OrRaise, raise_with};
use crate::pg::memory::with_host;
use crate::pg::pg_sys::Datum;
use crate::pg::prelude::*;
use crate::pg::text::Text;
use ids::{Id, Numbered, id_type};

/// A row, and through `previous` all before it: the last one is the aggregate's state.
///
/// Everything is in the aggregate's memory context, so that it counts towards `work_mem`.
struct Gathered {
    previous: *const Gathered,
    count: usize,
    id: Id,
    parent: Option<Id>,
    /// UTF-8.
    label: *const [u8],
}

#[sql_function]
fn tree_agg_step(
    state: Option<Datum>,
    id: Option<Datum>,
    parent: Option<Datum>,
    label: Option<Text<'_>>,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    // SAFETY: the arguments are the state, two ids of one type and a text. The state is null or
    // the last result of this function, in a context that still lives.
    unsafe {
        let mut context = null_mut();
        assert!(
            pg_sys::AggCheckCallContext(fcinfo, &mut context) != 0,
            "called outside an aggregate"
        );
        let previous = state.and_then(|state| state.cast_mut_ptr::<Gathered>().as_ref());
        let kind = match previous {
            Some(previous) => previous.id.kind,
            None => id_type(pg_sys::get_fn_expr_argtype((*fcinfo).flinfo, 1)),
        };
        let count = previous.map_or(1, |previous| previous.count + 1);
        adjacency::check_count(count).or_raise();
        let id = Id {
            datum: id.unwrap_or_else(|| null_refused("an id is null".into(), None)),
            kind,
        };
        let Some(label) = label else {
            let problem = format!("the label of id \"{:.60}\" is null", id.to_string());
            null_refused(problem, Some("Use coalesce(label, '') for an empty label."));
        };
        let row = Gathered {
            previous: previous.map_or(std::ptr::null(), std::ptr::from_ref),
            count,
            id: id.copied(context),
            parent: parent.map(|datum| Id { datum, kind }.copied(context)),
            label: std::ptr::slice_from_raw_parts(
                copy_into(context, label.as_bytes()),
                label.len(),
            ),
        };
        let place = pg_sys::MemoryContextAlloc(context, size_of::<Gathered>()).cast::<Gathered>();
        place.write(row);
        RawDatum(place.into())
    }
}

/// # Safety
/// `context` is live.
unsafe fn copy_into(context: pg_sys::MemoryContext, bytes: &[u8]) -> *const u8 {
    // SAFETY: the new block has room for the bytes.
    unsafe {
        let copy = pg_sys::MemoryContextAlloc(context, bytes.len()).cast::<u8>();
        copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        copy
    }
}

#[sql_function]
fn tree_agg_finish(state: Datum) -> NewTree {
    // SAFETY: the state comes from `tree_agg_step`.
    let last = unsafe { &*state.cast_mut_ptr::<Gathered>() };
    NewTree(with_host(|host| {
        let mut rows = Vec::new();
        reserve(&mut rows, last.count)?;
        let mut pacer = Pacer::new(host);
        // SAFETY: each row points at the one before it, in the same context.
        for row in std::iter::successors(Some(last), |row| unsafe { row.previous.as_ref() }) {
            // SAFETY: the label was copied from a `str` into the same context.
            let label = unsafe { str::from_utf8_unchecked(&*row.label) };
            rows.push(AdjacencyRow {
                id: Numbered::new(row.id),
                parent: row.parent.map(Numbered::new),
                label,
            });
            pacer.advance(1)?;
        }
        rows.reverse();
        let ids = (rows.iter_mut()).flat_map(|row| once(&mut row.id).chain(&mut row.parent));
        ids::tell_apart(ids, host)?;
        adjacency::build(&rows, host)
    }))
}

fn null_refused(problem: String, hint: Option<&str>) -> ! {
    raise_with(
        PgSqlErrorCode::ERRCODE_NULL_VALUE_NOT_ALLOWED,
        problem,
        hint,
    )
}
