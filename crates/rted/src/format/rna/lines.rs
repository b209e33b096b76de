//! Finds the structure among the lines that RNA programs write around it.

use std::ops::Range;

use crate::format::{leading, skip_padding, syntax};
use crate::{Host, Pacer, Result, push, reserve};

/// Each line of prose that RNAfold and RNAcofold put after a structure has one of these words.
const REMARKS: [&str; 2] = ["ensemble", "energy"];

/// One structure.
#[derive(Default)]
pub(super) struct RnaRecord {
    /// Where its symbols are: more than one range if it is wrapped.
    pub pieces: Vec<Range<usize>>,
    pub symbols: Vec<u8>,
    /// The length of its sequence, or 0.
    pub sequence: usize,
    /// Whether `+` and `~` are the bases of a G-quadruplex, and not a strand break and a gap.
    pub has_quadruplex: bool,
    ampersands: usize,
    pluses: usize,
}

impl RnaRecord {
    pub fn bases(&self) -> usize {
        self.symbols.len() - self.ampersands - if self.has_quadruplex { 0 } else { self.pluses }
    }

    fn extend(&mut self, at: usize, symbols: &[u8]) -> Result<()> {
        let start = self.symbols.len();
        push(&mut self.pieces, at..at + symbols.len())?;
        reserve(&mut self.symbols, symbols.len())?;
        self.symbols.extend_from_slice(symbols);
        self.ampersands += memchr::memchr_iter(b'&', symbols).count();
        self.pluses += memchr::memchr_iter(b'+', symbols).count();
        self.has_quadruplex |= self.pluses > 0
            && (self.symbols[start.saturating_sub(1)..].windows(2))
                .any(|pair| matches!(pair, b"++" | b"+~"));
        Ok(())
    }
}

/// The break between two strands of a sequence, which is not a base.
#[inline]
fn is_strand_break(byte: u8) -> bool {
    matches!(byte, b'&' | b'+')
}

/// The lines of a text, without their indentation.
pub(super) struct RnaLines<'t> {
    format: &'static str,
    text: &'t str,
    next: usize,
    pacer: Pacer<'t>,
}

impl<'t> RnaLines<'t> {
    pub fn new(format: &'static str, text: &'t str, host: &'t dyn Host) -> Self {
        Self {
            format,
            text,
            next: skip_padding(text, 0),
            pacer: Pacer::new(host),
        }
    }

    /// A structure after an optional FASTA header and a sequence, whose gaps are these characters.
    pub fn fasta(mut self, gaps: &[u8]) -> Result<RnaRecord> {
        let mut record = RnaRecord::default();
        // A line of RNALfold gives a position too, and the whole sequence and its energy follow.
        let (mut has_header, mut is_local) = (false, false);
        while let Some((at, line)) = self.next()? {
            // Only the sequence's length can tell a wrapped structure from a second one.
            let is_complete = record.bases() > 0 && record.bases() >= record.sequence;
            let is_header = line.starts_with('>') && record.bases() == 0;
            // Dots alone are a structure, and so is a last line with any gap.
            let has_letters =
                record.sequence > 0 || line.contains(|one: char| one.is_ascii_alphabetic());
            let gaps: &[u8] = match self.next < self.text.len() {
                true if has_letters => gaps,
                true => b"-",
                false => b"",
            };
            let is_afterword = || {
                is_about_ensemble(line)
                    || (is_local && (is_sequence(line, gaps) || figures(line).is_some()))
            };
            if line.starts_with(['#', ';']) || (is_complete && is_afterword()) {
                continue;
            }
            if is_complete || (is_header && (has_header || record.sequence > 0)) {
                return Err(syntax::several_trees(self.format, self.text, at));
            } else if is_header {
                has_header = true;
            } else if record.bases() == 0 && is_sequence(line, gaps) {
                record.sequence += bases(line);
            } else if record.bases() + record.sequence == 0
                && let Some(sequence) = before_energy_range(line)
            {
                record.sequence = bases(sequence);
            } else {
                is_local = self.add(at, line, &mut record)? > 1;
            }
        }
        Ok(record)
    }

    /// The consensus structure of a Stockholm alignment, if the text has one.
    pub fn stockholm(mut self) -> Result<Option<RnaRecord>> {
        let (mut record, mut has_ended) = (RnaRecord::default(), false);
        while let Some((at, line)) = self.next()? {
            has_ended |= line.starts_with("//") && record.bases() > 0;
            let symbols = line
                .strip_prefix("#=GC")
                .and_then(|rest| rest.trim_ascii_start().strip_prefix("SS_cons"))
                .filter(|rest| rest.starts_with([' ', '\t']))
                .map(str::trim_ascii_start);
            match symbols {
                Some(_) if has_ended => {
                    return Err(syntax::several_trees(self.format, self.text, at));
                }
                Some(symbols) => self.add(at + line.len() - symbols.len(), symbols, &mut record)?,
                None => continue,
            };
        }
        Ok(Some(record).filter(|record| record.bases() > 0))
    }

    /// Adds a line of structure, and returns how many figures come after its symbols.
    fn add(&mut self, at: usize, line: &str, record: &mut RnaRecord) -> Result<usize> {
        let symbols = leading(line, &mut self.pacer, |one| !one.is_whitespace())?;
        record.extend(at, symbols.as_bytes())?;
        let rest = line[symbols.len()..].trim_start();
        if rest.is_empty() {
            return Ok(0);
        }
        figures(rest).ok_or_else(|| {
            let at = at + line.len() - rest.len();
            syntax::expected(
                self.format,
                self.text,
                at,
                "an energy or the end of the line",
            )
        })
    }

    fn next(&mut self) -> Result<Option<(usize, &'t str)>> {
        let at = self.next;
        let line = leading(&self.text[at..], &mut self.pacer, |one| {
            !matches!(one, '\n' | '\r')
        })?;
        self.next = skip_padding(self.text, at + line.len());
        Ok((at < self.text.len()).then_some((at, line)))
    }
}

fn bases(line: &str) -> usize {
    let is_base = |&byte: &u8| !is_strand_break(byte) && !matches!(byte, b' ' | b'\t');
    line.bytes().filter(is_base).count()
}

fn is_sequence(line: &str, gaps: &[u8]) -> bool {
    line.bytes().all(|byte| {
        byte.is_ascii_alphabetic()
            || is_strand_break(byte)
            || matches!(byte, b' ' | b'\t')
            || gaps.contains(&byte)
    })
}

/// The sequence in RNAsubopt's first line, which goes on with the least energy and the range above it.
fn before_energy_range(line: &str) -> Option<&str> {
    let (sequence, numbers) = line.split_once([' ', '\t'])?;
    (is_sequence(sequence, b"") && figures(numbers) == Some(2)).then_some(sequence)
}

/// RNAfold gives the energy of the best structure in round brackets. With `-p`, it goes on with the
/// ensemble's in square ones, the centroid's and others in curly ones, and a remark.
fn is_about_ensemble(line: &str) -> bool {
    let after_symbols = line
        .split_once(char::is_whitespace)
        .map_or("", |(_, rest)| rest.trim_start());
    (after_symbols.starts_with(['[', '{']) && figures(after_symbols).is_some())
        || (!line.starts_with('>') && REMARKS.iter().any(|word| line.contains(word)))
}

/// How many numbers there are in an energy and positions, such as `( -1.20) 12` or `{-1.2 d=0.9}`,
/// if the text is such. What follows `=` only explains them.
fn figures(text: &str) -> Option<usize> {
    let (figures, has_terms) = text
        .split_once('=')
        .map_or((text, false), |(before, _)| (before, true));
    let is_mark = |one: char| one.is_whitespace() || "()[]{},:".contains(one);
    let mut words = figures
        .split(is_mark)
        .filter(|word| !matches!(*word, "" | "-"))
        .peekable();
    let mut count = 0;
    while let Some(word) = words.next() {
        let is_name = has_terms && words.peek().is_none();
        match word.parse::<f64>() {
            Ok(_) => count += 1,
            Err(_) if is_name => {}
            Err(_) => return None,
        }
    }
    (count > 0).then_some(count)
}
