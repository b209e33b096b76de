//! What binary receive is given.
#![no_main]

use rted::internal::format::wire;
use rted::{Error, Heap};

libfuzzer_sys::fuzz_target!(|message: &[u8]| {
    match wire::decode(message, &Heap) {
        Err(Error::UnknownVersion(version)) => assert_eq!(version, message[0]),
        answer => rted_fuzz::check(answer),
    }
});
