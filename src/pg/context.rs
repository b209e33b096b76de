//! Values in PostgreSQL's memory contexts.

use std::ffi::c_void;

use rted_pg_macros::callback;

use super::pg_sys::{self, MemoryContext, MemoryContextCallback};

/// Runs `work` with `context` as the current memory context.
///
/// # Safety
/// `context` is live.
#[inline]
pub unsafe fn in_context<T>(context: MemoryContext, work: impl FnOnce() -> T) -> T {
    struct SwitchBack(MemoryContext);
    impl Drop for SwitchBack {
        #[inline]
        fn drop(&mut self) {
            // SAFETY: a backend has one thread.
            unsafe { pg_sys::CurrentMemoryContext = self.0 }
        }
    }
    // SAFETY: a backend has one thread.
    let _outer = SwitchBack(unsafe { pg_sys::MemoryContextSwitchTo(context) });
    work()
}

/// Keeps a Rust value until `context` is reset or deleted, however the statement ends.
///
/// # Safety
/// `context` is live. Dropping the value raises no error, since a failed transaction may do it.
pub unsafe fn keep_in<T>(context: MemoryContext, value: T) -> *mut T {
    // SAFETY: the block lives as long as the context, which calls back once.
    unsafe {
        let entry: *mut MemoryContextCallback =
            pg_sys::MemoryContextAlloc(context, size_of::<MemoryContextCallback>()).cast();
        let kept = Box::into_raw(Box::new(value));
        entry.write(MemoryContextCallback {
            func: Some(drop_kept::<T>),
            arg: kept.cast(),
            next: std::ptr::null_mut(),
        });
        pg_sys::MemoryContextRegisterResetCallback(context, entry);
        kept
    }
}

#[callback]
unsafe extern "C-unwind" fn drop_kept<T>(kept: *mut c_void) {
    // SAFETY: `keep_in` boxed a `T` here.
    drop(unsafe { Box::from_raw(kept.cast::<T>()) });
}

/// The values as an array in the current memory context.
pub fn palloc_array<T: Copy>(values: impl ExactSizeIterator<Item = T>) -> *mut T {
    const { assert!(align_of::<T>() <= pg_sys::MAXIMUM_ALIGNOF as usize) };
    let length = values.len();
    // SAFETY: the block is aligned, and has room for as many values as are written.
    unsafe {
        let array: *mut T = pg_sys::palloc(length.saturating_mul(size_of::<T>())).cast();
        for (at, value) in values.take(length).enumerate() {
            array.add(at).write(value);
        }
        array
    }
}
