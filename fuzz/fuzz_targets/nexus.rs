//! NEXUS files.
#![no_main]

use rted::Heap;
use rted::internal::format::nexus;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for tree in nexus::trees(text, &Heap) {
        rted_fuzz::check(tree.map(|named| named.tree));
    }
});
