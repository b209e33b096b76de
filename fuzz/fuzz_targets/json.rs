//! JSON, with serde_json as the judge of what is well formed.
#![no_main]

use rted::internal::format::json::{self, Tape};
use rted::{Error, Heap};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let answer = json::parse(text, &Heap);
    match &answer {
        Ok(_) => {
            let bare = text.trim_matches([' ', '\t', '\r', '\n', '\u{feff}']);
            serde_json::from_str::<serde::de::IgnoredAny>(bare).expect("only JSON is accepted");
        }
        Err(Error::Syntax(syntax)) if syntax.format == "JSON" && !text.contains("\\u0000") => {
            assert!(serde_json::from_str::<serde_json::Value>(text).is_err());
        }
        Err(_) => {}
    }
    rted_fuzz::check(answer);
    if let Ok(tree) = Tape::parse(text, &Heap).and_then(|tape| tape.to_nodes("a", "b")) {
        rted_fuzz::check_tree(tree.view());
    }
});
