//! A path, options and a JSON document, a line each.
#![no_main]

use rted::internal::options::Options;
use rted::{Engine, Error, Heap, JediReshapeOptions, JsonPaths, ReshapeOptions, Tree};
use rted_fuzz::check_tree;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.splitn(3, '\n');
    let [path, options, document] = [(); 3].map(|()| lines.next().unwrap_or_default());
    let paths = match JsonPaths::new([path]) {
        Ok(paths) => paths,
        Err(Error::InvalidArgument(_)) => return,
        Err(other) => panic!("a path gave {other:?}"),
    };
    let Ok(document) = Tree::from_json(document) else {
        return;
    };
    if let Ok(options) = ReshapeOptions::from_json(options) {
        let tree = document.view().reshape(&options, &Heap);
        check_tree(tree.expect("any tree can be reshaped").view());
    }
    let mut options = JediReshapeOptions::from_json(options).unwrap_or_default();
    options.ignore = paths;
    let result = document.view().jedi_reshape(&options, &Heap);
    let result = result.expect("any document can be reshaped");
    check_tree(result.view());
    assert_eq!(Engine::default().is_document(result.view()), Ok(true));
});
