//! The stages that see the trees as strings: their distance, and the mappings that an alignment leads to.

use super::bounds::top_down_price;
use super::known::Known;
use super::pair::Pair;
use crate::Result;
use crate::arena::Arena;
use crate::costs::{Rates, Tariff};
use crate::filter::sequences::{Numbered, Sequences, Stored};
use crate::filter::word::Word;
use crate::filter::{script as greedy, string, top_down};
use crate::layout::{Direction, Layout};
use crate::prices::{self, real};

/// The script's search may take the memory that layouts would, and this much more.
const SCRIPT_BYTES: usize = 128 << 10;

/// The edits that the strings are tried for, and what that may cost.
#[derive(Clone, Copy)]
struct Look {
    reach: usize,
    allowance: f32,
}

impl Look {
    /// A few edits past the sketch's bound, since that is where near trees are.
    #[inline]
    fn reach(known: &Known, tariff: &Tariff<'_>) -> usize {
        let budget = known.budget().unwrap_or(0);
        tariff.most_edits(budget).min(known.least_edits + 4)
    }

    /// The first look, if it pays by waves or at that other price. While the sketch leaves the
    /// trees near, it may pay even though nothing else speaks for a shortcut.
    #[inline]
    fn first(known: &Known, tariff: &Tariff<'_>, reach: usize, other_price: f32) -> Option<Self> {
        let (waves, share) = (
            prices::waves(reach),
            prices::HOPEFUL_SHARE * known.sure_price,
        );
        let (price, [n, m]) = (waves.min(other_price), tariff.sizes);
        let is_near = waves <= share || (4 * known.least_edits <= n.max(m) && price <= 0.5 * share);
        let allowance = known.allowance().max(if is_near { price } else { 0.0 });
        (price <= allowance).then_some(Self { reach, allowance })
    }
}

/// The string distance of the trees as they are stored, by the cheapest way.
#[inline]
pub fn distance(
    known: &mut Known,
    trees: &Stored<'_>,
    tariff: &Tariff<'_>,
    arena: &Arena<'_>,
) -> Result<()> {
    let (reach, has_word) = (
        Look::reach(known, tariff),
        tariff.sizes[0] <= Word::MOST_ROWS,
    );
    let by_bits = match has_word {
        true => prices::word(tariff.sizes),
        false => prices::bits(tariff.sizes, reach),
    };
    match Look::first(known, tariff, reach, by_bits) {
        Some(_) if has_word && by_bits <= prices::waves(reach) => word(known, trees, tariff, arena),
        Some(look) => widening(known, look, trees, tariff, arena),
        None => Ok(()),
    }
}

/// The string distance in one word, and the mapping that its table leads to.
fn word(
    known: &mut Known,
    trees: &Stored<'_>,
    tariff: &Tariff<'_>,
    arena: &Arena<'_>,
) -> Result<()> {
    let ([n, m], arena) = (tariff.sizes, &arena.scope());
    let word = Word::align(trees.0, arena)?;
    known.spend(prices::word([n, m]));
    known.has_strings(word.edits, tariff);
    let price = top_down_price(tariff) + prices::GUIDE * real(n.min(m));
    let is_cheaper = price <= prices::script(n, word.edits + 1);
    if known.budget().is_some() && is_cheaper && known.affords(price) {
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
fn widening(
    known: &mut Known,
    Look {
        mut reach,
        mut allowance,
    }: Look,
    trees: &impl Sequences,
    tariff: &Tariff<'_>,
    arena: &Arena<'_>,
) -> Result<()> {
    let (sizes, most) = (tariff.sizes, tariff.most_edits(known.budget().unwrap_or(0)));
    let price = |reach| prices::waves(reach).min(prices::bits(sizes, reach));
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
    let reach = Look::reach(known, tariff);
    if let Some(look) = Look::first(known, tariff, reach, prices::bits([n, m], reach)) {
        widening(known, look, &trees, tariff, arena)?;
    }
    script(
        known,
        &trees,
        tariff,
        Some(images.map(|image| image.origin)),
        arena,
    )
}
