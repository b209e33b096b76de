//! Reshaping a JSON document, by paths.

use unicode_properties::{GeneralCategoryGroup as Group, UnicodeGeneralCategory};

use super::new_document::{NewDocument, NewLabel};
use super::places::NamedPlaces;
use super::{Fold, JsonPaths, hidden_nodes};
use crate::format::leading;
use crate::options::{Object, Options};
use crate::unordered::NodeKind;
use crate::{Engine, Error, Host, Pacer, Result, Tree, TreeRef};

/// What [`TreeRef::jedi_reshape`] does, in the order of the fields. Paths name places in the
/// document as it is given.
#[derive(Clone, Debug, Default)]
pub struct JediReshapeOptions {
    /// If given, only these places stay, and the way to them.
    pub only: Option<JsonPaths>,
    /// These members and items go. The root never does.
    pub ignore: JsonPaths,
    /// How strings are folded. Keys are not.
    pub fold: Fold,
    /// A string here becomes an array of its words, which are its runs of letters and digits with
    /// their accents. An array of strings becomes one array of all their words.
    pub words: JsonPaths,
    /// Whether each scalar becomes the name of its type, and each array keeps one of each distinct
    /// item, in a canonical order.
    pub shape: bool,
    /// The items of these arrays are put in a canonical order.
    pub unordered: JsonPaths,
}

impl Options for JediReshapeOptions {
    const KEYS: &[&str] = &["only", "ignore", "fold", "words", "shape", "unordered"];

    fn read(options: Object<'_>) -> Result<Self> {
        Ok(Self {
            only: options.get("only").map(JsonPaths::read).transpose()?,
            ignore: options.read_or_default("ignore", JsonPaths::read)?,
            fold: options.read_or_default("fold", Fold::read)?,
            words: options.read_or_default("words", JsonPaths::read_or_all)?,
            shape: options.boolean("shape")?.unwrap_or(false),
            unordered: options.read_or_default("unordered", JsonPaths::read_or_all)?,
        })
    }
}

impl TreeRef<'_> {
    /// A copy of a JSON document without what should not count in a comparison. It is an error if
    /// the tree is not one that [`Tree::from_json`] gives.
    ///
    /// ```
    /// use rted::{Heap, JediReshapeOptions, JsonPaths, Tree};
    ///
    /// let post = Tree::from_json(r#"{"id": 7, "tags": ["sql", "rust"]}"#)?;
    /// let options = JediReshapeOptions {
    ///     ignore: JsonPaths::new(["id"])?,
    ///     unordered: JsonPaths::new(["$.tags"])?,
    ///     ..Default::default()
    /// };
    /// let expected = Tree::from_json(r#"{"tags": ["rust", "sql"]}"#)?;
    /// assert_eq!(post.view().jedi_reshape(&options, &Heap)?, expected);
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn jedi_reshape(self, options: &JediReshapeOptions, host: &dyn Host) -> Result<Tree> {
        if !Engine::new(host).is_document(self)? {
            let message = "only the tree of a JSON document can be reshaped by paths";
            return Err(Error::InvalidArgument(message.into()));
        }
        self.reshape_document(options, host)
    }

    /// [`Self::jedi_reshape`] for a tree that is known to be a document. Its numbers may end in zeros.
    #[doc(hidden)]
    pub fn reshape_document(self, options: &JediReshapeOptions, host: &dyn Host) -> Result<Tree> {
        let mut reshaper = Reshaper {
            old: self,
            new: NewDocument::with_room(self.size(), host)?,
            options,
            hidden: &hidden_nodes(self, options.only.as_ref(), &options.ignore, host)?,
            words: options.words.find(self, host)?,
            unordered: options.unordered.find(self, host)?,
            host,
            pacer: Pacer::new(host),
        };
        reshaper.add(self.root())?;
        let mut parent = 0;
        while parent < reshaper.new.nodes().len() {
            reshaper.add_children(parent)?;
            parent += 1;
        }
        (reshaper.new).finish(options.shape, self.label_text(0..self.size()).len())
    }
}

struct Reshaper<'a> {
    old: TreeRef<'a>,
    new: NewDocument<'a>,
    options: &'a JediReshapeOptions,
    hidden: &'a [bool],
    words: NamedPlaces,
    unordered: NamedPlaces,
    host: &'a dyn Host,
    pacer: Pacer<'a>,
}

const STRING: NewLabel<'_> = NewLabel::Given("\"string\"");

impl<'a> Reshaper<'a> {
    /// Adds what a node becomes, as yet without children.
    #[inline]
    fn add(&mut self, node: usize) -> Result<()> {
        let label = self.old.label(node);
        let is_scalar = NodeKind::of_json(label.as_bytes()) == NodeKind::Literal;
        let new = match self.string(node) {
            Some(_) if self.words.contains(node) => NewLabel::Given("[]"),
            Some(_) if self.options.shape => STRING,
            Some(text) if self.options.fold != Fold::default() => {
                self.pacer.advance(text.len() / 8)?;
                self.new.quote(&self.options.fold.apply(text, self.host)?)?
            }
            None if self.options.shape && is_scalar => NewLabel::Given(match label {
                "true" | "false" => "\"boolean\"",
                "null" => "\"null\"",
                _ => "\"number\"",
            }),
            _ => NewLabel::Given(label),
        };
        self.new.add(new, node)
    }

    #[inline]
    fn add_children(&mut self, parent: usize) -> Result<()> {
        self.pacer.advance(1)?;
        let (nodes, old, hidden) = (self.new.nodes(), self.old, self.hidden);
        let (node, first) = (nodes[parent].source as usize, nodes.len());
        let is_array = matches!(nodes[parent].label, NewLabel::Given("[]"));
        if !is_array && old.subtree_size(node) == 1 {
            return Ok(());
        }
        let children = || old.children_reversed(node).filter(|&child| !hidden[child]);
        if self.string(node).is_some() {
            self.add_words(node)?;
        } else if is_array
            && self.words.contains(node)
            && children().all(|child| self.string(child).is_some())
        {
            children().try_for_each(|child| self.add_words(child))?;
        } else {
            for child in children() {
                self.add(child)?;
                self.pacer.advance(1)?;
            }
        }
        self.new.reverse_from(first);
        let is_unordered = is_array && (self.options.shape || self.unordered.contains(node));
        self.new.adopt(parent, first, is_unordered);
        Ok(())
    }

    /// Adds a string's words last first, as children are added.
    fn add_words(&mut self, string: usize) -> Result<()> {
        let text = self.string(string).expect("the node is a string");
        self.pacer.advance(1 + text.len() / 8)?;
        let (text, first) = (
            self.options.fold.apply(text, self.host)?,
            self.new.nodes().len(),
        );
        let mut rest = &*text;
        loop {
            rest = &rest[leading(rest, &mut self.pacer, |one| !starts_word(one))?.len()..];
            if rest.is_empty() {
                self.new.reverse_from(first);
                return Ok(());
            }
            let word = leading(rest, &mut self.pacer, continues_word)?;
            let label = match self.options.shape {
                true => STRING,
                false => self.new.quote(word)?,
            };
            self.new.add(label, string)?;
            rest = &rest[word.len()..];
        }
    }

    /// A string's text, without its quotes.
    #[inline]
    fn string(&self, node: usize) -> Option<&'a str> {
        self.old.label(node).strip_suffix('"')?.strip_prefix('"')
    }
}

#[inline]
fn starts_word(one: char) -> bool {
    one.is_ascii_alphanumeric()
        || !one.is_ascii() && matches!(one.general_category_group(), Group::Letter | Group::Number)
}

/// An accent or a vowel sign is part of the letter before it.
#[inline]
fn continues_word(one: char) -> bool {
    starts_word(one) || !one.is_ascii() && one.general_category_group() == Group::Mark
}
