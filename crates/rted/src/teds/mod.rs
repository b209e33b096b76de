//! TEDS, the similarity of two HTML tables (Zhong, ShafieiBavani and Jimeno Yepes 2020), as
//! PubTabNet's evaluation computes it.

mod choice;
mod html;
mod nesting;
mod open;
mod table;

use crate::levenshtein::Levenshtein;
use crate::{Engine, Error, Result};
use table::{Catalogue, Rules};

/// The tokenizer's buffers cannot fail gracefully, so its input is bounded.
const MAX_HTML_BYTES: usize = 32 << 20;

/// One minus the edit distance of a table of each text over the larger count of elements.
///
/// The table is the first that stands directly in `body`, or else the first anywhere.
/// Broken HTML is mended rather than refused. Text without a table scores 0, and two empty tables
/// score 1. With `structure_only`, what cells hold is not compared.
pub fn score(
    engine: Engine<'_>,
    predicted: &str,
    truth: &str,
    structure_only: bool,
) -> Result<f64> {
    let rules = Rules {
        structure_only,
        is_normalized: false,
    };
    score_under(rules, engine, predicted, truth)
}

/// [`score`], not below 0, of what a reader sees of the tables.
///
/// `th` is `td`, sections give way to their rows, and `caption` and `colgroup` are dropped. A cell
/// keeps its spans and its text, in which `br` is a blank and blank space is collapsed and trimmed.
pub fn normalized_score(
    engine: Engine<'_>,
    predicted: &str,
    truth: &str,
    structure_only: bool,
) -> Result<f64> {
    let rules = Rules {
        structure_only,
        is_normalized: true,
    };
    Ok(score_under(rules, engine, predicted, truth)?.max(0.0))
}

fn score_under(rules: Rules, engine: Engine<'_>, predicted: &str, truth: &str) -> Result<f64> {
    if predicted.len().max(truth.len()) > MAX_HTML_BYTES {
        return Err(Error::TooLarge(format!(
            "the HTML of a table cannot take more than {MAX_HTML_BYTES} bytes"
        )));
    }
    let mut catalogue = Catalogue::default();
    let mut read = |html| table::read(html, rules, &mut catalogue, engine.host());
    let (Some(predicted), Some(truth)) = (read(predicted)?, read(truth)?) else {
        return Ok(0.0);
    };
    if predicted.tree == truth.tree {
        return Ok(1.0);
    }

    let nodes = catalogue.into_nodes()?;
    let mut cells = Levenshtein::new(engine.host());
    let mut rename = |from: &str, to: &str| {
        let (from, to) = (&nodes[table::number_of(from)], &nodes[table::number_of(to)]);
        if from.kind == to.kind {
            cells.of_tokens(&from.tokens, &to.tokens)
        } else {
            Ok(1.0)
        }
    };
    let distance =
        engine.distance_with_renames(predicted.tree.view(), truth.tree.view(), &mut rename)?;
    Ok(1.0 - distance / predicted.elements.max(truth.elements) as f64)
}
