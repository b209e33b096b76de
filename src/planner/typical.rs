//! What the planner can expect of a tree, a number or a threshold before the query runs.

use std::ffi::CStr;

use rted::index::Statistics;
use rted::{Scale, Threshold};

use super::condition::Condition;
use super::identity::is_tree_size;
use crate::functions::costs::CostsArg;
use crate::functions::threshold::threshold;
use crate::index::statistics;
use crate::pg::datum::TreeArg;
use crate::pg::nodes::{as_call, downcast, expected_value};
use crate::pg::pg_sys::{Datum, HeapTuple, Node, NodeTag, Oid, PlannerInfo, VariableStatData};
use crate::pg::prelude::*;
use crate::pg::text::Text;

/// Stand for bounds of which nothing is known: those that searches for near copies tend to use.
pub const TYPICAL_K: usize = 3;
const TYPICAL_SIMILARITY: f64 = 0.8;
/// A bound that is computed in more steps than this is not looked into.
const MOST_STEPS: usize = 12;

/// What the planner knows of a tree expression.
pub struct Column {
    pub statistics: Option<Statistics>,
    /// The rows of its relation, or 0 if it has none.
    pub rows: f64,
    /// The share of those that have a tree.
    pub not_null: f64,
}

impl Column {
    /// # Safety
    /// `node` is an expression whose relations the planner has built.
    pub unsafe fn examine(root: *mut PlannerInfo, node: *mut Node, only_relation: i32) -> Self {
        // SAFETY: as the caller promises; a tuple is a row of `pg_statistic`.
        unsafe {
            with_statistics(root, node, only_relation, |data, readable| {
                let relation = data.rel.as_ref();
                let null_share = data.statsTuple.as_mut().map_or(0.0, |tuple| {
                    (*pg_sys::heap_tuple_get_struct::<pg_sys::FormData_pg_statistic>(tuple))
                        .stanullfrac
                });
                Self {
                    statistics: readable.and_then(|tuple| statistics::from_tuple(tuple)),
                    rows: relation.map_or(0.0, |relation| relation.tuples.max(relation.rows)),
                    not_null: 1.0 - f64::from(null_share),
                }
            })
        }
    }
}

/// Lends out what ANALYZE found of an expression, with its row if the user may see the values.
unsafe fn with_statistics<T>(
    root: *mut PlannerInfo,
    node: *mut Node,
    only_relation: i32,
    read: impl FnOnce(&VariableStatData, Option<HeapTuple>) -> T,
) -> T {
    let mut data = VariableStatData::default();
    // SAFETY: the caller passes an expression of this query; the tuple is released after its last use.
    unsafe {
        pg_sys::examine_variable(root, node, only_relation, &raw mut data);
        let tuple = Some(data.statsTuple).filter(|tuple| !tuple.is_null());
        let result = read(&data, tuple.filter(|_| data.acl_ok));
        if let (Some(tuple), Some(release)) = (tuple, data.freefunc) {
            attempt(|| release(tuple));
        }
        result
    }
}

/// The nodes of a constant tree, or the mean of a table's column.
///
/// # Safety
/// `tree` is a `tree` expression, and `root` is null or its planner at any stage.
pub unsafe fn size(root: *mut PlannerInfo, tree: *mut Node) -> Option<f64> {
    // SAFETY: as the caller promises.
    unsafe {
        if let Some(value) = downcast::<pg_sys::Const>(tree, NodeTag::T_Const) {
            return (!value.constisnull)
                .then(|| TreeArg::new(value.constvalue).head().size() as f64);
        }
        // Costs are asked for at every stage of planning, also before the relations are built.
        let column = downcast::<pg_sys::Var>(tree, NodeTag::T_Var)?;
        let planner = root.as_ref()?;
        if column.varlevelsup != 0
            || planner.simple_rel_array.is_null()
            || !(1..planner.simple_rel_array_size).contains(&column.varno)
        {
            return None;
        }
        let relation = (*planner.simple_rel_array.add(column.varno as usize)).as_ref()?;
        if relation.rtekind != pg_sys::RTEKind::RTE_RELATION {
            return None;
        }
        Some(Column::examine(root, tree, 0).statistics?.mean_size())
    }
}

/// How many of `rows` trees have labels that leave open whether they are among the nearest that the
/// query's limit asks for.
///
/// # Safety
/// `tree` is a `tree` expression whose relations the planner has built.
pub unsafe fn contenders(root: *mut PlannerInfo, tree: *mut Node, rows: f64) -> Option<f64> {
    // SAFETY: as the caller promises.
    let (column, limit) = unsafe { (Column::examine(root, tree, 0), (*root).limit_tuples) };
    let (known, wanted) = (
        column.statistics?,
        if limit > 0.0 { limit.min(rows) } else { rows },
    );
    let mut ks = (0..usize::BITS).map(|power| (1 << power) / 2);
    let k = ks.find(|&k| known.matches(k) * rows >= wanted)?;
    // Clusters of near copies lift the mean share of matches, so that `k` is too low for most queries.
    let fewest = rows.min(wanted * rows.max(2.0).log2());
    Some(fewest.max(known.candidates(k) * rows))
}

/// The threshold to plan for, or `None` if a part of it is NULL.
///
/// # Safety
/// The condition belongs to the query that `root` plans, whose relations are built.
pub unsafe fn threshold_of(root: *mut PlannerInfo, condition: &Condition) -> Option<Threshold> {
    let score = condition.score;
    // SAFETY: as the caller promises; the scale is a `text` and the costs a `jsonb`.
    unsafe {
        let known = |node: *mut Node| match (!node.is_null()).then(|| expected_value(root, node)) {
            Some(Some(value)) => value.map(Some),
            _ => Some(None),
        };
        known(condition.bound)?;
        let name = known(score.scale)?.and_then(|name| Text::from_datum(name).parse().ok());
        let scale = score
            .is_similarity()
            .then_some(name.unwrap_or(Scale::Metric));
        let costs = known(score.costs)?.map(|costs| CostsArg::from_datum(costs).0);
        let usual = scale.map_or(TYPICAL_K as f64, |_| TYPICAL_SIMILARITY);
        let bound = number(root, condition.bound, MOST_STEPS).unwrap_or(usual);
        Some(threshold(
            score.family.measure(costs),
            scale,
            condition.is_strict,
            bound,
        ))
    }
}

/// A number that may come from a row, such as `a.k` or `tree_size(a.t) / 10`, at the means of its
/// columns. PostgreSQL's own arithmetic could raise an error on values that no row has.
unsafe fn number(root: *mut PlannerInfo, node: *mut Node, steps: usize) -> Option<f64> {
    // SAFETY: the caller passes an expression; a function has a name, and `tree_size` takes a tree.
    unsafe {
        if let Some(value) = expected_value(root, node) {
            return to_float(value?, pg_sys::exprType(node));
        }
        let Some((function, arguments)) = as_call(node) else {
            return with_statistics(root, node, 0, |_, tuple| mean_value(tuple?));
        };
        let name = CStr::from_ptr(pg_sys::get_func_name(function))
            .to_str()
            .ok()?;
        let operand = |at: usize| number(root, arguments[at], steps.checked_sub(1)?);
        let is = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        match arguments.len() {
            1 if is_tree_size(function) => size(root, arguments[0]),
            _ if function.to_u32() >= pg_sys::FirstNormalObjectId => None,
            1 if is(&[
                "int2", "int4", "int8", "float4", "float8", "numeric", "floor", "ceil", "round",
            ]) =>
            {
                operand(0)
            }
            2 if is(&["pl", "_add"]) => Some(operand(0)? + operand(1)?),
            2 if is(&["mi", "_sub"]) => Some(operand(0)? - operand(1)?),
            2 if is(&["mul"]) => Some(operand(0)? * operand(1)?),
            2 if is(&["div"]) => Some(operand(0)? / operand(1)?),
            2 if is(&["mod"]) => Some(operand(1)? / 2.0),
            2 if is(&["larger"]) => Some(operand(0)?.max(operand(1)?)),
            2 if is(&["smaller"]) => Some(operand(0)?.min(operand(1)?)),
            _ => None,
        }
    }
}

/// The mean of a column's histogram, or without one of its common values.
unsafe fn mean_value(tuple: HeapTuple) -> Option<f64> {
    let kinds = [pg_sys::STATISTIC_KIND_HISTOGRAM, pg_sys::STATISTIC_KIND_MCV];
    // SAFETY: the caller passes a row of `pg_statistic`, and a slot is freed after its last use.
    kinds.into_iter().find_map(|kind| unsafe {
        let mut slot = pg_sys::AttStatsSlot::default();
        let values = pg_sys::ATTSTATSSLOT_VALUES as i32;
        pg_sys::get_attstatsslot(&raw mut slot, tuple, kind as i32, Oid::INVALID, values)
            .then_some(())?;
        let values =
            (0..slot.nvalues as usize).map(|at| to_float(*slot.values.add(at), slot.valuetype));
        let mean = values
            .sum::<Option<f64>>()
            .map(|sum| sum / f64::from(slot.nvalues));
        pg_sys::free_attstatsslot(&raw mut slot);
        mean
    })
}

unsafe fn to_float(value: Datum, type_id: Oid) -> Option<f64> {
    // SAFETY: the caller passes a value of that type; a number prints as a C string.
    unsafe {
        Some(match pg_sys::getBaseType(type_id) {
            pg_sys::INT2OID => i16::from_datum(value).into(),
            pg_sys::INT4OID => i32::from_datum(value).into(),
            pg_sys::INT8OID => i64::from_datum(value) as f64,
            pg_sys::FLOAT4OID => f32::from_bits(value.value() as u32).into(),
            pg_sys::FLOAT8OID => f64::from_datum(value),
            pg_sys::NUMERICOID => {
                let text = pg_sys::OidOutputFunctionCall(pg_sys::F_NUMERIC_OUT.into(), value);
                CStr::from_ptr(text).to_str().ok()?.parse().ok()?
            }
            _ => return None,
        })
    }
}
