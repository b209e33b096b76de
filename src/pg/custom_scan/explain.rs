//! Writes a custom scan's lines of `EXPLAIN`.

use std::ffi::{CStr, CString};
use std::marker::PhantomData;
use std::ptr::null;

use super::tally::Tally;
use crate::pg::expr::Expr;
use crate::pg::pg_sys::{self, ExplainState, List, Node, Plan};

/// `EXPLAIN`'s output, while it shows one plan node. Text is in the database's encoding.
pub struct Lines<'q> {
    out: *mut ExplainState,
    names: *mut List,
    plan: PhantomData<Expr<'q>>,
}

impl<'q> Lines<'q> {
    /// # Safety
    /// `EXPLAIN` has reached `plan`, with these ancestors and this state, and stays there while the result lives.
    pub(super) unsafe fn new(
        plan: *mut Plan,
        ancestors: *mut List,
        out: *mut ExplainState,
    ) -> Self {
        // SAFETY: as the caller promises.
        let names =
            unsafe { pg_sys::set_deparse_context_plan((*out).deparse_cxt, plan, ancestors) };
        Self {
            out,
            names,
            plan: PhantomData,
        }
    }

    pub fn text(&self, label: &CStr, value: &[u8]) {
        let value = CString::new(value).expect("SQL has no NUL");
        // SAFETY: the state is live, and PostgreSQL copies the strings.
        unsafe { pg_sys::ExplainPropertyText(label.as_ptr(), value.as_ptr(), self.out) }
    }

    /// Expressions as SQL, with commas between them.
    pub fn sql(&self, expressions: &[Expr<'q>]) -> &[u8] {
        self.deparse(Expr::list(expressions).cast())
    }

    /// A line with implicitly ANDed conditions, unless there are none.
    pub fn conditions(&self, label: &CStr, clauses: &[Expr<'q>]) {
        if !clauses.is_empty() {
            // SAFETY: it is a list of expressions.
            let all = unsafe { pg_sys::make_ands_explicit(Expr::list(clauses)) };
            self.text(label, self.deparse(all.cast()));
        }
    }

    fn deparse(&self, node: *mut Node) -> &[u8] {
        // SAFETY: the node is the plan's; the text lasts as long as `EXPLAIN`'s memory context.
        unsafe { CStr::from_ptr(pg_sys::deparse_expression(node, self.names, true, false)) }
            .to_bytes()
    }

    /// A line for each figure, if the plan was run.
    pub(super) fn figures(&self, tally: &Tally) {
        // SAFETY: the state is live, and PostgreSQL copies the strings.
        unsafe {
            for &(figure, value) in tally.0.iter().filter(|_| (*self.out).analyze) {
                let (unit, value) = match figure.is_bytes {
                    true => (c"kB".as_ptr(), value.div_ceil(1024)),
                    false => (null(), value),
                };
                pg_sys::ExplainPropertyUInteger(figure.label.as_ptr(), unit, value, self.out);
            }
        }
    }
}
