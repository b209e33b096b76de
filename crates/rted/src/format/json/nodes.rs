//! Node form: `{"label": "a", "children": [{"label": "b"}]}` spells the tree itself.

use super::tape::{JsonKind, Tape};
use crate::format::syntax::quoted;
use crate::{Builder, Error, Pacer, Result, Tree, push};

/// The keys that spell a node.
#[derive(Clone, Copy)]
pub(super) struct NodeKeys<'k> {
    pub label: &'k str,
    pub children: &'k str,
    /// Whether any other key, or null for the children, is a misfit.
    pub is_exact: bool,
}

impl NodeKeys<'_> {
    const EXACT: Self = Self {
        label: "label",
        children: "children",
        is_exact: true,
    };
}

#[derive(Clone, Copy)]
pub(super) enum NodeFault {
    NotObject,
    OtherKey,
    NoLabel,
    LabelNotString,
    LeafNotString(&'static str),
    ChildrenNotArray,
}

/// The children of an open node: entries of the tape, and how many have been started.
struct OpenChildren {
    next: u32,
    end: u32,
    started: u32,
    /// Whether this is one further child, from elsewhere than the array.
    is_further: bool,
}

/// Why a value is not node form, and the way down to the node at fault.
pub(super) struct Misfit {
    fault: NodeFault,
    path: Vec<OpenChildren>,
}

impl Tape<'_> {
    /// The tree that the value spells if all of it is node form, and else its document reading.
    ///
    /// `{"label": "a"}` alone is in doubt, and so is a root with a label and `children` that is
    /// not wholly node form.
    pub fn to_tree(&self) -> Result<Tree> {
        let keys = NodeKeys::EXACT;
        let nodes = read(self.whole()?, 0, keys, nothing_further)?;
        let member = |name| (self.kind(0) == JsonKind::Object).then(|| self.member(0, name))?;
        let has_label = || member(keys.label).is_some_and(|label| self.text(label).is_some());
        let problem = match &nodes {
            Ok(_) if member(keys.children).is_none() => {
                Some("an object with only a \"label\" may be a node or a document".into())
            }
            Err(misfit) if has_label() && member(keys.children).is_some() => Some(format!(
                "the value starts as node form, but {}",
                misfit.describe("$", keys)
            )),
            _ => None,
        };
        if let Some(problem) = problem {
            let hint = "Say which it is: use tree_from_nodes for node form, or tree_from_json for a document.";
            let error = Error::syntax("tree", "", 0, problem).with_hint(hint);
            self.host.doubt(error)?;
        }
        nodes.or_else(|_| self.to_document())
    }

    /// Node form under these key names. Other keys are ignored, but a root that has nodes only
    /// under another key is in doubt.
    pub fn to_nodes(&self, label_key: &str, children_key: &str) -> Result<Tree> {
        let keys = NodeKeys {
            label: label_key,
            children: children_key,
            is_exact: false,
        };
        let tree = read(self.whole()?, 0, keys, nothing_further)?
            .map_err(|misfit| misfit.describe("$", keys))?;
        if self.member(0, children_key).is_none()
            && let Some(key) = key_with_nodes(self, label_key)?
        {
            self.host.doubt(Error::InvalidArgument(format!(
                "the JSON node at $ has no key {}, but has nodes under {}: give the key for children as children_key",
                quoted(children_key),
                quoted(str::from_utf8(self.name(key)).unwrap_or_default())
            )))?;
        }
        Ok(tree)
    }
}

/// The root's first key whose value holds an object with a label, at any depth.
fn key_with_nodes(tape: &Tape<'_>, label_key: &str) -> Result<Option<usize>> {
    let mut pacer = Pacer::new(tape.host);
    for key in tape.keys(0) {
        for inner in key + 1..tape.after(key + 1) {
            pacer.advance(1)?;
            if tape.kind(inner) == JsonKind::Key
                && tape.name(inner) == label_key.as_bytes()
                && tape.text(inner + 1).is_some()
            {
                return Ok(Some(key));
            }
        }
    }
    Ok(None)
}

fn nothing_further(_: usize, _: &mut Builder<'_>, _: &mut Vec<usize>) -> Result<Option<NodeFault>> {
    Ok(None)
}

/// Reads the value that starts at `entry`.
///
/// `further` is given each node's entry. It may add leaves, and list the entries of nodes; these
/// come before the node's own children.
pub(super) fn read(
    tape: &Tape<'_>,
    mut entry: usize,
    keys: NodeKeys<'_>,
    mut further: impl FnMut(usize, &mut Builder<'_>, &mut Vec<usize>) -> Result<Option<NodeFault>>,
) -> Result<std::result::Result<Tree, Misfit>> {
    let mut builder = Builder::new(tape.host);
    let mut pacer = Pacer::new(tape.host);
    let mut path: Vec<OpenChildren> = Vec::new();
    let mut listed = Vec::new();
    loop {
        let (label, children) = match node(tape, entry, keys) {
            Ok(node) => node,
            Err(fault) => return Ok(Err(Misfit { fault, path })),
        };
        pacer.advance(1)?;
        builder.open(label)?;
        if let Some(fault) = further(entry, &mut builder, &mut listed)? {
            return Ok(Err(Misfit { fault, path }));
        }
        push(&mut path, children)?;
        while let Some(child) = listed.pop() {
            let child = OpenChildren {
                next: child as u32,
                end: tape.after(child) as u32,
                started: 0,
                is_further: true,
            };
            push(&mut path, child)?;
        }
        entry = loop {
            match path.last_mut() {
                None => return builder.finish().map(Ok),
                Some(children) if children.next < children.end => {
                    let child = children.next as usize;
                    children.next = tape.after(child) as u32;
                    children.started += 1;
                    break child;
                }
                Some(children) => {
                    if !children.is_further {
                        builder.close()?;
                    }
                    path.pop();
                }
            }
        };
    }
}

fn node<'t>(
    tape: &'t Tape<'_>,
    entry: usize,
    keys: NodeKeys<'_>,
) -> std::result::Result<(&'t str, OpenChildren), NodeFault> {
    let kind = |entry: usize| tape.entries[entry].kind;
    if kind(entry) != JsonKind::Object {
        return Err(NodeFault::NotObject);
    }
    let (mut label, mut children) = (None, None);
    for key in tape.keys(entry) {
        match tape.name(key) {
            name if name == keys.label.as_bytes() => label = Some(key + 1),
            name if name == keys.children.as_bytes() => children = Some(key + 1),
            _ if keys.is_exact => return Err(NodeFault::OtherKey),
            _ => {}
        }
    }
    let label = tape
        .text(label.ok_or(NodeFault::NoLabel)?)
        .ok_or(NodeFault::LabelNotString)?;
    let (next, end) = match children {
        None => (0, 0),
        Some(array) if kind(array) == JsonKind::Array => (array + 1, tape.after(array)),
        Some(word) if !keys.is_exact && tape.is_word(word, "null") => (0, 0),
        Some(_) => return Err(NodeFault::ChildrenNotArray),
    };
    Ok((
        label,
        OpenChildren {
            next: next as u32,
            end: end as u32,
            started: 0,
            is_further: false,
        },
    ))
}

impl Misfit {
    /// An error that gives the node's place as a JSON path, which starts with that of the `root`.
    pub fn describe(&self, root: &str, keys: NodeKeys<'_>) -> Error {
        const STEPS_SHOWN: usize = 8;
        let (label, children) = (quoted(keys.label), quoted(keys.children));
        let hidden = self.path.len().saturating_sub(STEPS_SHOWN);
        let mut place = [root, if hidden == 0 { "" } else { ".**" }].concat();
        for step in self.path[hidden..].iter().filter(|step| step.started > 0) {
            place += &match step.is_further {
                true => ".**".into(),
                false => format!(".{children}[{}]", step.started - 1),
            };
        }
        let problem = match self.fault {
            NodeFault::NotObject => "is not an object".into(),
            NodeFault::OtherKey => format!("has a key besides {label} and {children}"),
            NodeFault::NoLabel => format!("has no key {label}"),
            NodeFault::LabelNotString => format!("has a {label} that is not a string"),
            NodeFault::LeafNotString(key) => format!("has a {} that is not a string", quoted(key)),
            NodeFault::ChildrenNotArray => format!("has a {children} that is not an array"),
        };
        Error::InvalidArgument(format!("the JSON node at {place} {problem}"))
    }
}
