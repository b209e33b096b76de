//! What dot-bracket notation and WUSS share: the lines around a structure, and its tree.

mod lines;

use self::lines::{Lines, Record, is_strand_break};
use super::{Reading, Warning, syntax};
use crate::{Builder, Error, Host, Pacer, Result, Tree, push};

/// The symbols of unpaired bases that only WUSS has. The first also marks a gap in an alignment.
const WUSS_ONLY: &[u8] = b"-_,:~";

const OPENING: &[u8] = b"([{<";
const CLOSING: &[u8] = b")]}>";

/// Which brackets make pairs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pairs {
    /// The others mark pseudoknots, unless the structure has symbols that only WUSS has.
    Round,
    All,
}

pub(super) fn read(
    format: &'static str,
    pairs: Pairs,
    text: &str,
    host: &dyn Host,
) -> Result<Reading> {
    let lines = || Lines::new(format, text, host);
    let read = |record| {
        Structure {
            format,
            text,
            record,
            host,
        }
        .read(pairs)
    };
    // Dots are gaps in a sequence only as a last resort, since `AA..aa` is a structure.
    let fasta = syntax::or_else(lines().fasta(b"-").and_then(read), || {
        read(lines().fasta(b"-._~")?)
    });
    match fasta {
        Err(Error::Syntax(_)) => lines().stockholm()?.map_or(fasta, read),
        _ => fasta,
    }
}

struct Structure<'t> {
    format: &'static str,
    text: &'t str,
    record: Record,
    host: &'t dyn Host,
}

impl Structure<'_> {
    fn read(&self, pairs: Pairs) -> Result<Reading> {
        let mut counts = [0usize; 256];
        let mut pacer = Pacer::new(self.host);
        for (_, byte) in self.symbols() {
            counts[usize::from(byte)] += 1;
            pacer.advance(1)?;
        }
        let count = |symbol: &u8| counts[usize::from(*symbol)];
        let has = |symbols: &[u8]| symbols.iter().any(|symbol| count(symbol) > 0);
        // Without any bracket, letters that do not balance are more likely a sequence.
        let wuss = || self.tree(OPENING.len(), !has(OPENING));
        let round = || self.tree(1, true);
        let mut warning = None;
        let tree = if pairs == Pairs::All || has(&WUSS_ONLY[1..]) {
            wuss()
        } else if has(&WUSS_ONLY[..1]) {
            // Brackets that cross are not WUSS, but pseudoknots in an alignment.
            let balance = OPENING.iter().map(count).eq(CLOSING.iter().map(count));
            match wuss() {
                Err(Error::Syntax(_)) if balance && has(&OPENING[..1]) => round(),
                other => other,
            }
        } else {
            warning = (has(&OPENING[1..]) && !has(&OPENING[..1])).then_some(Warning::NoRoundPairs);
            round()
        }?;
        Ok(Reading { tree, warning })
    }

    /// The tree in which the first `kinds` of brackets pair.
    fn tree(&self, kinds: usize, checks_knots: bool) -> Result<Tree> {
        let mut builder = Builder::new(self.host);
        builder.open("R")?;
        // The bracket that closes each open pair.
        let mut open: Vec<u8> = Vec::new();
        // Open pseudoknots that are written as letters: `A` opens one and `a` closes it.
        let mut knots = [0usize; 26];
        let mut pacer = Pacer::new(self.host);
        for (at, byte) in self.symbols() {
            pacer.advance(1)?;
            let kind = |brackets: &[u8]| {
                brackets[..kinds]
                    .iter()
                    .position(|&bracket| bracket == byte)
            };
            if let Some(kind) = kind(OPENING) {
                push(&mut open, CLOSING[kind])?;
                builder.open("P")?;
            } else if let Some(kind) = kind(CLOSING) {
                match open.pop() {
                    Some(close) if close == byte => builder.close()?,
                    innermost => return Err(self.unmatched(at, kind, innermost)),
                }
            } else if !is_strand_break(byte) {
                match byte {
                    b'A'..=b'Z' => knots[usize::from(byte - b'A')] += 1,
                    b'a'..=b'z' if knots[usize::from(byte - b'a')] > 0 => {
                        knots[usize::from(byte - b'a')] -= 1
                    }
                    b'a'..=b'z' if !checks_knots => {}
                    _ if [b".", WUSS_ONLY, OPENING, CLOSING]
                        .iter()
                        .any(|symbols| symbols.contains(&byte)) => {}
                    _ => return Err(self.expected(at, "a dot or a bracket")),
                }
                builder.leaf("U")?;
            }
        }
        let open_knot = ('a'..)
            .zip(knots)
            .find(|&(_, open)| open > 0 && checks_knots);
        self.check_end(open.last().copied(), open_knot.map(|(letter, _)| letter))?;
        builder.close()?;
        builder.finish()
    }

    fn check_end(&self, open_pair: Option<u8>, open_knot: Option<char>) -> Result<()> {
        let Record {
            pieces,
            sequence,
            bases,
        } = &self.record;
        let end = pieces.last().map_or(self.text.len(), |piece| piece.end);
        if *bases == 0 {
            return Err(self.expected(end, "a structure"));
        }
        if let Some(close) = open_pair {
            return Err(self.expected(end, &format!("\"{}\"", char::from(close))));
        }
        if let Some(letter) = open_knot {
            return Err(self.expected(end, &format!("\"{letter}\" to close a pseudoknot")));
        }
        if *sequence > 0 && sequence != bases {
            let problem =
                format!("the structure has {bases} bases, but the sequence has {sequence}");
            return Err(Error::syntax(self.format, self.text, end, problem));
        }
        Ok(())
    }

    /// Each symbol, and where it is.
    fn symbols(&self) -> impl Iterator<Item = (usize, u8)> {
        let places = self.record.pieces.iter().cloned().flatten();
        places.map(|at| (at, self.text.as_bytes()[at]))
    }

    fn expected(&self, at: usize, what: &str) -> Error {
        syntax::expected(self.format, self.text, at, what)
    }

    /// A bracket of that kind closes at `at`, while the `innermost` should.
    #[cold]
    fn unmatched(&self, at: usize, kind: usize, innermost: Option<u8>) -> Error {
        let Some(close) = innermost else {
            let (open, close) = (char::from(OPENING[kind]), char::from(CLOSING[kind]));
            return Error::syntax(
                self.format,
                self.text,
                at,
                format!("found \"{close}\" with no \"{open}\" to close"),
            );
        };
        self.expected(at, &format!("\"{}\"", char::from(close)))
            .with_hint(
                "In WUSS, brackets cannot cross. Write a pseudoknot with letters, as in <<AA>>aa.",
            )
    }
}
