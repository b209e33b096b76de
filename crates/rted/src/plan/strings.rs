//! The stages that see the trees as strings: their distance, and the mappings that an alignment leads to.

use super::job::Readout;
use super::pair::Pair;
use super::question::Question;
use crate::arena::Arena;
use crate::choice::{self, QuickBound, Strings};
use crate::costs::Rates;
use crate::filter::script::{Script, greedy};
use crate::filter::sequences::{Numbered, Sequences, Stored};
use crate::filter::string;
use crate::filter::word::Word;
use crate::known::Knowledge;
use crate::layout::Direction;
use crate::{Result, prices};

/// The string distance of the trees as they are stored.
#[inline]
pub fn distance(
    known: &mut Knowledge<'_>,
    question: &Question<'_>,
    trees: &Stored<'_>,
    readout: Option<&mut (dyn Readout + '_)>,
) -> Result<()> {
    let arena = question.arena;
    if let Some(readout) = readout
        && is_near(known, trees, readout, arena)?
    {
        return Ok(());
    }
    match choice::strings(known, true) {
        Some((Strings::MyersWord, _)) => word(known, question, trees, false),
        None if choice::are_records(known, trees.0) => word(known, question, trees, true),
        first => widening(known, first, trees, arena),
    }
}

/// Looks as far as the readout must know. Its result depends on that, so the price does not count.
fn is_near(
    known: &mut Knowledge<'_>,
    trees: &Stored<'_>,
    readout: &mut dyn Readout,
    arena: &Arena<'_>,
) -> Result<bool> {
    let Some(near) = readout
        .nearness()
        .filter(|near| near.edits >= known.least_edits)
    else {
        return Ok(false);
    };
    let Some(edits) = string::landau_vishkin(trees, near.edits, arena)? else {
        return Ok(false);
    };
    known.has_strings(edits);
    let (edits, arena) = (known.least_edits, &arena.scope());
    let script = match near.script_edits {
        Some(most) if edits <= most => greedy(trees, edits, arena)?,
        _ => None,
    };
    readout.read_near(script.as_ref());
    script.inspect(|script| known.settle(script.len() as u64));
    Ok(true)
}

/// The string distance in one word, and the mapping that its table leads to, if that pays or `is_likely` to settle the question.
fn word(
    known: &mut Knowledge<'_>,
    question: &Question<'_>,
    trees: &Stored<'_>,
    is_likely: bool,
) -> Result<()> {
    let arena = &question.arena.scope();
    let word = Word::align(trees.0, question.backend, arena)?;
    known.spent += prices::myers_word(known.model.sizes);
    known.has_strings(word.edits);
    if known.budget().is_some()
        && (is_likely || known.spends(choice::bound(QuickBound::GuidedTopDown, known)))
    {
        known.has_mapping(word.guided_cost(known.model, arena)?);
    }
    Ok(())
}

/// Looks ever further, until it has the string distance or no look pays.
fn widening(
    known: &mut Knowledge<'_>,
    mut look: Option<(Strings, usize)>,
    trees: &impl Sequences,
    arena: &Arena<'_>,
) -> Result<()> {
    while let Some((algorithm, reach)) = look {
        let found = match algorithm {
            Strings::LandauVishkin => string::landau_vishkin(trees, reach, arena)?,
            Strings::Myers | Strings::MyersWord => string::myers(trees, reach, arena)?,
        };
        known.spent += prices::strings(known.model.sizes, found.unwrap_or(reach));
        if let Some(edits) = found {
            known.has_strings(edits);
            break;
        }
        known.needs_edits(reach + 1);
        look = known.budget().and_then(|_| choice::wider_strings(known));
    }
    Ok(())
}

/// A real script. `origins` says which nodes the sequences hold, unless they are the trees as they were given.
#[inline]
pub fn script(
    known: &mut Knowledge<'_>,
    trees: &impl Sequences,
    origins: Option<[&[u32]; 2]>,
    arena: &Arena<'_>,
) -> Result<()> {
    let Some(reach) = known.budget().and_then(|_| choice::script(known)) else {
        return Ok(());
    };
    let arena = arena.scope();
    let script = greedy(trees, reach, &arena)?;
    known.spent += prices::script(
        known.model.sizes[0],
        script.as_ref().map_or(reach, Script::len),
    );
    match script {
        None => {}
        Some(script) if known.model.is_uniform() && known.model.usual == Rates::UNIT => {
            known.has_mapping(script.len() as u64)
        }
        Some(script) => {
            let (mut cost, mut pacer) = (known.model.total, arena.pacer());
            for (v, w, is_equal) in script.pairs() {
                let [v, w] = origins.map_or([v, w], |[a, b]| [a[v] as usize, b[w] as usize]);
                cost -= known.model.gain(v, w, is_equal)?;
                pacer.advance(1)?;
            }
            known.has_mapping(cost);
        }
    }
    Ok(())
}

/// The strings and a script again, for the mirror images.
pub fn mirrored(known: &mut Knowledge<'_>, pair: &Pair<'_>) -> Result<()> {
    let image = |tree: usize| pair.layouts[tree].whole.paths(Direction::Right);
    let images = [image(0)?.0, image(1)?.0];
    let (origins, arena) = (images.map(|image| image.origin), &pair.arena.scope());
    let labels = |tree: usize| {
        arena.collect(origins[tree].len(), |node| {
            pair.numbers.labels[tree][origins[tree][node] as usize]
        })
    };
    let trees = Numbered {
        sizes: images.map(|image| image.size),
        labels: [labels(0)?, labels(1)?],
    };
    widening(known, choice::strings(known, false), &trees, arena)?;
    script(known, &trees, Some(origins), arena)
}
