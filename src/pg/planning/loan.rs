//! Lends a parent table other filters, for the moment in which one of its children copies them.
//!
//! No hook runs between that copy and the child's row estimate. The parent needs its own filters
//! back for its next child and for pruning at run time, so each of our hooks starts with [`end`].

use std::cell::Cell;

use crate::pg::context::keep_in;
use crate::pg::pg_sys::{self, List, RelOptInfo};

thread_local! {
    /// The borrower and its own filters.
    static OPEN: Cell<Option<(*mut RelOptInfo, *mut List)>> = const { Cell::new(None) };
}

/// Forgets a loan whose borrower is freed, as after an error.
struct WriteOff(*mut RelOptInfo);

impl Drop for WriteOff {
    fn drop(&mut self) {
        OPEN.set(OPEN.get().filter(|loan| loan.0 != self.0));
    }
}

/// # Safety
/// `parent` is a relation in the current memory context, and `filters` mean the same as its own.
pub unsafe fn lend(parent: *mut RelOptInfo, filters: *mut List) {
    end();
    // SAFETY: as the caller promises.
    unsafe {
        keep_in(pg_sys::CurrentMemoryContext, WriteOff(parent));
        let own = std::mem::replace(&mut (*parent).baserestrictinfo, filters);
        OPEN.set(Some((parent, own)));
    }
}

/// Gives the last borrower its own filters back.
pub fn end() {
    if let Some((parent, own)) = OPEN.take() {
        // SAFETY: the loan would be written off if the parent were freed.
        unsafe { (*parent).baserestrictinfo = own }
    }
}
