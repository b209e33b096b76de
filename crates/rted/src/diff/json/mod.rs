//! What changed between two JSON documents, as rows and as a patch.

mod options;
mod patch;
mod pointer;
mod tolerance;
mod values;

pub use options::{ItemKeys, JediChangeOptions, JediPatchOptions};

use super::changes::Locator;
use super::matcher::NONE;
use super::{ChangeKind, Location};
use crate::unordered::Document;
use crate::{Engine, Error, Result, Tree, TreeRef, reserve};

/// What a [`JediChange`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JediChangeKind {
    /// A member or an item comes.
    Add,
    /// A member or an item goes.
    Remove,
    /// A scalar changes, or a value becomes one of another kind.
    Replace,
    /// A key is renamed, or a value is in a new place. Changes inside it have rows of their own.
    Move,
}

impl JediChangeKind {
    /// The word in lower case, as SQL and RFC 6902 give it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Remove => "remove",
            Self::Replace => "replace",
            Self::Move => "move",
        }
    }

    fn of(kind: ChangeKind) -> Self {
        match kind {
            ChangeKind::Insert => Self::Add,
            ChangeKind::Delete => Self::Remove,
            ChangeKind::Update => Self::Replace,
            ChangeKind::Move => Self::Move,
            ChangeKind::Wrap | ChangeKind::Unwrap => {
                unreachable!("no value stays in another parent")
            }
        }
    }
}

/// One row of [`Engine::jedi_changes`]. The subtree at a location's node is the value at its path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JediChange {
    /// What it does.
    pub operation: JediChangeKind,
    /// In the first document; `None` for an add.
    pub a: Option<Location>,
    /// In the second document; `None` for a remove.
    pub b: Option<Location>,
}

impl Engine<'_> {
    /// What changed from the document `a` to `b`, in reading order. An item that only shifts is no change.
    ///
    /// ```
    /// use rted::{Engine, Tree};
    ///
    /// let a = Tree::from_json(r#"{"price": 20, "tags": ["new", "red"]}"#)?;
    /// let b = Tree::from_json(r#"{"price": 22, "tags": ["red"]}"#)?;
    /// let changes = Engine::default().jedi_changes(a.view(), b.view(), &Default::default())?;
    /// let rows = changes.iter().map(|row| (row.operation.name(), &row.a.as_ref().unwrap().path[..]));
    /// assert!(rows.eq([("replace", "/price"), ("remove", "/tags/0")]));
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn jedi_changes(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        options: &JediChangeOptions,
    ) -> Result<Vec<JediChange>> {
        let documents = [
            Document::new(a, self.host())?,
            Document::new(b, self.host())?,
        ];
        self.run(|arena| {
            let matching = &values::matching(documents, options, arena)?;
            // Hidden items count too, so the indexes come from the documents.
            let indexes = [pointer::indexes(a, arena)?, pointer::indexes(b, arena)?];
            let mut locator = Locator::new(matching, arena, |node, path| {
                let (side, parent) = (matching.side_of(node), |at| matching[at].parent);
                for at in pointer::way_down(matching, node, parent)? {
                    let node = matching[at].origin as usize;
                    match matching[at].name {
                        NONE => pointer::push_index(path, indexes[side][node])?,
                        _ => pointer::push_name(path, documents[side].name(node + 1), matching)?,
                    }
                }
                Ok(())
            });
            let (steps, mut changes) = (matching.steps()?, Vec::new());
            reserve(&mut changes, steps.len())?;
            for step in steps.iter() {
                changes.push(JediChange {
                    operation: JediChangeKind::of(step.kind),
                    a: locator.locate(step.nodes[0])?,
                    b: locator.locate(step.nodes[1])?,
                });
            }
            Ok(changes)
        })
    }

    /// A JSON Patch (RFC 6902) that turns the document `a` into `b`. It follows [`Self::jedi_changes`],
    /// and so touches only what changed.
    ///
    /// ```
    /// use rted::{Engine, Tree};
    ///
    /// let a: Tree = r#"{"a": [1, 2, 3], "m": [4, 5, 6]}"#.parse()?;
    /// let b: Tree = r#"{"m": [4, 5, 6], "z": [1, 2, 3]}"#.parse()?;
    /// let engine = Engine::default();
    /// let patch = engine.jedi_patch(a.view(), b.view())?;
    /// assert_eq!(patch, r#"[{"op": "move", "from": "/a", "path": "/z"}]"#.parse()?);
    /// assert_eq!(engine.jedi_apply(a.view(), patch.view())?, b);
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn jedi_patch(&self, a: TreeRef<'_>, b: TreeRef<'_>) -> Result<Tree> {
        self.jedi_patch_with(a, b, &JediPatchOptions::default())
    }

    /// [`Self::jedi_patch`] with options.
    pub fn jedi_patch_with(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        options: &JediPatchOptions,
    ) -> Result<Tree> {
        self.jedi_patch_spelled([a, b], [a, b], options)
    }

    /// [`Self::jedi_patch_with`], with the values that it writes taken from `spelled`. Those are the
    /// documents with other spellings of their numbers, such as `1.50` for `1.5`.
    #[doc(hidden)]
    pub fn jedi_patch_spelled(
        &self,
        [a, b]: [TreeRef<'_>; 2],
        spelled: [TreeRef<'_>; 2],
        options: &JediPatchOptions,
    ) -> Result<Tree> {
        let documents = [
            Document::new(a, self.host())?,
            Document::new(b, self.host())?,
        ];
        if spelled.map(TreeRef::size) != [a.size(), b.size()] {
            let message = "a document and its spelling must have the same shape";
            return Err(Error::InvalidArgument(message.into()));
        }
        let compared = JediChangeOptions {
            key: options.key.clone(),
            moves: options.moves,
            ..Default::default()
        };
        self.run(|arena| {
            let matching = values::matching(documents, &compared, arena)?;
            patch::write(&matching, documents, spelled, options.test, arena)
        })
    }
}
