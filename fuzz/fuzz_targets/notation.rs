//! The input of the type: bracket notation or JSON.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| rted_fuzz::check(text.parse()));
