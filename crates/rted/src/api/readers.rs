//! Each reader of `format` as a constructor.

use crate::format::{self, json::Tape};
use crate::{Heap, Result, Tree};

impl Tree {
    /// A JSON document: a node for each object, array, key and scalar, with the keys sorted.
    ///
    /// Unlike `parse`, this never takes `{"label": …, "children": …}` to spell the tree itself.
    pub fn from_json(text: &str) -> Result<Self> {
        Tape::parse(text, &Heap)?.to_document()
    }

    /// JSON in node form under these keys, such as `label` and `children`. Other keys are ignored.
    pub fn from_nodes(text: &str, label_key: &str, children_key: &str) -> Result<Self> {
        Tape::parse(text, &Heap)?.to_nodes(label_key, children_key)
    }

    /// JSON with comments, trailing commas, single quotes or bare keys.
    pub fn from_json5(text: &str) -> Result<Self> {
        format::json::parse_json5(text, &Heap)
    }

    /// A query plan of PostgreSQL, in the text format or as JSON, as people paste it: bare, in psql's
    /// frames or pgAdmin's quotes, or in a message of auto_explain. Both formats give one tree.
    pub fn from_plan(text: &str) -> Result<Self> {
        format::plan::parse(text, &Heap)
    }

    /// An XML document. An element's attributes come first, sorted, as `{@name{value}}`, and
    /// text is a leaf in double quotes.
    #[cfg(feature = "xml")]
    pub fn from_xml(text: &str) -> Result<Self> {
        format::xml::parse(text, &Heap)
    }

    /// [`Self::from_xml`], with options.
    #[cfg(feature = "xml")]
    pub fn from_xml_with(text: &str, options: &format::XmlOptions) -> Result<Self> {
        format::xml::parse_with(text, options, &Heap)
    }

    /// An HTML page as browsers accept it, in the shape that XML is given.
    #[cfg(feature = "html")]
    pub fn from_html(text: &str) -> Result<Self> {
        format::html::parse(text, &Heap)
    }

    /// [`Self::from_html`], with options.
    #[cfg(feature = "html")]
    pub fn from_html_with(text: &str, options: &format::HtmlOptions) -> Result<Self> {
        format::html::parse_with(text, options, &Heap)
    }

    /// A phylogeny in Newick. Names are labels; branch lengths, support values and comments are dropped.
    pub fn from_newick(text: &str) -> Result<Self> {
        format::newick::parse(text, &Heap)
    }

    /// As [`Self::from_newick`], with options.
    pub fn from_newick_with(text: &str, options: &format::newick::NewickOptions) -> Result<Self> {
        format::newick::parse_with(text, options, &Heap)
    }

    /// A parse in the Penn Treebank's notation: `(S (NP I))` gives `{S{NP{I}}}`.
    pub fn from_penn(text: &str) -> Result<Self> {
        format::penn::parse(text, &Heap)
    }

    /// An RNA structure: `((..))` gives `{R{P{P{U}{U}}}}`.
    pub fn from_dot_bracket(text: &str) -> Result<Self> {
        format::dot_bracket::parse(text, &Heap)
    }

    /// An RNA structure in WUSS notation, or the consensus of a Stockholm alignment.
    pub fn from_wuss(text: &str) -> Result<Self> {
        format::wuss::parse(text, &Heap)
    }
}
