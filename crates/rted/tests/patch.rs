//! Applying JSON patches, against a plain applier on `serde_json` values.

mod common;

use common::documents::{self, tree_of};
use fastrand::Rng;
use rted::{Engine, Error, Tree};
use serde_json::{Value, json};

fn apply(document: &Value, patch: &Value) -> Result<Tree, Error> {
    let engine = Engine::default().with_max_memory(10 << 20);
    engine.jedi_apply(tree_of(document).view(), tree_of(patch).view())
}

/// The value that holds the place, and the place's name in it.
fn holder<'a>(document: &'a mut Value, path: &str) -> Option<(&'a mut Value, String)> {
    let (parent, name) = path.rsplit_once('/')?;
    let name = name.replace("~1", "/").replace("~0", "~");
    Some((document.pointer_mut(parent)?, name))
}

fn plain_add(document: &mut Value, path: &str, value: Value) -> Option<()> {
    if path.is_empty() {
        *document = value;
        return Some(());
    }
    match holder(document, path)? {
        (Value::Object(members), name) => drop(members.insert(name, value)),
        (Value::Array(items), name) if name == "-" => items.push(value),
        (Value::Array(items), name) => {
            items.insert(name.parse().ok().filter(|&at| at <= items.len())?, value);
        }
        _ => return None,
    }
    Some(())
}

fn plain_take(document: &mut Value, path: &str) -> Option<Value> {
    document.pointer(path)?;
    match holder(document, path)? {
        (Value::Array(items), name) => Some(items.remove(name.parse().ok()?)),
        (members, name) => members.as_object_mut()?.remove(&name),
    }
}

fn plain_apply(mut document: Value, operation: &Value) -> Option<Value> {
    let [name, from, path] = ["op", "from", "path"].map(|key| operation[key].as_str().unwrap());
    let value = operation["value"].clone();
    match name {
        "add" => plain_add(&mut document, path, value)?,
        "remove" => drop(plain_take(&mut document, path)?),
        "replace" => *document.pointer_mut(path)? = value,
        "test" => document
            .pointer(path)
            .filter(|&found| *found == value)
            .map(drop)?,
        "move" if from == path => document.pointer(path).map(drop)?,
        "move" if path.starts_with(&format!("{from}/")) => return None,
        "move" => plain_take(&mut document, from)
            .and_then(|moved| plain_add(&mut document, path, moved))?,
        _ => (document.pointer(from).cloned())
            .and_then(|copy| plain_add(&mut document, path, copy))?,
    }
    Some(document)
}

/// Mostly a path to a value.
fn random_path(rng: &mut Rng, mut value: &Value) -> String {
    let mut path = String::new();
    while rng.usize(..6) > 0 {
        let children: Vec<(String, &Value)> = match value {
            Value::Array(items) => (0..).map(|at: usize| at.to_string()).zip(items).collect(),
            Value::Object(members) => members.keys().cloned().zip(members.values()).collect(),
            _ => break,
        };
        let Some((name, child)) = rng.choice(children) else {
            break;
        };
        path += &format!("/{}", name.replace('~', "~0").replace('/', "~1"));
        value = child;
    }
    path + ["/-", "/0", "/2", "/new"]
        .get(rng.usize(..12))
        .unwrap_or(&"")
}

#[test]
fn any_patch_does_what_the_plain_applier_does() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..1000 {
        let start = documents::random(&mut rng, 20, 6);
        let (mut document, mut operations) = (start.clone(), Vec::new());
        for _ in 0..12 {
            let [from, path] = [0; 2].map(|_| random_path(&mut rng, &document));
            let value = document.pointer([&from, &path][rng.usize(..2)]);
            let name = rng.choice(["add", "remove", "replace", "move", "copy", "copy", "test"]);
            let operation = json!({"op": name, "from": from, "path": path, "value": value});
            let expected = plain_apply(document.clone(), &operation);
            operations.push(operation);
            let found = apply(&start, &json!(operations));
            assert_eq!(
                found.ok(),
                expected.as_ref().map(tree_of),
                "{start} {operations:?}"
            );
            match expected {
                Some(next) => document = next,
                None => drop(operations.pop()),
            }
        }
    }
}

/// An operation at a random place of the array `/a` or the object `/o`, each of about `width`.
fn scattered_operation(rng: &mut Rng, width: usize) -> Value {
    let holder = ["/a/", "/o/k"][rng.usize(..2)];
    let [from, path] = [0; 2].map(|_| format!("{holder}{}", rng.usize(..width)));
    let name = rng.choice(["add", "remove", "remove", "replace", "move", "copy"]);
    json!({"op": name, "from": from, "path": path, "value": [rng.u32(..)]})
}

#[test]
fn long_patches_do_what_the_plain_applier_does() {
    let mut rng = Rng::with_seed(3);
    for width in [3, 40, 200] {
        let members: Value = (0..width).map(|at| (format!("k{at}"), at)).collect();
        let start = json!({"a": (0..width).collect::<Value>(), "o": members});
        let (mut document, mut operations) = (start.clone(), Vec::new());
        for _ in 0..3000 {
            let operation = scattered_operation(&mut rng, width);
            if let Some(next) = plain_apply(document.clone(), &operation) {
                document = next;
                operations.push(operation);
            }
        }
        operations.push(json!({"op": "test", "path": "", "value": document}));
        assert_eq!(apply(&start, &json!(operations)), Ok(tree_of(&document)));
    }
}

/// Work that grew with the array for each operation would poll a hundred times as often.
#[test]
fn an_operation_costs_little_work_and_frees_what_it_overwrites() {
    let items: Vec<usize> = (0..10_000).collect();
    let round = [
        json!({"op": "copy", "from": "/a", "path": "/backup"}),
        json!({"op": "remove", "path": "/backup/items/0"}),
        json!({"op": "move", "from": "/backup/items/9998", "path": "/first/0"}),
        json!({"op": "add", "path": "/first/-", "value": 1}),
    ];
    let document = tree_of(&json!({"a": {"items": items}, "first": []}));
    let patch = tree_of(&round.iter().cycle().take(20_000).cloned().collect());
    let host = common::Impatient(std::cell::Cell::new(400));
    let engine = Engine::new(&host).with_max_memory(12 << 20);
    let first = [[9999; 5000], [1; 5000]].concat();
    let expected =
        json!({"a": {"items": items}, "backup": {"items": items[1..9999]}, "first": first});
    assert_eq!(
        engine.jedi_apply(document.view(), patch.view()),
        Ok(tree_of(&expected))
    );
}

#[test]
fn errors_name_the_operation() {
    let cases = [
        (json!(1), "2: it is not an object"),
        (json!({"path": ""}), "2: it has no \"op\""),
        (
            json!({"op": "add", "path": "/b"}),
            "2 (add): it has no \"value\"",
        ),
        (
            json!({"op": "remove", "path": 1}),
            "2 (remove): its \"path\" is not a string",
        ),
        (
            json!({"op": "remove", "path": "a"}),
            "2 (remove): the path \"a\" does not start with \"/\"",
        ),
        (
            json!({"op": "remove", "path": "/a/00"}),
            "2 (remove): there is no value at \"/a/00\"",
        ),
        (
            json!({"op": "remove", "path": "/~"}),
            "2 (remove): in \"~\", \"~\" is not followed by 0 or 1",
        ),
        (
            json!({"op": "add", "path": "/a/2", "value": 1}),
            "2 (add): there is no place \"/a/2\"",
        ),
        (
            json!({"op": "move", "from": "/a", "path": "/a/0"}),
            "2 (move): a value cannot move into itself",
        ),
        (
            json!({"op": "test", "path": "/a/0", "value": "1"}),
            "2 (test): the value at \"/a/0\" differs",
        ),
    ];
    for (operation, problem) in cases {
        let patch = json!([{"op": "test", "path": "/a", "value": [1]}, operation]);
        let expected = Error::InvalidArgument(format!("patch operation {problem}"));
        assert_eq!(apply(&json!({"a": [1]}), &patch), Err(expected));
    }
}

#[test]
fn copies_are_refused_before_they_take_memory() {
    let doubling = json!({"op": "copy", "from": "", "path": "/-"});
    for document in [json!([]), json!(["x".repeat(10_000)])] {
        let refused = apply(&document, &json!(vec![&doubling; 100]));
        assert!(matches!(refused, Err(Error::TooLarge(_))), "{refused:?}");
    }
}

#[test]
fn depth_takes_no_stack() {
    let nested = |inner| "[".repeat(100_000) + inner + &"]".repeat(100_000);
    let [a, b]: [Tree; 2] = ["1", "1, 2"].map(|inner| nested(inner).parse().unwrap());
    let engine = Engine::default();
    let patch = engine.jedi_patch(a.view(), b.view()).unwrap();
    assert_eq!(engine.jedi_apply(a.view(), patch.view()), Ok(b));
}

#[test]
fn trees_that_are_no_documents_are_refused() {
    let document = tree_of(&json!([]));
    for text in [
        "{a{b}}",
        "{[]{:{1}}}",
        "{{x}}",
        r#"{{"b":{1}}{"a":{1}}}"#,
        r#"{{"a":}}"#,
    ] {
        let tree: Tree = text.parse().unwrap();
        let refused = Engine::default().jedi_patch(tree.view(), document.view());
        assert!(matches!(refused, Err(Error::InvalidArgument(_))), "{text}");
    }
}
