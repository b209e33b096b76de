//! Applying JSON patches (RFC 6902).
//!
//! Documents and patches are both trees of JSON documents. Nothing here recurses, and a number is
//! never parsed, which is why the `json-patch` crate does not serve.

mod apply;
mod document;
mod draft;
mod lists;
mod weight;

use crate::{Engine, Error, Result, Tree, TreeRef};
pub use document::Document;

impl Engine<'_> {
    /// Whether this is the tree of a JSON document, for which alone JEDI has a meaning.
    #[doc(hidden)]
    pub fn is_document(&self, tree: TreeRef<'_>) -> Result<bool> {
        match Document::new(tree, self.host()) {
            Err(Error::InvalidArgument(_)) => Ok(false),
            document => document?.has_only_scalars(self.host()),
        }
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
