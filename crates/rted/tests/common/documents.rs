//! Random JSON documents, and random changes to them.

use fastrand::Rng;
use rted::internal::format::json::Tape;
use rted::{Heap, Tree};
use serde_json::{Value, json};

pub fn tree_of(document: &Value) -> Tree {
    let text = document.to_string();
    Tape::parse(&text, &Heap).unwrap().to_document().unwrap()
}

fn key(rng: &mut Rng, words: usize) -> String {
    match rng.usize(..words) {
        0 => String::new(),
        1 => "a/~b".into(),
        2 => "0".into(),
        word => format!("k{word}"),
    }
}

/// A document of about `nodes` values, whose keys and scalars are drawn from `words`.
pub fn random(rng: &mut Rng, nodes: usize, words: usize) -> Value {
    if nodes <= 1 {
        return match rng.usize(..8) {
            0 => [json!([]), json!({}), json!(null), json!(true)][rng.usize(..4)].clone(),
            1..4 => json!(format!("é\"{}:", rng.usize(..words))),
            _ => json!(rng.usize(..words)),
        };
    }
    let (mut left, mut values) = (nodes - 1, Vec::new());
    let largest = rng.usize(1..=left);
    while left > 0 {
        let share = rng.usize(1..=left.min(largest));
        values.push(random(rng, share, words));
        left -= share;
    }
    if rng.bool() {
        return Value::Array(values);
    }
    let members = values.into_iter().map(|value| (key(rng, words), value));
    Value::Object(members.collect())
}

/// A copy of `document` after that many changes of every kind.
pub fn changed(rng: &mut Rng, document: &Value, changes: usize, words: usize) -> Value {
    let mut copy = document.clone();
    (0..changes).for_each(|_| change(rng, &mut copy, words));
    copy
}

fn change(rng: &mut Rng, value: &mut Value, words: usize) {
    let mut children: Vec<&mut Value> = match value {
        Value::Array(items) => items.iter_mut().collect(),
        Value::Object(members) => members.values_mut().collect(),
        _ => Vec::new(),
    };
    let count = children.len();
    let at = rng.usize(..count.max(1));
    if count > 0 && rng.usize(..3) > 0 {
        return change(rng, children[at], words);
    }
    let choice = rng.usize(..8);
    if count > 0 && choice == 0 {
        *value = children[at].take();
        return;
    }
    let fresh = random(rng, 1 + at % 3, words);
    match (choice, &mut *value) {
        (1, _) => *value = json!([value.take()]),
        (2, _) => *value = json!({ key(rng, words): value.take() }),
        (3, Value::Array(items)) => rng.shuffle(items),
        (4 | 5, Value::Array(items)) if count > 0 => drop(items.remove(at)),
        (_, Value::Array(items)) => items.insert(rng.usize(..=count), fresh),
        (3, Value::Object(members)) => *value = members.values().cloned().collect(),
        (4..7, Value::Object(members)) if count > 0 => {
            let old = members.keys().nth(at).unwrap().clone();
            let moved = members.remove(&old).unwrap();
            if choice > 4 {
                members.insert(key(rng, words), moved);
            }
        }
        (_, Value::Object(members)) => drop(members.insert(key(rng, words), fresh)),
        _ => *value = fresh,
    }
}

/// Two related or unrelated documents of up to `most` values.
pub fn pair(rng: &mut Rng, most: usize) -> [Value; 2] {
    let words = [2, 5, 12, 1000][rng.usize(..4)];
    let [n, m, changes] = [most, most, 6].map(|most| rng.usize(1..=most));
    let a = random(rng, n, words);
    let b = match rng.usize(..3) {
        0 => random(rng, m, words),
        _ => changed(rng, &a, changes, words),
    };
    [a, b]
}
