//! The reader of JSON5, and the hints that lead to it.

use fastrand::Rng;
use rted::Heap;
use rted::internal::format::{self, json};

use crate::model::{Node, check, check_cases, check_twice, hostile, pick, seeds};

#[test]
fn errors_name_the_reader_of_json5() {
    let texts = [
        "{a: {b: 1}, c: 2}",
        "[{a: 1}]",
        "// c\n{}",
        "{\"a\": 1,}",
        "{'a': 1}",
        "{\"a\": 1 /* c */}",
    ];
    check_cases(format::parse, &texts.map(|text| (text, "tree_from_json5")));
}

/// A value as JSON5 and as JSON.
fn random_value(rng: &mut Rng, depth: usize) -> [String; 2] {
    let gap = |rng: &mut Rng| {
        pick(
            rng,
            &["", "", " ", "\u{a0}\n", "/* \"*/", "// }\n", "//\u{2028}"],
        )
    };
    let string = |rng: &mut Rng| {
        let clean = serde_json::Value::from(hostile(rng)).to_string();
        let single = format!("'{}\\\r\n'", clean[1..clean.len() - 1].replace('\'', "\\'"));
        [if rng.bool() { single } else { clean.clone() }, clean]
    };
    let kind = rng.usize(if depth == 0 { 0..2 } else { 0..5 });
    let scalars = [
        ["0xfF", "255"],
        ["+.5", "0.5"],
        ["-5.e1", "-50"],
        ["-0x0", "0"],
        ["null", "null"],
        ["1.50", "1.5"],
    ];
    match kind {
        0 => return scalars[rng.usize(..scalars.len())].map(String::from),
        1 => return string(rng),
        _ => {}
    }
    let (mut loose, mut clean) = (Vec::new(), Vec::new());
    for _ in 0..rng.usize(..4) {
        let bare = pick(
            rng,
            &["a", "null_count", "$ref", "true", "नमस्ते", "\\u0061b"],
        );
        let [key, clean_key] = match kind {
            2 => Default::default(),
            3 => string(rng).map(|key| key + ":"),
            _ => [format!("{bare}{}:", gap(rng)), format!("\"{bare}\":")],
        };
        let [value, clean_value] = random_value(rng, depth - 1);
        loose.push([gap(rng), &key, gap(rng), &value, gap(rng)].concat());
        clean.push(clean_key + &clean_value);
    }
    let comma = if !loose.is_empty() && rng.bool() {
        ","
    } else {
        ""
    };
    let (open, close) = if kind == 2 { ("[", "]") } else { ("{", "}") };
    [
        [open, &loose.join(","), comma, gap(rng), close].concat(),
        [open, &clean.join(","), close].concat(),
    ]
}

#[test]
fn json5_gives_the_tree_of_the_clean_document() {
    for mut rng in seeds(3000) {
        let [loose, clean] = random_value(&mut rng, 3);
        let tree = json::Tape::parse(&clean, &Heap).unwrap().to_document();
        assert_eq!(json::parse_json5(&loose, &Heap), tree, "{loose}");
    }
    let array = Node::new("[]", vec![Node::leaf("1")]);
    for mut rng in seeds(200) {
        check(json::parse_json5, "/**/[1,]// end", &array, &mut rng);
    }
    check_twice(json::parse_json5, "{a: 1}");
}

#[test]
fn json5_at_its_edges() {
    check_cases(
        json::parse_json5,
        &[
            ("{label: 'a'}", r#"{{"label":{"a"}}}"#),
            (
                "[NaN, +Infinity, -Infinity]",
                "{[]{NaN}{Infinity}{-Infinity}}",
            ),
            (r"'\x41\q\ud83c\udf33'", "{\"Aq🌳\"}"),
            ("", "position 1: expected a value"),
            ("[,]", "position 2: expected a value"),
            ("[1,,]", "position 4: expected a value"),
            ("[1 2]", "position 4: expected \",\" or \"]\""),
            ("{a 1}", "position 4: expected \":\""),
            ("{a: b}", "position 5: expected a value"),
            ("[01]", "expected a value"),
            ("[1 /* c", "position 4: expected \"*/\""),
            ("'a\nb'", "expected a closing quote"),
            (r"'\0'", "cannot be part of a label"),
            (r"'\ud83c'", "invalid JSON5"),
            ("{“a”: 1}", "curly quotes"),
            (r#"{""a"": 1}"#, "CSV"),
            ("{'a': None}", "json.dumps"),
            ("1e999999", "digits"),
            (&format!("0x1{}", "0".repeat(32)), "128 bits"),
        ],
    );
}
