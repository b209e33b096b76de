//! Two tables in HTML or Markdown, well formed or not.
#![no_main]

use rted::{Engine, Error, teds};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (a, b) = text.split_once('\0').unwrap_or((text, "<table><tr><td>a"));
    for (score, least) in [
        (teds::score as Score, f64::MIN),
        (teds::normalized_score, 0.0),
    ] {
        let both_ways =
            [(a, b), (b, a)].map(|(a, b)| match score(Engine::default(), a, b, false) {
                // With the texts swapped, a truth without a table scores 0.
                Err(Error::InvalidArgument(_)) => 0.0,
                other => other.unwrap(),
            });
        let [there, back] = both_ways;
        assert!((there - back).abs() < 1e-9 && (least..=1.0).contains(&there));
    }
});

type Score = fn(Engine<'_>, &str, &str, bool) -> rted::Result<f64>;
