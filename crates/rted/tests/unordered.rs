//! JEDI and the constrained unordered distance, against their recurrence.

mod common;

use std::cell::Cell;
use std::ops::Range;

use common::documents::{self, tree_of};
use common::unordered::{constrained, jedi};
use common::{Impatient, trees};
use fastrand::Rng;
use rted::internal::{JsonNode, NodeKind, SharedMembers};
use rted::{Builder, Engine, Error, Heap, Measure, Tree};
use serde_json::{Value, json};

/// The tree beside so many leaves that a table of all pairs takes 1.4 MB. The distance stays.
fn padded(tree: &Tree) -> Tree {
    let leaves: String = (0..600).map(|leaf| format!("{{pad{leaf}:}}")).collect();
    let text = tree.to_string();
    // Only a whole text takes the backslash that tells it from a record.
    let inner = text.trim_start_matches('\\');
    format!("{{root{inner}{leaves}}}").parse().unwrap()
}

fn assert_distance(engine: Engine<'_>, [a, b]: [&Tree; 2], measure: &Measure, expected: usize) {
    for limit in [1e9, expected as f64, expected as f64 - 1.0] {
        let found = engine.distance_up_to(a.view(), b.view(), measure, limit);
        let wanted = Some(expected as f64).filter(|&distance| distance <= limit);
        assert_eq!(
            found,
            Ok(wanted),
            "{measure:?} up to {limit}: {a:.900} {b:.900}"
        );
    }
}

/// Small trees go to the table. Padded ones, without the memory for it, go to the descent.
fn check(a: &Tree, b: &Tree, measure: &Measure) -> usize {
    let oracle = if *measure == Measure::Jedi {
        jedi
    } else {
        constrained
    };
    let expected = oracle(a.view(), b.view());
    assert_distance(Engine::default(), [a, b], measure, expected);
    let frugal = Engine::default().with_max_memory(1_400_000);
    assert_distance(frugal, [&padded(b), &padded(a)], measure, expected);
    expected
}

fn check_documents([a, b]: &[Value; 2]) -> usize {
    let expected = check(&tree_of(a), &tree_of(b), &Measure::Jedi);
    for k in [expected.saturating_sub(1), expected, usize::MAX] {
        let wanted = Some(expected).filter(|&distance| distance <= k);
        assert_eq!(
            from_the_rest(a, b, k).unwrap_or(wanted),
            wanted,
            "{a} {b} {k}"
        );
    }
    expected
}

/// The answer from the members in which two objects differ, if those tell.
fn from_the_rest(a: &Value, b: &Value, k: usize) -> Option<Option<usize>> {
    let (mut a, mut b) = (a.as_object()?.clone(), b.as_object()?.clone());
    let mut shared = SharedMembers::default();
    a.retain(|key, value| {
        let is_shared = b.get(key) == Some(&*value);
        if is_shared {
            b.remove(key);
            shared.count += 1;
            shared.may_hold_objects |= value.to_string().contains('{');
        }
        !is_shared
    });
    let [a, b] = [a, b].map(|rest| tree_of(&rest.into()));
    let [a, b] = [a.view(), b.view()].map(|tree| -> Vec<_> {
        let node = |at| {
            let label = tree.label(at).as_bytes();
            JsonNode::new(NodeKind::of_json(label), (0, label), tree.subtree_size(at))
        };
        (0..tree.size()).map(node).collect()
    });
    let found = Engine::default().bounded_jedi_distance_of_rest([&a, &b], shared, k);
    found.unwrap()
}

#[test]
fn shared_members_are_needed_only_where_they_may_matter() {
    let a = json!({"x": [1, 2, 3], "y": [4, 5, 6], "z": 0});
    assert_eq!(
        from_the_rest(&a, &json!({"x": [1, 3], "y": [4, 5, 6], "z": 0}), 9),
        Some(Some(1))
    );
    let wrapped = json!({"all": a, "z": 0});
    assert_eq!(from_the_rest(&a, &wrapped, 2), Some(None));
    assert_eq!(from_the_rest(&a, &wrapped, 9), None);
    assert_eq!(check_documents(&[a, wrapped]), 4);
}

#[test]
fn known_distances() {
    let renamed = [
        json!({"a": [1, 2, 3], "m": [4, 5, 6]}),
        json!({"m": [4, 5, 6], "z": [1, 2, 3]}),
    ];
    assert_eq!(check_documents(&renamed), 1);
    assert_eq!(check_documents(&[json!([1, 2]), json!([2, 1])]), 2);
    assert_eq!(check_documents(&[json!({"a": []}), json!({"a": {}})]), 2);
    assert_eq!(check_documents(&[json!([1, 2, 3]), json!([[1, 2], 3])]), 3);
    assert_eq!(
        check_documents(&[json!({"a": 1, "b": 2}), json!([2, 1])]),
        4
    );
    let [a, b] = ["{r{a{x}{y}}{b}}", "{r{b}{a{y}{x}}}"].map(|text| text.parse().unwrap());
    assert_eq!(check(&a, &b, &Measure::Unordered), 0);
}

#[test]
fn documents_match_the_oracle() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1500 {
        check_documents(&documents::pair(&mut rng, 30));
    }
}

#[test]
fn trees_match_the_oracle() {
    let mut rng = Rng::with_seed(2);
    for round in 0..1200 {
        let labels = [1, 3, 10, 1000][round % 4];
        let a = trees::random(&mut rng, 36, labels);
        let b = match round % 3 {
            0 => trees::random(&mut rng, 36, labels),
            _ => trees::edited(&mut rng, a.view(), 1 + round % 7, labels),
        };
        check(&a, &b, &Measure::Unordered);
    }
}

#[test]
fn jedi_takes_trees_that_are_no_documents() {
    let mut rng = Rng::with_seed(3);
    let retyped = |tree: Tree| -> Tree {
        let text = tree.to_string().replace('0', "[]").replace('1', "k:");
        // The backslash says that it is bracket notation, though some of it looks like a record.
        format!("\\{}", text.replace('2', "[]")).parse().unwrap()
    };
    for round in 0..1000 {
        let a = trees::random(&mut rng, 30, 5);
        let b = trees::edited(&mut rng, a.view(), 1 + round % 12, 5);
        check(&retyped(a), &retyped(b), &Measure::Jedi);
    }
}

/// Sizes at which the descent starts, and may hand over to the table.
#[test]
fn larger_pairs_match_the_oracle() {
    let mut rng = Rng::with_seed(4);
    for round in 0..60 {
        let words = [6, 40, 1000][round % 3];
        let a: Value = (0..8)
            .map(|_| documents::random(&mut rng, 16, words))
            .collect();
        let b = documents::changed(&mut rng, &a, 1 + round / 2, words);
        let [a, b] = [&a, &b].map(tree_of);
        let (engine, pair) = (Engine::default(), [&a, &b]);
        assert_distance(engine, pair, &Measure::Jedi, jedi(a.view(), b.view()));
        assert_distance(
            engine,
            pair,
            &Measure::Unordered,
            constrained(a.view(), b.view()),
        );
    }
}

/// Two arrays in different orders are closer to an object of the same values than to each other.
#[test]
fn equal_members_are_not_always_paired() {
    let [x, y] = [0, 100].map(|first| (first..first + 20).collect::<Value>());
    let object = json!({"x": x, "y": y});
    let pair = [
        json!({"p": [x, y], "q": object}),
        json!({"p": [y, x], "q": object}),
    ];
    assert_eq!(check_documents(&pair), 10);

    let mut rng = Rng::with_seed(5);
    for _ in 0..400 {
        let mut values: Vec<Value> = (0..3)
            .map(|_| documents::random(&mut rng, 7, 1000))
            .collect();
        let mut member = |is_array: bool| -> Value {
            rng.shuffle(&mut values);
            let values = values.iter().take(rng.usize(2..=3)).cloned();
            match is_array {
                true => values.collect(),
                false => ["x", "y", "z"].into_iter().zip(values).collect(),
            }
        };
        let [q, r] = [false, true].map(&mut member);
        check_documents(&[0; 2].map(|_| json!({"p": member(true), "q": q, "r": r})));
    }
}

/// Arrays of the same values in any order, beside objects of them that both documents have.
#[test]
fn shortcuts_through_several_members_match_the_oracle() {
    let mut rng = Rng::with_seed(9);
    for _ in 0..300 {
        let run = |first: usize| (10 * first..10 * first + rng.usize(3..9)).collect::<Value>();
        let mut values: Vec<Value> = (0..4).map(run).collect();
        let mut member = |rng: &mut Rng, is_array: bool| -> Value {
            rng.shuffle(&mut values);
            let values = values.iter().take(rng.usize(2..=4)).cloned();
            match is_array {
                true => values.collect(),
                false => ["w", "x", "y", "z"].into_iter().zip(values).collect(),
            }
        };
        let shared: Vec<_> = (0..rng.usize(1..6))
            .map(|at| member(&mut rng, at == 2))
            .collect();
        check_documents(&[0; 2].map(|_| {
            let own: Vec<_> = (0..rng.usize(1..4))
                .map(|_| member(&mut rng, true))
                .collect();
            let members = shared.iter().chain(&own).cloned();
            (0..).map(|at| format!("k{at}")).zip(members).collect()
        }));
    }
}

/// Items that are alike, so that bounds from their labels are often tight and often not.
fn alike_items(rng: &mut Rng, count: usize) -> Vec<Value> {
    let (shape, words) = (rng.usize(..7), [2, 6, 40, 1000][rng.usize(..4)]);
    let item = |at: usize| {
        let [x, y, z] = [0; 3].map(|_| rng.usize(..words));
        match shape {
            0 => json!(x),
            1 => json!([x, y]),
            2 => json!({"id": at, "x": x, "y": y}),
            3 => json!({"a": vec![x; y % 3], "b": vec![y; z % 3]}),
            4 if at.is_multiple_of(2) => json!([[x, y], [z, x]]),
            4 => json!({"p": [z, x], "q": [x, y]}),
            5 => json!([json!(x), json!([]), json!({}), json!([y])][z % 4]),
            _ => documents::random(rng, 1 + at % 5, words),
        }
    };
    (0..count).map(item).collect()
}

/// Two long arrays or wide objects, in which many items have moved, changed, come or gone.
fn wide_pair(rng: &mut Rng, most: usize) -> [Value; 2] {
    let count = rng.usize(4..=most);
    let all: Vec<_> = alike_items(rng, count).into_iter().enumerate().collect();
    let [gone, new] = [0; 2].map(|_| rng.usize(..=count / 4) * rng.usize(..2));
    let (a, mut b) = (all[..count - new].to_vec(), all[gone..].to_vec());
    match rng.usize(..4) {
        0 => b.reverse(),
        1 => rng.shuffle(&mut b),
        2 => b.rotate_left(count / 3),
        _ => {}
    }
    let (share, renamed) = (rng.usize(..6), rng.usize(..3) * count / 2);
    for (name, item) in &mut b {
        *name += count * usize::from(*name < renamed);
        if rng.usize(..8) < share {
            *item = documents::changed(rng, item, 1, 6);
        }
    }
    let holders = rng.usize(..8);
    [(a, holders < 5), (b, holders < 4)].map(|(items, is_array)| {
        let holder: Value = match is_array {
            true => items.into_iter().map(|(_, item)| item).collect(),
            false => (items
                .into_iter()
                .map(|(name, item)| (format!("k{name}"), item)))
            .collect(),
        };
        (0..rng.usize(..5) / 2).fold(holder, |inner, _| json!([inner]))
    })
}

/// Widths at which the overlaps pay, and at which an alignment keeps only some of its lines.
#[test]
fn wide_pairs_match_the_oracle() {
    let mut rng = Rng::with_seed(8);
    for round in 0..200 {
        let pair = wide_pair(&mut rng, if round % 4 == 0 { 120 } else { 30 });
        check_documents(&pair);
        if round % 4 == 1 {
            let [a, b] = pair.each_ref().map(tree_of);
            check(&a, &b, &Measure::Unordered);
        }
    }
}

/// A table of these pairs would take over 100 MB, and thousands of polls.
#[test]
fn wide_documents_that_changed_all_over_take_little_work_and_memory() {
    let record = |at: usize, version| json!({"id": at, "tags": [at % 7 + 9000], "v": version});
    let points = || (0..2000).map(|at| json!([at, -at - 1]));
    let members = |range: Range<usize>, bumps: usize| -> Value {
        let member = |at| (format!("k{at}"), record(at, at % 5 < bumps));
        range.map(member).collect()
    };
    let cases = [
        ([points().collect(), points().rev().collect()], 4000),
        ([(0..10_000).collect(), (1000..11_000).collect()], 2000),
        // 379 are bumped. Each that is gone becomes a new one by its key and id, and 21 by a bump.
        (
            [members(0..2000, 0), members(105..2105, 1)],
            379 + 2 * 105 + 21,
        ),
    ];
    for (pair, expected) in cases {
        let ([a, b], host) = (pair.each_ref().map(tree_of), Impatient(Cell::new(100)));
        let engine = Engine::new(&host).with_max_memory(12 << 20);
        let found = engine.distance_under(&a, &b, &Measure::Jedi);
        assert_eq!(found, Ok(f64::from(expected)));
    }
}

fn chain(depth: usize, last: &str) -> Tree {
    let mut builder = Builder::new(&Heap);
    (0..depth).for_each(|_| builder.open("[]").unwrap());
    builder.leaf(last).unwrap();
    (0..depth).for_each(|_| builder.close().unwrap());
    builder.finish().unwrap()
}

#[test]
fn depth_takes_no_stack_and_no_table() {
    let (a, b) = (chain(200_000, "1"), chain(200_002, "2"));
    let engine = Engine::default().with_max_memory(200 << 20);
    assert_eq!(
        engine.distance_under(a.view(), b.view(), &Measure::Jedi),
        Ok(3.0)
    );
    assert_eq!(
        engine.distance_under(a.view(), b.view(), &Measure::Unordered),
        Ok(3.0)
    );
}

#[test]
fn wide_documents_with_few_changes_take_little_memory() {
    let item = |at: usize| json!({"id": at, "tags": [at % 7, at % 3], "kind": at % 2});
    let array: Value = (0..20_000).map(item).collect();
    let object: Value = (0..20_000).map(|at| (format!("k{at}"), item(at))).collect();
    let (mut other_array, mut other_object) = (array.clone(), object.clone());
    for at in (0..20_000).step_by(2000) {
        other_array[at]["id"] = json!(at + 1);
        other_object[format!("k{at}")]["id"] = json!(at + 1);
    }
    let engine = Engine::default().with_max_memory(100 << 20);
    for pair in [[array, other_array], [object, other_object]] {
        let [a, b] = pair.each_ref().map(tree_of);
        assert_eq!(
            engine.distance_under(a.view(), b.view(), &Measure::Jedi),
            Ok(10.0)
        );
    }
}

#[test]
fn hard_pairs_keep_to_the_memory_limit_and_can_be_cancelled() {
    let mut rng = Rng::with_seed(6);
    let [a, b] = [0; 2].map(|_| trees::shaped(&mut rng, trees::Shape::Bushy, 4000, 50));
    let frugal = Engine::default().with_max_memory(2 << 20);
    let refused = frugal.distance_under(&a, &b, &Measure::Unordered);
    assert!(
        matches!(refused, Err(Error::MemoryLimit { .. })),
        "{refused:?}"
    );
    let host = Impatient(Cell::new(10));
    let stopped = Engine::new(&host).distance_under(&a, &b, &Measure::Unordered);
    assert_eq!(stopped, Err(Error::Cancelled));
}

/// Each row meets its best column at once, so this takes neither a table nor many passes.
#[test]
fn wide_objects_whose_values_all_differ() {
    let object = |turn: usize| -> Value {
        (0..10_000)
            .map(|at| (format!("k{at}"), json!([true, false][(at + turn) % 2])))
            .collect()
    };
    let [a, b] = [object(0), object(1)].each_ref().map(tree_of);
    let host = Impatient(Cell::new(500));
    let engine = Engine::new(&host).with_max_memory(20 << 20);
    assert_eq!(
        engine.distance_under(a.view(), b.view(), &Measure::Jedi),
        Ok(10_000.0)
    );
}

/// The grams as they are defined, with `None` for a dummy.
fn grams(tree: &Tree, p: usize, q: usize) -> Vec<Vec<Option<&str>>> {
    let (tree, mut grams) = (tree.view(), Vec::new());
    let mut pending = vec![(tree.root(), vec![None; p])];
    while let Some((node, above)) = pending.pop() {
        let stem = [&above[1..], &[Some(tree.label(node))]].concat();
        let mut row = vec![None; q - 1];
        for child in tree.children_reversed(node) {
            row.insert(0, Some(tree.label(child)));
            pending.push((child, stem.clone()));
        }
        let dummies = if tree.subtree_size(node) == 1 {
            1
        } else {
            q - 1
        };
        let row = [vec![None; dummies], row].concat();
        grams.extend(row.windows(q).map(|window| [&stem[..], window].concat()));
    }
    grams
}

#[test]
fn pq_grams_match_their_definition() {
    let distance =
        |a: &Tree, b: &Tree, p, q| Engine::default().pq_gram_distance(a.view(), b.view(), p, q);
    let [a, b]: [Tree; 2] =
        ["{a{a{e}{b}}{b}{c}}", "{a{a{e}{b}}{b}{x}}"].map(|text| text.parse().unwrap());
    assert_eq!(distance(&a, &b, 2, 3), Ok(1.0 - 18.0 / 26.0));
    for (p, q) in [(0, 3), (2, 0), (33, 3), (2, 33)] {
        assert!(matches!(
            distance(&a, &b, p, q),
            Err(Error::InvalidArgument(_))
        ));
    }
    let mut rng = Rng::with_seed(7);
    for round in 0..500 {
        let labels = [1, 3, 50][round % 3];
        let a = trees::random(&mut rng, 30, labels);
        let b = trees::edited(&mut rng, a.view(), round % 9, labels);
        let [p, q] = [0; 2].map(|_| [1, 2, 3, 4, 32][rng.usize(..5)]);
        let (ours, mut theirs) = (grams(&a, p, q), grams(&b, p, q));
        let total = ours.len() + theirs.len();
        let mut shared = 0;
        for gram in &ours {
            if let Some(at) = theirs.iter().position(|other| other == gram) {
                theirs.swap_remove(at);
                shared += 1;
            }
        }
        assert_eq!(
            distance(&b, &a, p, q),
            Ok(1.0 - 2.0 * shared as f64 / total as f64),
            "{a} {b} {p} {q}"
        );
    }
}
