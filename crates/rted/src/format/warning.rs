//! What a reader has to say about text that it accepts, but that may mean something else.

use std::fmt;

use crate::Tree;

/// A tree, and any doubt about how its text was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    /// The tree, which stands whatever the warning says.
    pub tree: Tree,
    /// What the user should be told.
    pub warning: Option<Warning>,
}

/// Why a tree may not be the one that was meant. It prints as a lower-case message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// Text that was probably meant as JSON was read as bracket notation.
    AlmostJson(Slip),
    /// Commas in Newick's branch lengths were read as decimal points, and not as parting siblings.
    DecimalCommas,
    /// Text with nothing of Newick in it was read as the name of a lone node.
    LoneName,
    /// An RNA structure has brackets, but none of those that make pairs.
    NoRoundPairs,
}

/// What keeps text from being JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slip {
    /// `{ /* note */ "a": 1}`
    Comment,
    /// `{ # note`, which JSON5 lacks too.
    HashComment,
    /// `{a: 1}`
    BareKey,
    /// `{""a"": 1}`
    DoubledQuotes,
    /// `{“a”: 1}`
    CurlyQuotes,
    /// `{\"a\": 1}` or `{&quot;a&quot;: 1}`, or `\n` for a line end.
    Escapes,
    /// `{u'a': 1}`
    PrefixedQuotes,
    /// A no-break space, or another that is not ASCII.
    OddSpace,
    /// `{"a" => 1}`, or a full-width colon.
    OddColon,
}

impl Warning {
    /// A small number that warnings of one kind share, for a caller that gives each kind once.
    pub fn kind(self) -> u8 {
        match self {
            Self::AlmostJson(_) => 0,
            Self::DecimalCommas => 1,
            Self::LoneName => 2,
            Self::NoRoundPairs => 3,
        }
    }

    /// A sentence on what to do instead.
    pub fn hint(self) -> &'static str {
        match self {
            Self::AlmostJson(slip) => slip.hint(),
            Self::DecimalCommas => {
                "Write the lengths with decimal points. If those numbers are names, put them in single quotes."
            }
            Self::LoneName => {
                "The text may be a message rather than a tree. End a tree of one node with a semicolon."
            }
            Self::NoRoundPairs => {
                "Here only \"(\" and \")\" make pairs. To pair <>, [] and {} too, use tree_from_wuss."
            }
        }
    }
}

impl Slip {
    pub(super) fn cause(self) -> &'static str {
        match self {
            Self::Comment | Self::HashComment => "a comment",
            Self::BareKey => "a bare key, without quotes",
            Self::DoubledQuotes => "doubled quotes",
            Self::CurlyQuotes => "curly quotes",
            Self::Escapes => "escaped quotes or line ends",
            Self::PrefixedQuotes => "a letter before its quotes",
            Self::OddSpace => "a space that is not ASCII",
            Self::OddColon => "another sign in place of a colon",
        }
    }

    pub(super) fn hint(self) -> &'static str {
        match self {
            Self::Comment | Self::BareKey | Self::OddSpace => {
                "To read it as JSON, use tree_from_json5."
            }
            Self::HashComment => "Start comments with //, and use tree_from_json5.",
            Self::DoubledQuotes => {
                "A CSV export doubles quotes. Load the file as CSV, then use tree_from_json or tree_from_json5."
            }
            Self::CurlyQuotes => {
                "Replace them with straight quotes (\"), then use tree_from_json or tree_from_json5."
            }
            Self::Escapes => {
                "Decode the text once more, then use tree_from_json or tree_from_json5."
            }
            Self::PrefixedQuotes => "Write it with Python's json.dumps, then use tree_from_json.",
            Self::OddColon => {
                "Put \":\" after each key, then use tree_from_json or tree_from_json5."
            }
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AlmostJson(slip) => write!(
                out,
                "text that looks like JSON was read as bracket notation, because it has {}",
                slip.cause()
            ),
            Self::DecimalCommas => {
                out.write_str("the commas in Newick branch lengths were read as decimal commas")
            }
            Self::LoneName => out.write_str(
                "text with no parenthesis or semicolon was read as a Newick tree of one node",
            ),
            Self::NoRoundPairs => out.write_str(
                "every base was read as unpaired, because the RNA structure has no round brackets",
            ),
        }
    }
}
