//! Text and binary input and output of the `tree` type.

use std::ffi::CStr;

use rted::Error;
use rted::internal::format::{self, bracket, wire};

use crate::pg::datum::{NewTree, RawDatum, TreeArg, new_varlena};
use crate::pg::encoding::{require_printable, try_from_database};
use crate::pg::error::{Report, raise_with};
use crate::pg::memory::{Call, with_host};
use crate::pg::prelude::*;
use crate::pg::text::{self, Text};

#[sql_function]
fn tree_in(input: &CStr, call: pg_sys::FunctionCallInfo) -> RawDatum {
    let read = || -> Result<pg_sys::Datum, Report> {
        let input = try_from_database(input.to_bytes())?;
        let tree = format::parse(&input, &Call::new())?;
        require_printable(tree.view())?;
        Ok(new_varlena(tree.view().as_bytes()))
    };
    RawDatum(read().unwrap_or_else(|report| {
        // SAFETY: this is an input function, whose caller ignores the result after a soft error.
        unsafe { report.raise_softly(call) };
        pg_sys::Datum::null()
    }))
}

#[sql_function]
fn tree_out(tree: TreeArg<'_>) -> RawDatum {
    RawDatum(text::new_cstring(&with_host(|host| {
        bracket::print(tree.view(), host)
    })))
}

#[sql_function]
fn tree_from_text(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| format::parse(&input, host)))
}

#[sql_function]
fn tree_to_text(tree: TreeArg<'_>) -> Text<'static> {
    with_host(|host| bracket::print(tree.view(), host)).into()
}

#[sql_function]
fn tree_send(tree: TreeArg<'_>) -> RawDatum {
    RawDatum(new_varlena(&with_host(|host| {
        wire::encode(tree.view(), host)
    })))
}

#[sql_function]
fn tree_recv(buffer: pg_sys::Datum) -> NewTree {
    // SAFETY: receive functions get a StringInfo, whose unread bytes are the value.
    let message = unsafe {
        let buffer = &mut *buffer.cast_mut_ptr::<pg_sys::StringInfoData>();
        let length = buffer.len - buffer.cursor;
        std::slice::from_raw_parts(
            pg_sys::pq_getmsgbytes(buffer, length).cast::<u8>(),
            length as usize,
        )
    };
    NewTree(with_host(|host| match wire::decode(message, host) {
        Err(Error::Syntax(syntax)) => raise_with(
            PgSqlErrorCode::ERRCODE_INVALID_BINARY_REPRESENTATION,
            format!("invalid binary tree value: {syntax}"),
            None,
        ),
        other => other,
    }))
}
