//! The executor as the scan's driver: rows from the plan below, the query, and the filter.

use rted::join::Row;
use rted::nearest::Driver;
use rted::{Measure, Ranking, Result};

use super::spec::Spec;
use crate::pg::datum::TreeArg;
use crate::pg::fmgr::{FromDatum, IntoDatum};
use crate::pg::nodes::{items, list_of};
use crate::pg::pg_sys::{self, CustomScan, CustomScanState, ExprState, Node, TargetEntry};
use crate::scan::input::{Input, Scope};
use crate::scan::scoring::Scoring;

/// Every pointer here is to executor state that lives as long as the plan node's.
pub struct Feed {
    pub input: Input,
    pub scope: Scope,
    pub spec: Spec,
    scoring: Scoring,
    query: *mut ExprState,
    /// The limit and the offset; the second may be null.
    counts: [*mut ExprState; 2],
    filter: *mut ExprState,
    /// The score's position in the scan row.
    score_column: usize,
    score_is_integer: bool,
}

impl Feed {
    /// Starts the plan below.
    ///
    /// # Safety
    /// The executor is starting `node`, whose plan is `scan`.
    pub unsafe fn new(node: *mut CustomScanState, scan: &CustomScan, flags: i32) -> Self {
        // SAFETY: as the caller promises; every `Var` in the plan refers to the scan row by now.
        unsafe {
            let (parent, spec) = (&raw mut (*node).ss.ps, Spec::from_list(scan.custom_exprs));
            let users = list_of(&[scan.scan.plan.targetlist, spec.filter]);
            let below = items(scan.custom_plans)[0];
            let input = Input::new(node, below, 0, spec.tree(), users, flags);
            (*node).custom_ps = list_of(&[input.plan]);
            let entries = items::<TargetEntry>(scan.custom_scan_tlist);
            let score_column = entries.len() - 1;
            let ready = |expression: *mut Node| pg_sys::ExecInitExpr(expression.cast(), parent);
            Self {
                input,
                scope: Scope::new(node),
                spec,
                scoring: Scoring::new(&spec.score, parent),
                query: ready(spec.query()),
                counts: [spec.limit, spec.offset].map(ready),
                filter: pg_sys::ExecInitQual(spec.filter, parent),
                score_column,
                score_is_integer: pg_sys::exprType((*entries[score_column]).expr.cast())
                    == pg_sys::INT4OID,
            }
        }
    }

    /// The limit and the offset together. The `Limit` above has refused negative ones.
    fn count(&self) -> usize {
        let [limit, offset] = self.counts.map(|count| {
            // SAFETY: the expression is a `bigint`, and reads no column.
            let value = (!count.is_null()).then(|| unsafe { self.scope.evaluate(count) })??;
            // SAFETY: as above.
            usize::try_from(unsafe { i64::from_datum(value) }).ok()
        });
        (limit.unwrap_or(usize::MAX)).saturating_add(offset.unwrap_or(0))
    }
}

impl Driver for Feed {
    fn next_row(&mut self, row: &mut Row) -> Result<bool> {
        self.scope.next_row(&self.input, row)
    }

    fn rewind(&mut self) {
        // SAFETY: the plan has been started.
        unsafe { pg_sys::ExecReScan(self.input.plan) }
    }

    fn query(&mut self, row: &mut Row) -> Result<Ranking> {
        // SAFETY: the query is a tree, and neither it nor the options read a column.
        let options = unsafe {
            let query = (self.scope.evaluate(self.query)).map(|datum| TreeArg::new(datum));
            let options = (query.as_ref()).and_then(|_| self.scoring.evaluate(self.scope.context));
            row.start(options.as_ref().and(query.as_ref()).map(TreeArg::view))?;
            options
        };
        let (measure, scale) = options.unwrap_or((Measure::Ordered, None));
        Ok(Ranking {
            measure: if self.spec.is_swapped {
                measure.swapped()
            } else {
                measure
            },
            scale,
            count: self.count(),
            keeps_ties: self.spec.keeps_ties,
            nulls_first: self.spec.nulls_first,
        })
    }

    fn admits(&mut self, payload: &[u64]) -> bool {
        self.filter.is_null() || {
            // SAFETY: the payload is one that the input packed, with each column that the filter reads.
            unsafe {
                self.scope.fill(&self.input, Some(payload));
                self.scope.holds(self.filter)
            }
        }
    }

    fn emit(&mut self, payload: &[u64], score: Option<f64>) {
        let score = match self.score_is_integer {
            true => score.map(|score| score as i32).into_datum(),
            false => score.into_datum(),
        };
        // SAFETY: the payload is one that the input packed, and the scan row has this column.
        unsafe {
            self.scope.fill(&self.input, Some(payload));
            let slot = &*self.scope.slot;
            *slot.tts_values.add(self.score_column) = score.unwrap_or(pg_sys::Datum::null());
            *slot.tts_isnull.add(self.score_column) = score.is_none();
        }
    }
}
