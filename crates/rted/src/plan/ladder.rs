//! Which stage runs when.
//!
//! Bounds come first, cheapest first. Each runs only if its price is within the allowance, a share of
//! the surest way's price, and the ladder stops as soon as they settle the question. A small pair
//! then has its tables filled by shuffles. Any other is laid out, and a band looks for a cheap
//! mapping, ever wider, for as long as that costs less than the full tables.

use super::full::Full;
use super::known::Known;
use super::meter::{Meter, planning};
use super::narrow::Narrowing;
use super::pair::{Pair, Storage};
use super::question::{Question, Reader, Wanted};
use super::{bounds, small, strings};
use crate::Result;
use crate::filter::sequences::Stored;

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
pub fn climb(question: &Question<'_>, mut reader: Option<&mut dyn Reader>) -> Result<Option<u64>> {
    let Question { tariff, arena, .. } = *question;
    let trees = &Stored([&question.trees[0].tree, &question.trees[1].tree]);
    let (mut known, storage) = (
        Known::new(question.wanted, question.limit, tariff),
        Storage::default(),
    );
    stage!(known, bounds::heads(&mut known, question));
    let tries_top_down_first = stage!(known, bounds::top_down_is_likely(&known, tariff));
    if tries_top_down_first {
        bounds::top_down(&mut known, trees, tariff, arena)?;
    }
    stage!(known, strings::distance(&mut known, trees, tariff, arena)?);
    stage!(
        known,
        strings::script(&mut known, trees, tariff, None, arena)?
    );
    if !tries_top_down_first {
        stage!(known, bounds::top_down(&mut known, trees, tariff, arena)?);
    }
    let spans = stage!(known, bounds::trimming(&mut known, question, &mut reader)?);
    stage!(known, small::shuffles(&mut known, question, spans)?);
    let pair = stage!(known, Pair::new(question, spans, &storage)?);
    finish(known, &pair, reader, question.meter)
}

/// The rest of the ladder, for a pair that is laid out.
#[inline]
fn finish(
    mut known: Known,
    pair: &Pair<'_>,
    reader: Option<&mut dyn Reader>,
    meter: Option<&Meter>,
) -> Result<Option<u64>> {
    let frame = reader
        .as_ref()
        .map(|reader| reader.frame(pair))
        .transpose()?;
    let mut reading = reader.zip(frame);
    let full = planning(meter, || Full::plan(pair, known.wanted, &reading))?;
    let mut narrowing = Narrowing::new(&full, frame, &mut known)?;
    stage!(known, bounds::bag(&mut known, pair)?);
    stage!(known, strings::mirrored(&mut known, pair)?);
    while stage!(known, narrowing.widen(&mut known, &mut reading, meter)?) {}
    let gain = stage!(known, full.run(&mut reading, meter)?);
    known.settle(pair.tariff.total - gain);
    Ok(known.answer())
}

/// Has the reader read the gains of all subtrees of a pair that the caller has laid out.
pub fn read_subtrees(pair: &Pair<'_>, reader: &mut dyn Reader) -> Result<()> {
    finish(
        Known::new(Wanted::Subtrees, u64::MAX, &pair.tariff),
        pair,
        Some(reader),
        None,
    )
    .map(drop)
}
