//! Returns many rows at once, through a tuple store.
//!
//! Nothing of ours then outlives the call, so a LIMIT or an error has nothing to clean up; and it
//! is several times faster than a call for each row.

use rted::internal::reserve;

use super::boundary::check_for_interrupts;
use super::datum::{NewTree, RawDatum, varlena_length};
use super::encoding::in_database_encoding;
use super::error::OrRaise;
use super::fmgr::IntoDatum;
use super::pg_sys;

/// One column of a row.
pub enum Value<'a> {
    Null,
    Integer(usize),
    Float(f64),
    Text(&'a str),
    OwnedText(String),
    Tree(NewTree),
    /// The bytes of one, such as a `jsonb`, less its header.
    Varlena(Vec<u8>),
    /// A value of any other type.
    Datum(pg_sys::Datum),
}

impl Value<'_> {
    /// A node as SQL numbers it.
    pub fn node(node: usize) -> Self {
        Self::Integer(node + 1)
    }

    /// A varlena is built in `buffer`, which spares each row its calls to palloc.
    #[inline]
    fn datum(&self, buffer: &mut Vec<u32>) -> Option<pg_sys::Datum> {
        match self {
            Self::Null => None,
            Self::Integer(number) => (*number as i32).into_datum(),
            Self::Float(number) => number.into_datum(),
            Self::Text(text) => Some(in_database_encoding(text.as_bytes(), |bytes| {
                varlena_in(buffer, bytes)
            })),
            Self::OwnedText(text) => Value::Text(text).datum(buffer),
            Self::Datum(datum) => Some(*datum),
            Self::Varlena(bytes) => Some(varlena_in(buffer, bytes)),
            Self::Tree(tree) => Some(varlena_in(buffer, tree.checked_bytes())),
        }
    }
}

#[inline]
fn varlena_in(buffer: &mut Vec<u32>, bytes: &[u8]) -> pg_sys::Datum {
    let length = varlena_length(bytes);
    reserve(buffer, length.div_ceil(size_of::<u32>())).or_raise();
    let start = buffer.as_mut_ptr().cast::<u8>();
    // SAFETY: the buffer has room for the header and the bytes.
    unsafe {
        pg_sys::set_varsize_4b(start.cast(), length as i32);
        start
            .add(pg_sys::VARHDRSZ)
            .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
    }
    start.into()
}

/// The result of a set-returning function.
///
/// # Safety
/// `fcinfo` is the running call's, and the values have its declared column types.
pub unsafe fn return_rows<'a, const N: usize>(
    fcinfo: pg_sys::FunctionCallInfo,
    rows: impl IntoIterator<Item = [Value<'a>; N]>,
) -> RawDatum {
    // SAFETY: PostgreSQL checks that the caller takes a set, and fills in its result info.
    // The store copies each row, so the next may reuse the buffers.
    unsafe {
        // Working the columns out afresh would leak into the query's memory on each call.
        pg_sys::InitMaterializedSRF(fcinfo, pg_sys::MAT_SRF_USE_EXPECTED_DESC);
        let result = &*(*fcinfo).resultinfo.cast::<pg_sys::ReturnSetInfo>();
        assert_eq!(
            (*result.setDesc).natts as usize,
            N,
            "the function's declaration does not match"
        );
        let mut buffers = [const { Vec::new() }; N];
        let (mut values, mut nulls) = ([pg_sys::Datum::null(); N], [false; N]);
        for row in rows {
            check_for_interrupts();
            for column in 0..N {
                let datum = row[column].datum(&mut buffers[column]);
                (values[column], nulls[column]) =
                    (datum.unwrap_or(pg_sys::Datum::null()), datum.is_none());
            }
            pg_sys::tuplestore_putvalues(
                result.setResult,
                result.setDesc,
                values.as_mut_ptr(),
                nulls.as_mut_ptr(),
            );
        }
    }
    RawDatum(pg_sys::Datum::null())
}
