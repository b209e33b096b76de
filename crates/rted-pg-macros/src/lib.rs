//! The attributes that mark where PostgreSQL calls into the extension. Both put the function
//! inside the guard of `src/pg/boundary.rs`.

use proc_macro::TokenStream;
use quote::{format_ident, quote};
use syn::parse::Nothing;
use syn::{ItemFn, parse_macro_input};

/// Exports the function `name` as the version-1 C function `name_wrapper`.
///
/// Its parameters are `Argument`s, in the order of the SQL declaration, and its result is `IntoDatum`.
#[proc_macro_attribute]
pub fn sql_function(options: TokenStream, item: TokenStream) -> TokenStream {
    parse_macro_input!(options as Nothing);
    let function = parse_macro_input!(item as ItemFn);
    let name = &function.sig.ident;
    let wrapper = format_ident!("{name}_wrapper");
    let info = format_ident!("pg_finfo_{name}_wrapper");
    let arguments = (function.sig.inputs.iter())
        .map(|_| quote!(crate::pg::fmgr::Argument::take(&mut arguments)));
    quote! {
        #function

        #[unsafe(no_mangle)]
        extern "C" fn #info() -> &'static crate::pg::pg_sys::Pg_finfo_record {
            &crate::pg::pg_sys::Pg_finfo_record { api_version: 1 }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn #wrapper(
            call: crate::pg::pg_sys::FunctionCallInfo,
        ) -> crate::pg::pg_sys::Datum {
            // SAFETY: PostgreSQL calls this with the arguments that the SQL declaration names.
            unsafe { crate::pg::fmgr::serve(&call, |mut arguments| #name(#(#arguments),*)) }
        }
    }
    .into()
}

/// Guards an `extern "C-unwind"` function that PostgreSQL calls through a pointer.
///
/// Only PostgreSQL may call it: an error leaves it by a jump, which drops nothing in a Rust caller.
#[proc_macro_attribute]
pub fn callback(options: TokenStream, item: TokenStream) -> TokenStream {
    parse_macro_input!(options as Nothing);
    let ItemFn {
        attrs,
        vis,
        sig,
        block,
    } = parse_macro_input!(item as ItemFn);
    let output = &sig.output;
    quote! {
        #(#attrs)*
        #vis #sig {
            let work = move || #output #block;
            // SAFETY: PostgreSQL is the caller, and this frame holds nothing that needs dropping.
            unsafe { crate::pg::boundary::guard(work) }
        }
    }
    .into()
}
