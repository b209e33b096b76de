//! Keeps a tree argument prepared for as long as a call site gets the same one: a constant, a
//! parameter or an outer row.

use std::rc::Rc;

use rted::internal::Head;
use rted::{Engine, Measure, Operand, Prepared, TreeRef};

use super::datum::TreeArg;
use super::memory::{Call, with_engine, with_engine_under};

/// The two tree arguments of one call site.
#[derive(Default)]
pub struct Repeats([Repeat; 2]);

impl Repeats {
    /// Runs a comparison of the two, and raises its error.
    #[inline]
    pub fn compare<T>(
        &mut self,
        trees: [&TreeArg<'_>; 2],
        work: impl for<'t> FnOnce(Engine<'_>, Operand<'t>, Operand<'t>) -> rted::Result<T>,
    ) -> T {
        self.compare_under(&Measure::Ordered, trees, work)
    }

    /// The same, with hints that fit the measure.
    #[inline]
    pub fn compare_under<T>(
        &mut self,
        measure: &Measure,
        [a, b]: [&TreeArg<'_>; 2],
        work: impl for<'t> FnOnce(Engine<'_>, Operand<'t>, Operand<'t>) -> rted::Result<T>,
    ) -> T {
        let [first, second] = &mut self.0;
        with_engine_under(measure, |engine| {
            work(engine, first.operand(a.view())?, second.operand(b.view())?)
        })
    }

    /// Runs work for which only one tree is worth preparing.
    #[inline]
    pub fn with_first<T>(
        &mut self,
        tree: &TreeArg<'_>,
        work: impl FnOnce(Engine<'_>, Operand<'_>) -> rted::Result<T>,
    ) -> T {
        with_engine(|engine| work(engine, self.0[0].operand(tree.view())?))
    }
}

#[derive(Default)]
struct Repeat {
    /// Of the latest tree. A tree is copied only when its head comes twice in a row.
    head: Option<[u8; Head::BYTES]>,
    /// A copy of it and its layout, in a memory context of their own.
    kept: Option<Prepared<'static>>,
}

impl Repeat {
    #[inline]
    fn operand<'a>(&'a mut self, tree: TreeRef<'a>) -> rted::Result<Operand<'a>> {
        let head = tree.as_bytes().first_chunk().copied();
        let may_repeat = std::mem::replace(&mut self.head, head) == head;
        match &self.kept {
            Some(kept) if may_repeat && kept.tree() == tree => {}
            None if may_repeat => self.kept = Some(copy_of(tree)?),
            _ => self.kept = None,
        }
        Ok(self.kept.as_ref().map_or(tree.into(), Operand::from))
    }
}

#[inline(never)]
fn copy_of(tree: TreeRef<'_>) -> rted::Result<Prepared<'static>> {
    // SAFETY: a backend has one thread.
    unsafe { Prepared::copy_in(tree, Rc::new(Call::new())) }
}
