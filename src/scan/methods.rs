//! What every custom scan needs to introduce itself to PostgreSQL.

use pgrx::pg_sys::{self, Node, NodeTag};

/// A table of callbacks, whose only other content is a pointer to the scan's static name.
pub struct Methods<T>(pub T);

// SAFETY: the tables and the names are never written.
unsafe impl<T> Sync for Methods<T> {}

/// A zeroed node in the current memory context.
///
/// # Safety
/// `T` begins with a node of type `tag`, and is valid when the rest of it is zero.
pub unsafe fn new_node<'a, T>(tag: NodeTag) -> &'a mut T {
    // SAFETY: as the caller promises.
    unsafe {
        let node = pg_sys::palloc0(size_of::<T>()).cast::<Node>();
        (*node).type_ = tag;
        &mut *node.cast()
    }
}
