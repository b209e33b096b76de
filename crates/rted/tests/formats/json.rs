//! JSON, against serde_json.

use fastrand::Rng;
use rted::internal::format::{self, json};
use rted::{Error, Heap};
use serde_json::Value;

use crate::model::{Node, Restoring, blank, check, check_twice, damage, hostile, pick, seeds};

fn string(text: &str, rng: &mut Rng) -> String {
    if rng.usize(..4) > 0 {
        return Value::from(text).to_string();
    }
    let escapes: String = text
        .encode_utf16()
        .map(|unit| format!("\\u{unit:04X}"))
        .collect();
    format!("\"{escapes}\"")
}

fn container(brackets: [&str; 2], items: Vec<String>, rng: &mut Rng) -> String {
    let items: Vec<_> = items
        .iter()
        .map(|item| [blank(rng), item, blank(rng)].concat())
        .collect();
    [brackets[0], &items.join(","), blank(rng), brackets[1]].concat()
}

fn member(name: &str, value: &str, rng: &mut Rng) -> String {
    [&string(name, rng), blank(rng), ":", blank(rng), value].concat()
}

fn random_text(rng: &mut Rng, depth: usize) -> String {
    let count = rng.usize(..5);
    match rng.usize(if depth == 0 { 0..3 } else { 1..8 }) {
        0 => pick(rng, &["true", "false", "null"]).into(),
        1 => string(&hostile(rng), rng),
        2 => format!(
            "{}{}",
            rng.i32(-300..300),
            pick(rng, &["", ".0", ".50", "e2", ".25E-3", "e-1"])
        ),
        3 | 4 => container(
            ["[", "]"],
            (0..count).map(|_| random_text(rng, depth - 1)).collect(),
            rng,
        ),
        _ => {
            let members =
                (0..count).map(|_| member(&hostile(rng), &random_text(rng, depth - 1), rng));
            container(["{", "}"], members.collect(), rng)
        }
    }
}

fn document(value: &Value) -> Node {
    match value {
        Value::Object(members) => {
            let mut members: Vec<_> = members.iter().collect();
            members.sort_by_key(|member| member.0);
            let key = |(name, value): (&String, _)| {
                Node::new(format!("\"{name}\":"), vec![document(value)])
            };
            Node::new("", members.into_iter().map(key).collect())
        }
        Value::Array(items) => Node::new("[]", items.iter().map(document).collect()),
        Value::String(text) => Node::leaf(format!("\"{text}\"")),
        // These numbers have few digits, so a float prints them exactly.
        Value::Number(number) => Node::leaf(number.as_f64().unwrap().to_string()),
        word => Node::leaf(word.to_string()),
    }
}

#[test]
fn documents() {
    for mut rng in seeds(3000) {
        let text = random_text(&mut rng, 3);
        let expected = document(&serde_json::from_str(&text).unwrap());
        check(json::parse, &text, &expected, &mut rng);
        if text.starts_with(['{', '[']) {
            check(format::parse, &text, &expected, &mut rng);
            check_twice(format::parse, &text);
        }
    }
}

#[test]
fn only_json_is_accepted() {
    for mut rng in seeds(10_000) {
        let text = format!("[{}]", damage(&random_text(&mut rng, 2), &mut rng));
        match (
            json::parse(&text, &Heap),
            serde_json::from_str::<Value>(&text),
        ) {
            (_, Err(error)) if error.to_string().contains("out of range") => {}
            (ours, theirs) => assert_eq!(ours.is_ok(), theirs.is_ok(), "{text:?}"),
        }
    }
}

fn node_form(node: &Node, is_root: bool, extra: &str, rng: &mut Rng) -> String {
    let mut members = vec![member("label", &string(&node.label, rng), rng)];
    if is_root || !node.children.is_empty() || rng.bool() {
        let children = node
            .children
            .iter()
            .map(|child| node_form(child, false, extra, rng))
            .collect();
        members.push(member(
            "children",
            &container(["[", "]"], children, rng),
            rng,
        ));
    }
    if node.children.is_empty() && !extra.is_empty() {
        members.push(member(extra, &random_text(rng, 1), rng));
    }
    rng.shuffle(&mut members);
    container(["{", "}"], members, rng)
}

#[test]
fn node_form_is_all_or_nothing() {
    for mut rng in seeds(1000) {
        let node = Node::random(&mut rng, 3, hostile);
        check(
            format::parse,
            &node_form(&node, true, "", &mut rng),
            &node,
            &mut rng,
        );

        let text = node_form(&node, true, "other", &mut rng);
        assert!(matches!(format::parse(&text, &Heap), Err(Error::Syntax(_))));
        let plain = document(&serde_json::from_str(&text).unwrap());
        assert_eq!(
            format::parse(&text, &Restoring::default()),
            Ok(plain.tree())
        );
        let tape = json::Tape::parse(&text, &Heap).unwrap();
        assert_eq!(tape.to_nodes("label", "children"), Ok(node.tree()));
    }
}

#[test]
fn numbers_are_exact() {
    for (written, plain) in [
        ("-0.0e5", "0"),
        ("0e99999999999999999999", "0"),
        ("0.00120e2", "0.12"),
        ("1200e-2", "12"),
        ("10.01e+1", "100.1"),
        ("-1e-30", "-0.000000000000000000000000000001"),
        (
            "123456789012345678901234567890.0",
            "123456789012345678901234567890",
        ),
    ] {
        assert_eq!(
            json::parse(written, &Heap),
            Ok(Node::leaf(plain).tree()),
            "{written}"
        );
    }
    let many = format!("[{}0]", "1e131071,".repeat(10_000));
    for text in [
        "1e999999999",
        "1e-999999999",
        "1e99999999999999999999",
        &many,
    ] {
        assert!(matches!(json::parse(text, &Heap), Err(Error::TooLarge(_))));
    }
}
