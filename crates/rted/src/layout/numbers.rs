//! The one part of a layout that depends on both trees.

use super::{Dictionary, Span};
use crate::arena::Arena;
use crate::{Result, TreeRef};

/// Label numbers that are equal across two trees just where the labels are.
#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    pub labels: [&'a [u32]; 2],
    /// They are below this, but for [`super::NO_PARTNER`], which only one of the trees has.
    pub count: usize,
}

impl<'a> Numbers<'a> {
    /// By the dictionary of the smaller tree, or of the first.
    #[inline]
    pub fn of_trees(trees: [TreeRef<'_>; 2], arena: &'a Arena<'a>) -> Result<Self> {
        let sizes = trees.map(TreeRef::size);
        Self::new(
            trees.each_ref().map(Span::whole),
            sizes,
            usize::from(sizes[0] > sizes[1]),
            None,
            arena,
        )
    }

    /// By the dictionary of the tree `owner`, which a prepared tree brings. Where `sizes` has one more node
    /// than the spans, that is a root above each, and the two get equal labels.
    #[inline]
    pub fn new(
        spans: [Span<'_>; 2],
        sizes: [usize; 2],
        owner: usize,
        prepared: Option<&(Dictionary<'a>, &'a [u32])>,
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        let blank = |tree: usize| arena.filled(sizes[tree], spans[owner].len() as u32);
        let (other, pacer) = (blank(1 - owner)?, &mut arena.pacer());
        let own: &[u32] = if let Some((dictionary, own)) = prepared {
            dictionary.look_up(spans[1 - owner], other, pacer)?;
            own
        } else {
            let own = blank(owner)?;
            Dictionary::new(spans[owner], own, &arena.scope())?.look_up(
                spans[1 - owner],
                other,
                pacer,
            )?;
            own
        };
        Ok(Self {
            labels: if owner == 0 {
                [own, other]
            } else {
                [other, own]
            },
            count: spans[owner].len() + 1,
        })
    }
}
