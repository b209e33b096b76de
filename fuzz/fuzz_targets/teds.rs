//! Two HTML tables, well formed or not.
#![no_main]

use rted::{Engine, teds};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (a, b) = text.split_once('|').unwrap_or((text, "<table><tr><td>a"));
    for (score, least) in [
        (teds::score as Score, f64::MIN),
        (teds::normalized_score, 0.0),
    ] {
        let [there, back] =
            [(a, b), (b, a)].map(|(a, b)| score(Engine::default(), a, b, false).unwrap());
        assert!((there - back).abs() < 1e-9 && (least..=1.0).contains(&there));
    }
});

type Score = fn(Engine<'_>, &str, &str, bool) -> rted::Result<f64>;
