//! What must hold of any reader's answer, whatever it was given.

use rted::internal::format::wire;
use rted::{Error, Heap, Result, Tree, TreeRef};

/// The answer is a whole tree that reads back equal, or a refusal of the input.
pub fn check(answer: Result<Tree>) {
    match answer {
        Ok(tree) => check_tree(tree.view()),
        Err(Error::Syntax(_) | Error::TooLarge(_)) => {}
        Err(other) => panic!("a reader gave {other:?}"),
    }
}

pub fn check_tree(tree: TreeRef<'_>) {
    assert_eq!(TreeRef::from_bytes(tree.as_bytes(), &Heap), Ok(tree));
    assert_eq!(
        tree.to_string()
            .parse::<Tree>()
            .expect("text has no doubt")
            .view(),
        tree
    );
    let message = wire::encode(tree, &Heap).expect("a small tree prints");
    let again = wire::decode(&message, &Heap).expect("output reads back");
    assert_eq!(again.view(), tree);
}
