//! Query plans.
#![no_main]

use rted::internal::format::json::Tape;
use rted::{Error, Heap};

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Tape::parse(text, &Heap).and_then(|tape| tape.to_plan()) {
        Err(Error::InvalidArgument(message)) => assert!(message.contains(" at $")),
        answer => rted_fuzz::check(answer),
    }
});
