//! A reader's warnings, each kind once for each statement, however many rows and workers raise it.

use std::cell::Cell;
use std::ffi::CStr;
use std::sync::atomic::{AtomicU64, Ordering};

use rted::Tree;
use rted::format::Reading;
use rted::tree::label_hash;

use super::error::{PgSqlErrorCode, Report};
use super::pg_sys;

/// Parallel statements that share a slot may each warn again, so there are more than run at once.
const SHARED_SLOTS: usize = 128;

/// A set of kinds of warning, one bit each.
type Kinds = u8;

/// The tree of a reading, after any warning about it.
#[inline]
pub fn warned(reading: Reading) -> Tree {
    if let Some(warning) = reading.warning
        && is_first(1 << warning.kind())
    {
        Report::new(PgSqlErrorCode::ERRCODE_WARNING, warning.to_string())
            .hint(warning.hint())
            .warn();
    }
    reading.tree
}

/// The message from the client in which something was read.
#[derive(Clone, Copy)]
struct Message {
    start: pg_sys::TimestampTz,
    /// The start of its transaction, and a hash of its text.
    statement: (pg_sys::TimestampTz, u64),
    is_executing: bool,
    given: Kinds,
}

thread_local! {
    static LAST: Cell<Option<Message>> = const { Cell::new(None) };
}

#[cold]
fn is_first(kind: Kinds) -> bool {
    // SAFETY: these read globals, and the text of the running statement is null or a C string.
    let (start, is_executing, statement) = unsafe {
        let text = pg_sys::debug_query_string;
        let statement = move || {
            let hash = if text.is_null() {
                0
            } else {
                label_hash(CStr::from_ptr(text).to_bytes())
            };
            (pg_sys::GetCurrentTransactionStartTimestamp(), hash)
        };
        (
            pg_sys::GetCurrentStatementStartTimestamp(),
            !pg_sys::ActivePortal.is_null(),
            statement,
        )
    };
    let (statement, given) = match LAST.get() {
        Some(last) if last.start == start => (last.statement, last.given),
        // A driver sends a statement's literals and parameters before the message that executes it.
        Some(last) if is_executing && !last.is_executing && last.statement == statement() => {
            (last.statement, last.given)
        }
        _ => (statement(), 0),
    };
    LAST.set(Some(Message {
        start,
        statement,
        is_executing,
        given: given | kind,
    }));
    given & kind == 0 && is_first_among_workers(start, kind)
}

/// The processes of a parallel query know each other by the statement's start, which they share.
fn is_first_among_workers(start: pg_sys::TimestampTz, kind: Kinds) -> bool {
    type Slots = [AtomicU64; SHARED_SLOTS];
    // SAFETY: the first call takes aligned, zeroed memory from the spare that the server keeps for
    // such small needs. It lasts as long as any backend, and is only used through atomics.
    let slots = unsafe {
        if !pg_sys::IsInParallelMode() {
            return true;
        }
        &*pg_sys::ShmemInitStruct(c"rted_pg warnings".as_ptr(), size_of::<Slots>(), &mut false)
            .cast::<Slots>()
    };
    let statement = start.cast_unsigned() << Kinds::BITS;
    let add_kind = |slot: u64| {
        let given = if slot & !u64::from(Kinds::MAX) == statement {
            slot as Kinds
        } else {
            0
        };
        (given & kind == 0).then_some(statement | u64::from(given | kind))
    };
    slots[start as usize % SHARED_SLOTS]
        .try_update(Ordering::Relaxed, Ordering::Relaxed, add_kind)
        .is_ok()
}
