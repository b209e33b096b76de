//! Query plans, as text or JSON and in any frame.
#![no_main]

use rted::internal::format::plan;
use rted::{Error, Heap};

libfuzzer_sys::fuzz_target!(|text: &str| {
    match plan::parse(text, &Heap) {
        Err(Error::InvalidArgument(message)) => assert!(message.contains(" at $")),
        answer => rted_fuzz::check(answer),
    }
});
