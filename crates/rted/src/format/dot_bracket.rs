//! RNA secondary structure: under a root `R`, a node `P` for each base pair and a leaf `U` for each
//! other base, so `((..))` is `{R{P{P{U}{U}}}}`.

use super::{skip_padding, syntax};
use crate::{Builder, Error, Host, Pacer, Result, Tree};

const FORMAT: &str = "dot-bracket notation";

/// Reads one structure, with the FASTA header, sequence and energy that RNAfold prints around it.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let mut structure = Structure {
        text,
        builder: Builder::new(host),
        pacer: Pacer::new(host),
        bases: 0,
        knots: [0; 26],
    };
    structure.builder.open("R")?;
    let (mut has_header, mut sequence, mut end) = (false, 0, text.len());
    let mut at = skip_padding(text, 0);
    while at < text.len() {
        let rest = &text[at..];
        let line = &rest[..memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len())];
        // Only the sequence's length can tell a wrapped structure from a second one.
        let is_complete = structure.bases > 0 && structure.bases >= sequence;
        if line.starts_with(['#', ';']) {
            // A comment.
        } else if is_complete
            || (line.starts_with('>') && structure.bases == 0 && (has_header || sequence > 0))
        {
            return Err(syntax::several_trees(FORMAT, text, at));
        } else if line.starts_with('>') && structure.bases == 0 {
            has_header = true;
        } else if structure.bases == 0
            && line
                .bytes()
                .all(|byte| byte.is_ascii_alphabetic() || b"-& \t".contains(&byte))
        {
            sequence += line.bytes().filter(|byte| !b"& \t".contains(byte)).count();
        } else {
            end = structure.read(at, line)?;
        }
        structure.pacer.advance(1 + line.len() / 256)?;
        at = skip_padding(text, at + line.len());
    }
    structure.finish(end, sequence)
}

struct Structure<'t> {
    text: &'t str,
    builder: Builder<'t>,
    pacer: Pacer<'t>,
    bases: usize,
    /// Open pseudoknots that are written as letters: `A` opens one and `a` closes it.
    knots: [usize; 26],
}

impl Structure<'_> {
    /// Reads the line at `start`, and returns where its brackets end.
    fn read(&mut self, start: usize, line: &str) -> Result<usize> {
        for (at, byte) in (start..).zip(line.bytes()) {
            self.pacer.advance(1)?;
            match byte {
                b'(' => self.builder.open("P")?,
                b')' if self.builder.depth() > 1 => self.builder.close()?,
                b')' => {
                    return Err(Error::syntax(
                        FORMAT,
                        self.text,
                        at,
                        "found \")\" with no \"(\" to close",
                    ));
                }
                b'.' | b'[' | b']' | b'{' | b'}' | b'<' | b'>' => self.builder.leaf("U")?,
                b'A'..=b'Z' => {
                    self.knots[usize::from(byte - b'A')] += 1;
                    self.builder.leaf("U")?;
                }
                b'a'..=b'z' if self.knots[usize::from(byte - b'a')] > 0 => {
                    self.knots[usize::from(byte - b'a')] -= 1;
                    self.builder.leaf("U")?;
                }
                // The break between two strands is not a base.
                b'&' => continue,
                b' ' | b'\t' => return self.check_energy(at, &line[at - start..]).map(|()| at),
                _ => {
                    return Err(syntax::expected(
                        FORMAT,
                        self.text,
                        at,
                        "a dot or a bracket",
                    ));
                }
            }
            self.bases += 1;
        }
        Ok(start + line.len())
    }

    /// After the structure, a line may hold an energy such as `( -1.20)`.
    fn check_energy(&self, at: usize, rest: &str) -> Result<()> {
        let energy = rest.trim_ascii();
        let number = energy
            .strip_prefix('(')
            .and_then(|open| open.strip_suffix(')'))
            .unwrap_or(energy);
        // RNAalifold goes on with the terms of the sum.
        let total = number.split('=').next().unwrap_or(number);
        if energy.is_empty() || total.trim_ascii().parse::<f64>().is_ok() {
            return Ok(());
        }
        let at = at + rest.len() - rest.trim_ascii_start().len();
        Err(syntax::expected(
            FORMAT,
            self.text,
            at,
            "an energy or the end of the line",
        ))
    }

    fn finish(mut self, end: usize, sequence: usize) -> Result<Tree> {
        let expected = |what: &str| Err(syntax::expected(FORMAT, self.text, end, what));
        if self.bases == 0 {
            return expected("a structure");
        }
        if self.builder.depth() > 1 {
            return expected("\")\"");
        }
        if let Some((letter, _)) = ('a'..).zip(self.knots).find(|&(_, open)| open > 0) {
            return expected(&format!("\"{letter}\" to close a pseudoknot"));
        }
        if sequence > 0 && sequence != self.bases {
            let problem = format!(
                "the structure has {} bases, but the sequence has {sequence}",
                self.bases
            );
            return Err(Error::syntax(FORMAT, self.text, end, problem));
        }
        self.builder.close()?;
        self.builder.finish()
    }
}
