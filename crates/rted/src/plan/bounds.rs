//! The stages that fill no table: each weighs one bound's price, and adds what it finds to what is known.

use super::known::Known;
use super::pair::Pair;
use super::question::{Question, Reader, Wanted};
use super::small;
use crate::Result;
use crate::arena::Arena;
use crate::costs::Tariff;
use crate::filter::sequences::Stored;
use crate::filter::top_down::{self, Choice};
use crate::layout::{Span, trim};
use crate::prices::{self, real};

/// The bound from sizes and sketches. Also sets what the bounds on the stored bytes may cost: no
/// more than laying the trees out, after which better ones can be had and the sure price is known.
#[inline]
pub fn heads(known: &mut Known, question: &Question<'_>) {
    let ([a, b], tariff) = (&question.trees, question.tariff);
    known.needs_edits(a.tree.head().lower_bound(b.tree.head()), tariff);
    for fresh in [a, b].into_iter().filter(|tree| tree.prepared.is_none()) {
        fresh.tree.warm_up();
    }
    let [n, m] = tariff.sizes;
    let setup = match small::may_serve(question, tariff.sizes) && question.backend.can_shuffle() {
        true => prices::outlines(n + m),
        false => prices::layouts(n + m),
    };
    known.sure_price = setup + prices::USUAL_CELL * real(n) * real(m);
    known.most_allowance = setup;
}

/// Whether a verdict is likelier to come from pairing the nodes than from the strings: the limit
/// would then pay for editing most of them.
#[inline]
pub fn top_down_is_likely(known: &Known, tariff: &Tariff<'_>) -> bool {
    let [n, m] = tariff.sizes;
    known.wanted == Wanted::Verdict && 2 * tariff.most_edits(known.budget().unwrap_or(0)) > n.max(m)
}

/// The mapping that pairs the nodes from the top down.
#[inline]
pub fn top_down(
    known: &mut Known,
    trees: &Stored<'_>,
    tariff: &Tariff<'_>,
    arena: &Arena<'_>,
) -> Result<()> {
    if known.affords(top_down_price(tariff)) {
        known.has_mapping(top_down::cost(trees.0, tariff, |_, _| Choice::Map, arena)?);
    }
    Ok(())
}

#[inline]
pub fn top_down_price(tariff: &Tariff<'_>) -> f32 {
    let each = 2.0 * prices::PASS + tariff.class_rename.map_or(0.0, |_| prices::RENAME);
    each * real(tariff.sizes[0].min(tariff.sizes[1]))
}

/// The parts of the trees that are left to compare. If one is empty, that settles the question.
#[inline]
pub fn trimming<'a>(
    known: &mut Known,
    question: &'a Question<'_>,
    reader: &mut Option<&mut dyn Reader>,
) -> Result<[Span<'a>; 2]> {
    let trees = [&question.trees[0].tree, &question.trees[1].tree];
    if !question.tariff.is_uniform() {
        return Ok(trees.map(Span::whole));
    }
    let spans = trim(trees, &mut question.arena.pacer())?;
    let (sizes, left) = (question.tariff.sizes, spans.map(|span| span.len()));
    let is_accepted = match reader {
        Some(reader) => reader.accepts_trimming(spans),
        None if left == sizes => false,
        // A prepared tree has its layout already, but not that of a part.
        None => {
            let price = |[n, m]: [usize; 2], laid_out: usize| {
                real(n) * real(m) + prices::LAYOUT * real(laid_out)
            };
            let unprepared = (0..2).filter(|&tree| question.trees[tree].prepared.is_none());
            left.contains(&0)
                || price(left, left[0] + left[1])
                    < price(sizes, unprepared.map(|tree| sizes[tree]).sum())
        }
    };
    if is_accepted && left.contains(&0) {
        known.settle(question.tariff.usual.total(left));
    }
    Ok(if is_accepted {
        spans
    } else {
        trees.map(Span::whole)
    })
}

/// The bound from the labels that find no partner.
#[inline]
pub fn bag(known: &mut Known, pair: &Pair<'_>) -> Result<()> {
    let [n, m] = pair.tariff.sizes;
    if known.affords(prices::PASS * (n + m) as f32) {
        known.needs_edits(n.max(m) - pair.partners()?, &pair.tariff);
    }
    Ok(())
}
