//! The nodes of one Newick tree, up to its semicolon.

use super::cursor::NewickCursor;
use super::options::NewickOptions;
use super::words::{self, ends_piece, is_digits, is_number, without_marks, word};
use crate::format::syntax;
use crate::{Builder, Error, Result, Tree};

/// What the labels of a tree stand for. By default, each stands for itself.
pub(in crate::format) trait TaxonNames {
    /// The name that a leaf's label stands for.
    fn of_leaf(&mut self, _label: &str) -> Result<Option<&str>> {
        Ok(None)
    }

    /// The name that an inner node's label stands for.
    fn of_inner_node(&mut self, _label: &str) -> Result<Option<&str>> {
        Ok(None)
    }

    /// Whether a leaf's number should stand for a name.
    fn explains_numbers(&self) -> bool {
        false
    }
}

impl TaxonNames for () {}

/// Reads the tree at the cursor.
pub(in crate::format) fn read(
    cursor: &mut NewickCursor<'_>,
    options: NewickOptions,
    names: &mut impl TaxonNames,
) -> Result<Tree> {
    let mut parser = NewickParser {
        cursor,
        joint: None,
        length: String::new(),
        comma: None,
    };
    parser.tree(options, names)
}

struct NewickParser<'c, 't> {
    cursor: &'c mut NewickCursor<'t>,
    /// Where the last name that went on after a comment or line end did so.
    joint: Option<usize>,
    /// The last length or marks, if they came in pieces.
    length: String,
    /// The comma after the last node, if that has a whole number for its length.
    comma: Option<usize>,
}

/// A node's name, less its quotes and marks.
#[derive(Clone, Copy)]
struct NewickName<'n> {
    text: &'n str,
    /// As written, if it has no quotes.
    unquoted: Option<&'n str>,
    start: usize,
}

impl<'t> NewickParser<'_, 't> {
    fn tree(&mut self, options: NewickOptions, names: &mut impl TaxonNames) -> Result<Tree> {
        let mut builder = Builder::new(self.cursor.host);
        let (mut written, mut respelled) = (String::new(), String::new());
        loop {
            while self.cursor.take(b'(')? {
                builder.open("")?;
            }
            let name = self.name(&mut written)?;
            self.check_leaf(name, builder.depth())?;
            let label = words::with_underscores(name.text, &mut respelled)?;
            let must_explain = names.explains_numbers();
            let taxon = names.of_leaf(label)?;
            if must_explain && taxon.is_none() && is_digits(label) {
                let problem = format!("the file has no name for leaf {}", syntax::quoted(label));
                let hint = "Add it to the TRANSLATE command, or to the TAXA or DATA block.";
                self.cursor.doubt(name.start, &problem, hint)?;
            }
            builder.leaf(taxon.unwrap_or(label))?;
            self.lengths(name)?;
            while builder.depth() > 0 && self.cursor.take(b')')? {
                let mut name = self.name(&mut written)?;
                let label = words::with_underscores(name.text, &mut respelled)?;
                builder.close_as(match names.of_inner_node(label)? {
                    Some(taxon) => taxon,
                    None if label.is_empty() || words::before_paml_mark(label) == Some("") => "",
                    None if words::is_support(name.text) => {
                        name.unquoted = None;
                        if options.support { label } else { "" }
                    }
                    None => label,
                })?;
                self.lengths(name)?;
            }
            if builder.depth() == 0 {
                break;
            }
            if !self.cursor.take(b',')? {
                return Err(self.cursor.expected("\",\" or \")\""));
            }
        }
        // Decimal commas in the root's own numbers part no siblings. Once in doubt, they are passed.
        while (self.comma.is_some() || self.cursor.has_doubted) && self.cursor.take(b',')? {
            let name = self.name(&mut written)?;
            self.check_leaf(name, 0)?;
            if !is_number(name.text) || !self.cursor.has_doubted {
                self.cursor.at = name.start - 1;
                return Err(self.cursor.expected("\";\""));
            }
            self.lengths(name)?;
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
    fn name<'n>(&mut self, buffer: &'n mut String) -> Result<NewickName<'n>>
    where
        't: 'n,
    {
        self.joint = None;
        let (first, start) = (self.cursor.peek()?, self.cursor.at);
        if !matches!(first, Some(b'\'' | b'"')) {
            let written;
            (written, self.joint) = word(self.cursor, buffer)?;
            return Ok(NewickName {
                text: without_marks(written),
                unquoted: Some(written),
                start,
            });
        }
        let starts_mark = |byte| matches!(byte, b'{' | b'#' | b'$');
        let ends = |byte| ends_piece(byte) || starts_mark(byte) || matches!(byte, b'[' | b'<');
        self.cursor.quoted(buffer, ends)?;
        if self.cursor.peek()?.is_some_and(starts_mark) {
            let marks = self.cursor.at;
            if !without_marks(word(self.cursor, &mut self.length)?.0).is_empty() {
                self.cursor.at = marks;
            }
        }
        Ok(NewickName {
            text: buffer,
            unquoted: None,
            start,
        })
    }

    /// Doubts a leaf that may be the rest of a length, or a whole tree.
    #[inline]
    fn check_leaf(&mut self, name: NewickName<'_>, depth: usize) -> Result<()> {
        let text = self.cursor.text;
        let is_digit = |one: char| one.is_ascii_digit();
        if let Some(comma) = self.comma
            && text[..comma]
                .trim_end_matches(['\r', '\n'])
                .ends_with(is_digit)
            && text[comma + 1..]
                .trim_start_matches(['\r', '\n'])
                .starts_with(is_digit)
            && is_number(name.text)
            && !name.text.contains('.')
            && self.cursor.peek()? != Some(b':')
        {
            return self.cursor.doubt(
                comma,
                "this comma may be a decimal comma, or may come before a leaf whose name is a number",
                r"If the lengths have decimal commas, read regexp_replace(source, '([:)]-?\d+),(\d)', '\1.\2', 'g') instead. If the number is a name, put it in single quotes.",
            );
        }
        if depth == 0 && text[name.start..].starts_with('"') && name.text.contains('(') {
            return self.cursor.doubt(
                name.start,
                "the whole tree is inside double quotes",
                "A CSV export adds them. Load the file as CSV, or remove the quotes.",
            );
        }
        Ok(())
    }

    /// Extended Newick has further fields after the length, any of them empty.
    #[inline]
    fn lengths(&mut self, name: NewickName<'_>) -> Result<()> {
        self.comma = None;
        let mut is_first = true;
        while self.cursor.take(b':')? {
            self.cursor.peek()?;
            let start = self.cursor.at;
            let (written, _) = word(self.cursor, &mut self.length)?;
            if !is_number(written) {
                let length = without_marks(written);
                if !length.is_empty() && length.parse::<f64>().is_err() {
                    let found = syntax::quoted(written);
                    let problem = format!("expected a branch length, found {found}");
                    let error = Error::syntax(self.cursor.format, self.cursor.text, start, problem);
                    return Err(error.with_hint(COLON_HINT));
                }
            }
            let is_whole = is_digits(written.strip_prefix('-').unwrap_or(written));
            match self.cursor.rest().as_bytes() {
                [b',', ..] if is_whole => self.comma = Some(self.cursor.at),
                [b':', ..] if is_first && !written.is_empty() => self.check_second_colon(name)?,
                _ => {}
            }
            is_first = false;
        }
        Ok(())
    }

    /// `ST:11:0.1` may be a name with a colon in it, unlike `#H1:11:0.1` and `ST:11::0.1`.
    #[cold]
    fn check_second_colon(&mut self, name: NewickName<'_>) -> Result<()> {
        let colon = self.cursor.at;
        self.cursor.at += 1;
        let is_empty_field = self.cursor.peek()? == Some(b':');
        self.cursor.at = colon;
        let may_go_on = |written| !words::is_hybrid(written) && !words::is_hybrid(name.text);
        if is_empty_field || name.text.is_empty() || !name.unquoted.is_some_and(may_go_on) {
            return Ok(());
        }
        let problem = "a second colon follows a name, so the first may be part of that name";
        self.cursor.doubt(colon, problem, COLON_HINT)
    }
}

const COLON_HINT: &str = "A name that holds a colon must be in single quotes.";
