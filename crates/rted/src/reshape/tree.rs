//! Reshaping any tree, by its labels and depths.

use std::collections::{HashMap, HashSet};
use std::num::NonZeroUsize;

use super::Fold;
use crate::format::scratch::{make_room, owned};
use crate::options::{Object, Options, Value};
use crate::tree::Visit;
use crate::{Builder, Error, Host, Pacer, Result, Tree, TreeRef, push};

/// What [`TreeRef::reshape`] does, in the order of the fields. The root is never dropped or unwrapped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReshapeOptions {
    /// Nodes with these labels go, with all below them.
    pub drop: HashSet<String>,
    /// Nodes with these labels go, and their children take their place.
    pub unwrap: HashSet<String>,
    /// The new label for each of these labels.
    pub rename: HashMap<String, String>,
    /// How labels are folded.
    pub fold: Fold,
    /// Nodes below this depth go. The root's is 1.
    pub max_depth: Option<NonZeroUsize>,
    /// Whether to keep one of each run of equal sibling subtrees, from the leaves up.
    pub collapse: bool,
}

impl TreeRef<'_> {
    /// A copy without what should not count in a comparison.
    ///
    /// ```
    /// use rted::{Heap, ReshapeOptions, Tree};
    ///
    /// let list: Tree = "{ul{li{b{x}}}{li{x}}{script{y}}}".parse()?;
    /// let options = ReshapeOptions {
    ///     drop: ["script".into()].into(),
    ///     unwrap: ["b".into()].into(),
    ///     collapse: true,
    ///     ..Default::default()
    /// };
    /// assert_eq!(list.view().reshape(&options, &Heap)?.to_string(), "{ul{li{x}}}");
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn reshape(self, options: &ReshapeOptions, host: &dyn Host) -> Result<Tree> {
        let (mut builder, mut pacer) = (Builder::new(host), Pacer::new(host));
        builder.expect(self.size(), self.label_text(0..self.size()).len())?;
        let max_depth = options.max_depth.map_or(usize::MAX, NonZeroUsize::get);
        // The nodes that are open in the copy, and the one whose subtree is being passed over.
        let (mut open, mut dropped) = (Vec::new(), None);
        for visit in self.walk(host)? {
            pacer.advance(1)?;
            match visit {
                Visit::Enter(_) if dropped.is_some() => {}
                Visit::Enter(node) => {
                    let (label, is_root) = (self.label(node), open.is_empty());
                    if !is_root && (open.len() == max_depth || options.drop.contains(label)) {
                        dropped = Some(node);
                    } else if is_root || !options.unwrap.contains(label) {
                        let label = options.rename.get(label).map_or(label, String::as_str);
                        builder.open(&options.fold.apply(label, host)?)?;
                        push(&mut open, node)?;
                        pacer.advance(label.len() / 8)?;
                    }
                    pacer.advance(label.len() / 256)?;
                }
                Visit::Leave(node) if dropped == Some(node) => dropped = None,
                Visit::Leave(node) if open.last() == Some(&node) => {
                    open.pop();
                    builder.close()?;
                    if options.collapse {
                        builder.drop_repeat()?;
                    }
                }
                Visit::Leave(_) => {}
            }
        }
        builder.finish()
    }
}

impl Options for ReshapeOptions {
    const KEYS: &[&str] = &["drop", "unwrap", "rename", "fold", "max_depth", "collapse"];

    fn read(options: Object<'_>) -> Result<Self> {
        Ok(Self {
            drop: options.read_or_default("drop", labels)?,
            unwrap: options.read_or_default("unwrap", labels)?,
            rename: options.read_or_default("rename", renames)?,
            fold: options.read_or_default("fold", Fold::read)?,
            max_depth: options.get("max_depth").map(depth).transpose()?,
            collapse: options.boolean("collapse")?.unwrap_or(false),
        })
    }
}

fn labels(value: Value<'_>) -> Result<HashSet<String>> {
    let (list, mut set) = (value.strings()?, HashSet::new());
    let mut pacer = Pacer::new(value.host());
    (set.try_reserve(list.len())).map_err(|_| Error::OutOfMemory(size_of_val(&*list)))?;
    for label in list {
        pacer.advance(1 + label.len() / 256)?;
        set.insert(label);
    }
    Ok(set)
}

fn renames(value: Value<'_>) -> Result<HashMap<String, String>> {
    let mut renames = HashMap::new();
    for member in value.members()? {
        let (old, new) = member?;
        let new = new.as_str().ok_or_else(|| new.must_be("a string"))?;
        make_room(&mut renames)?;
        renames.insert(owned(old)?, owned(new)?);
    }
    Ok(renames)
}

fn depth(value: Value<'_>) -> Result<NonZeroUsize> {
    let whole = value.as_number().filter(|number| number.fract() == 0.0);
    (whole.and_then(|number| NonZeroUsize::new(number as usize)))
        .ok_or_else(|| value.must_be("a whole number of 1 or more"))
}
