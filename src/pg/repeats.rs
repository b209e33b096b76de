//! Keeps a tree argument prepared for as long as a call site gets the same one: a constant, a
//! parameter or an outer row.

use std::rc::Rc;

use rted::{Engine, Error, Head, Host, Operand, Prepared, TreeRef};

use super::datum::TreeArg;
use super::memory::{Call, with_engine};

/// The two tree arguments of one call site.
#[derive(Default)]
pub struct Repeats([Repeat; 2]);

impl Repeats {
    /// Runs a comparison of the two, and raises its error.
    #[inline]
    pub fn compare<T>(
        &mut self,
        [a, b]: [&TreeArg<'_>; 2],
        work: impl for<'t> FnOnce(Engine<'_>, Operand<'t>, Operand<'t>) -> rted::Result<T>,
    ) -> T {
        let [first, second] = &mut self.0;
        with_engine(|engine| work(engine, first.operand(a.view())?, second.operand(b.view())?))
    }
}

#[derive(Default)]
struct Repeat {
    /// Of the latest tree. A tree is copied only when its head comes twice in a row.
    head: Option<[u8; Head::BYTES]>,
    kept: Option<Kept>,
}

impl Repeat {
    #[inline]
    fn operand<'a>(&'a mut self, tree: TreeRef<'a>) -> rted::Result<Operand<'a>> {
        let head = tree.as_bytes().first_chunk().copied();
        let may_repeat = std::mem::replace(&mut self.head, head) == head;
        match &self.kept {
            Some(kept) if may_repeat && kept.prepared.tree() == tree => {}
            None if may_repeat => self.kept = Some(Kept::new(tree)?),
            _ => self.kept = None,
        }
        Ok(self
            .kept
            .as_ref()
            .map_or(tree.into(), |kept| (&kept.prepared).into()))
    }
}

/// A copy of a tree and its layout, in a memory context of their own.
struct Kept {
    /// Borrows from the host, and so is dropped first.
    prepared: Prepared<'static>,
    _host: Rc<Call>,
}

impl Kept {
    #[inline(never)]
    fn new(tree: TreeRef<'_>) -> rted::Result<Self> {
        let (host, bytes) = (Rc::new(Call::new()), tree.as_bytes());
        let copy = host
            .allocate(bytes.len())
            .ok_or(Error::OutOfMemory(bytes.len()))?;
        // SAFETY: the block is as long as the tree, and both it and the host outlive `prepared`.
        // A backend has one thread.
        let prepared = unsafe {
            copy.as_ptr()
                .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            let tree =
                TreeRef::from_trusted(std::slice::from_raw_parts(copy.as_ptr(), bytes.len()))?;
            Prepared::in_host(tree, &*Rc::as_ptr(&host))
        };
        Ok(Self {
            prepared,
            _host: host,
        })
    }
}
