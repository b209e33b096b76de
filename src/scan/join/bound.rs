//! The join's threshold while it runs: one for each scan, and perhaps a bound from each row.

use rted::join::Row;
use rted::{Measure, Side, Threshold};

use super::spec::Spec;
use crate::functions::threshold::threshold;
use crate::pg::executor;
use crate::pg::fmgr::FromDatum;
use crate::pg::pg_sys::{self, ExprContext, ExprState, PlanState};
use crate::scan::scoring::Scoring;

/// A condition's expressions other than its trees. It lives as long as its plan node's state.
pub struct Bound {
    spec: Spec,
    scoring: Scoring,
    value: *mut ExprState,
    is_whole: bool,
}

impl Bound {
    /// # Safety
    /// The executor is starting `parent`, whose plan holds the spec.
    pub unsafe fn new(spec: Spec, parent: *mut PlanState) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            Self {
                spec,
                scoring: Scoring::new(&spec.condition.score, parent),
                value: pg_sys::ExecInitExpr(spec.condition.bound.cast(), parent),
                is_whole: spec.condition.has_whole_bound(),
            }
        }
    }

    /// The threshold for this scan, whose first tree is the outer row's.
    ///
    /// # Safety
    /// `context` is the plan node's.
    pub unsafe fn threshold(&self, context: *mut ExprContext) -> Threshold {
        // SAFETY: as the caller promises; the options read no column.
        let Some((measure, scale)) = (unsafe { self.scoring.evaluate(context) }) else {
            return Threshold::distance(Measure::Ordered, -1.0);
        };
        let measure = if self.spec.is_swapped {
            measure.swapped()
        } else {
            measure
        };
        let up_to = |bound| threshold(measure, scale, self.spec.condition.is_strict, bound);
        match self.spec.bound_side {
            Some(side) => up_to(0.0).per_row(side),
            // SAFETY: nor does this bound.
            None => up_to(unsafe { self.evaluate(context) }),
        }
    }

    /// Whether each row of that side has a bound of its own.
    #[inline]
    pub fn comes_from(&self, side: Side) -> bool {
        self.spec.bound_side == Some(side)
    }

    /// Gives a row its bound, if its side has them.
    ///
    /// # Safety
    /// The context's scan row holds this row.
    #[inline]
    pub unsafe fn give_to(&self, row: &mut Row, side: Side, context: *mut ExprContext) {
        if self.comes_from(side) {
            // SAFETY: as the caller promises.
            row.set_bound(unsafe { self.evaluate(context) });
        }
    }

    /// A NULL becomes a bound that no pair meets.
    unsafe fn evaluate(&self, context: *mut ExprContext) -> f64 {
        // SAFETY: the caller has filled in what the bound reads; it is an `integer` or a `float8`.
        unsafe {
            match executor::evaluate(self.value, context) {
                Some(value) if self.is_whole => i32::from_datum(value).into(),
                Some(value) => f64::from_datum(value),
                None if self.spec.condition.score.is_similarity() => f64::INFINITY,
                None => -1.0,
            }
        }
    }
}
