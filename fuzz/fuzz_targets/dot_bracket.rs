//! RNA structures.
#![no_main]

use rted::Heap;
use rted::internal::format::dot_bracket;

libfuzzer_sys::fuzz_target!(|text: &str| rted_fuzz::check(dot_bracket::parse(text, &Heap)));
