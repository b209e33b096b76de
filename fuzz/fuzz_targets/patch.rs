//! Two JSON documents: the patch between them, and the second as a patch of the first.
#![no_main]

use rted::diff::JediPatchOptions;
use rted::internal::format::json::Tape;
use rted::{Engine, Error, Heap, Tree};

fn document(text: &str) -> Option<Tree> {
    Tape::parse(text, &Heap).ok()?.to_document().ok()
}

fn assert_patches(engine: Engine<'_>, a: &Tree, b: &Tree) {
    for (moves, test) in [(true, false), (true, true), (false, false)] {
        let options = JediPatchOptions {
            moves,
            test,
            ..Default::default()
        };
        let patch = engine.jedi_patch_with(a.view(), b.view(), &options);
        let patch = patch.expect("small documents have a patch");
        assert_eq!(engine.jedi_apply(a.view(), patch.view()).as_ref(), Ok(b));
    }
    // The same matcher, under the rules for trees.
    let changes = engine.changes(a.view(), b.view());
    assert_eq!(changes.map(|rows| rows.is_empty()), Ok(a == b));
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    /// Copies can grow a result until checking it would stall the run.
    const MOST_NODES: usize = 2000;
    let (first, second) = text.split_once('\n').unwrap_or_default();
    let (Some(a), Some(b)) = (document(first), document(second)) else {
        return;
    };
    let engine = Engine::default();
    assert_patches(engine, &a, &b);
    match engine.jedi_apply(a.view(), b.view()) {
        Ok(result) if result.view().size() <= MOST_NODES => assert_patches(engine, &result, &a),
        Ok(_) | Err(Error::InvalidArgument(_) | Error::TooLarge(_)) => {}
        Err(other) => panic!("a patch gave {other:?}"),
    }
});
