//! Runs the core's join, with the executor as its driver.

use std::ffi::CStr;

use rted::internal::Side;
use rted::internal::join::{Counts, Driver, Join, Task, Team};
use rted::internal::store::Row;
use rted::{Measure, Result, Threshold};

use super::spec::JoinSpec;
use crate::functions::threshold::threshold;
use crate::pg::custom_scan::{
    Conditions, CustomScan, Execution, Figure, Formula, Lines, RowBound, ScanRow, Start, Tally,
    Workspace,
};
use crate::pg::error::{OrRaise, raise_under};
use crate::pg::settings::hash_memory;
use crate::pg::value::Value;
use crate::scan::scoring::Scoring;

/// The positions of the inputs.
const OUTER: usize = 0;
const INNER: usize = 1;

pub struct TedJoin;

impl CustomScan for TedJoin {
    const NAME: &'static CStr = c"TedJoin";
    type Execution<'q> = RunningJoin<'q>;
}

pub struct RunningJoin<'q> {
    spec: JoinSpec<'q>,
    scoring: Scoring<'q>,
    /// The bound, unless the rows bring it.
    bound: Option<Formula<'q>>,
    /// The conditions to test before the trees are compared, and after.
    stages: [Conditions<'q>; 2],
    join: Option<Join>,
    /// Whether `join` is known to be right for this scan.
    is_ready: bool,
    has_read_inner: bool,
    /// The figures of joins that are gone.
    past: Tally,
}

/// What a NULL bound becomes: one that no pair meets.
fn unmet_bound(spec: &JoinSpec<'_>) -> f64 {
    if spec.condition.score.is_similarity() {
        f64::INFINITY
    } else {
        -1.0
    }
}

impl<'q> RunningJoin<'q> {
    /// The threshold for this scan, whose first tree is the outer row's.
    fn threshold(&mut self, row: &mut ScanRow<'q>) -> Threshold {
        row.evaluate(|evaluator| {
            let Some((measure, scale)) = self.scoring.evaluate(evaluator) else {
                return Threshold::distance(Measure::Ordered, -1.0);
            };
            let bound = (self.bound.as_mut())
                .and_then(|bound| evaluator.value(bound))
                .and_then(Value::number);
            let bound = bound.unwrap_or(unmet_bound(&self.spec));
            let up_to = |bound| threshold(measure, scale, self.spec.condition.is_strict, bound);
            match self.spec.bound_side {
                Some(side) => up_to(0.0).per_row(side),
                None => up_to(bound),
            }
        })
    }

    /// Reads the inner side, unless the last scan's will do.
    fn prepare(&mut self, row: &mut ScanRow<'q>, workspace: &mut Workspace) {
        let task = Task {
            kind: self.spec.kind,
            threshold: self.threshold(row),
            memory: hash_memory(),
            is_self_join: self.spec.is_self_join(),
        };
        if self.join.as_ref().is_none_or(|join| *join.task() != task) {
            self.forget_rows();
            workspace.close_files();
            if std::mem::replace(&mut self.has_read_inner, true) {
                row.rewind(INNER);
            }
            let build = |workspace: &Workspace, team: Option<&dyn Team>| {
                let mut feed = JoinFeed {
                    row,
                    stages: self.stages,
                    workspace,
                };
                Join::on(task, &mut feed, team, workspace.files(), workspace.engine()).or_raise()
            };
            self.join = Some(match self.spec.shares_inner {
                true => workspace.in_team(build),
                false => build(workspace, None),
            });
        }
        self.is_ready = true;
    }
}

impl<'q> Execution<'q> for RunningJoin<'q> {
    fn start(start: &mut Start<'q>) -> Self {
        let spec = JoinSpec::unpack(start.spec());
        for side in [Side::Outer, Side::Inner] {
            let if_null = unmet_bound(&spec);
            start.input(
                spec.tree(side),
                spec.bound_from(side)
                    .map(|number| RowBound { number, if_null }),
            );
            start.keys(&spec.hashes[side as usize]);
        }
        start.twins(&spec.twins);
        Self {
            stages: [&spec.early(), &spec.after].map(|stage| start.conditions(stage)),
            scoring: Scoring::new(&spec.condition.score, spec.is_swapped, start),
            bound: (spec.bound_side.is_none()).then(|| start.formula(spec.condition.bound)),
            spec,
            join: None,
            is_ready: false,
            has_read_inner: false,
            past: tally_of(Counts::default()),
        }
    }

    #[inline]
    fn advance(&mut self, row: &mut ScanRow<'q>, workspace: &mut Workspace) -> bool {
        if !self.is_ready {
            self.prepare(row, workspace);
        }
        let mut feed = JoinFeed {
            row,
            stages: self.stages,
            workspace,
        };
        let join = self.join.as_mut().expect("the join is prepared");
        join.advance(&mut feed, workspace.files(), workspace.engine())
            .unwrap_or_else(|error| raise_under(join.task().threshold.measure(), error))
    }

    fn restart(&mut self, row: &mut ScanRow<'q>, has_new_parameters: bool) -> bool {
        if !row.has_new_parameters(OUTER) {
            row.rewind(OUTER);
        }
        self.is_ready = false;
        let computes_inner = !self.spec.tree(Side::Inner).is_column()
            || self.spec.bound_side == Some(Side::Inner)
            || (self.spec.hashes[INNER].iter()).any(|hash| !hash.parameters().is_empty());
        let has_new_inner = row.has_new_parameters(INNER) || (has_new_parameters && computes_inner);
        let kept = (self.join.as_mut()).filter(|_| !has_new_inner && !self.spec.shares_inner);
        kept.map(Join::restart).is_some()
    }

    fn forget_rows(&mut self) {
        if let Some(join) = self.join.take() {
            self.past.add(tally_of(join.counts()).values());
        }
        self.is_ready = false;
    }

    fn explain(&self, lines: &Lines<'q>) {
        self.spec.explain(lines);
    }

    fn tally(&self) -> Tally {
        let mut tally = tally_of(self.join.as_ref().map(Join::counts).unwrap_or_default());
        tally.add(self.past.values());
        tally
    }
}

fn tally_of(counts: Counts) -> Tally {
    Tally(vec![
        (Figure::sum(c"Pairs"), counts.pairs),
        (Figure::sum(c"Pairs After Size Filter"), counts.after_size),
        (
            Figure::sum(c"Pairs After Prefix Filter"),
            counts.after_prefix,
        ),
        (
            Figure::sum(c"Pairs After Sketch Filter"),
            counts.after_sketch,
        ),
        (Figure::sum(c"Pairs After Join Filter"), counts.admitted),
        (Figure::sum(c"Pairs Compared"), counts.compared),
        (Figure::sum(c"Pairs Within Distance"), counts.within),
        (Figure::largest(c"Batches"), counts.batches),
        (Figure::PEAK_MEMORY, counts.peak_memory),
    ])
}

/// Rows from the two plans below, and conditions on the scan row.
struct JoinFeed<'r, 'q> {
    row: &'r mut ScanRow<'q>,
    stages: [Conditions<'q>; 2],
    workspace: &'r Workspace,
}

impl Driver for JoinFeed<'_, '_> {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        self.row.read(INNER, row)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        self.row.read(OUTER, row)
    }

    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        // SAFETY: the join hands back the payloads that each side gave it.
        unsafe { self.row.holds(self.stages[0], [outer, inner]) }
    }

    fn confirms(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        // SAFETY: as above.
        unsafe { self.row.holds(self.stages[1], [outer, inner]) }
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        // SAFETY: as above, and it keeps them until it is next advanced.
        unsafe { self.row.fill([Some(outer), inner]) }
    }

    fn next_ticket(&mut self, member: u8) -> u64 {
        self.workspace.next_ticket(member)
    }
}
