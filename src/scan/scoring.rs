//! Turns the scale and the costs of a [`Score`] into the core's values, while a plan runs.

use std::ptr::null_mut;

use rted::{Measure, Scale};

use crate::functions::costs::CostsArg;
use crate::functions::threshold::Family;
use crate::pg::error::OrRaise;
use crate::pg::executor;
use crate::pg::fmgr::FromDatum;
use crate::pg::pg_sys::{self, ExprContext, ExprState, Node, PlanState};
use crate::pg::text::Text;
use crate::planner::score::Score;

/// A score's options, ready to evaluate. It lives as long as its plan node's state.
pub struct Scoring {
    family: Family,
    scale: *mut ExprState,
    costs: *mut ExprState,
}

impl Scoring {
    /// # Safety
    /// The executor is starting `parent`, whose plan holds the score.
    pub unsafe fn new(score: &Score, parent: *mut PlanState) -> Self {
        let ready = |node: *mut Node| match node.is_null() {
            true => null_mut(),
            // SAFETY: as the caller promises.
            false => unsafe { pg_sys::ExecInitExpr(node.cast(), parent) },
        };
        Self {
            family: score.family,
            scale: ready(score.scale),
            costs: ready(score.costs),
        }
    }

    /// The measure, and the scale of a similarity; `None` if a NULL makes every score NULL.
    /// It raises the errors that the call would.
    ///
    /// # Safety
    /// `context` has whatever the options read.
    pub unsafe fn evaluate(&self, context: *mut ExprContext) -> Option<(Measure, Option<Scale>)> {
        // SAFETY: as the caller promises; the scale is a `text` and the costs a `jsonb`.
        unsafe {
            let value = |option: *mut ExprState| match option.is_null() {
                true => Some(None),
                false => executor::evaluate(option, context).map(Some),
            };
            let (scale, costs) = (value(self.scale)?, value(self.costs)?);
            let read = || {
                let costs = costs.map(|costs| CostsArg::from_datum(costs).0);
                let scale = scale.map(|scale| Text::from_datum(scale).parse().or_raise());
                (self.family.measure(costs), scale)
            };
            Some(crate::pg::context::in_context(
                (*context).ecxt_per_tuple_memory,
                read,
            ))
        }
    }
}
