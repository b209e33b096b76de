//! Penn Treebank brackets: `(S (NP I) (VP run))` is `{S{NP{I}}{VP{run}}}`.

use super::scratch::push_str;
use super::{is_blank, skip_blank, skip_padding, syntax};
use crate::{Builder, Error, Host, Pacer, Result, Tree};

const FORMAT: &str = "Penn Treebank text";

const NEWICK_HINT: &str = "To read a phylogeny, use tree_from_newick.";
const WORD_HINT: &str = "Parentheses in words are written -LRB- and -RRB-, or \\( and \\).";

/// Reads one tree. Unlabelled parentheses around it, as in `.mrg` files, are dropped; around
/// several trees they are a root with an empty label.
///
/// A word that runs into a parenthesis is in doubt, and so is Newick.
/// `\(` and `\)` are parts of a word if the text then balances. Otherwise a backslash is itself.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let read = |has_escapes| {
        let mut parser = PennParser {
            text,
            at: skip_padding(text, 0),
            has_escapes,
            unescaped: String::new(),
            pacer: Pacer::new(host),
            doubt: None,
        };
        Ok((parser.read(Builder::new(host))?, parser.doubt))
    };
    let (tree, doubt) = match memchr::memchr(b'\\', text.as_bytes()) {
        None => read(false),
        Some(_) => syntax::or_else(read(true), || read(false)),
    }?;
    doubt.map_or(Ok(()), |error| host.doubt(error))?;
    Ok(tree)
}

struct PennParser<'t> {
    text: &'t str,
    at: usize,
    has_escapes: bool,
    unescaped: String,
    pacer: Pacer<'t>,
    /// The first one, which counts only if this reading of the backslashes is the one that holds.
    doubt: Option<Error>,
}

impl PennParser<'_> {
    fn read(&mut self, mut builder: Builder<'_>) -> Result<Tree> {
        if self.next() != Some(b'(') {
            return Err(self.expected("\"(\""));
        }
        let inside = skip_blank(self.text, self.at + 1);
        let is_wrapped = self.text[inside..].starts_with('(');
        if is_wrapped {
            self.at = inside;
        }
        let first = self.subtree(&mut builder)?;
        if is_wrapped {
            let mut nodes = first;
            while self.next() != Some(b')') {
                nodes += self.subtree(&mut builder)?;
            }
            self.at += 1;
            if nodes > first {
                builder.push("", nodes + 1)?;
            }
        }
        self.at = skip_padding(self.text, self.at);
        match self.next() {
            None => builder.finish(),
            Some(b'(') => Err(syntax::several_trees(FORMAT, self.text, self.at)),
            Some(b';') => Err(self.expected("the end of the text").with_hint(NEWICK_HINT)),
            Some(_) => Err(self.expected("the end of the text")),
        }
    }

    /// Reads a word or a constituent, which must be next, and returns its count of nodes.
    fn subtree(&mut self, builder: &mut Builder<'_>) -> Result<usize> {
        let mut nodes = 0;
        loop {
            let next = self.next();
            match next {
                Some(b'(') => {
                    self.at = skip_blank(self.text, self.at + 1);
                    if self.next() == Some(b')') {
                        return Err(self.empty_parentheses());
                    }
                    let start = self.at;
                    let label = self.word()?;
                    builder.open(label)?;
                    if is_list_of_names(label) {
                        self.doubt(start, "the text looks like Newick", NEWICK_HINT);
                    }
                }
                Some(b')') => {
                    builder.close()?;
                    self.at += 1;
                }
                Some(_) => {
                    let start = self.at;
                    builder.leaf(self.word()?)?;
                    if self.text.as_bytes()[start - 1] == b')' || self.next() == Some(b'(') {
                        self.doubt(start, "this word runs into a parenthesis", WORD_HINT);
                    }
                }
                None => return Err(self.expected("\")\"")),
            }
            nodes += usize::from(next != Some(b')'));
            self.at = skip_blank(self.text, self.at);
            self.pacer.advance(1)?;
            if builder.depth() == 0 {
                return Ok(nodes);
            }
        }
    }

    #[inline]
    fn word(&mut self) -> Result<&str> {
        let (text, start) = (self.text, self.at);
        let mut plain = start;
        self.unescaped.clear();
        loop {
            self.at += text[self.at..]
                .bytes()
                .take_while(|&byte| !is_blank(byte) && !matches!(byte, b'(' | b')' | b'\\'))
                .count();
            self.at += match text.as_bytes()[self.at..] {
                [b'\\', b'(' | b')', ..] if self.has_escapes => {
                    push_str(&mut self.unescaped, &text[plain..self.at])?;
                    plain = self.at + 1;
                    2
                }
                // A doubled backslash stays as it is, and escapes nothing.
                [b'\\', b'\\', ..] => 2,
                [b'\\', ..] => 1,
                _ if plain == start => return Ok(&text[start..self.at]),
                _ => break,
            };
            self.pacer.advance(1)?;
        }
        push_str(&mut self.unescaped, &text[plain..self.at])?;
        Ok(&self.unescaped)
    }

    #[inline]
    fn next(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn expected(&self, what: &str) -> Error {
        syntax::expected(FORMAT, self.text, self.at, what)
    }

    #[cold]
    fn doubt(&mut self, at: usize, problem: &str, hint: &str) {
        let text = self.text;
        (self.doubt)
            .get_or_insert_with(|| Error::syntax(FORMAT, text, at, problem).with_hint(hint));
    }

    #[cold]
    fn empty_parentheses(&self) -> Error {
        let mut words = self
            .text
            .split(|one: char| one.is_whitespace() || "()\u{feff}".contains(one));
        if words.all(|word| matches!(word, "" | "ROOT" | "TOP" | "S1")) {
            return Error::syntax(FORMAT, self.text, self.at, "expected a tree, found an empty parse")
                .with_hint("A parser writes the empty parse (()) when it fails on a sentence. Leave such rows out, or store NULL.");
        }
        self.expected("a label").with_hint(WORD_HINT)
    }
}

/// Whether a label has a name and then a comma, unlike `,`, `$,` and `NP[case=nom,num=sg]`.
#[inline]
fn is_list_of_names(label: &str) -> bool {
    let comma = label.bytes().position(|byte| byte == b',');
    comma.is_some_and(|comma| {
        label.starts_with(|one: char| one.is_alphanumeric() || matches!(one, '\'' | ':'))
            && !label[..comma].contains(['[', '='])
    })
}
