//! The rows of `jedi_changes`, and the patches that follow them.

mod common;

use common::documents::{self, tree_of};
use fastrand::Rng;
use rted::diff::{JediChange, JediChangeKind, JediChangeOptions, JediPatchOptions};
use rted::internal::options::Options;
use rted::{Engine, Heap, JediReshapeOptions, Tree};
use serde_json::{Value, json};

fn read<T: Options>(options: &Value) -> T {
    T::from_json(&options.to_string()).unwrap()
}

/// Also checks that each path leads to its node.
fn changes(a: &Value, b: &Value, options: &Value) -> Vec<JediChange> {
    let trees = [tree_of(a), tree_of(b)];
    let changes =
        (Engine::default().jedi_changes(trees[0].view(), trees[1].view(), &read(options))).unwrap();
    for change in &changes {
        for (place, document, tree) in [(&change.a, a, &trees[0]), (&change.b, b, &trees[1])] {
            let Some(place) = place else { continue };
            let value = document.pointer(&place.path).map(tree_of);
            assert_eq!(
                value,
                tree.view().subtree(place.node, &Heap).ok(),
                "{a} {b} {change:?}"
            );
        }
    }
    changes
}

fn rows(a: Value, b: Value, options: Value) -> String {
    let row = |change: &JediChange| {
        let paths = [&change.a, &change.b]
            .into_iter()
            .flatten()
            .map(|place| &place.path[..]);
        [change.operation.name()]
            .into_iter()
            .chain(paths)
            .collect::<Vec<_>>()
            .join(" ")
    };
    changes(&a, &b, &options)
        .iter()
        .map(row)
        .collect::<Vec<_>>()
        .join(", ")
}

/// Also checks that it gives `b`. Each operation comes as its name.
fn patch(a: &Value, b: &Value, options: &Value) -> (Tree, Vec<String>) {
    let (engine, old) = (Engine::default(), tree_of(a));
    let patch = engine
        .jedi_patch_with(old.view(), tree_of(b).view(), &read(options))
        .unwrap();
    assert!(
        engine.jedi_apply(old.view(), patch.view()) == Ok(tree_of(b)),
        "{a} {b} {options} {patch}"
    );
    let view = patch.view();
    let name = |operation| {
        let key = view
            .children_reversed(operation)
            .find(|&key| view.label(key) == "\"op\":");
        view.label(key.unwrap() - 1).trim_matches('"').to_owned()
    };
    let mut names: Vec<_> = view.children_reversed(view.root()).map(name).collect();
    names.reverse();
    (patch, names)
}

/// A copy in which values have changed places with others, or have gone into arrays and objects.
fn with_moves(rng: &mut Rng, document: &Value, moves: usize) -> Value {
    fn somewhere<'v>(rng: &mut Rng, value: &'v mut Value) -> &'v mut Value {
        let count = value.as_array().map_or(
            value.as_object().map_or(0, |members| members.len()),
            Vec::len,
        );
        if count == 0 || rng.usize(..4) == 0 {
            return value;
        }
        let at = rng.usize(..count);
        match value {
            Value::Array(items) => somewhere(rng, &mut items[at]),
            value => somewhere(
                rng,
                value.as_object_mut().unwrap().values_mut().nth(at).unwrap(),
            ),
        }
    }
    let mut copy = document.clone();
    for _ in 0..moves {
        let moved = somewhere(rng, &mut copy).take();
        match somewhere(rng, &mut copy) {
            Value::Array(items) => items.insert(rng.usize(..=items.len()), moved),
            Value::Object(members) => {
                drop(members.insert(["0", "-", "_1", "k3"][rng.usize(..4)].into(), moved))
            }
            scalar => *scalar = moved,
        }
    }
    copy
}

fn pair(rng: &mut Rng) -> [Value; 2] {
    let ([a, b], moves) = (documents::pair(rng, 60), rng.usize(..4));
    let mut pair = [a, with_moves(rng, &b, moves)];
    rng.shuffle(&mut pair);
    pair
}

#[test]
fn every_patch_turns_a_into_b_and_follows_the_rows() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..5000 {
        let ([a, b], moves, test) = (pair(&mut rng), rng.usize(..4) > 0, rng.bool());
        let mut options =
            json!({"moves": moves, "key": if rng.bool() { json!("0") } else { json!({}) }});
        let changes = changes(&a, &b, &options);
        options["test"] = test.into();
        let (_, names) = patch(&a, &b, &options);
        assert_eq!(changes.is_empty(), a == b);
        let tested = names.iter().filter(|&name| name == "test").count();
        if changes
            .iter()
            .all(|change| change.operation != JediChangeKind::Move)
        {
            assert_eq!(names.len() - tested, changes.len(), "{a} {b}");
        } else {
            assert!(moves);
        }
        for (at, _) in names
            .iter()
            .enumerate()
            .filter(|(_, name)| ["remove", "replace"].contains(&&name[..]))
        {
            assert_eq!(test, at > 0 && names[at - 1] == "test", "{a} {b}");
        }
        for change in changes
            .iter()
            .filter(|change| change.operation == JediChangeKind::Replace)
        {
            let [old, new] = [(&a, &change.a), (&b, &change.b)]
                .map(|(document, at)| document.pointer(&at.as_ref().unwrap().path).unwrap());
            assert!(
                old != new
                    && !(old.is_array() && new.is_array() || old.is_object() && new.is_object())
            );
        }
    }
}

#[test]
fn there_are_no_rows_just_where_the_reshaped_documents_are_equal() {
    let (mut rng, mut hidden) = (Rng::with_seed(2), 0);
    for _ in 0..4000 {
        let a = documents::random(&mut rng, 12, 4);
        let b = documents::changed(&mut rng, &a, 1, 4);
        let options = match rng.usize(..4) {
            0 => json!({"ignore": ["0", "$[1]"]}),
            1 => json!({"only": ["$.*.k3", "$[0]"]}),
            2 => json!({"unordered": true}),
            _ => json!({"unordered": "$.*", "ignore": "k3"}),
        };
        let [old, new] = [&a, &b].map(|document| {
            tree_of(document)
                .view()
                .jedi_reshape(&read::<JediReshapeOptions>(&options), &Heap)
        });
        assert_eq!(
            changes(&a, &b, &options).is_empty(),
            old == new,
            "{a} {b} {options}"
        );
        hidden += usize::from(a != b && old == new);
    }
    assert!(hidden > 300);
}

#[test]
fn rows_say_what_was_done() {
    let (x, y) = (
        json!({"host": "x", "port": 1}),
        json!({"user": "y", "id": 2}),
    );
    let cases = [
        (
            json!({"a": 1, "b": 2}),
            json!({"a": 2, "b": 1}),
            "replace /a /a, replace /b /b",
        ),
        (json!({"a": x}), json!({"~/": x}), "move /a /~0~1"),
        (
            json!({"a": x}),
            json!({"b": {"host": "x", "port": 2}}),
            "move /a /b, replace /a/port /b/port",
        ),
        (
            json!({"a": x, "b": y}),
            json!({"a": y, "b": x}),
            "move /b /a, move /a /b",
        ),
        (
            json!({"a": x}),
            json!({"a": {"in": x}}),
            "add /a, move /a /a/in",
        ),
        (json!({"a": [1]}), json!({"a": {"b": 2}}), "replace /a /a"),
        (json!([1, x, y]), json!([x, y, 3]), "remove /0, add /2"),
        (json!([1, 2, 3, 4]), json!([4, 1, 2, 3]), "move /3 /0"),
        (
            json!([0, 0, 1, 0, 0, 1]),
            json!([0, 1, 1, 0, 0, 0]),
            "replace /1 /1, replace /5 /5",
        ),
        (
            json!({"todo": ["a", "b"], "won": []}),
            json!({"todo": ["a"], "won": ["b"]}),
            "move /todo/1 /won/0",
        ),
        (json!({"a": true}), json!({"b": true}), "remove /a, add /b"),
        (
            json!([[1, 2], [3, 4]]),
            json!([[1, 3], [2, 4]]),
            "replace /0/1 /0/1, replace /1/0 /1/0",
        ),
        (
            json!([1, 2, 3, 4]),
            json!([5, 6, 7, 1]),
            "replace /0 /0, replace /1 /1, replace /2 /2, replace /3 /3",
        ),
        (
            json!({"a": [0, 0], "b": [0, 1]}),
            json!({"a": [0, 1], "b": [1, 1]}),
            "replace /a/1 /a/1, replace /b/0 /b/0",
        ),
        (json!([x]), json!([y]), "remove /0, add /0"),
        (json!([{"n": 1}]), json!([{"n": 2}]), "replace /0/n /0/n"),
        (json!([x]), json!({"all": [x]}), "replace  "),
    ];
    for (a, b, expected) in cases {
        patch(&a, &b, &json!({}));
        assert_eq!(rows(a, b, json!({})), expected);
    }
}

#[test]
fn items_pair_by_their_key_and_never_across_it() {
    let a = json!({"rows": [{"id": 1, "n": 5, "m": 6}, {"id": 2, "n": 7, "m": 8}]});
    let b = json!({"rows": [{"id": 3, "n": 5, "m": 6}, {"id": 2, "n": 0, "m": 1}]});
    let changed = "replace /rows/1/m /rows/1/m, replace /rows/1/n /rows/1/n";
    let keyed = format!("remove /rows/0, add /rows/0, {changed}");
    let unkeyed = format!("replace /rows/0/id /rows/0/id, {changed}");
    for (options, expected) in [
        (json!({"key": "id"}), &keyed),
        (json!({"key": {"$.rows": "id"}, "tolerance": 2}), &keyed),
        (json!({"key": "id", "ignore": "id"}), &keyed),
        (json!({"key": {"$.other": "id"}}), &unkeyed),
    ] {
        assert_eq!(&rows(a.clone(), b.clone(), options), expected);
    }
    let (a, b) = (
        json!([{"id": [1], "n": 1}, {"id": [2], "n": 2}]),
        json!([{"id": [2], "n": 1}, {"id": [1], "n": 2}]),
    );
    assert_eq!(
        rows(a, b, json!({"key": "id", "unordered": true})),
        "replace /1/n /0/n, replace /0/n /1/n"
    );
}

#[test]
fn options_hide_changes_but_paths_are_those_of_the_documents() {
    let cases = [
        (
            json!([0, 1, 2]),
            json!([9, 1, 3]),
            json!({"ignore": "$[0]"}),
            "replace /2 /2",
        ),
        (
            json!(["A  b", "c"]),
            json!(["a b", "d"]),
            json!({"fold": ["case", "space"]}),
            "replace /1 /1",
        ),
        (
            json!(["1"]),
            json!([1]),
            json!({"fold": "case", "tolerance": 1}),
            "replace /0 /0",
        ),
        (
            json!(["a", "b"]),
            json!(["c", "a"]),
            json!({"unordered": true}),
            "remove /1, add /0",
        ),
        (
            json!({"a": [1, 2]}),
            json!({"b": [1, 2]}),
            json!({"moves": false}),
            "remove /a, add /b",
        ),
    ];
    for (a, b, options, expected) in cases {
        let mut found: Vec<_> = rows(a, b, options).split(", ").map(String::from).collect();
        found.sort_by_key(|row| expected.find(row));
        assert_eq!(found.join(", "), expected);
    }
}

#[test]
fn a_tolerance_is_exact_and_does_not_chain() {
    let within = |a, b, tolerance: f64| rows(a, b, json!({"tolerance": tolerance}));
    assert_eq!(within(json!([1.0, -0.05]), json!([1.1, 0.05]), 0.1), "");
    assert_eq!(within(json!(1.0), json!(1.100001), 0.1), "replace  ");
    assert_eq!(
        within(json!(9007199254740993u64), json!(9007199254740992u64), 0.5),
        "replace  "
    );
    assert_eq!(within(json!([1, 2, 3]), json!([2, 3, 4]), 1.0), "");
    assert_eq!(
        within(json!([1.001, 2.001, 3.001]), json!([0, 1, 2, 3]), 0.01),
        "add /0"
    );
    assert_eq!(
        within(json!([1, 2, 3, 4, 5, 6]), json!([3, 4, 5, 6]), 1.0),
        "remove /0, remove /1"
    );
    let mut rng = Rng::with_seed(3);
    for _ in 0..2000 {
        let [a, b, tolerance] = [rng.i32(-1200..1200), rng.i32(-1200..1200), rng.i32(0..1500)];
        let [x, y, most] = [a, b, tolerance].map(|hundredths| f64::from(hundredths) / 100.0);
        assert_eq!(
            within(json!(x), json!(y), most).is_empty(),
            (a - b).abs() <= tolerance
        );
    }
}

#[test]
fn bad_options_are_named() {
    for (options, key) in [
        (r#"{"key": 1}"#, "key"),
        (r#"{"key": {"$.a": 1}}"#, "key.$.a"),
        (r#"{"tolerance": -1}"#, "tolerance"),
    ] {
        let error = JediChangeOptions::from_json(options)
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(&format!("\"{key}\" must be")), "{error}");
    }
    assert!(JediPatchOptions::from_json(r#"{"ignore": "a"}"#).is_err());
    let (document, tolerance) = (tree_of(&json!(1)), f64::NAN);
    let options = JediChangeOptions {
        tolerance,
        ..Default::default()
    };
    assert!(
        Engine::default()
            .jedi_changes(document.view(), document.view(), &options)
            .is_err()
    );
}

#[test]
fn a_patch_moves_values_and_does_not_write_them() {
    let x = json!(["long", "text"]);
    let cases = [
        (json!({"a": [x]}), json!({"a": x}), "move"),
        (json!({"a": x}), json!({"b": {"in": x}}), "add move"),
        (json!({"a": x}), json!({"a": {"in": x}}), "move add move"),
        (
            json!([x, {"k": 1}]),
            json!([{"k": 1, "in": x}]),
            "move move",
        ),
        (
            json!({"a": {"in": x}}),
            json!({"a": 1, "b": x}),
            "move add move remove",
        ),
    ];
    for (a, b, expected) in cases {
        let (patch, names) = patch(&a, &b, &json!({}));
        assert!(!patch.to_string().contains("long"), "{patch}");
        assert_eq!(names.join(" "), expected, "{patch}");
    }
}

#[test]
fn long_arrays_take_an_operation_for_each_change() {
    let mut rng = Rng::with_seed(4);
    let operations = |a: &[Value], b: &[Value]| patch(&json!(a), &json!(b), &json!({})).1.len();
    for distinct in [2, 50, usize::MAX] {
        let log: Vec<Value> = (0..11_000)
            .map(|_| json!({"state": rng.usize(..distinct)}))
            .collect();
        assert!(
            operations(&log[..10_000], &log[1000..]) <= 2000,
            "{distinct}"
        );
        let mut other = log.clone();
        (0..20).for_each(|at| other[at * 500] = json!({"state": "new"}));
        assert_eq!(operations(&log, &other), 20, "{distinct}");
        rng.shuffle(&mut other);
        assert!(operations(&log, &other) < log.len() + 20, "{distinct}");
    }
    // Every record changes, and only its number says which is which.
    let records = |numbers: std::ops::Range<usize>, turn| {
        numbers
            .map(|id| json!({"id": id, "a": turn, "b": format!("{id}.{turn}")}))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        operations(&records(100..1000, "x"), &records(0..1000, "y")),
        100 + 2 * 900
    );
}
