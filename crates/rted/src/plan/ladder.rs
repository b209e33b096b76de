//! The order of the stages.
//!
//! Bounds come first, cheapest first, and the ladder stops as soon as they settle the question. A small
//! pair then has its tables filled by shuffles. Any other is laid out, and corridors look for a cheap
//! mapping, ever wider, for as long as that costs less than the full tables.

use super::corridors::{self, Touzet};
use super::job::{Job, Readout};
use super::pair::{Layouts, Pair};
use super::question::Question;
use super::statistics::planning;
use super::tables::{self, Tables};
use super::{needs, shuffles, strings};
use crate::Result;
use crate::arena::Arena;
use crate::choice::{self, QuickBound};
use crate::filter::renames;
use crate::filter::sequences::Stored;
use crate::filter::top_down;
use crate::known::{Knowledge, Wanted};
use crate::layout::{Span, trim};

/// Runs a stage and gives its result, unless the question is settled already.
macro_rules! stage {
    ($known:ident, $stage:expr) => {
        match $known.budget() {
            None => return Ok($known.answer()),
            Some(_) => $stage,
        }
    };
}

/// The distance in units, if it is within the limit.
pub fn climb(
    question: &Question<'_>,
    mut readout: Option<&mut dyn Readout>,
) -> Result<Option<u64>> {
    let Question { model, arena, .. } = *question;
    let trees = &Stored([&question.trees[0].tree, &question.trees[1].tree]);
    let layouts = Layouts::default();
    let known = &mut Knowledge::new(question.wanted, question.limit, model);
    stage!(known, heads(known, question));
    if model.class_rename.is_some() {
        stage!(known, cheapest_renames(known, arena)?);
    }
    let top_down_goes_first = stage!(known, choice::top_down_goes_first(known));
    if top_down_goes_first {
        top_down(known, trees, arena)?;
    }
    stage!(
        known,
        strings::distance(known, question, trees, readout.as_deref_mut())?
    );
    stage!(known, strings::script(known, trees, None, arena)?);
    if !top_down_goes_first {
        stage!(known, top_down(known, trees, arena)?);
    }
    let spans = stage!(known, trimming(known, question, readout.as_deref_mut())?);
    stage!(known, shuffles::settle(known, question, spans)?);
    let pair = stage!(known, Pair::new(question, spans, &layouts)?);
    known.model = &pair.model;
    finish(known, &mut Job::new(&pair, readout, question.statistics)?)
}

/// The rest of the ladder, for a pair that is laid out.
#[inline]
fn finish(known: &mut Knowledge<'_>, job: &mut Job<'_, '_>) -> Result<Option<u64>> {
    let tables = planning(job.statistics, || Tables::choose(job, known.wanted))?;
    let touzet = Touzet::new(job, &tables, known.wanted);
    (known.sure_price, known.most_allowance) = (touzet.sure_price(job, known)?, f32::INFINITY);
    if known.spends(choice::bound(QuickBound::Histogram, known)) {
        known.needs_edits(job.pair.larger() - job.pair.partners()?);
    }
    if stage!(
        known,
        known.spends(choice::bound(QuickBound::MirrorImages, known))
    ) {
        strings::mirrored(known, job.pair)?;
    }
    stage!(known, corridors::widen(known, job, touzet)?);
    let gain = stage!(known, tables::fill(job, &tables)?);
    known.settle(known.model.total - gain);
    Ok(known.answer())
}

/// Has the readout read the gains of all subtrees of a pair that the caller has laid out.
pub fn read_subtrees(pair: &Pair<'_>, readout: &mut dyn Readout) -> Result<()> {
    let known = &mut Knowledge::new(Wanted::Subtrees, u64::MAX, &pair.model);
    finish(known, &mut Job::new(pair, Some(readout), None)?).map(drop)
}

/// The bound from sizes and sketches.
#[inline]
fn heads(known: &mut Knowledge<'_>, question: &Question<'_>) {
    let [a, b] = &question.trees;
    known.needs_edits(a.tree.head().lower_bound(b.tree.head()));
    for fresh in [a, b].into_iter().filter(|tree| tree.prepared.is_none()) {
        fresh.tree.warm_up();
    }
    (known.sure_price, known.most_allowance) = needs::first_prices(known, question.backend);
}

fn cheapest_renames(known: &mut Knowledge<'_>, arena: &Arena<'_>) -> Result<()> {
    if let Some(budget) = known.budget()
        && known.spends(choice::bound(QuickBound::CheapestRenames, known))
        && renames::rule_out(known.model, budget, &mut arena.pacer())?
    {
        known.lower = budget + 1;
    }
    Ok(())
}

#[inline]
fn top_down(known: &mut Knowledge<'_>, trees: &Stored<'_>, arena: &Arena<'_>) -> Result<()> {
    if known.spends(choice::bound(QuickBound::TopDown, known)) {
        known.has_mapping(top_down::cost(trees.0, known.model, arena)?);
    }
    Ok(())
}

/// The parts of the trees that are left to compare. If one is empty, that settles the question.
#[inline]
fn trimming<'a>(
    known: &mut Knowledge<'_>,
    question: &'a Question<'_>,
    readout: Option<&mut (dyn Readout + '_)>,
) -> Result<[Span<'a>; 2]> {
    let trees = [&question.trees[0].tree, &question.trees[1].tree];
    if question.model.is_uniform() {
        let spans = trim(trees, &mut question.arena.pacer())?;
        let left = spans.map(|span| span.len());
        let is_accepted = match readout {
            Some(readout) => readout.accepts_trimming(spans),
            None => choice::trims(
                question.model.sizes,
                left,
                question.trees.map(|tree| tree.prepared.is_some()),
            ),
        };
        if is_accepted {
            if left.contains(&0) {
                known.settle(question.model.usual.total(left));
            }
            return Ok(spans);
        }
    }
    Ok(trees.map(Span::whole))
}
