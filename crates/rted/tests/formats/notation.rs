//! The type's own forms: bracket notation, the binary form and the stored bytes.

use fastrand::Rng;
use rted::internal::format::{self, wire};
use rted::{Heap, Tree, TreeRef};

use crate::model::{Node, blank, check, check_twice, hostile, seeds};

/// Escapes all that may be escaped, and adds layout.
fn write(node: &Node, rng: &mut Rng) -> String {
    let mut text = String::from("{");
    for character in node.label.chars() {
        text.extend("{}\\\"' \t\r\n".contains(character).then_some('\\'));
        text.push(character);
    }
    for child in &node.children {
        text = text + blank(rng) + &write(child, rng) + blank(rng);
    }
    text + "}"
}

#[test]
fn escapes_and_layout() {
    for mut rng in seeds(3000) {
        let node = Node::random(&mut rng, 3, hostile);
        // A hostile label may look like a record.
        let text = format!("\\{}", write(&node, &mut rng));
        check(format::parse, &text, &node, &mut rng);
        check_twice(format::parse, &text);
    }
}

#[test]
fn every_tree_reads_back_from_its_output() {
    for mut rng in seeds(40_000) {
        let depth = rng.usize(..3);
        let tree = Node::random(&mut rng, depth, hostile).tree();
        assert_eq!(tree.to_string().parse(), Ok(tree.clone()));
        assert_eq!(
            wire::decode(&wire::encode(tree.view(), &Heap).unwrap(), &Heap),
            Ok(tree)
        );
    }
}

#[test]
fn quotes_are_ordinary_characters() {
    let expected = Node::new("\"a", vec![Node::leaf("\"b\"")]);
    assert_eq!(r#"{"a{"b"}}"#.parse(), Ok(expected.tree()));
}

#[test]
fn damaged_bytes_are_refused_or_are_another_whole_tree() {
    let mut refused = 0;
    for mut rng in seeds(20_000) {
        let mut bytes = Node::random(&mut rng, 3, hostile)
            .tree()
            .as_bytes()
            .to_vec();
        assert!(TreeRef::from_bytes(&bytes, &Heap).is_ok());
        for _ in 0..rng.usize(1..3) {
            let at = rng.usize(..bytes.len());
            match rng.usize(..5) {
                0 => bytes.truncate(at + 1),
                1 => bytes.insert(at, rng.u8(..)),
                2 => bytes[at] = rng.u8(..5),
                _ => bytes[at] ^= 1 << rng.u8(..8),
            }
        }
        match TreeRef::from_bytes(&bytes, &Heap) {
            Ok(tree) => assert_eq!(tree.to_string().parse::<Tree>().unwrap().as_bytes(), bytes),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 18_000, "{refused}");
}
