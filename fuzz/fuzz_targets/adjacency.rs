//! Rows of ids and parents, which mostly form no tree.
#![no_main]

use rted::internal::format::adjacency::{self, AdjacencyRow};
use rted::{Error, Heap};

libfuzzer_sys::fuzz_target!(|links: Vec<(u8, Option<u8>)>| {
    let rows: Vec<_> = links
        .iter()
        .map(|&(id, parent)| AdjacencyRow {
            id,
            parent,
            label: "a",
        })
        .collect();
    match adjacency::build(&rows, &Heap) {
        Ok(tree) => {
            assert_eq!(tree.view().size(), rows.len());
            rted_fuzz::check_tree(tree.view());
        }
        Err(error) => assert!(matches!(error, Error::InvalidArgument(_))),
    }
});
