//! Text and binary input and output of the `tree` type.

use std::ffi::CStr;

use pgrx::Internal;
use pgrx::prelude::*;
use rted::Error;
use rted::format::{self, bracket, wire};

use crate::datum::{NewTree, RawDatum, TreeArg, new_varlena};
use crate::error::raise_with;
use crate::memory::with_host;
use crate::text::{self, Text};

#[pg_extern(sql = false)]
fn tree_in(input: &CStr) -> NewTree {
    // SAFETY: input functions get text in the database's encoding.
    let input = unsafe { text::from_database(input.to_bytes()) };
    NewTree(with_host(|host| format::parse(input, host)))
}

#[pg_extern(sql = false)]
fn tree_out(tree: TreeArg<'_>) -> RawDatum {
    RawDatum(text::new_cstring(&with_host(|host| {
        bracket::print(tree.view(), host)
    })))
}

#[pg_extern(sql = false)]
fn tree_from_text(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| format::parse(&input, host)))
}

#[pg_extern(sql = false)]
fn tree_to_text(tree: TreeArg<'_>) -> Text<'static> {
    with_host(|host| bracket::print(tree.view(), host)).into()
}

#[pg_extern(sql = false)]
fn tree_send(tree: TreeArg<'_>) -> RawDatum {
    RawDatum(new_varlena(&with_host(|host| {
        wire::encode(tree.view(), host)
    })))
}

#[pg_extern(sql = false)]
fn tree_recv(mut buffer: Internal) -> NewTree {
    // SAFETY: receive functions get a StringInfo, whose unread bytes are the value.
    let message = unsafe {
        let buffer: &mut pg_sys::StringInfoData = buffer.get_mut().expect("the function is STRICT");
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
