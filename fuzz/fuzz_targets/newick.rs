//! Newick.
#![no_main]

use rted::Heap;
use rted::internal::format::newick::{self, NewickOptions};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for support in [false, true] {
        rted_fuzz::check(newick::parse_with(text, &NewickOptions { support }, &Heap));
    }
});
