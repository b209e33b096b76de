//! A datum that knows its type, and so is safe to read.

use std::ffi::CStr;
use std::marker::PhantomData;
use std::sync::Arc;

use rted::internal::options::Options;

use super::catalog::{code, code_of, is_built_in};
use super::datum::TreeArg;
use super::fmgr::FromDatum;
use super::options::OptionsArg;
use super::pg_sys::{self, Datum, Oid};
use super::text::Text;

/// A type with its domains seen through.
#[derive(Clone, Copy)]
pub struct SqlType {
    pub id: Oid,
    is_tree: bool,
}

impl SqlType {
    pub fn of(type_id: Oid) -> Self {
        let (mut output, mut is_varlena) = (Oid::INVALID, false);
        // SAFETY: both calls only look the type up.
        let id = unsafe {
            let id = pg_sys::getBaseType(type_id);
            pg_sys::getTypeOutputInfo(id, &raw mut output, &raw mut is_varlena);
            id
        };
        let is_tree = !is_built_in(output) && code_of(output) == Some(code!(tree_out_wrapper));
        Self { id, is_tree }
    }
}

/// A value that is not NULL. Each way to read it gives `None` for any other type.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    datum: Datum,
    of: SqlType,
    lifetime: PhantomData<&'a ()>,
}

impl<'a> Value<'a> {
    /// # Safety
    /// `datum` is of that type and not NULL. It, and the current memory context, outlive `'a`.
    #[inline]
    pub(super) unsafe fn new(datum: Datum, of: SqlType) -> Self {
        Self {
            datum,
            of,
            lifetime: PhantomData,
        }
    }

    /// The value of any integer, float or `numeric`.
    #[inline]
    pub fn number(self) -> Option<f64> {
        let word = self.datum.value();
        Some(match self.of.id {
            pg_sys::INT2OID => (word as i16).into(),
            pg_sys::INT4OID => (word as i32).into(),
            pg_sys::INT8OID => word as i64 as f64,
            pg_sys::FLOAT4OID => f32::from_bits(word as u32).into(),
            pg_sys::FLOAT8OID => f64::from_bits(word as u64),
            // SAFETY: a number prints as a C string.
            pg_sys::NUMERICOID => unsafe {
                let text = pg_sys::OidOutputFunctionCall(pg_sys::F_NUMERIC_OUT.into(), self.datum);
                CStr::from_ptr(text).to_str().ok()?.parse().ok()?
            },
            _ => return None,
        })
    }

    pub fn boolean(self) -> Option<bool> {
        (self.of.id == pg_sys::BOOLOID).then(|| self.datum.value() != 0)
    }

    pub fn text(self) -> Option<Text<'a>> {
        // SAFETY: the type is checked.
        (self.of.id == pg_sys::TEXTOID).then(|| unsafe { Text::from_datum(self.datum) })
    }

    pub fn bytes(self) -> Option<&'a [u8]> {
        // SAFETY: the type is checked.
        (self.of.id == pg_sys::BYTEAOID).then(|| unsafe { <&[u8]>::from_datum(self.datum) })
    }

    /// The options or costs that a `jsonb` spells.
    pub fn options<T: Options + 'static>(self) -> Option<rted::Result<Arc<T>>> {
        // SAFETY: the type is checked.
        (self.of.id == pg_sys::JSONBOID).then(|| Ok(unsafe { OptionsArg::read(self.datum) }?.0))
    }

    #[inline]
    pub fn tree(self) -> Option<TreeArg<'a>> {
        // SAFETY: the type is checked.
        (self.of.is_tree).then(|| unsafe { TreeArg::new(self.datum) })
    }
}
