//! A mapping, written for people to read. Both writers take time linear in the trees.
//!
//! Each takes the two trees, their [`mapping`](crate::mapping), and a [`Host`](crate::Host) that may
//! stop it. [`Heap`](crate::Heap) is the host that never does.
//!
//! ```
//! let (a, b): (rted::Tree, rted::Tree) = ("{a{b}}".parse()?, "{a{b}{c}}".parse()?);
//! let outline = rted::diff::outline(a.view(), b.view(), &rted::mapping(&a, &b)?, &rted::Heap)?;
//! assert!(outline.lines().last().is_some_and(|line| line.starts_with('+') && line.ends_with('c')));
//! # Ok::<(), rted::Error>(())
//! ```

mod convention;
mod dot;
pub(crate) mod edit;
mod mapped;
mod mapping;
mod merge;
mod outline;
mod partners;
mod unfold;
mod walk;

pub use dot::dot;
pub use outline::outline;
