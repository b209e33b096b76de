//! NEXUS files (Maddison, Swofford and Maddison 1997): named Newick trees, whose leaves may be
//! numbers that a `TRANSLATE` command or a block of taxa or data explains. All else is passed over.

mod matrix;
mod names;
mod words;

use std::collections::HashMap;

use self::matrix::MatrixLayout;
use self::names::{NameTable, TreeNames, respelled};
use self::words::{ends_word, pass_command};
use super::newick::cursor::NewickCursor;
use super::newick::{NewickOptions, nodes};
use super::scratch::{make_room, push_str};
use super::skip_padding;
use crate::{Error, Host, Pacer, Result, Tree, push};

const FORMAT: &str = "NEXUS";

/// One `TREE` command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedTree {
    /// As written, less its quotes.
    pub name: String,
    /// The tree, with the names of taxa at its leaves.
    pub tree: Tree,
}

/// Every tree of a file, in order, read one at a time. An error is the last item.
pub fn trees<'t>(
    text: &'t str,
    host: &'t dyn Host,
) -> impl Iterator<Item = Result<NamedTree>> + use<'t> {
    trees_with(text, &NewickOptions::default(), host)
}

/// As [`trees`], with options.
pub fn trees_with<'t>(
    text: &'t str,
    options: &NewickOptions,
    host: &'t dyn Host,
) -> impl Iterator<Item = Result<NamedTree>> + use<'t> {
    let mut reader = Some(NexusReader {
        options: *options,
        has_taxa_block: false,
        matrix: MatrixLayout::default(),
        cursor: NewickCursor::new(FORMAT, text, host),
        block: NexusBlock::Unread,
        taxa: Vec::new(),
        titles: HashMap::new(),
        linked: None,
        translation: NameTable::default(),
    });
    std::iter::from_fn(move || {
        let next = reader.as_mut()?.next_tree().transpose();
        reader.take_if(|_| !matches!(next, Some(Ok(_))));
        next
    })
}

#[derive(Clone, Copy, PartialEq)]
enum NexusBlock {
    /// Before the first word of the file.
    Unread,
    Between,
    Taxa,
    /// A block of data that names the taxa itself.
    Data,
    Trees,
    Other,
}

struct NexusReader<'t> {
    cursor: NewickCursor<'t>,
    block: NexusBlock,
    options: NewickOptions,
    /// The names that each block of taxa or data gives.
    taxa: Vec<NameTable>,
    has_taxa_block: bool,
    matrix: MatrixLayout,
    /// Mesquite and TreeBASE give each block of taxa a title, for a block of trees to link to.
    titles: HashMap<String, usize>,
    linked: Option<usize>,
    translation: NameTable,
}

impl NexusReader<'_> {
    fn next_tree(&mut self) -> Result<Option<NamedTree>> {
        loop {
            self.cursor.at = skip_padding(self.cursor.text, self.cursor.at);
            let is_at_end = self.cursor.peek()?.is_none();
            let start = self.cursor.at;
            let command = self.cursor.run(|byte| ends_word(byte) || byte == b'*')?;
            let is = |name: &str| command.eq_ignore_ascii_case(name);
            match self.block {
                _ if is("#NEXUS") => self.block = NexusBlock::Between,
                _ if is("BEGIN") => self.begin()?,
                NexusBlock::Unread => {
                    self.cursor.at = start;
                    return Err(self
                        .cursor
                        .expected("\"#NEXUS\"")
                        .with_hint("To read a bare tree, use tree_from_newick."));
                }
                // A chain that is still running has not written its END.
                _ if is_at_end => return Ok(None),
                _ if is("END") || is("ENDBLOCK") => self.block = NexusBlock::Between,
                NexusBlock::Trees if is("TREE") || is("UTREE") => return self.tree().map(Some),
                NexusBlock::Trees if is("TRANSLATE") => self.translate()?,
                NexusBlock::Trees if is("LINK") => self.link()?,
                NexusBlock::Taxa if is("TITLE") => {
                    let title = self.title()?;
                    make_room(&mut self.titles)?;
                    self.titles.insert(title, self.taxa.len() - 1);
                }
                NexusBlock::Taxa | NexusBlock::Data if is("TAXLABELS") => self.taxon_labels()?,
                NexusBlock::Data if is("DIMENSIONS") || is("FORMAT") => {
                    self.matrix.read(&mut self.cursor)?
                }
                NexusBlock::Data if is("MATRIX") && self.taxa[self.taxa.len() - 1].len() == 0 => {
                    *self.last_taxa() = self.matrix.names(&mut self.cursor)?
                }
                // Stray text has no semicolon, so it goes word by word, lest it hide a BEGIN.
                NexusBlock::Between => self.stray_word(start, is("TREE") || is("UTREE"))?,
                _ => pass_command(&mut self.cursor, |_| ())?,
            }
        }
    }

    fn begin(&mut self) -> Result<()> {
        let name = words::word(&mut self.cursor)?;
        let is = |block: &str| name.eq_ignore_ascii_case(block);
        self.block = if is("TREES") {
            self.translation = NameTable::default();
            self.linked = self.taxa.len().checked_sub(1);
            NexusBlock::Trees
        } else if is("TAXA") {
            push(&mut self.taxa, NameTable::default())?;
            self.has_taxa_block = true;
            NexusBlock::Taxa
        } else if (is("DATA") && !self.has_taxa_block) || (is("CHARACTERS") && self.taxa.is_empty())
        {
            push(&mut self.taxa, NameTable::default())?;
            self.matrix = MatrixLayout::default();
            NexusBlock::Data
        } else {
            NexusBlock::Other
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
            words::word(&mut self.cursor)?;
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
        let mut name = words::word(&mut self.cursor)?;
        while !self.cursor.take(b'=')? {
            if self
                .cursor
                .peek()?
                .is_none_or(|next| next == b'(' || ends_word(next))
            {
                return Err(self.cursor.expected("\"=\""));
            }
            push_str(&mut name, " ")?;
            push_str(&mut name, &words::word(&mut self.cursor)?)?;
        }
        if matches!(self.cursor.peek()?, None | Some(b';')) {
            return Err(self.cursor.expected("a tree"));
        }
        let taxa = self.linked.map(|index| &self.taxa[index]);
        let mut names = TreeNames::new(&self.translation, taxa);
        let start = self.cursor.at;
        self.cursor.has_angle_comments = true;
        let mut tree = nodes::read(&mut self.cursor, self.options, &mut names)?;
        if names.names_inner_nodes(tree.view(), &mut Pacer::new(self.cursor.host))? {
            self.cursor.at = start;
            tree = nodes::read(&mut self.cursor, self.options, &mut names)?;
        }
        if !self.cursor.take(b';')? && self.cursor.peek()?.is_some() {
            return Err(self.cursor.expected("\";\""));
        }
        self.cursor.has_angle_comments = false;
        Ok(NamedTree { name, tree })
    }

    fn translate(&mut self) -> Result<()> {
        while !self.cursor.take(b';')? {
            let key = words::name(&mut self.cursor, "a number or a name to translate")?;
            let name = words::name(&mut self.cursor, "the name of a taxon")?;
            let name = respelled(&name)?;
            let taxon = self.linked.map(|index| self.taxa[index].find(&name));
            let name = taxon.transpose()?.flatten().unwrap_or(&name);
            self.translation.add(Some(&key), name)?;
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
            let name = words::name(&mut self.cursor, "the name of a taxon, or \";\"")?;
            self.cursor.take(b',')?;
            self.last_taxa().add(None, &name)?;
        }
        Ok(())
    }

    fn last_taxa(&mut self) -> &mut NameTable {
        self.taxa.last_mut().expect("the block has begun")
    }

    fn link(&mut self) -> Result<()> {
        while let kind = words::word(&mut self.cursor)?
            && self.cursor.take(b'=')?
        {
            let title = self.title()?;
            if kind.eq_ignore_ascii_case("TAXA") {
                self.linked = self.titles.get(&title).copied().or(self.linked);
            }
        }
        pass_command(&mut self.cursor, |_| ())
    }

    /// The next word, in the form in which titles compare.
    fn title(&mut self) -> Result<String> {
        let mut title = String::new();
        for part in words::word(&mut self.cursor)?.split(['_', ' ']) {
            push_str(&mut title, part)?;
            push_str(&mut title, " ")?;
        }
        title.make_ascii_lowercase();
        Ok(title)
    }
}
