//! The arguments and the result of an `#[sql_function]`.

use std::cell::RefMut;
use std::ffi::CStr;
use std::ops::{Deref, DerefMut};

use super::boundary::guard;
use super::pg_sys::{Datum, FunctionCallInfo, NullableDatum, Oid};
use super::site::Site;

/// A Rust type that stands for an SQL type, and may borrow from a datum for `'a`.
pub trait FromDatum<'a>: Sized {
    /// # Safety
    /// `datum` is of that type and not NULL. It, and the current memory context, outlive `'a`.
    unsafe fn from_datum(datum: Datum) -> Self;

    /// For a type that keeps something at its call site.
    ///
    /// # Safety
    /// As for `from_datum`, and `datum` is the argument at that place of the running call.
    #[inline]
    unsafe fn from_argument(datum: Datum, _call: FunctionCallInfo, _place: usize) -> Self {
        // SAFETY: as the caller promises.
        unsafe { Self::from_datum(datum) }
    }
}

/// A result, which is made in the current memory context.
pub trait IntoDatum {
    /// `None` is NULL.
    fn into_datum(self) -> Option<Datum>;
}

/// Implements both conversions for types that are passed by value.
macro_rules! by_value {
    ($($type:ty: $read:expr, $write:expr;)*) => {$(
        impl FromDatum<'_> for $type {
            #[inline]
            unsafe fn from_datum(datum: Datum) -> Self {
                $read(datum.value())
            }
        }

        impl IntoDatum for $type {
            #[inline]
            fn into_datum(self) -> Option<Datum> {
                Some($write(self))
            }
        }
    )*};
}

const _: () = assert!(size_of::<Datum>() == 8, "bigint and float8 fit in a datum");

by_value! {
    bool: |word| word != 0, Datum::from;
    i8: |word| word as i8, Datum::from;
    i16: |word| word as i16, Datum::from;
    i32: |word| word as i32, Datum::from;
    i64: |word| word as i64, |number| Datum::from(number as usize);
    f64: |word| f64::from_bits(word as u64), |number| Datum::from(f64::to_bits(number) as usize);
    Oid: |word| Oid::from(word as u32), Datum::from;
    Datum: Datum::from, Datum::from;
}

impl<'a> FromDatum<'a> for &'a CStr {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes a `cstring`.
        unsafe { CStr::from_ptr(datum.cast_mut_ptr()) }
    }
}

impl<T: IntoDatum> IntoDatum for Option<T> {
    #[inline]
    fn into_datum(self) -> Option<Datum> {
        self?.into_datum()
    }
}

/// The arguments of a call that are yet to be taken.
pub struct Arguments<'a> {
    call: FunctionCallInfo,
    rest: &'a [NullableDatum],
}

impl Arguments<'_> {
    /// The call, and the place of the next argument in it.
    #[inline]
    pub fn next_place(&self) -> (FunctionCallInfo, usize) {
        // SAFETY: the call is running.
        let count = unsafe { (*self.call).nargs } as usize;
        (self.call, count - self.rest.len())
    }
}

/// A parameter of an `#[sql_function]`: a [`FromDatum`] type, an `Option` of one if the function is
/// not STRICT, or a [`CallSite`] or `FunctionCallInfo`, which SQL does not declare.
pub trait Argument<'a> {
    /// # Safety
    /// The next argument is of the type that `Self` stands for.
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self;
}

impl<'a, T: FromDatum<'a>> Argument<'a> for Option<T> {
    #[inline]
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self {
        let (call, place) = arguments.next_place();
        let next = arguments.rest.split_off_first();
        let next = next.expect("the function's declaration has this argument");
        // SAFETY: as the caller promises; an argument outlives its call.
        (!next.isnull).then(|| unsafe { T::from_argument(next.value, call, place) })
    }
}

impl<'a, T: FromDatum<'a>> Argument<'a> for T {
    #[inline]
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self {
        // SAFETY: as the caller promises.
        unsafe { <Option<T> as Argument>::take(arguments) }.expect("the function is STRICT")
    }
}

impl Argument<'_> for FunctionCallInfo {
    #[inline]
    unsafe fn take(arguments: &mut Arguments<'_>) -> Self {
        arguments.call
    }
}

/// A value that a function keeps from one call to the next at one place in a query.
/// It starts as the default, and is dropped with the memory context of the calling expression.
pub struct CallSite<'a, T>(RefMut<'a, T>);

impl<'a, T: Default + 'static> Argument<'a> for CallSite<'a, T> {
    #[inline]
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self {
        // SAFETY: the call is running.
        Self(unsafe { Site::of(arguments.call) }.kept(Site::OWN))
    }
}

impl<T> Deref for CallSite<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for CallSite<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// The body of each function that `#[sql_function]` exports.
///
/// # Safety
/// PostgreSQL is making this call, and the result has the function's declared type.
#[inline]
pub unsafe fn serve<'a, T: IntoDatum>(
    call: &'a FunctionCallInfo,
    function: impl FnOnce(Arguments<'a>) -> T,
) -> Datum {
    let call = *call;
    // SAFETY: as the caller promises.
    unsafe {
        let rest = (*call).args.as_slice((*call).nargs as usize);
        let result = guard(|| function(Arguments { call, rest }).into_datum());
        (*call).isnull = result.is_none();
        result.unwrap_or(Datum::null())
    }
}
