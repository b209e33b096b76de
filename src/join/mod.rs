//! `TedJoin`: the core's similarity join as a custom scan.
//!
//! The planner offers each join to `path`, which reads its `conditions`; `plan` makes the plan node.
//! `execute` runs it, with rows that `feed` gets from the `executor`, temporary `files` and, in a parallel query, a `team`.

mod conditions;
mod execute;
mod executor;
mod explain;
mod feed;
mod files;
mod path;
mod payload;
mod plan;
mod team;

const NAME: &std::ffi::CStr = c"TedJoin";

/// A table of callbacks, whose only other content is a pointer to [`NAME`].
struct Methods<T>(T);

// SAFETY: the tables and the name are never written.
unsafe impl<T> Sync for Methods<T> {}

/// A zeroed node in the current memory context.
///
/// # Safety
/// `T` begins with a node of type `tag`, and is valid when the rest of it is zero.
unsafe fn new_node<'a, T>(tag: pgrx::pg_sys::NodeTag) -> &'a mut T {
    // SAFETY: as the caller promises.
    unsafe {
        let node = pgrx::pg_sys::palloc0(size_of::<T>()).cast::<pgrx::pg_sys::Node>();
        (*node).type_ = tag;
        &mut *node.cast()
    }
}

pub fn register() {
    path::register();
    plan::register();
}
