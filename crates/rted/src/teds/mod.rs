//! TEDS, the similarity of two HTML tables (Zhong, ShafieiBavani and Jimeno Yepes 2020), as
//! PubTabNet's evaluation computes it.

mod catalogue;
mod cell_text;
mod choice;
mod html;
mod markdown;
mod nesting;
mod normalized;
mod open;
mod published;

use crate::costs::Weighted;
use crate::levenshtein::Levenshtein;
use crate::plan::Wanted;
use crate::{Costs, Engine, Error, Host, Operand, Result};
use catalogue::{Catalogue, ScoredTable, number_of};

/// The tokenizer's buffers cannot fail gracefully, so its input is bounded.
const MAX_HTML_BYTES: usize = 32 << 20;

/// One minus the edit distance of a table of each text over the larger count of elements.
///
/// The table is the first that stands directly in `body`, or else the first anywhere. Rows without
/// a `table` tag are a table, and broken HTML is mended rather than refused. A prediction without
/// a table scores 0, and a truth without one is an error. Two empty tables score 1. With
/// `structure_only`, what cells hold is not compared.
pub fn score(
    engine: Engine<'_>,
    predicted: &str,
    truth: &str,
    structure_only: bool,
) -> Result<f64> {
    score_ignoring(engine, predicted, truth, structure_only, &[])
}

/// [`score`] after the elements with these tags have given way to their content, as under
/// PubTabNet's `ignore_nodes`. The table itself stays, and the case of a tag does not count.
pub fn score_ignoring(
    engine: Engine<'_>,
    predicted: &str,
    truth: &str,
    structure_only: bool,
    ignore_nodes: &[&str],
) -> Result<f64> {
    let catalogue = Catalogue::ignoring(ignore_nodes, engine.host())?;
    score_of(
        published::table,
        catalogue,
        engine,
        [predicted, truth],
        structure_only,
    )
}

/// [`score`], not below 0, of what a reader sees of the tables, which may be in Markdown.
///
/// A table is the rows that a browser shows, with those of any further tables. `th` is `td`. A cell
/// keeps its spans and its text, in NFKC but with raised and lowered characters kept so. The edges of
/// blocks are blanks, and blank space is collapsed and trimmed.
pub fn normalized_score(
    engine: Engine<'_>,
    predicted: &str,
    truth: &str,
    structure_only: bool,
) -> Result<f64> {
    let (catalogue, texts) = (Catalogue::default(), [predicted, truth]);
    Ok(score_of(normalized::table, catalogue, engine, texts, structure_only)?.max(0.0))
}

fn score_of(
    table: impl Fn(&str, bool, &mut Catalogue, &dyn Host) -> Result<Option<ScoredTable>>,
    mut catalogue: Catalogue,
    engine: Engine<'_>,
    [predicted, truth]: [&str; 2],
    structure_only: bool,
) -> Result<f64> {
    if predicted.len().max(truth.len()) > MAX_HTML_BYTES {
        return Err(Error::TooLarge(format!(
            "the HTML of a table cannot take more than {MAX_HTML_BYTES} bytes"
        )));
    }
    let mut table_in = |text| table(text, structure_only, &mut catalogue, engine.host());
    let (predicted, Some(truth)) = (table_in(predicted)?, table_in(truth)?) else {
        engine.host().doubt(Error::InvalidArgument(format!(
            "the truth has no table: pass the table's own text, not \"{truth:.60}\""
        )))?;
        return Ok(0.0);
    };
    let Some(predicted) = predicted else {
        return Ok(0.0);
    };
    if predicted.tree == truth.tree {
        return Ok(1.0);
    }

    let nodes = catalogue.into_nodes()?;
    let mut cells = Levenshtein::new(engine.host());
    let mut rename = |from: &str, to: &str| {
        let (from, to) = (&nodes[number_of(from)], &nodes[number_of(to)]);
        if from.kind == to.kind {
            cells.of_tokens(&from.tokens, &to.tokens)
        } else {
            Ok(1.0)
        }
    };
    let trees = [predicted.tree.view(), truth.tree.view()];
    let costs = Costs::with_own_renames([])?;
    let distance = engine.run(|arena| {
        let tokens = |label: &str| &nodes[number_of(label)].tokens[..];
        let mut weighted = Weighted::new(trees, &costs, Some(&mut rename), arena)?;
        weighted.custom_tokens = Some(&tokens);
        let trees = &trees.map(Operand::from);
        engine.climb_weighted(trees, &weighted, f64::INFINITY, Wanted::Distance, arena)
    })?;
    let distance = distance.expect("there is no limit");
    Ok(1.0 - distance / predicted.elements.max(truth.elements) as f64)
}
