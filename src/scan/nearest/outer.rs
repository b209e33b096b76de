//! What a subquery takes from the rows of the queries around it, and so how often it may run.

use crate::pg::nodes::{downcast, items};
use crate::pg::pg_sys::{self, Bitmapset, Node, NodeTag, PlannerInfo, PlannerParamItem};

/// The outer rows to expect if their table has no estimate yet.
const SOME_ROWS: f64 = 100.0;

/// The parameters that stand for columns of outer queries.
pub struct Outer {
    parameters: *mut Bitmapset,
    /// How often the subquery is expected to run: 1 if it has no such parameter.
    pub loops: f64,
}

impl Outer {
    /// # Safety
    /// `root` is the running planner, and has preprocessed its query.
    pub unsafe fn of(root: *mut PlannerInfo) -> Self {
        let (mut parameters, mut loops) = (std::ptr::null_mut(), 1.0f64);
        // SAFETY: as the caller promises; each outer level lists what the subquery has asked of it.
        unsafe {
            let levels = std::iter::successors((*root).parent_root.as_ref(), |level| {
                level.parent_root.as_ref()
            });
            for level in levels {
                for &mut asked in items::<PlannerParamItem>(level.plan_params) {
                    parameters = pg_sys::bms_add_member(parameters, (*asked).paramId);
                    loops = loops.max(rows_behind(level, (*asked).item).unwrap_or(SOME_ROWS));
                }
            }
        }
        Self { parameters, loops }
    }

    /// Whether an expression changes from one outer row to the next.
    ///
    /// # Safety
    /// `expression` belongs to the subquery.
    pub unsafe fn varies(&self, expression: *mut Node) -> bool {
        // SAFETY: as the caller promises.
        unsafe { pg_sys::bms_overlap(pg_sys::pull_paramids(expression.cast()), self.parameters) }
    }

    /// Whether no value in an expression comes from a subquery of its own.
    ///
    /// # Safety
    /// As for [`Self::varies`].
    pub unsafe fn has_all_parameters_of(&self, expression: *mut Node) -> bool {
        // SAFETY: as the caller promises.
        unsafe { pg_sys::bms_is_subset(pg_sys::pull_paramids(expression.cast()), self.parameters) }
    }
}

/// The estimated rows of a column's relation. A subquery in an expression is planned before those.
unsafe fn rows_behind(level: &PlannerInfo, column: *mut Node) -> Option<f64> {
    // SAFETY: the caller passes an expression of that level; the array has that many entries.
    unsafe {
        let number = downcast::<pg_sys::Var>(column, NodeTag::T_Var)?.varno;
        if level.simple_rel_array.is_null() || !(1..level.simple_rel_array_size).contains(&number) {
            return None;
        }
        let relation = (*level.simple_rel_array.add(number as usize)).as_ref()?;
        Some(relation.rows).filter(|&rows| rows > 0.0)
    }
}
