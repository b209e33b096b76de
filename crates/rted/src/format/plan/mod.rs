//! Query plans as people paste them: in the text format or as JSON, with anything around them.
//!
//! `frames` gives back the lines that EXPLAIN wrote. Those of the text format are then spelled as
//! the JSON format would have them, so that [`Tape::to_plan`] alone says what a plan's tree holds.

mod frames;
mod heading;
mod steps;

use std::borrow::Cow;

use super::json::Tape;
use super::scratch::push_str;
use super::{skip_padding, syntax};
use crate::{Error, Host, Pacer, Result, Tree};
use frames::PlanLine;

const FORMAT: &str = "query plan";

/// A line is searched without a poll, so there is a limit on all but bare JSON.
const MAX_PASTED_BYTES: usize = 32 << 20;

/// Reads the one plan that the text holds.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    if text[skip_padding(text, 0)..].starts_with(['[', '{']) {
        match Tape::parse(text, host) {
            // It may be in a frame, or be a prompt.
            Err(Error::Syntax(_)) => {}
            tape => return tape?.to_plan(),
        }
    }
    if text.len() > MAX_PASTED_BYTES {
        return Err(Error::TooLarge(format!(
            "a query plan that is not bare JSON cannot take more than {MAX_PASTED_BYTES} bytes"
        )));
    }
    let pacer = &mut Pacer::new(host);
    let text = &*frames::without_colours(text, pacer)?;
    let mut lines = frames::lines(text, pacer)?;
    match find_json(&lines, text, pacer)? {
        Some(json) => Tape::parse(&json, host)?.to_plan(),
        None => steps::read(&mut lines, text, host)?.to_plan(),
    }
}

/// The JSON value that starts a line and has a plan's node in it. It may be cut short.
fn find_json(
    lines: &[PlanLine<'_>],
    source: &str,
    pacer: &mut Pacer<'_>,
) -> Result<Option<String>> {
    let (mut found, mut rest) = (None, lines);
    while let Some((first, others)) = rest.split_first() {
        pacer.advance(1)?;
        let start = first.text.trim_start_matches([' ', '\t', '"', '\'']);
        if !start.starts_with(['[', '{']) {
            rest = others;
            continue;
        }
        let (mut json, mut depth, mut is_csv) = (String::new(), 0, None);
        let mut line = Some(start);
        rest = others;
        while let Some(text) = line {
            is_csv = is_csv.or_else(|| has_doubled_quotes(text));
            let text = without_doubled_quotes(text, is_csv)?;
            push_str(&mut json, &text[..value_end(&text, &mut depth, pacer)?])?;
            push_str(&mut json, "\n")?;
            let next = (depth > 0).then(|| rest.split_off_first()).flatten();
            line = next.map(|line| &*line.text);
        }
        if json.contains("\"Node Type\"") && found.replace(json).is_some() {
            return Err(syntax::several_trees(FORMAT, source, first.at));
        }
    }
    Ok(found)
}

/// Where in a line of JSON the last open bracket closes, or else its end.
fn value_end(line: &str, depth: &mut usize, pacer: &mut Pacer<'_>) -> Result<usize> {
    let (mut in_string, mut is_escaped) = (false, false);
    for (at, byte) in line.bytes().enumerate() {
        pacer.advance(1)?;
        match byte {
            b'"' if !is_escaped => in_string = !in_string,
            b'[' | b'{' if !in_string => *depth += 1,
            b']' | b'}' if !in_string => *depth -= 1,
            _ => {}
        }
        if *depth == 0 {
            return Ok(at + 1);
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    Ok(line.len())
}

/// Whether the text's quotes are doubled as in CSV, if it has any. The first one opens a name or
/// a key, which is never empty.
fn has_doubled_quotes(text: &str) -> Option<bool> {
    let from_first = &text[text.find('"')?..];
    Some((from_first.len() - from_first.trim_start_matches('"').len()).is_multiple_of(2))
}

fn without_doubled_quotes(text: &str, are_doubled: Option<bool>) -> Result<Cow<'_, str>> {
    match are_doubled {
        Some(true) => replaced(text, "\"\"", "\"").map(Cow::Owned),
        _ => Ok(Cow::Borrowed(text)),
    }
}

/// As `str::replace`, which would abort the process without memory.
fn replaced(text: &str, old: &str, new: &str) -> Result<String> {
    let mut result = String::new();
    for (at, piece) in text.split(old).enumerate() {
        push_str(&mut result, if at > 0 { new } else { "" })?;
        push_str(&mut result, piece)?;
    }
    Ok(result)
}
