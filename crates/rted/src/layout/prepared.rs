//! A tree that keeps its layout from one comparison to the next.

use std::cell::OnceCell;
use std::ptr::NonNull;

use super::form::kept;
use super::{Dictionary, Direction, Layout, Outline, Span, Strips};
use crate::arena::Arena;
use crate::{Backend, Heap, Host, Result, Tree, TreeRef};

/// One tree, ready to be compared with many.
///
/// It costs nothing until a comparison needs a part of its layout, and then keeps that part: about
/// 100 bytes a node at most, and a few kB more for a small tree, in blocks of 64 kB. Those bytes count against the memory limit of each comparison.
///
/// ```
/// use rted::{Engine, Measure, Prepared, Tree};
///
/// let query: Tree = "{a{b}{c}}".parse()?;
/// let query = Prepared::new(query.view());
/// let other: Tree = "{a{b}{d}}".parse()?;
/// assert_eq!(Engine::default().distance_under(&query, &other, &Measure::Ordered)?, 1.0);
/// # Ok::<(), rted::Error>(())
/// ```
pub struct Prepared<'a> {
    tree: TreeRef<'a>,
    host: &'a dyn Host,
    /// On the heap, since it points into itself. Its lifetime is really that of `self`.
    parts: OnceCell<NonNull<Parts<'static>>>,
}

// SAFETY: the parts belong to this value alone, and a host that may not move to another thread
// comes only through `in_host`, whose caller promises not to move it.
unsafe impl Send for Prepared<'_> {}

struct Parts<'a> {
    layout: OnceCell<Layout<'a>>,
    outline: OnceCell<Outline<'a>>,
    /// By direction.
    strips: [OnceCell<Option<Strips<'a>>>; 2],
    /// With the tree's own label numbers.
    dictionary: OnceCell<(Dictionary<'a>, &'a [u32])>,
    tree: TreeRef<'a>,
    arena: Arena<'a>,
}

impl<'a> Prepared<'a> {
    /// Keeps the layout on the heap.
    pub fn new(tree: TreeRef<'a>) -> Self {
        // SAFETY: the heap serves every thread.
        unsafe { Self::in_host(tree, &Heap) }
    }

    /// Keeps the layout in the host's memory.
    ///
    /// # Safety
    /// The result stays on this thread, unless the host is `Sync`.
    #[doc(hidden)]
    pub unsafe fn in_host(tree: TreeRef<'a>, host: &'a dyn Host) -> Self {
        let parts = OnceCell::new();
        Self { tree, host, parts }
    }

    /// The tree that was prepared.
    pub fn tree(&self) -> TreeRef<'a> {
        self.tree
    }

    #[inline]
    fn parts<'s>(&'s self) -> &'s Parts<'s> {
        let parts = self.parts.get_or_init(|| {
            let parts = Box::new(Parts {
                layout: OnceCell::new(),
                outline: OnceCell::new(),
                strips: Default::default(),
                dictionary: OnceCell::new(),
                tree: self.tree,
                arena: Arena::new(self.host, usize::MAX),
            });
            NonNull::from(Box::leak(parts)).cast()
        });
        // SAFETY: the parts stay in place until `self` is dropped. Their cells are filled only
        // from their own tree and arena, so nothing that lives just for `'s` is ever left in them.
        unsafe { parts.cast().as_ref() }
    }

    #[inline]
    pub(crate) fn layout<'s>(&'s self) -> Result<&'s Layout<'s>> {
        let parts = self.parts();
        let whole = Span::whole(&parts.tree);
        kept(&parts.layout, || {
            Layout::of_span(whole, false, &parts.arena)
        })
    }

    #[inline]
    pub(crate) fn outline<'s>(&'s self, backend: Backend) -> Result<&'s Outline<'s>> {
        let parts = self.parts();
        kept(&parts.outline, || {
            Outline::new(Span::whole(&parts.tree), backend, &parts.arena)
        })
    }

    /// For a tree of at most [`Strips::MOST_NODES`]. Every back end makes the same.
    #[inline]
    pub(crate) fn strips<'s>(
        &'s self,
        direction: Direction,
        backend: Backend,
    ) -> Result<Option<Strips<'s>>> {
        let parts = self.parts();
        let strips = kept(&parts.strips[direction as usize], || {
            Strips::of(
                self.outline(backend)?,
                direction,
                self.dictionary()?.1,
                backend,
                &parts.arena,
            )
        });
        strips.copied()
    }

    /// The tree's dictionary, and its own label numbers.
    #[inline]
    pub(crate) fn dictionary<'s>(&'s self) -> Result<&'s (Dictionary<'s>, &'s [u32])> {
        let parts = self.parts();
        kept(&parts.dictionary, || {
            let numbers = parts.arena.filled(parts.tree.size(), 0)?;
            let dictionary = Dictionary::new(Span::whole(&parts.tree), numbers, &parts.arena)?;
            Ok((dictionary, &*numbers))
        })
    }
}

impl Drop for Prepared<'_> {
    fn drop(&mut self) {
        if let Some(parts) = self.parts.get() {
            // SAFETY: `parts` leaked this box, and the host that its arena calls is still alive.
            drop(unsafe { Box::from_raw(parts.as_ptr()) });
        }
    }
}

/// A tree to compare, prepared or not. It is made by `into` from a [`Tree`], a [`TreeRef`] or a [`Prepared`].
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub(crate) tree: TreeRef<'a>,
    pub(crate) prepared: Option<&'a Prepared<'a>>,
}

impl<'a> Operand<'a> {
    /// The tree itself.
    #[inline]
    pub fn tree(self) -> TreeRef<'a> {
        self.tree
    }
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

impl<'a, 'tree: 'a> From<&'a Prepared<'tree>> for Operand<'a> {
    #[inline]
    fn from(prepared: &'a Prepared<'tree>) -> Self {
        Self {
            tree: prepared.tree,
            prepared: Some(prepared),
        }
    }
}
