//! The stage for a pair with a small tree and unit costs: all tables by shuffles, without a layout.

use super::needs;
use super::question::Question;
use super::statistics::{Method, record};
use crate::Result;
use crate::choice::{self, QuickBound};
use crate::filter::bag;
use crate::kernel::shuffle;
use crate::known::Knowledge;
use crate::layout::{Numbers, Outline, Span, Strips};
use crate::prepared::Prepared;
use crate::rted_paper::gted::Workload;

/// Settles the question, unless that is not chosen, the gain may not fit a byte, or the tables nest too deeply.
#[inline]
pub fn settle(
    known: &mut Knowledge<'_>,
    question: &Question<'_>,
    spans: [Span<'_>; 2],
) -> Result<()> {
    let (sizes @ [n, m], backend) = (spans.map(|span| span.len()), question.backend);
    let arena = &question.arena.scope();
    if !choice::may_shuffle(known, sizes) || Outline::BYTES_PER_NODE * (n + m) + 2048 > arena.room()
    {
        return Ok(());
    }
    let prepared = question.prepared(spans);
    let outline = |tree: usize| match prepared[tree] {
        Some(prepared) => prepared.outline(backend).copied(),
        None => Outline::new(spans[tree], backend, arena),
    };
    let (outlines, is_prepared) = (
        [outline(0)?, outline(1)?],
        prepared.map(|tree| tree.is_some()),
    );
    let Some((own, way @ (direction, _))) =
        choice::shuffles(known, &outlines, is_prepared, backend).filter(|&(own, way)| {
            needs::shuffle_bytes([&outlines[1 - own], &outlines[own]], way) <= arena.room()
        })
    else {
        return Ok(());
    };

    let dictionary = prepared[own].map(Prepared::dictionary).transpose()?;
    let numbers = Numbers::new(spans, sizes, own, dictionary, arena)?;
    let (labels, may_overflow) = (numbers.labels, 2 * n.min(m) > u8::MAX.into());
    if may_overflow || known.spends(choice::bound(QuickBound::Histogram, known)) {
        let partners = bag::partners(numbers, arena)?;
        known.needs_edits(n.max(m) - partners);
        if known.budget().is_none() || n.min(m) + partners > u8::MAX.into() {
            return Ok(());
        }
    }
    let strips = match prepared[own] {
        Some(prepared) => prepared.strips(way, backend)?,
        None => Strips::of(&outlines[own], way, labels[own], backend, arena)?,
    };
    let rows = outlines[1 - own].lines(
        direction,
        labels[1 - own],
        shuffle::LEAST_FOLDED,
        backend,
        arena,
    )?;
    if let Some(strips) = strips.filter(|_| rows.levels < u8::MAX.into()) {
        known.settle((n + m) as u64 - shuffle::gain(rows, strips, backend, arena)?);
        record(question.statistics, || {
            let [a, b] = outlines.map(|outline| outline.subforests(direction));
            let workload = Workload {
                subproblems: a * b,
                sweeps: 1,
                ..Workload::default()
            };
            (Method::Shuffles, workload)
        });
    }
    Ok(())
}
