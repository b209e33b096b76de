//! The stages that fill no table: each weighs one bound's price, and adds what it finds to what is known.

use super::known::Known;
use super::pair::Pair;
use super::question::{Question, Reader, Wanted};
use super::small;
use crate::arena::Arena;
use crate::costs::{Rates, Tariff};
use crate::filter::sequences::{Numbered, Sequences, Stored};
use crate::filter::top_down::Choice;
use crate::filter::word::Word;
use crate::filter::{script as greedy, string, top_down};
use crate::layout::{Direction, Layout, Span, trim};
use crate::{Result, prices};

/// The script's search may take the memory that layouts would, and this much more.
const SCRIPT_BYTES: usize = 128 << 10;

/// The bound from sizes and sketches. Also sets what the bounds on the stored bytes may cost: no
/// more than laying the trees out, after which better ones can be had and the sure price is known.
#[inline]
pub fn heads(known: &mut Known, question: &Question<'_>) {
    let ([a, b], tariff) = (&question.trees, question.tariff);
    known.needs_edits(a.tree.head().lower_bound(b.tree.head()), tariff);
    a.tree.warm_up();
    b.tree.warm_up();
    let [n, m] = tariff.sizes;
    let setup = match small::may_serve(question, tariff.sizes) && question.backend.can_shuffle() {
        true => prices::outlines(n + m),
        false => prices::layouts(n + m),
    };
    known.sure_price = setup + prices::USUAL_CELL * (n as u32 as f32) * (m as u32 as f32);
    known.most_allowance = setup;
}

/// The edits that the strings are first tried for, and what that may cost. A few edits past the
/// sketch's bound are worth a look on their own, since that is where near trees are.
#[inline]
fn first_look(known: &Known, tariff: &Tariff<'_>, price: impl Fn(usize) -> f32) -> (usize, f32) {
    let [n, m] = tariff.sizes;
    let most = tariff.most_edits(known.budget().unwrap_or(0));
    let (reach, share) = (
        most.min(known.least_edits + 4),
        prices::HOPEFUL_SHARE * known.sure_price,
    );
    let is_worth = prices::waves(reach) <= share
        || (4 * known.least_edits <= n.max(m) && price(reach) <= 0.5 * share);
    (
        reach,
        known
            .allowance()
            .max(if is_worth { price(reach) } else { 0.0 }),
    )
}

/// For a short first tree: the string distance in one word, and the mapping that it leads to.
#[inline]
pub fn word(
    known: &mut Known,
    trees: &Stored<'_>,
    tariff: &Tariff<'_>,
    arena: &Arena<'_>,
) -> Result<()> {
    let ([n, m], arena) = (tariff.sizes, &arena.scope());
    let price = prices::word([n, m]);
    if n > Word::MOST_ROWS {
        return Ok(());
    }
    let (reach, allowance) = first_look(known, tariff, |_| price);
    if price > allowance.min(prices::waves(reach)) {
        return Ok(());
    }
    let word = Word::align(trees.0, arena)?;
    known.spend(price);
    known.has_strings(word.edits, tariff);
    let price = top_down_price(tariff) + prices::GUIDE * n.min(m) as f32;
    let has_rival = prices::script(n, word.edits + 1) < price;
    if known.budget().is_some() && !has_rival && known.affords(price) {
        let guide = |nodes, sizes| word.guide(nodes, sizes);
        known.has_mapping(top_down::cost(trees.0, tariff, guide, arena)?);
    }
    Ok(())
}

/// The largest reach from `least` to `most` that the allowance covers, roughly.
#[inline]
fn affordable(least: usize, mut most: usize, fits: impl Fn(usize) -> bool) -> Option<usize> {
    while most > least && !fits(most) {
        most = least.max(most - most.div_ceil(4));
    }
    (most >= least && fits(most)).then_some(most)
}

/// The string distance, with a reach that grows fourfold until it has found that or run out of allowance.
#[inline]
pub fn strings(
    known: &mut Known,
    trees: &impl Sequences,
    tariff: &Tariff<'_>,
    arena: &Arena<'_>,
) -> Result<()> {
    let (sizes, most) = (tariff.sizes, tariff.most_edits(known.budget().unwrap_or(0)));
    let price = |reach| prices::waves(reach).min(prices::bits(sizes, reach));
    let (mut reach, mut allowance) = first_look(known, tariff, price);
    while price(reach) <= allowance && reach >= known.least_edits {
        // Waves stop at the distance, so they may as well reach as far as they are the cheaper way.
        let by_waves = prices::reach_of_waves(allowance.min(prices::bits(sizes, reach)));
        reach = match price(most) <= allowance.min(4.0 * price(reach.max(by_waves))) {
            true => most,
            false => most.min(reach.max(by_waves)),
        };
        let found = match prices::waves(reach) <= prices::bits(sizes, reach) {
            true => string::by_waves(trees, reach, arena)?,
            false => string::by_bits(trees, reach, arena)?,
        };
        known.spend(price(found.unwrap_or(reach)));
        if let Some(edits) = found {
            known.has_strings(edits, tariff);
            break;
        }
        known.needs_edits(reach + 1, tariff);
        allowance = known.allowance();
        let further = affordable(
            most.min(reach + reach / 2 + 1),
            most.min(4 * reach + 4),
            |reach| price(reach) <= allowance,
        );
        reach = further.unwrap_or(most.min(4 * reach + 4));
    }
    Ok(())
}

/// A real script, if the trees look near. It is seldom more than twice as long as the strings' distance.
/// `origins` says which nodes the sequences hold, unless they are the trees as they were given.
#[inline]
pub fn script(
    known: &mut Known,
    trees: &impl Sequences,
    tariff: &Tariff<'_>,
    origins: Option<[&[u32]; 2]>,
    arena: &Arena<'_>,
) -> Result<()> {
    let Some(budget) = known.budget().filter(|_| known.looks_near) else {
        return Ok(());
    };
    let [n, m] = tariff.sizes;
    let allowance = known
        .allowance()
        .min(prices::HOPEFUL_SHARE * prices::thin_corridor(n, known.least_edits));
    let fits = |reach| {
        prices::script(n, reach) <= allowance
            && greedy::bytes(reach) <= Layout::most_bytes(n + m) + SCRIPT_BYTES
    };
    let most = tariff.most_edits(budget).min(2 * known.least_edits + 8);
    let (Some(reach), arena) = (affordable(known.least_edits, most, fits), arena.scope()) else {
        return Ok(());
    };
    let script = greedy::greedy(trees, reach, &arena)?;
    known.spend(prices::script(
        n,
        script.as_ref().map_or(reach, greedy::Script::len),
    ));
    match script {
        None => {}
        Some(script) if tariff.is_uniform() && tariff.usual == Rates::UNIT => {
            known.has_mapping(script.len() as u64)
        }
        Some(script) => {
            let (mut cost, mut pacer) = (tariff.total, arena.pacer());
            for (v, w, is_equal) in script.pairs() {
                let [v, w] = origins.map_or([v, w], |[a, b]| [a[v] as usize, b[w] as usize]);
                cost -= tariff.gain(v, w, is_equal)?;
                pacer.advance(1)?;
            }
            known.has_mapping(cost);
        }
    }
    Ok(())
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
fn top_down_price(tariff: &Tariff<'_>) -> f32 {
    let each = 2.0 * prices::PASS + tariff.class_rename.map_or(0.0, |_| prices::RENAME);
    each * tariff.sizes[0].min(tariff.sizes[1]) as f32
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
        // A prepared tree has its layout already, but not that of a part.
        None => {
            let price = |[n, m]: [usize; 2], laid_out: usize| {
                (n * m) as f32 + prices::LAYOUT * laid_out as f32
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

/// The strings and a script again, for the mirror images, which often settle what the trees as they stand left open.
#[inline]
pub fn mirrored(known: &mut Known, pair: &Pair<'_>) -> Result<()> {
    let ([n, m], tariff) = (pair.tariff.sizes, &pair.tariff);
    let price = (prices::MIRROR + prices::PASS) * (n + m) as f32;
    let reach = known.least_edits + 4;
    if price + prices::waves(reach).min(prices::bits([n, m], reach)) > known.allowance() {
        return Ok(());
    }
    known.spend(price);
    let images = [
        pair.layouts[0].whole.paths(Direction::Right)?.0,
        pair.layouts[1].whole.paths(Direction::Right)?.0,
    ];
    let arena = &pair.arena.scope();
    let labels = |tree: usize| {
        arena.collect(images[tree].len(), |node| {
            pair.labels(tree)[images[tree].origin[node] as usize]
        })
    };
    let trees = Numbered {
        sizes: images.map(|image| image.size),
        labels: [labels(0)?, labels(1)?],
    };
    strings(known, &trees, tariff, arena)?;
    script(
        known,
        &trees,
        tariff,
        Some(images.map(|image| image.origin)),
        arena,
    )
}
