//! NEXUS files (Maddison, Swofford and Maddison 1997): named Newick trees, whose leaves may be
//! numbers that a `TRANSLATE` command or a block of taxa explains. All else is passed over.

use std::collections::HashMap;

use super::newick::cursor::Cursor;
use super::newick::nodes;
use super::scratch::push_str;
use super::{Reading, is_blank, skip_padding};
use crate::{Error, Host, Result, push};

const FORMAT: &str = "NEXUS";

/// One `TREE` command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedTree {
    /// As written, less its quotes.
    pub name: String,
    /// The tree, with the names of taxa at its leaves.
    pub reading: Reading,
}

/// Every tree of a file, in order, read one at a time. An error is the last item.
pub fn trees<'t>(
    text: &'t str,
    host: &'t dyn Host,
) -> impl Iterator<Item = Result<NamedTree>> + 't {
    let mut reader = Some(Reader {
        cursor: Cursor::new(FORMAT, text, host),
        block: Block::Unread,
        taxa: Vec::new(),
        titles: HashMap::new(),
        linked: None,
        translation: HashMap::new(),
    });
    std::iter::from_fn(move || {
        let next = reader.as_mut()?.next_tree().transpose();
        reader.take_if(|_| !matches!(next, Some(Ok(_))));
        next
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Block {
    /// Before the first word of the file.
    Unread,
    Between,
    Taxa,
    Trees,
    Other,
}

/// The names of a block of taxa, which are numbered from 1.
#[derive(Default)]
struct Taxa {
    names: Vec<String>,
    /// Where names are numbers themselves, a leaf's number is a name.
    has_numbers: bool,
}

struct Reader<'t> {
    cursor: Cursor<'t>,
    block: Block,
    taxa: Vec<Taxa>,
    /// Mesquite and TreeBASE give each block of taxa a title, for a block of trees to link to.
    titles: HashMap<String, usize>,
    linked: Option<usize>,
    translation: HashMap<String, String>,
}

impl Reader<'_> {
    fn next_tree(&mut self) -> Result<Option<NamedTree>> {
        loop {
            self.cursor.at = skip_padding(self.cursor.text, self.cursor.at);
            let is_at_end = self.cursor.peek()?.is_none();
            let start = self.cursor.at;
            let command = self.cursor.run(|byte| ends_word(byte) || byte == b'*')?;
            let is = |name: &str| command.eq_ignore_ascii_case(name);
            match self.block {
                _ if is("#NEXUS") => self.block = Block::Between,
                _ if is("BEGIN") => self.begin()?,
                Block::Unread => {
                    self.cursor.at = start;
                    return Err(self
                        .cursor
                        .expected("\"#NEXUS\"")
                        .with_hint("To read a bare tree, use tree_from_newick."));
                }
                // A chain that is still running has not written its END.
                _ if is_at_end => return Ok(None),
                _ if is("END") || is("ENDBLOCK") => self.block = Block::Between,
                Block::Trees if is("TREE") || is("UTREE") => return self.tree().map(Some),
                Block::Trees if is("TRANSLATE") => self.translate()?,
                Block::Trees if is("LINK") => self.link()?,
                Block::Taxa if is("TITLE") => {
                    let title = self.title()?;
                    insert(&mut self.titles, title, self.taxa.len() - 1)?;
                }
                Block::Taxa if is("TAXLABELS") => self.taxon_labels()?,
                // Stray text has no semicolon, so it goes word by word, lest it hide a BEGIN.
                Block::Between => self.stray_word(start, is("TREE") || is("UTREE"))?,
                _ => self.skip_command()?,
            }
        }
    }

    fn begin(&mut self) -> Result<()> {
        let name = self.word()?;
        self.block = if name.eq_ignore_ascii_case("TREES") {
            self.translation = HashMap::new();
            self.linked = self.taxa.len().checked_sub(1);
            Block::Trees
        } else if name.eq_ignore_ascii_case("TAXA") {
            push(&mut self.taxa, Taxa::default())?;
            Block::Taxa
        } else {
            Block::Other
        };
        if self.cursor.take(b';')? {
            Ok(())
        } else {
            Err(self.cursor.expected("\";\""))
        }
    }

    fn stray_word(&mut self, start: usize, is_tree: bool) -> Result<()> {
        self.cursor.at += usize::from(self.cursor.at == start);
        if is_tree {
            self.cursor.take(b'*')?;
            self.word()?;
            if self.cursor.peek()? == Some(b'=') {
                let problem = "expected \"BEGIN TREES;\" before this tree";
                return Err(Error::syntax(FORMAT, self.cursor.text, start, problem));
            }
        }
        Ok(())
    }

    fn tree(&mut self) -> Result<NamedTree> {
        // A star marks the default tree.
        self.cursor.take(b'*')?;
        let mut name = self.word()?;
        while !self.cursor.take(b'=')? {
            if self
                .cursor
                .peek()?
                .is_none_or(|next| next == b'(' || ends_word(next))
            {
                return Err(self.cursor.expected("\"=\""));
            }
            push_str(&mut name, " ")?;
            push_str(&mut name, &self.word()?)?;
        }
        if matches!(self.cursor.peek()?, None | Some(b';')) {
            return Err(self.cursor.expected("a tree"));
        }
        let taxa = self
            .linked
            .map(|index| &self.taxa[index])
            .filter(|taxa| !taxa.has_numbers);
        let numbered = |leaf: &str| taxa?.names.get(leaf.parse::<usize>().ok()?.checked_sub(1)?);
        let translate = |leaf: &str| {
            self.translation
                .get(leaf)
                .or_else(|| numbered(leaf))
                .map(String::as_str)
        };
        self.cursor.has_angle_comments = true;
        let reading = nodes::read(&mut self.cursor, &translate)?;
        if !self.cursor.take(b';')? && self.cursor.peek()?.is_some() {
            return Err(self.cursor.expected("\";\""));
        }
        self.cursor.has_angle_comments = false;
        Ok(NamedTree { name, reading })
    }

    fn translate(&mut self) -> Result<()> {
        while !self.cursor.take(b';')? {
            let key = self.name("a number or a name to translate")?;
            let name = self.name("the name of a taxon")?;
            insert(&mut self.translation, key, name)?;
            if !self.cursor.take(b',')? && self.cursor.peek()? != Some(b';') {
                return Err(self
                    .cursor
                    .expected("\",\" or \";\"")
                    .with_hint("A name that holds a space must be in single quotes."));
            }
        }
        Ok(())
    }

    fn taxon_labels(&mut self) -> Result<()> {
        while !self.cursor.take(b';')? {
            let name = self.name("the name of a taxon, or \";\"")?;
            self.cursor.take(b',')?;
            let taxa = self.taxa.last_mut().expect("the block has begun");
            taxa.has_numbers |= name.parse::<usize>().is_ok();
            push(&mut taxa.names, name)?;
        }
        Ok(())
    }

    fn link(&mut self) -> Result<()> {
        while let kind = self.word()?
            && self.cursor.take(b'=')?
        {
            let title = self.title()?;
            if kind.eq_ignore_ascii_case("TAXA") {
                self.linked = self.titles.get(&title).copied().or(self.linked);
            }
        }
        self.skip_command()
    }

    /// The next word, in the form in which titles compare.
    fn title(&mut self) -> Result<String> {
        let mut title = String::new();
        for part in self.word()?.split(['_', ' ']) {
            push_str(&mut title, part)?;
            push_str(&mut title, " ")?;
        }
        title.make_ascii_lowercase();
        Ok(title)
    }

    fn skip_command(&mut self) -> Result<()> {
        let mut ignored = String::new();
        loop {
            match self.cursor.peek()? {
                None => return Ok(()),
                Some(b'\'') => self.cursor.quoted(&mut ignored).map(drop)?,
                Some(b';') => break,
                Some(byte) if ends_word(byte) => self.cursor.at += 1,
                Some(_) => self
                    .cursor
                    .run(|byte| ends_word(byte) || byte == b'(')
                    .map(drop)?,
            }
            self.cursor.at += usize::from(self.cursor.rest().starts_with('('));
        }
        self.cursor.at += 1;
        Ok(())
    }

    /// A word that must be there. Between commas, `=` is one of its characters.
    fn name(&mut self, what: &str) -> Result<String> {
        let ends = |byte| byte != b'=' && ends_word(byte);
        if self.cursor.peek()?.is_none_or(ends) {
            return Err(self.cursor.expected(what));
        }
        self.word_until(ends)
    }

    fn word(&mut self) -> Result<String> {
        self.word_until(ends_word)
    }

    /// The next word, less its quotes and any comment inside it.
    fn word_until(&mut self, ends: impl Fn(u8) -> bool + Copy) -> Result<String> {
        let mut word = String::new();
        if let Some(b'\'' | b'"') = self.cursor.peek()? {
            self.cursor.quoted(&mut word)?;
            return Ok(word);
        }
        loop {
            push_str(&mut word, self.cursor.run(ends)?)?;
            if !self.cursor.rest().starts_with('[') {
                return Ok(word);
            }
            self.cursor.skip_comment()?;
        }
    }
}

#[inline]
fn ends_word(byte: u8) -> bool {
    is_blank(byte) || matches!(byte, b';' | b',' | b'=')
}

fn insert<T>(map: &mut HashMap<String, T>, key: String, value: T) -> Result<()> {
    let bytes = 2 * map.len() * size_of::<(String, T)>();
    map.try_reserve(1).map_err(|_| Error::OutOfMemory(bytes))?;
    map.insert(key, value);
    Ok(())
}
