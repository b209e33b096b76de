//! XML in any encoding.
#![no_main]

use rted::Heap;
use rted::format::xml;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    rted_fuzz::check(xml::parse_bytes(bytes, &Heap));
    if let Ok(text) = str::from_utf8(bytes) {
        rted_fuzz::check(xml::parse(text, &Heap));
    }
});
