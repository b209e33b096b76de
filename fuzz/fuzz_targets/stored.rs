//! Stored bytes: any at all, and a real tree's with some changed.
#![no_main]

use rted::{Heap, Tree, TreeRef};

fn check(bytes: &[u8]) {
    if let Ok(tree) = TreeRef::from_bytes(bytes, &Heap) {
        rted_fuzz::check_tree(tree);
    }
}

libfuzzer_sys::fuzz_target!(|input: (&str, Vec<(u16, u8)>, &[u8])| {
    let (text, changes, raw) = input;
    check(raw);
    if let Ok(tree) = text.parse::<Tree>() {
        let mut bytes = tree.as_bytes().to_vec();
        for (at, byte) in changes {
            bytes[usize::from(at) % tree.as_bytes().len()] = byte;
        }
        check(&bytes);
    }
});
