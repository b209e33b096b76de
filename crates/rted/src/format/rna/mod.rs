//! What dot-bracket notation and WUSS share: the lines around a structure, and its tree.

mod lines;

use self::lines::{RnaLines, RnaRecord};
use super::scratch::filled;
use super::syntax;
use crate::{Builder, Error, Host, Pacer, Result, Tree, push};

/// The kinds of bracket, the round one first.
const BRACKETS: [[u8; 2]; 4] = [*b"()", *b"[]", *b"{}", *b"<>"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RnaNotation {
    DotBracket,
    /// A part of an alignment may hold one end of a pseudoknot, so its letters need not match.
    Wuss,
}

pub(super) fn read(notation: RnaNotation, text: &str, host: &dyn Host) -> Result<Tree> {
    let format = match notation {
        RnaNotation::DotBracket => "dot-bracket notation",
        RnaNotation::Wuss => "WUSS",
    };
    let lines = || RnaLines::new(format, text, host);
    let read = |record| {
        let structure = RnaStructure {
            notation,
            format,
            text,
            record,
            host,
        };
        structure.tree()
    };
    // Dots are gaps in a sequence only as a last resort, since `AA..aa` is a structure.
    let fasta = syntax::or_else(lines().fasta(b"-").and_then(read), || {
        read(lines().fasta(b"-._~")?)
    });
    let (tree, doubt) = match fasta {
        Err(Error::Syntax(_)) => lines().stockholm()?.map_or(fasta, read),
        _ => fasta,
    }?;
    doubt.map_or(Ok(()), |error| host.doubt(error))?;
    Ok(tree)
}

struct RnaStructure<'t> {
    notation: RnaNotation,
    format: &'static str,
    text: &'t str,
    record: RnaRecord,
    host: &'t dyn Host,
}

/// What a symbol does in the tree.
#[derive(Clone, Copy, PartialEq)]
enum BaseRole {
    Leaf,
    Opens,
    Closes,
}

impl RnaStructure<'_> {
    /// The tree, and any doubt, such as an end of a pseudoknot that lacks its other end.
    fn tree(&self) -> Result<(Tree, Option<Error>)> {
        let symbols = &self.record.symbols;
        let mut roles = filled(symbols.len(), BaseRole::Leaf)?;
        let mut kinds = BRACKETS.map(|kind| (memchr::memchr2(kind[0], kind[1], symbols), kind));
        kinds[1..].sort_unstable();
        let mut doubt = None;
        for (_, kind) in kinds.into_iter().filter(|(first, _)| first.is_some()) {
            match self.pair(kind, &mut roles)? {
                Some(error) if kind == BRACKETS[0] => return Err(error),
                error => doubt = doubt.or(error),
            }
        }
        let mut builder = Builder::new(self.host);
        builder.expect(symbols.len() + 1, symbols.len() + 1)?;
        builder.open("R")?;
        let mut has_letters = false;
        for (place, (&symbol, role)) in symbols.iter().zip(roles).enumerate() {
            match (role, symbol) {
                (BaseRole::Opens, _) => builder.open("P"),
                (BaseRole::Closes, _) => builder.close(),
                (_, b'+' | b'~') if self.record.has_quadruplex => builder.leaf("Q"),
                (_, b'.' | b'-' | b'_' | b',' | b':' | b'~') => builder.leaf("U"),
                (_, b'&' | b'+') => builder.leaf("&"),
                (_, b'[' | b']' | b'{' | b'}' | b'<' | b'>') => builder.leaf("K"),
                (_, b'A'..=b'Z' | b'a'..=b'z') => {
                    has_letters = true;
                    builder.leaf("K")
                }
                _ => Err(self.expected(place, "a dot or a bracket")),
            }?;
        }
        builder.close()?;
        if has_letters && let Some(error) = self.lone_letter()? {
            // Without any bracket, letters that do not match are more likely a sequence.
            if kinds.iter().all(|(first, _)| first.is_none()) {
                return Err(error);
            }
            doubt = doubt.or((self.notation == RnaNotation::DotBracket).then_some(error));
        }
        match self.check_length() {
            // Each "+" may have been meant as a strand break.
            Err(error) if self.record.has_quadruplex => doubt = doubt.or(Some(error)),
            other => other?,
        }
        Ok((builder.finish()?, doubt))
    }

    /// Pairs the brackets of one kind that cross no pair made so far. Returns the error for the
    /// first that has no partner at all.
    fn pair(&self, [opens, closes]: [u8; 2], roles: &mut [BaseRole]) -> Result<Option<Error>> {
        let mut pacer = Pacer::new(self.host);
        // Two bases cross no pair if the same one is innermost around both.
        let (mut around, mut open) = (Vec::new(), Vec::new());
        let mut stray = None;
        for (place, &symbol) in self.record.symbols.iter().enumerate() {
            pacer.advance(1)?;
            match roles[place] {
                BaseRole::Opens => push(&mut around, place)?,
                BaseRole::Closes => drop(around.pop()),
                _ if symbol == opens => push(&mut open, (place, around.last().copied()))?,
                _ if symbol == closes => match open.pop() {
                    Some((start, innermost)) if innermost == around.last().copied() => {
                        (roles[start], roles[place]) = (BaseRole::Opens, BaseRole::Closes);
                    }
                    Some(_) => {}
                    None => stray = stray.or(Some(place)),
                },
                _ => {}
            }
        }
        let [opens, closes] = [opens, closes].map(char::from);
        Ok(match stray {
            Some(place) => {
                let problem = format!("found \"{closes}\" with no \"{opens}\" to close");
                Some(self.error(place, problem))
            }
            None => {
                (!open.is_empty()).then(|| self.expected(roles.len(), &format!("\"{closes}\"")))
            }
        })
    }

    /// The error for a letter without a partner, where `A` opens a pseudoknot and `a` closes it.
    fn lone_letter(&self) -> Result<Option<Error>> {
        let symbols = &self.record.symbols;
        let mut pacer = Pacer::new(self.host);
        let mut open = [0usize; 26];
        for (place, &symbol) in symbols.iter().enumerate() {
            pacer.advance(1)?;
            match symbol {
                b'A'..=b'Z' => open[usize::from(symbol - b'A')] += 1,
                b'a'..=b'z' => match &mut open[usize::from(symbol - b'a')] {
                    0 => return Ok(Some(self.expected(place, "a dot or a bracket"))),
                    count => *count -= 1,
                },
                _ => {}
            }
        }
        let unclosed = ('a'..).zip(open).find(|&(_, count)| count > 0);
        Ok(unclosed.map(|(letter, _)| {
            self.expected(
                symbols.len(),
                &format!("\"{letter}\" to close a pseudoknot"),
            )
        }))
    }

    fn check_length(&self) -> Result<()> {
        let (bases, sequence) = (self.record.bases(), self.record.sequence);
        let end = self.record.symbols.len();
        if bases == 0 {
            return Err(self.expected(end, "a structure"));
        }
        if sequence > 0 && sequence != bases {
            let problem =
                format!("the structure has {bases} bases, but the sequence has {sequence}");
            return Err(self.error(end, problem));
        }
        Ok(())
    }

    /// Where the symbol at `place` is in the text, or else where the last one ends.
    fn offset(&self, place: usize) -> usize {
        let pieces = &self.record.pieces;
        let end = pieces.last().map_or(self.text.len(), |piece| piece.end);
        pieces.iter().cloned().flatten().nth(place).unwrap_or(end)
    }

    #[cold]
    fn expected(&self, place: usize, what: &str) -> Error {
        syntax::expected(self.format, self.text, self.offset(place), what)
    }

    #[cold]
    fn error(&self, place: usize, problem: String) -> Error {
        Error::syntax(self.format, self.text, self.offset(place), problem)
    }
}
