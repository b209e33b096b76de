//! The nodes of one Newick tree, up to its semicolon.

use super::cursor::Cursor;
use crate::format::scratch::push_str;
use crate::format::{Reading, Warning, syntax};
use crate::{Builder, Error, Result, Tree};

/// Gives the name that a leaf's stands for, if it stands for another.
pub(in crate::format) type Translate<'n> = &'n dyn Fn(&str) -> Option<&'n str>;

/// Reads the tree at the cursor.
///
/// `(A:0,12,B:0,34)` has two leaves if its commas are decimal, and four if not. They are taken as
/// decimal only if every length has one, and there are two or more.
pub(in crate::format) fn read(
    cursor: &mut Cursor<'_>,
    translate: Translate<'_>,
) -> Result<Reading> {
    let start = cursor.at;
    let mut parser = Parser::new(cursor, true);
    let first = parser.tree(translate);
    let (commas, all_have_commas) = (parser.commas, parser.expects_commas);
    let reading = |warning| move |tree| Reading { tree, warning };
    let mut without_commas = || {
        cursor.at = start;
        Parser::new(cursor, false)
            .tree(translate)
            .map(reading(None))
    };
    match first {
        _ if commas == 0 => first.map(reading(None)),
        _ if commas >= 2 && all_have_commas => syntax::or_else(
            first.map(reading(Some(Warning::DecimalCommas))),
            without_commas,
        ),
        Ok(_) | Err(Error::Syntax(_)) => without_commas(),
        Err(error) => Err(error),
    }
}

struct Parser<'c, 't> {
    cursor: &'c mut Cursor<'t>,
    /// Whether every length so far had a decimal comma, and how many did.
    expects_commas: bool,
    commas: usize,
    /// Whether a length had an edge number of the jplace format, as in `0.1{7}`.
    has_edge_numbers: bool,
    /// Where the last name that went on after a comment or line end did so.
    joint: Option<usize>,
    /// The last length, if it came in pieces.
    length: String,
}

impl<'c, 't> Parser<'c, 't> {
    fn new(cursor: &'c mut Cursor<'t>, expects_commas: bool) -> Self {
        Self {
            cursor,
            expects_commas,
            commas: 0,
            has_edge_numbers: false,
            joint: None,
            length: String::new(),
        }
    }

    fn tree(&mut self, translate: Translate<'_>) -> Result<Tree> {
        let mut builder = Builder::new(self.cursor.host);
        let mut buffer = String::new();
        loop {
            while self.cursor.take(b'(')? {
                builder.open("")?;
            }
            let name = self.name(&mut buffer)?;
            builder.leaf(translate(name).unwrap_or(name))?;
            self.lengths()?;
            while builder.depth() > 0 && self.cursor.take(b')')? {
                builder.close_as(self.inner_name(&mut buffer)?)?;
                self.lengths()?;
            }
            if builder.depth() == 0 {
                break;
            }
            if !self.cursor.take(b',')? {
                return Err(self.cursor.expected("\",\" or \")\""));
            }
        }
        // With no semicolon to show where the root's name ends, a further line is stray text.
        if let Some(joint) = self.joint
            && self.cursor.peek()? != Some(b';')
        {
            self.cursor.at = joint;
            return Err(self.cursor.expected("\";\""));
        }
        builder.finish()
    }

    #[inline]
    fn name<'n>(&mut self, buffer: &'n mut String) -> Result<&'n str>
    where
        't: 'n,
    {
        self.joint = None;
        if let Some(b'\'' | b'"') = self.cursor.peek()? {
            return self.cursor.quoted(buffer);
        }
        let name;
        (name, self.joint) = word(self.cursor, buffer)?;
        Ok(if self.has_edge_numbers {
            without_edge_number(name)
        } else {
            name
        })
    }

    /// Among decimal commas, a support value such as `)0,95:` has one too.
    #[inline]
    fn inner_name<'n>(&mut self, buffer: &'n mut String) -> Result<&'n str>
    where
        't: 'n,
    {
        if self.commas > 0 && self.expects_commas {
            let rest = self.cursor.rest();
            let (support, after) = rest.split_at(comma_number(rest).unwrap_or(0));
            if !support.is_empty() && after.starts_with([':', ';']) {
                self.cursor.at += support.len();
                self.joint = None;
                return Ok(support);
            }
        }
        self.name(buffer)
    }

    /// Extended Newick has further fields after the length, any of them empty.
    #[inline]
    fn lengths(&mut self) -> Result<()> {
        while self.cursor.take(b':')? {
            self.cursor.peek()?;
            let start = self.cursor.at;
            let (written, _) = word(self.cursor, &mut self.length)?;
            let length = without_edge_number(written);
            self.has_edge_numbers |= length.len() < written.len();
            if length.is_empty() {
                continue;
            }
            if length.parse::<f64>().is_err() {
                let problem = format!(
                    "expected a branch length, found {}",
                    syntax::quoted(written)
                );
                return Err(
                    Error::syntax(self.cursor.format, self.cursor.text, start, problem)
                        .with_hint("A name that holds a colon must be in single quotes."),
                );
            }
            if self.expects_commas {
                self.expects_commas = is_whole(length) && self.fraction()?;
                self.commas += usize::from(self.expects_commas);
            }
        }
        Ok(())
    }

    /// Passes a comma and the digits after it, unless they look like a node's name.
    fn fraction(&mut self) -> Result<bool> {
        let start = self.cursor.at;
        let after_comma = self.cursor.rest().strip_prefix(',').unwrap_or_default();
        let digits = after_comma.trim_start_matches(['\r', '\n']);
        if digits.starts_with(|one: char| one.is_ascii_digit()) {
            self.cursor.at = self.cursor.text.len() - digits.len();
            let fraction = without_edge_number(word(self.cursor, &mut self.length)?.0);
            let is_fraction = !fraction.contains('.') && fraction.parse::<f64>().is_ok();
            if is_fraction && !matches!(self.cursor.peek()?, Some(b':' | b'(')) {
                return Ok(true);
            }
        }
        self.cursor.at = start;
        Ok(false)
    }
}

#[inline]
fn ends_piece(byte: u8) -> bool {
    matches!(
        byte,
        b'(' | b')' | b']' | b',' | b':' | b';' | b'\n' | b'\r'
    )
}

/// The text up to the next punctuation, less its comments, its line ends and the blank space after
/// it; and where its second piece starts, if those split it.
#[inline]
fn word<'n, 't: 'n>(
    cursor: &mut Cursor<'t>,
    joined: &'n mut String,
) -> Result<(&'n str, Option<usize>)> {
    let mut piece = cursor.run(ends_piece)?;
    let mut joint = None;
    loop {
        let end = cursor.at;
        let goes_on = cursor.peek()?.is_some_and(|next| !ends_piece(next))
            && !cursor.rest().starts_with('\u{feff}');
        if joint.is_none() {
            if !goes_on {
                return Ok((piece.trim_ascii_end(), None));
            }
            joined.clear();
            joint = Some(cursor.at);
        }
        push_str(joined, piece)?;
        if !goes_on {
            return Ok((joined.trim_ascii_end(), joint));
        }
        if cursor.text[end..cursor.at].ends_with([' ', '\t']) && !piece.ends_with([' ', '\t']) {
            push_str(joined, " ")?;
        }
        piece = cursor.run(ends_piece)?;
    }
}

#[inline]
fn without_edge_number(word: &str) -> &str {
    match word
        .strip_suffix('}')
        .and_then(|open| open.rsplit_once('{'))
    {
        Some((before, number)) if is_whole(number) => before.trim_ascii_end(),
        _ => word,
    }
}

fn is_whole(number: &str) -> bool {
    let digits = number.strip_prefix('-').unwrap_or(number);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// The length of the digits, comma and digits that `text` starts with.
fn comma_number(text: &str) -> Option<usize> {
    let digits = |text: &str| {
        Some(text.bytes().take_while(u8::is_ascii_digit).count()).filter(|&count| count > 0)
    };
    let whole = digits(text)?;
    Some(whole + 1 + digits(text[whole..].strip_prefix(',')?)?)
}
