//! Penn Treebank parses.
#![no_main]

use rted::Heap;
use rted::internal::format::penn;

libfuzzer_sys::fuzz_target!(|text: &str| rted_fuzz::check(penn::parse(text, &Heap)));
