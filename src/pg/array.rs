//! Array arguments.

use std::ptr::null_mut;

use rted::internal::push;

use super::boundary::check_for_interrupts;
use super::error::OrRaise;
use super::fmgr::FromDatum;
use super::pg_sys::{self, Datum};

/// The items of an array of the SQL type that `T` stands for, row by row. `None` is NULL.
pub struct ArrayArg<T>(pub Vec<Option<T>>);

impl<'a, T: FromDatum<'a>> FromDatum<'a> for ArrayArg<T> {
    unsafe fn from_datum(datum: Datum) -> Self {
        let (mut items, mut item, mut is_null) = (Vec::new(), Datum::null(), false);
        // SAFETY: the caller passes such an array. Its items lie in it, or in its detoasted copy in
        // the current memory context, and both outlive `'a`.
        unsafe {
            let array = pg_sys::pg_detoast_datum(datum.cast_mut_ptr());
            let iterator = pg_sys::array_create_iterator(array.cast(), 0, null_mut());
            while pg_sys::array_iterate(iterator, &raw mut item, &raw mut is_null) {
                check_for_interrupts();
                push(&mut items, (!is_null).then(|| T::from_datum(item))).or_raise();
            }
        }
        Self(items)
    }
}
