//! Newick, Penn Treebank and dot-bracket notation.

use fastrand::Rng;
use rted::format::{dot_bracket, newick, penn};

use crate::model::{Node, blank, check, check_twice, hostile, pick, seeds};

fn write_newick(node: &Node, rng: &mut Rng) -> String {
    let gap = |rng: &mut Rng| {
        [
            blank(rng),
            pick(rng, &["", "", "[&&NHX:S=a,b]", "[it's [(nested)]]"]),
        ]
        .concat()
    };
    let mut text = gap(rng);
    if !node.children.is_empty() {
        let children: Vec<_> = node
            .children
            .iter()
            .map(|child| write_newick(child, rng))
            .collect();
        text += &format!("({}){}", children.join(","), gap(rng));
    }
    let is_plain = node.label.trim() == node.label
        && node
            .label
            .chars()
            .all(|one| one.is_alphanumeric() || one == ' ');
    text += &if is_plain && rng.bool() {
        node.label.clone()
    } else {
        format!("'{}'", node.label.replace('\'', "''"))
    };
    text + &gap(rng)
        + pick(
            rng,
            &["", "", ":1", ": 0.25", ":-1.5E-7", ":[c]2", ":1::0.3"],
        )
        + &gap(rng)
}

#[test]
fn newick_trees() {
    for mut rng in seeds(3000) {
        let node = Node::random(&mut rng, 3, hostile);
        let text = write_newick(&node, &mut rng);
        check(newick::parse, &format!("{text};"), &node, &mut rng);
        check_twice(newick::parse, &format!("{text};"));
        if !node.children.is_empty() {
            check(newick::parse, &text, &node, &mut rng);
            check_twice(newick::parse, &text);
        }
    }
}

fn write_penn(node: &Node, may_be_bare: bool, rng: &mut Rng) -> String {
    if may_be_bare && node.children.is_empty() && rng.bool() {
        return format!(" {}", node.label);
    }
    let children: String = node
        .children
        .iter()
        .map(|child| write_penn(child, true, rng) + blank(rng))
        .collect();
    format!("({}{}{}{children})", blank(rng), node.label, blank(rng))
}

#[test]
fn penn_trees() {
    let word = |rng: &mut Rng| hostile(rng).replace(['(', ')', ' ', '\t', '\r', '\n'], "-") + "w";
    for mut rng in seeds(3000) {
        let node = Node::random(&mut rng, 3, word);
        let text = write_penn(&node, false, &mut rng);
        for text in [
            format!("({}{text}{})", blank(&mut rng), blank(&mut rng)),
            text,
        ] {
            check(penn::parse, &text, &node, &mut rng);
            check_twice(penn::parse, &text);
        }
    }
}

fn random_structure(rng: &mut Rng, depth: usize, text: &mut String) -> Vec<Node> {
    let part = |_| {
        if depth == 0 || rng.bool() {
            *text += pick(rng, &[".", ".", ".", "[", "]", "{", "}"]);
            return Node::leaf("U");
        }
        text.push('(');
        let pair = Node::new("P", random_structure(rng, depth - 1, text));
        text.push(')');
        pair
    };
    (0..1 + depth % 3).map(part).collect()
}

#[test]
fn rna_structures() {
    for mut rng in seeds(2000) {
        let mut structure = String::new();
        let node = Node::new("R", random_structure(&mut rng, 5, &mut structure));
        let sequence: String = structure
            .chars()
            .map(|_| pick(&mut rng, &["A", "C", "G", "U", "n"]))
            .collect();
        let mut lines = vec![];
        lines.extend(rng.bool().then_some(">tRNA (é) 1"));
        lines.extend(rng.bool().then_some(sequence.as_str()));
        structure += pick(
            &mut rng,
            &[
                "",
                " ( -1.20)",
                " (-12.30)",
                "\t0.00",
                " ( -2.0 = -1.5 + -0.5)",
            ],
        );
        lines.push(&structure);
        let text = lines.join(pick(&mut rng, &["\n", "\r\n", "\n\n  "]));
        check(dot_bracket::parse, &text, &node, &mut rng);
        check_twice(dot_bracket::parse, &text);
    }
}
