//! The distance, its bounded forms and the mapping, on every back end, against the oracle of the tests.
#![no_main]

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../crates/rted/tests/common/oracle.rs"]
mod oracle;

use rted::internal::Backend;
use rted::{Builder, Engine, Heap, Result, Tree};

/// Past the edge of 8-bit lanes, and still quick for the oracle.
const MOST_NODES: usize = 300;

/// Each byte closes some open nodes and opens one, so that any bytes are a tree.
fn tree(bytes: &[u8]) -> Result<Tree> {
    let mut builder = Builder::new(&Heap);
    builder.open("0")?;
    for &byte in bytes.iter().take(MOST_NODES) {
        let closes = [0, 0, 0, 1, 1, 1, 2, 5][usize::from(byte >> 5)];
        for _ in 0..closes.min(builder.depth() - 1) {
            builder.close()?;
        }
        builder.open(&(byte & 7).to_string())?;
    }
    while builder.depth() > 0 {
        builder.close()?;
    }
    builder.finish()
}

// The trees share their ends, so that near pairs are as easy to find as far ones.
libfuzzer_sys::fuzz_target!(|parts: [&[u8]; 4]| {
    let [start, ours, theirs, end] = parts;
    let [a, b] = [ours, theirs].map(|middle| tree(&[start, middle, end].concat()).unwrap());
    let (a, b) = (a.view(), b.view());
    let distance = oracle::tabulated(a, b);
    for &backend in Backend::ALL.iter().filter(|backend| backend.is_available()) {
        let engine = Engine::default().with_backend(backend);
        assert_eq!(engine.distance(a, b), Ok(distance));
        let edits = engine.mapping(a, b).unwrap();
        assert_eq!(
            edits.iter().map(|edit| edit.cost).sum::<f64>(),
            distance as f64
        );
        for k in distance.saturating_sub(1)..=distance + 1 {
            assert_eq!(engine.within(a, b, k), Ok(distance <= k));
            assert_eq!(
                engine.distance_up_to(b, a, &rted::Measure::Ordered, k as f64),
                Ok((distance <= k).then_some(distance as f64))
            );
        }
    }
});
