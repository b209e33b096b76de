//! XML in any encoding, and with options.
#![no_main]

use rted::Heap;
use rted::internal::format::{TextNodes, XmlOptions, xml};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    rted_fuzz::check(xml::parse_bytes(bytes, &Heap));
    if let Ok(text) = str::from_utf8(bytes) {
        let options = XmlOptions {
            text_nodes: TextNodes::Words,
            namespaces: false,
            ..XmlOptions::default()
        };
        rted_fuzz::check(xml::parse_with(text, &options, &Heap));
    }
});
