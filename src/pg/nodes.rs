//! PostgreSQL's lists, sets and nodes as raw pointers, for the wrappers around them.

use std::collections::BTreeSet;
use std::ptr::null_mut;

use super::pg_sys::{self, Bitmapset, List, Node, NodeTag};

/// The cells of a list of any kind.
///
/// # Safety
/// `list` is a list, or NIL, that outlives the result.
pub unsafe fn cells<'a>(list: *mut List) -> &'a [pg_sys::ListCell] {
    // SAFETY: a list has that many cells.
    unsafe {
        (list.as_ref()).map_or(&[], |list| {
            std::slice::from_raw_parts(list.elements, list.length as usize)
        })
    }
}

/// The items of a list of pointers.
///
/// # Safety
/// `list` is NIL or a list of `T`s that does not change while the result is in use.
pub unsafe fn items<'a, T>(list: *mut List) -> &'a [*mut T] {
    // SAFETY: a cell is a union whose widest member is the pointer.
    unsafe { &*(std::ptr::from_ref(cells(list)) as *const [*mut T]) }
}

/// A new list in the current memory context.
pub fn list_of<T>(pointers: impl IntoIterator<Item = *mut T>) -> *mut List {
    pointers.into_iter().fold(null_mut(), |list, pointer| {
        // SAFETY: the list is NIL or came from `lappend`, which only stores the pointer.
        unsafe { pg_sys::lappend(list, pointer.cast()) }
    })
}

/// The numbers in a set, such as those of relations or parameters.
///
/// # Safety
/// `set` is null or a set.
pub unsafe fn members(set: *const Bitmapset) -> BTreeSet<i32> {
    // SAFETY: as the caller promises.
    let after =
        |&last: &i32| Some(unsafe { pg_sys::bms_next_member(set, last) }).filter(|&n| n >= 0);
    std::iter::successors(after(&-1), after).collect()
}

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

/// The node as a `T`, if it has that tag.
///
/// # Safety
/// `node` is null or a node that outlives the result, and `tag` is the tag of `T`.
pub unsafe fn downcast<'a, T>(node: *mut Node, tag: NodeTag) -> Option<&'a mut T> {
    // SAFETY: as the caller promises.
    unsafe { (!node.is_null() && (*node).type_ == tag).then(|| &mut *node.cast()) }
}
