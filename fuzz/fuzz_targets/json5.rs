//! JSON5, which reads all JSON as the JSON reader does.
#![no_main]

use rted::Heap;
use rted::internal::format::json::{self, Tape};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let answer = json::parse_json5(text, &Heap);
    if let Ok(tree) = Tape::parse(text, &Heap).and_then(|tape| tape.to_document()) {
        assert_eq!(answer, Ok(tree));
    }
    rted_fuzz::check(answer);
});
