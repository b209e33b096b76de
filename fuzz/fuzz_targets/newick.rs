//! Newick.
#![no_main]

use rted::Heap;
use rted::format::newick;

libfuzzer_sys::fuzz_target!(|text: &str| rted_fuzz::check(newick::parse(text, &Heap)));
