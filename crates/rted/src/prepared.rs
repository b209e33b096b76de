//! A tree that keeps what comparisons make of it, and the trees that a comparison takes.

use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::Mutex;
use std::sync::atomic::AtomicI32;

use crate::arena::Arena;
use crate::filter::bag::LabelBag;
use crate::filter::heights::Heights;
use crate::filter::traversal::Traversals;
use crate::layout::{Dictionary, Direction, Layout, LazyPart, Maker, Outline, Span, Strips, View};
use crate::simd::Width;
use crate::{Backend, Heap, Host, Result, Subtree, Tree, TreeRef};

/// One tree, ready to be compared with many, from any number of threads.
///
/// Each part of its layout is made when a comparison first needs it, and then kept: about 100 bytes
/// a node, in blocks of 64 kB. Those bytes count against the memory limit of each comparison.
/// A thread waits for another only while that one makes a part.
///
/// ```
/// use rted::{Prepared, Tree};
///
/// let query: Tree = "{a{b}{c}}".parse()?;
/// let query = Prepared::new(query.view());
/// let other: Tree = "{a{b}{d}}".parse()?;
/// assert_eq!(rted::distance(&query, &other)?, 1);
/// # Ok::<(), rted::Error>(())
/// ```
pub struct Prepared<'a> {
    /// They point into themselves, so they stay on the heap, and only this pointer ever moves.
    /// Their lifetime is really that of `self`.
    parts: NonNull<Parts<'static>>,
    borrows: PhantomData<TreeRef<'a>>,
}

// SAFETY: the parts belong to this value alone. A host that may not move to another thread comes
// only through the unsafe constructors, whose callers promise not to move it.
unsafe impl Send for Prepared<'_> {}

// SAFETY: the arena and its host are reached only through `Maker::kept`, which holds the lock.
// It alone writes a `LazyPart`, whose flag keeps readers out until then.
// What that makes is `Sync`, as checked below, or is a `Layout` of such parts under the same lock.
unsafe impl Sync for Prepared<'_> {}

const _: () = {
    const fn is_sync<T: Sync>() {}
    is_sync::<(View, Outline, Strips, Dictionary, LabelBag, Traversals)>();
};

struct Parts<'a> {
    tree: TreeRef<'a>,
    layout: LazyPart<Layout<'a>>,
    outline: LazyPart<Outline<'a>>,
    /// By direction, and then by whether they are for 512 bits.
    strips: [[LazyPart<Option<Strips<'a>>>; 2]; 2],
    /// With the tree's own label numbers.
    dictionary: LazyPart<(Dictionary<'a>, &'a [u32])>,
    bag: LazyPart<LabelBag<'a>>,
    heights: LazyPart<Heights>,
    traversals: LazyPart<Traversals<'a>>,
    credits: Credits,
    lock: Mutex<()>,
    arena: Arena<'a>,
    /// The arena's host, unless that is borrowed. It is dropped after the arena.
    own_host: Option<Rc<dyn Host>>,
}

/// For each bound that needs a prepared tree, how well it has paid so far.
pub type Credits = [AtomicI32; 3];

impl<'a> Prepared<'a> {
    /// Borrows the tree.
    pub fn new(tree: TreeRef<'a>) -> Self {
        // SAFETY: the heap serves every thread.
        unsafe { Self::in_host(tree, &Heap) }
    }

    /// Takes a copy of the tree, and so can outlive it.
    pub fn copy_of(tree: TreeRef<'_>) -> Result<Prepared<'static>> {
        Prepared::new(tree).into_owned()
    }

    /// [`Self::copy_of`], with the copy and the layout in the host's memory.
    ///
    /// # Safety
    /// The result is used by this thread alone.
    #[doc(hidden)]
    pub unsafe fn copy_in(tree: TreeRef<'_>, host: Rc<dyn Host>) -> Result<Prepared<'static>> {
        // SAFETY: the parts keep the host alive, and nothing has borrowed them yet.
        unsafe {
            let prepared = Prepared::in_host(tree, &*Rc::as_ptr(&host));
            (*prepared.parts.as_ptr()).own_host = Some(host);
            prepared.into_owned()
        }
    }

    /// Keeps the layout in the host's memory.
    ///
    /// # Safety
    /// The result is used by this thread alone, unless the host is `Sync`.
    pub(crate) unsafe fn in_host(tree: TreeRef<'a>, host: &'a dyn Host) -> Self {
        let parts = Box::new(Parts {
            tree,
            layout: LazyPart::default(),
            outline: LazyPart::default(),
            strips: Default::default(),
            dictionary: LazyPart::default(),
            bag: LazyPart::default(),
            heights: LazyPart::default(),
            traversals: LazyPart::default(),
            credits: Credits::default(),
            lock: Mutex::new(()),
            arena: Arena::new(host, usize::MAX),
            own_host: None,
        });
        Self {
            parts: NonNull::from(Box::leak(parts)).cast(),
            borrows: PhantomData,
        }
    }

    /// Moves the tree into the arena. No part is made yet, and the host is the heap or is owned.
    fn into_owned(self) -> Result<Prepared<'static>> {
        let (parts, bytes) = (self.parts, self.tree().as_bytes());
        // SAFETY: nothing else borrows the parts. The copy is of a tree, and lives in their arena
        // for as long as they do; after it takes the tree's place, they borrow nothing.
        unsafe {
            let copy = (*parts.as_ptr()).arena.copied(bytes)?;
            (*parts.as_ptr()).tree = TreeRef::from_trusted(copy)?;
        }
        std::mem::forget(self);
        let borrows = PhantomData;
        Ok(Prepared { parts, borrows })
    }

    /// The tree that was prepared.
    #[inline]
    pub fn tree(&self) -> TreeRef<'_> {
        self.parts().0.tree
    }

    #[inline]
    fn parts<'s>(&'s self) -> (&'s Parts<'s>, Maker<'s>) {
        // SAFETY: the parts stay in place until `self` is dropped. Their cells are filled only
        // from their own tree and arena, so nothing that lives just for `'s` is ever left in them.
        let parts: &Parts<'s> = unsafe { self.parts.cast().as_ref() };
        (parts, Maker::new(&parts.arena).under(&parts.lock))
    }

    #[inline]
    pub(crate) fn layout<'s>(&'s self) -> Result<&'s Layout<'s>> {
        let (parts, maker) = self.parts();
        maker.kept(&parts.layout, |arena| {
            Ok(Layout::of_span(Span::whole(&parts.tree), false, arena)?.under(&parts.lock))
        })
    }

    #[inline]
    pub(crate) fn outline<'s>(&'s self, backend: Backend) -> Result<&'s Outline<'s>> {
        let (parts, maker) = self.parts();
        maker.kept(&parts.outline, |arena| {
            Outline::new(Span::whole(&parts.tree), backend, arena)
        })
    }

    /// For a tree of at most [`Strips::MOST_NODES`].
    #[inline]
    pub(crate) fn strips<'s>(
        &'s self,
        way @ (direction, width): (Direction, Width),
        backend: Backend,
    ) -> Result<Option<Strips<'s>>> {
        let (parts, maker) = self.parts();
        let (outline, labels) = (self.outline(backend)?, self.dictionary()?.1);
        let part = &parts.strips[direction as usize][usize::from(width == Width::Bits512)];
        let strips = maker.kept(part, |arena| {
            Strips::of(outline, way, labels, backend, arena)
        });
        strips.copied()
    }

    /// The tree's dictionary, and its own label numbers.
    #[inline]
    pub(crate) fn dictionary<'s>(&'s self) -> Result<&'s (Dictionary<'s>, &'s [u32])> {
        let (parts, maker) = self.parts();
        maker.kept(&parts.dictionary, |arena| {
            let numbers = arena.filled(parts.tree.size(), 0)?;
            let dictionary = Dictionary::new(Span::whole(&parts.tree), numbers, arena)?;
            Ok((dictionary, &*numbers))
        })
    }

    /// This part, like the next two, polls the `caller` while it is made.
    #[inline]
    pub(crate) fn bag<'s>(&'s self, caller: &dyn Host) -> Result<&'s LabelBag<'s>> {
        let (parts, maker) = self.parts();
        maker.kept(&parts.bag, |arena| LabelBag::new(parts.tree, arena, caller))
    }

    #[inline]
    pub(crate) fn heights(&self, backend: Backend, caller: &dyn Host) -> Result<Heights> {
        let (parts, maker) = self.parts();
        (maker.kept(&parts.heights, |_| Heights::of(parts.tree, backend, caller))).copied()
    }

    #[inline]
    pub(crate) fn traversals<'s>(&'s self, caller: &dyn Host) -> Result<&'s Traversals<'s>> {
        let (parts, maker) = self.parts();
        maker.kept(&parts.traversals, |arena| {
            Traversals::new(parts.tree, arena, caller)
        })
    }

    #[inline]
    pub(crate) fn credits(&self) -> &Credits {
        &self.parts().0.credits
    }
}

impl Drop for Prepared<'_> {
    fn drop(&mut self) {
        // SAFETY: `in_host` leaked this box, and the host that its arena calls is still alive.
        drop(unsafe { Box::from_raw(self.parts.as_ptr()) });
    }
}

impl<'a> From<&'a Prepared<'_>> for TreeRef<'a> {
    fn from(prepared: &'a Prepared<'_>) -> Self {
        prepared.tree()
    }
}

/// A tree to compare. It is made by `into` from a [`TreeRef`], or from a borrowed [`Tree`],
/// [`Subtree`] or [`Prepared`].
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub(crate) tree: TreeRef<'a>,
    pub(crate) prepared: Option<&'a Prepared<'a>>,
}

impl<'a> From<TreeRef<'a>> for Operand<'a> {
    #[inline]
    fn from(tree: TreeRef<'a>) -> Self {
        let prepared = None;
        Self { tree, prepared }
    }
}

impl<'a> From<&'a Tree> for Operand<'a> {
    #[inline]
    fn from(tree: &'a Tree) -> Self {
        tree.view().into()
    }
}

impl<'a> From<&'a Subtree<'_>> for Operand<'a> {
    #[inline]
    fn from(subtree: &'a Subtree<'_>) -> Self {
        subtree.view().into()
    }
}

impl<'a, 'tree: 'a> From<&'a Prepared<'tree>> for Operand<'a> {
    #[inline]
    fn from(prepared: &'a Prepared<'tree>) -> Self {
        Self {
            tree: prepared.tree(),
            prepared: Some(prepared),
        }
    }
}
