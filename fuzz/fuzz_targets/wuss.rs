//! RNA structures in WUSS.
#![no_main]

use rted::Heap;
use rted::internal::format::wuss;

libfuzzer_sys::fuzz_target!(|text: &str| rted_fuzz::check(wuss::parse(text, &Heap)));
