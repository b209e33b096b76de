//! Runs the core's nearest-neighbour scan, with the executor as its driver.

use std::ffi::CStr;
use std::sync::atomic::AtomicU64;

use rted::internal::nearest::{Scan, Supplier};
use rted::internal::store::Row;
use rted::{Measure, Ranking, Result};

use super::spec::NearestSpec;
use crate::pg::custom_scan::{
    Conditions, CustomScan, Execution, Figure, Formula, Lines, ScanRow, Start, Tally, Workspace,
};
use crate::pg::datum::TreeArg;
use crate::pg::error::raise_under;
use crate::pg::settings::hash_memory;
use crate::pg::value::Value;
use crate::scan::scoring::{self, Scoring};

/// The position of the one input.
const INPUT: usize = 0;

pub struct TedNearest;

impl CustomScan for TedNearest {
    const NAME: &'static CStr = c"TedNearest";
    type Execution<'q> = RunningNearest<'q>;
}

pub struct RunningNearest<'q> {
    terms: SearchTerms<'q>,
    scan: Scan,
}

/// A spec with its expressions ready to evaluate.
struct SearchTerms<'q> {
    spec: NearestSpec<'q>,
    scoring: Scoring<'q>,
    query: Formula<'q>,
    limit: Formula<'q>,
    offset: Option<Formula<'q>>,
    filter: Conditions<'q>,
}

impl<'q> Execution<'q> for RunningNearest<'q> {
    fn start(start: &mut Start<'q>) -> Self {
        let spec = NearestSpec::unpack(start.spec());
        start.input(spec.tree(), None);
        let terms = SearchTerms {
            scoring: Scoring::new(&spec.score, spec.is_swapped, start),
            query: start.formula(spec.query()),
            limit: start.formula(spec.limit),
            offset: spec.offset.map(|offset| start.formula(offset)),
            filter: start.conditions(&spec.filter),
            spec,
        };
        Self {
            terms,
            scan: Scan::new(hash_memory()),
        }
    }

    fn advance(&mut self, row: &mut ScanRow<'q>, workspace: &mut Workspace) -> bool {
        let mut feed = NearestFeed {
            row,
            terms: &mut self.terms,
            board: workspace.board(),
        };
        let advanced = (self.scan).advance(&mut feed, workspace.files(), workspace.engine());
        advanced
            .unwrap_or_else(|error| raise_under(&self.terms.spec.score.family.measure(None), error))
    }

    fn restart(&mut self, row: &mut ScanRow<'q>, _has_new_parameters: bool) -> bool {
        if row.has_new_parameters(INPUT) {
            return false;
        }
        match self.terms.spec.is_repeatable {
            true => self.scan.restart(),
            false => row.rewind(INPUT),
        }
        self.terms.spec.is_repeatable
    }

    fn forget_rows(&mut self) {
        self.scan.forget_rows();
    }

    fn explain(&self, lines: &Lines<'q>) {
        let spec = &self.terms.spec;
        let score = scoring::describe(&spec.score, lines).expect("a sort key is such a call");
        lines.text(c"Nearest By", &score);
        lines.conditions(c"Row Filter", &spec.filter);
    }

    fn tally(&self) -> Tally {
        let counts = self.scan.counts();
        Tally(vec![
            (Figure::sum(c"Rows Read"), counts.read),
            (Figure::sum(c"Rows Ranked"), counts.ranked),
            (Figure::sum(c"Bounds Refined"), counts.bounds),
            (Figure::sum(c"Rows Refused"), counts.refused),
            (Figure::sum(c"Rows Compared"), counts.compared),
            (Figure::PEAK_MEMORY, counts.peak_memory),
        ])
    }
}

/// Rows from the plan below, the query, and the filter.
struct NearestFeed<'r, 'q> {
    row: &'r mut ScanRow<'q>,
    terms: &'r mut SearchTerms<'q>,
    board: &'r [AtomicU64],
}

impl Supplier for NearestFeed<'_, '_> {
    fn next_row(&mut self, row: &mut Row) -> Result<bool> {
        self.row.read(INPUT, row)
    }

    fn rewind(&mut self) {
        self.row.rewind(INPUT);
    }

    fn query(&mut self, row: &mut Row) -> Result<Ranking> {
        let SearchTerms {
            spec,
            scoring,
            query,
            limit,
            offset,
            ..
        } = self.terms;
        self.row.evaluate(|evaluator| {
            let query = evaluator.value(query).and_then(Value::tree);
            let options = query.as_ref().and_then(|_| scoring.evaluate(evaluator));
            row.start(options.as_ref().and(query.as_ref()).map(TreeArg::view))?;
            let (measure, scale) = options.unwrap_or((Measure::Ordered, None));
            // The `Limit` above has refused negative ones.
            let rows = |count: &mut Formula<'_>| Some(evaluator.value(count)?.number()? as usize);
            let skipped = offset.as_mut().and_then(rows).unwrap_or(0);
            Ok(Ranking {
                measure,
                scale,
                count: rows(limit).unwrap_or(usize::MAX).saturating_add(skipped),
                keeps_ties: spec.keeps_ties,
                nulls_first: spec.nulls_first,
            })
        })
    }

    fn admits(&mut self, payload: &[u64]) -> bool {
        // SAFETY: the scan hands back the payloads that the input gave it.
        unsafe { self.row.holds(self.terms.filter, [payload]) }
    }

    fn emit(&mut self, payload: &[u64], score: Option<f64>) {
        // SAFETY: as above, and it keeps them until it is next advanced.
        unsafe { self.row.fill([Some(payload)]) };
        self.row.set_computed(score);
    }

    fn board(&self) -> &[AtomicU64] {
        self.board
    }
}
