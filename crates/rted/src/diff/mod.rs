//! What changed, for people to read: the rows of [`changes`](crate::changes) and of
//! [`Engine::jedi_changes`](crate::Engine::jedi_changes), their options, and two writers of a mapping.
//!
//! Each writer takes the two trees, their [`mapping`](crate::mapping), and a [`Host`](crate::Host) that may
//! stop it, and takes time linear in the trees. [`Heap`](crate::Heap) is the host that never does.
//!
//! ```
//! let (a, b): (rted::Tree, rted::Tree) = ("{a{b}}".parse()?, "{a{b}{c}}".parse()?);
//! let outline = rted::diff::outline(a.view(), b.view(), &rted::mapping(&a, &b)?, &rted::Heap)?;
//! assert!(outline.lines().last().is_some_and(|line| line.starts_with('+') && line.ends_with('c')));
//! # Ok::<(), rted::Error>(())
//! ```

mod changes;
mod convention;
mod dot;
pub(crate) mod edit;
mod json;
mod mapped;
mod mapping;
mod matcher;
mod merge;
mod outline;
mod partners;
mod unfold;
mod walk;

pub use changes::{Change, ChangeKind, Location};
pub use dot::dot;
pub use json::{ItemKeys, JediChange, JediChangeKind, JediChangeOptions, JediPatchOptions};
pub use outline::{DiffOptions, outline};
