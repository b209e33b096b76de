//! What `EXPLAIN` shows of a join.

use std::ffi::CString;

use rted::join::Kind;

use super::spec::Spec;
use super::tally::Tally;
use crate::pg::nodes::list_of;
use crate::pg::pg_sys::{CustomScan, ExplainState, List};
use crate::planner::condition::Condition;
use crate::scan::explain::Lines;

/// # Safety
/// `scan` is a `TedJoin` plan that `EXPLAIN` has reached, with these ancestors and this state.
pub unsafe fn show(
    scan: *mut CustomScan,
    tally: Tally,
    ancestors: *mut List,
    out: *mut ExplainState,
) {
    // SAFETY: as the caller promises.
    unsafe {
        let lines = Lines::new(scan.cast(), ancestors, out);
        let spec = Spec::from_list((*scan).custom_exprs);
        let kind = match spec.kind {
            Kind::Inner => c"Inner",
            Kind::Left => c"Left",
            Kind::Semi => c"Semi",
            Kind::Anti => c"Anti",
        };
        lines.text(c"Join Type", kind);
        lines.text(c"Tree Cond", &describe(&spec, &lines));
        lines.conditions(c"Join Filter", spec.before);
        lines.conditions(c"Late Join Filter", spec.after);
        if lines.is_analyze() {
            for (label, unit, figure) in tally.lines() {
                lines.figure(label, unit, figure);
            }
        }
    }
}

/// The condition as a user would write it.
unsafe fn describe(spec: &Spec, lines: &Lines) -> CString {
    let Condition { score, bound, .. } = spec.condition;
    // SAFETY: the caller passes the spec of the plan node that is being shown.
    let parts = unsafe {
        if spec.condition.is_ted_within() {
            let [outer, inner] = spec.trees();
            let arguments = lines.sql(list_of(&[outer, inner, bound]).cast());
            [&b"ted_within("[..], arguments.to_bytes(), b")"].concat()
        } else {
            let symbol = spec.condition.comparison().symbol().as_bytes();
            [
                lines.score(&score).as_bytes(),
                symbol,
                lines.sql(bound).to_bytes(),
            ]
            .join(&b' ')
        }
    };
    CString::new(parts).expect("it is made of C strings")
}
