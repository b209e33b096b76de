//! Writes a custom scan's lines of `EXPLAIN`.

use std::ffi::{CStr, CString};
use std::ptr::null;

use crate::functions::threshold::Family;
use crate::pg::nodes::{as_call, list_of};
use crate::pg::pg_sys::{self, ExplainState, List, Node, Plan};
use crate::planner::score::Score;

/// `EXPLAIN`'s output, while it shows one plan node.
pub struct Lines {
    out: *mut ExplainState,
    names: *mut List,
}

impl Lines {
    /// # Safety
    /// `EXPLAIN` has reached `plan`, with these ancestors and this state, and stays there while the result lives.
    pub unsafe fn new(plan: *mut Plan, ancestors: *mut List, out: *mut ExplainState) -> Self {
        // SAFETY: as the caller promises.
        let names =
            unsafe { pg_sys::set_deparse_context_plan((*out).deparse_cxt, plan, ancestors) };
        Self { out, names }
    }

    /// Whether the plan was run, and so has figures to show.
    pub fn is_analyze(&self) -> bool {
        // SAFETY: the state is live.
        unsafe { (*self.out).analyze }
    }

    /// A line of text.
    pub fn text(&self, label: &CStr, value: &CStr) {
        // SAFETY: the state is live, and PostgreSQL copies the strings.
        unsafe { pg_sys::ExplainPropertyText(label.as_ptr(), value.as_ptr(), self.out) }
    }

    /// A line with a count.
    pub fn figure(&self, label: &CStr, unit: Option<&CStr>, value: u64) {
        let unit = unit.map_or(null(), CStr::as_ptr);
        // SAFETY: the state is live, and PostgreSQL copies the strings.
        unsafe { pg_sys::ExplainPropertyUInteger(label.as_ptr(), unit, value, self.out) }
    }

    /// An expression, or a list of them, as SQL.
    ///
    /// # Safety
    /// The expression belongs to this plan node.
    pub unsafe fn sql(&self, expression: *mut Node) -> &CStr {
        // SAFETY: as the caller promises; the text lasts as long as `EXPLAIN`'s memory context.
        unsafe {
            CStr::from_ptr(pg_sys::deparse_expression(
                expression, self.names, true, false,
            ))
        }
    }

    /// A distance or a similarity, as a user would write it.
    ///
    /// # Safety
    /// The score belongs to this plan node.
    pub unsafe fn score(&self, score: &Score) -> CString {
        let function = match (score.family, score.is_similarity()) {
            (Family::Ordered, false) => "tree_edit_distance",
            (Family::Ordered, true) => "tree_similarity",
            (Family::Unordered, false) => "tree_unordered_distance",
            (Family::Unordered, true) => "tree_unordered_similarity",
            (Family::Jedi, false) => "jedi_distance",
            (Family::Jedi, true) => "jedi_similarity",
        };
        // SAFETY: as the caller promises.
        let [a, b] = [score.a, score.b].map(|tree| match unsafe { as_call(tree) } {
            Some((_, &[document])) if score.family == Family::Jedi => document,
            _ => tree,
        });
        let mut arguments = vec![a, b, score.scale, score.costs];
        arguments.retain(|argument| !argument.is_null());
        // SAFETY: as the caller promises.
        let arguments = unsafe { self.sql(list_of(&arguments).cast()) };
        let call = [function.as_bytes(), b"(", arguments.to_bytes(), b")"].concat();
        CString::new(call).expect("it is made of C strings")
    }

    /// A line with implicitly ANDed conditions, unless there are none.
    ///
    /// # Safety
    /// The conditions belong to this plan node.
    pub unsafe fn conditions(&self, label: &CStr, clauses: *mut List) {
        if !clauses.is_null() {
            // SAFETY: as the caller promises.
            self.text(label, unsafe {
                self.sql(pg_sys::make_ands_explicit(clauses).cast())
            });
        }
    }
}
