//! HTML, as a page and as a fragment.
#![no_main]

use rted::Heap;
use rted::internal::format::{HtmlOptions, html};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for fragment in [false, true] {
        let options = HtmlOptions {
            fragment,
            ..HtmlOptions::default()
        };
        rted_fuzz::check(html::parse_bytes_with(bytes, &options, &Heap));
    }
});
