//! The GIN and GiST operator classes, and the statistics that steer them.

mod analyze;
pub mod ball;
mod gin;
mod gist;
pub mod statistics;

use pgrx::pg_sys::{self, Datum, FunctionCallInfo};

/// The strategy number of `tree <@ tree_ball` in both classes.
pub const IN_BALL_STRATEGY: i16 = 1;

/// The first arguments of a call, as they are.
///
/// # Safety
/// The call has at least `N` arguments.
#[inline]
pub unsafe fn arguments<const N: usize>(call: FunctionCallInfo) -> [Datum; N] {
    // SAFETY: as the caller promises.
    let all = unsafe { (*call).args.as_slice(N) };
    std::array::from_fn(|at| all[at].value)
}

/// The values as an array in the current memory context.
fn palloc_array<T: Copy>(values: impl ExactSizeIterator<Item = T>) -> *mut T {
    const { assert!(align_of::<T>() <= pg_sys::MAXIMUM_ALIGNOF as usize) };
    let length = values.len();
    // SAFETY: the block is aligned, and has room for as many values as are written.
    unsafe {
        let array: *mut T = pg_sys::palloc(length * size_of::<T>()).cast();
        for (at, value) in values.take(length).enumerate() {
            array.add(at).write(value);
        }
        array
    }
}

/// The content of a `bytea`, detoasted into the current memory context if need be.
///
/// # Safety
/// `datum` is a `bytea`. It, and the current memory context, outlive the result.
#[inline]
unsafe fn bytea<'a>(datum: Datum) -> &'a [u8] {
    let mut value: *mut pg_sys::varlena = datum.cast_mut_ptr();
    // SAFETY: as the caller promises.
    unsafe {
        if pgrx::varatt_is_1b_e(value) || pgrx::varatt_is_4b_c(value) {
            value = pg_sys::pg_detoast_datum_packed(value);
        }
        pgrx::varlena_to_byte_slice(value)
    }
}
