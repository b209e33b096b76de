//! HTML.
#![no_main]

use rted::Heap;
use rted::format::html;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rted_fuzz::check(html::parse_bytes(bytes, &Heap)));
