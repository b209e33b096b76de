//! Node form: `{"label": "a", "children": [{"label": "b"}]}` spells the tree itself.

use super::tape::{Kind, Tape};
use crate::format::syntax::quoted;
use crate::{Builder, Error, Pacer, Result, Tree, push};

/// The keys that spell a node.
#[derive(Clone, Copy)]
pub(super) struct Keys<'k> {
    pub label: &'k str,
    /// Keys whose strings are the node's first children, where it has them.
    pub leaves: &'k [&'k str],
    pub children: &'k str,
    /// Whether any other key, or null for the children, is a misfit.
    pub is_exact: bool,
}

impl Keys<'_> {
    pub const EXACT: Self = Self {
        label: "label",
        leaves: &[],
        children: "children",
        is_exact: true,
    };
}

#[derive(Clone, Copy)]
enum Fault {
    NotObject,
    OtherKey,
    NoLabel,
    LabelNotString,
    /// With its place among the keys of leaves.
    LeafNotString(usize),
    ChildrenNotArray,
}

/// The children of an open node: entries of the tape, and how many have been started.
struct Children {
    next: u32,
    end: u32,
    started: u32,
}

/// Why a value is not node form, and the way down to the node at fault.
pub(super) struct Misfit {
    fault: Fault,
    path: Vec<Children>,
}

/// Reads the value that starts at `entry`.
pub(super) fn read(
    tape: &Tape<'_>,
    mut entry: usize,
    keys: Keys<'_>,
) -> Result<std::result::Result<Tree, Misfit>> {
    let mut builder = Builder::new(tape.host);
    let mut pacer = Pacer::new(tape.host);
    let mut path: Vec<Children> = Vec::new();
    loop {
        let (label, children) = match node(tape, entry, keys) {
            Ok(node) => node,
            Err(fault) => return Ok(Err(Misfit { fault, path })),
        };
        pacer.advance(1)?;
        builder.open(label)?;
        for (place, name) in keys.leaves.iter().enumerate() {
            let key = tape
                .keys(entry)
                .filter(|&key| tape.name(key) == name.as_bytes())
                .last();
            match key
                .filter(|&key| !is_null(tape, key + 1))
                .map(|key| string(tape, key + 1))
            {
                Some(Some(leaf)) => builder.leaf(leaf)?,
                Some(None) => {
                    let fault = Fault::LeafNotString(place);
                    return Ok(Err(Misfit { fault, path }));
                }
                None => {}
            }
        }
        push(&mut path, children)?;
        entry = loop {
            match path.last_mut() {
                None => return builder.finish().map(Ok),
                Some(children) if children.next < children.end => {
                    let child = children.next as usize;
                    children.next = tape.after(child) as u32;
                    children.started += 1;
                    break child;
                }
                Some(_) => {
                    path.pop();
                    builder.close()?;
                }
            }
        };
    }
}

fn node<'t>(
    tape: &'t Tape<'_>,
    entry: usize,
    keys: Keys<'_>,
) -> std::result::Result<(&'t str, Children), Fault> {
    let kind = |entry: usize| tape.entries[entry].kind;
    if kind(entry) != Kind::Object {
        return Err(Fault::NotObject);
    }
    let (mut label, mut children) = (None, None);
    for key in tape.keys(entry) {
        match tape.name(key) {
            name if name == keys.label.as_bytes() => label = Some(key + 1),
            name if name == keys.children.as_bytes() => children = Some(key + 1),
            _ if keys.is_exact => return Err(Fault::OtherKey),
            _ => {}
        }
    }
    let label = string(tape, label.ok_or(Fault::NoLabel)?).ok_or(Fault::LabelNotString)?;
    let (next, end) = match children {
        None => (0, 0),
        Some(array) if kind(array) == Kind::Array => (array + 1, tape.after(array)),
        Some(word) if !keys.is_exact && is_null(tape, word) => (0, 0),
        Some(_) => return Err(Fault::ChildrenNotArray),
    };
    Ok((
        label,
        Children {
            next: next as u32,
            end: end as u32,
            started: 0,
        },
    ))
}

/// The text of the value at `entry`, if that is a string.
fn string<'t>(tape: &'t Tape<'_>, entry: usize) -> Option<&'t str> {
    let quoted = (tape.entries[entry].kind == Kind::String).then(|| tape.spelling(entry))?;
    Some(&quoted[1..quoted.len() - 1])
}

fn is_null(tape: &Tape<'_>, entry: usize) -> bool {
    tape.entries[entry].kind == Kind::Word && tape.spelling(entry) == "null"
}

impl Misfit {
    /// An error that gives the node's place as a JSON path, which starts with that of the `root`.
    pub fn describe(&self, root: &str, keys: Keys<'_>) -> Error {
        const STEPS_SHOWN: usize = 8;
        let (label, children) = (quoted(keys.label), quoted(keys.children));
        let hidden = self.path.len().saturating_sub(STEPS_SHOWN);
        let mut place = [root, if hidden == 0 { "" } else { ".**" }].concat();
        for step in &self.path[hidden..] {
            place += &format!(".{children}[{}]", step.started - 1);
        }
        let problem = match self.fault {
            Fault::NotObject => "is not an object".into(),
            Fault::OtherKey => format!("has a key besides {label} and {children}"),
            Fault::NoLabel => format!("has no key {label}"),
            Fault::LabelNotString => format!("has a {label} that is not a string"),
            Fault::LeafNotString(place) => {
                format!("has a {} that is not a string", quoted(keys.leaves[place]))
            }
            Fault::ChildrenNotArray => format!("has a {children} that is not an array"),
        };
        Error::InvalidArgument(format!("the JSON node at {place} {problem}"))
    }
}
