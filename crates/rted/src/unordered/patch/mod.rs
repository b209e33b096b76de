//! JSON patches (RFC 6902): making one from a cheapest JEDI mapping, and applying any.
//!
//! Documents and patches are both trees of JSON documents. Nothing here recurses, and a number is
//! never parsed, which is why the `json-patch` crate does not serve.

mod apply;
mod changes;
mod document;
mod draft;
mod lists;
mod operations;
mod weight;

use super::descent::RootDescent;
use super::subtrees::{Subtrees, Typing};
use super::table::TableSize;
use crate::layout::Numbers;
use crate::{Engine, Error, Result, Tree, TreeRef};
use document::Document;

impl Engine<'_> {
    /// Whether this is the tree of a JSON document, for which alone JEDI has a meaning.
    #[doc(hidden)]
    pub fn is_document(&self, tree: TreeRef<'_>) -> Result<bool> {
        match Document::new(tree, self.host()) {
            Err(Error::InvalidArgument(_)) => Ok(false),
            document => document?.has_only_scalars(self.host()),
        }
    }

    /// A patch that turns the document `a` into `b`.
    ///
    /// It follows a cheapest JEDI mapping, but replaces a whole value where that is shorter.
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
        self.jedi_patch_spelled(a, b, b)
    }

    /// [`Self::jedi_patch`], with the values that it writes taken from `spelled`. That is `b` with
    /// other spellings of its numbers, such as `1.50` for `1.5`.
    #[doc(hidden)]
    pub fn jedi_patch_spelled(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        spelled: TreeRef<'_>,
    ) -> Result<Tree> {
        let host = self.host();
        let documents = [Document::new(a, host)?, Document::new(b, host)?];
        let same_size = |node| spelled.subtree_size(node) == b.subtree_size(node);
        if spelled.size() != b.size() || !(0..b.size()).all(same_size) {
            let message = "a document and its spelling must have the same shape";
            return Err(Error::InvalidArgument(message.into()));
        }
        self.run(|arena| {
            let numbers = Numbers::of_trees([a, b], arena)?;
            let subtrees = Subtrees::new([a, b], numbers, Typing::Json, arena)?;
            let extent = TableSize::of(&subtrees);
            let descent = RootDescent::new(&subtrees, extent, extent.price(), arena)?;
            let changes = changes::find(documents, &subtrees, descent, arena)?;
            operations::write(&changes, documents, spelled, host)
        })
    }

    /// The document after the patch. A malformed or failing operation is an error that names it.
    ///
    /// A document may not grow past what a `jsonb` holds, 256 MB, however briefly.
    pub fn jedi_apply(&self, document: TreeRef<'_>, patch: TreeRef<'_>) -> Result<Tree> {
        let host = self.host();
        let (document, patch) = (Document::new(document, host)?, Document::new(patch, host)?);
        self.run(|arena| apply::apply(document, patch, arena))
    }
}
