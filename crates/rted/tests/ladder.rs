//! What holds of the planner whatever it picks: memory, limits, prepared trees and the choice of a mapping.

mod common;

use common::oracle;
use common::trees::{self, Shape};
use fastrand::Rng;
use rted::internal::Strategy;
use rted::{Costs, Edit, Engine, Error, Measure, Prepared, Result, Tree, TreeRef};

fn shape_pairs() -> impl Iterator<Item = [Shape; 2]> {
    Shape::ALL
        .into_iter()
        .flat_map(|a| Shape::ALL.map(|b| [a, b]))
}

#[test]
fn quadratic_memory_is_enough_for_every_pair_of_shapes() {
    let rng = &mut Rng::with_seed(1);
    for shapes in shape_pairs() {
        for sizes @ [n, m] in [[4000, 1], [3, 4000], [4000, 9], [150, 250]] {
            let [a, b] = [0, 1].map(|tree| trees::shaped(rng, shapes[tree], sizes[tree], 20));
            // As docs/limits.md states it.
            let most = 48 * n * m + 1536 * (n + m) + (2 << 20);
            let engine = Engine::default().with_max_memory(most);
            let edits = engine.mapping(b.view(), a.view()).unwrap();
            assert_eq!(
                engine.distance(a.view(), b.view()),
                Ok(edits.iter().map(|edit| edit.cost).sum::<f64>() as usize),
                "{shapes:?} {sizes:?}"
            );
        }
    }
}

#[test]
fn zigzags_take_the_subproblems_of_rted_on_every_back_end_even_in_little_memory() {
    let rng = &mut Rng::with_seed(7);
    let [a, b] = [(); 2].map(|()| trees::shaped(rng, Shape::ZigZag, 601, 20));
    let (a, b) = (a.view(), b.view());
    let own = Engine::default()
        .profile(a, b, Some(Strategy::Rted))
        .unwrap();
    for engine in common::engines() {
        for limit in [usize::MAX, 2 << 20] {
            let run = engine.with_max_memory(limit).profile(a, b, None).unwrap();
            assert_eq!(run.distance, own.distance);
            assert!(run.subproblems <= 2 * own.subproblems, "{run:?}");
        }
    }
}

/// From a limit that fails up to one that is ample: refusals, and then one and the same result.
fn check_limits<T: PartialEq>(name: &str, call: impl Fn(Engine<'_>) -> Result<T>) {
    let (expected, mut has_succeeded) = (call(Engine::default()).unwrap(), false);
    for limit in std::iter::successors(Some(6000), |limit| Some(limit * 7 / 5)).take(14) {
        match call(Engine::default().with_max_memory(limit)) {
            Ok(result) => {
                has_succeeded = result == expected || panic!("{name}: another result at {limit}")
            }
            Err(Error::MemoryLimit { .. }) if !has_succeeded => {}
            Err(error) => panic!("{name} at {limit}: {error}"),
        }
    }
    assert!(has_succeeded, "{name}");
}

#[test]
fn a_higher_memory_limit_never_fails_where_a_lower_one_succeeds() {
    let rng = &mut Rng::with_seed(2);
    let costs =
        Costs::from_json(r#"{"labels": {"0": {"delete": 2}}, "renames": [["1", "2", 0.5]]}"#)
            .unwrap();
    for shapes in shape_pairs() {
        let a = trees::shaped(rng, shapes[0], 130, 5);
        let b = match shapes[0] == shapes[1] {
            true => trees::edited(rng, a.view(), 15, 5),
            false => trees::shaped(rng, shapes[1], 70, 5),
        };
        let (a, b, name) = (a.view(), b.view(), &format!("{shapes:?}"));
        check_limits(name, |engine| engine.distance(a, b));
        check_limits(name, |engine| engine.mapping(a, b));
        check_limits(name, |engine| {
            engine.distance_under(a, b, &common::weighted(&costs))
        });
    }
}

#[test]
fn a_prepared_tree_gives_the_same_on_either_side() {
    let (rng, engine, unit) = (&mut Rng::with_seed(3), Engine::default(), &Measure::Ordered);
    // The last has more labels than a lane of the others' gains can number.
    for (most, labels) in [(10, 2), (40, 3), (40, 30), (400, 1000)] {
        let query = trees::shaped(rng, Shape::Document, most, labels);
        let prepared = Prepared::new(query.view());
        for round in 0..25 {
            let other = match round % 3 {
                0 if most < 100 => trees::edited(rng, query.view(), round, labels),
                _ => trees::random(rng, 30, labels),
            };
            let expected = Ok(oracle::tabulated(query.view(), other.view()) as f64);
            assert_eq!(
                engine.distance_under(&prepared, &other, unit),
                expected,
                "{other}"
            );
            assert_eq!(
                engine.distance_under(&Prepared::new(other.view()), &prepared, unit),
                expected,
                "{other}"
            );
        }
    }
}

fn star(nodes: usize, label: impl Fn(usize) -> String) -> Tree {
    let leaves: String = (1..=nodes)
        .map(|leaf| format!("{{{}}}", label(leaf)))
        .collect();
    format!("{{r{leaves}}}").parse().unwrap()
}

/// Each of these takes minutes, or gigabytes, if it gets to the full tables.
#[test]
fn easy_questions_on_large_trees_need_no_large_table() {
    let engine = Engine::default().with_max_memory(40 << 20);
    let [a, b] = ["a", "b"].map(|mark| star(100_000, |leaf| format!("{mark}{leaf}")));
    let renamed = star(100_000, |leaf| {
        format!("{}{leaf}", if leaf % 30 == 0 { "c" } else { "a" })
    });
    let settled = |a: TreeRef<'_>, b: TreeRef<'_>| {
        let profile = engine.profile(a, b, None).unwrap();
        assert!(profile.plan.starts_with("bounds"), "{}", profile.plan);
        profile.distance
    };
    assert_eq!(settled(a.view(), b.view()), 100_000);
    assert_eq!(settled(a.view(), renamed.view()), 3333);
    assert_eq!(engine.within(a.view(), b.view(), 25_000), Ok(false));
    let free_renames = Costs::uniform(1.0, 1.0, 0.0).unwrap();
    assert_eq!(
        engine.distance_under(a.view(), b.view(), &common::weighted(&free_renames)),
        Ok(0.0)
    );
    let free_label = Costs::from_json(r#"{"labels": {"a1": {"insert": 0, "delete": 0}}}"#).unwrap();
    assert_eq!(
        engine.within_under(a.view(), a.view(), &common::weighted(&free_label), 0.0),
        Ok(true)
    );

    let (zigzag, node) = (
        trees::shaped(&mut Rng::with_seed(4), Shape::ZigZag, 100_001, 1),
        "{x}".parse::<Tree>().unwrap(),
    );
    assert_eq!(engine.distance(zigzag.view(), node.view()), Ok(100_001));
    assert_eq!(engine.distance(node.view(), zigzag.view()), Ok(100_001));

    let pattern = format!("{{p{}}}", "{k{v}}".repeat(50_000));
    let [document, pattern] = [format!("{{d{pattern}{}}}", "{x}".repeat(40)), pattern]
        .map(|text| text.parse::<Tree>().unwrap());
    let found = engine.search(pattern.view(), document.view(), 2).unwrap();
    assert_eq!(
        found.iter().map(|found| found.distance).collect::<Vec<_>>(),
        [0, 41]
    );
}

#[test]
fn many_scattered_edits_are_mapped_in_little_memory() {
    let (rng, engine) = (
        &mut Rng::with_seed(5),
        Engine::default().with_max_memory(6 << 20),
    );
    for shape in Shape::ALL {
        let a = trees::shaped(rng, shape, 10_000, 20);
        let b = trees::edited(rng, a.view(), 300, 20);
        let distance = engine.distance(b.view(), a.view()).unwrap();
        let edits = engine.mapping(a.view(), b.view()).unwrap();
        assert!(distance <= 300, "{shape:?}");
        assert_eq!(
            edits.iter().map(|edit| edit.cost).sum::<f64>(),
            distance as f64,
            "{shape:?}"
        );
    }
}

#[test]
fn a_rename_that_is_not_a_number_is_refused() {
    let [a, b] = ["{a{b}}", "{a{c}{d}}"].map(|text| text.parse::<Tree>().unwrap());
    let refused = rted::distance_with(a.view(), b.view(), |_| 1.0, |_| 1.0, |_, _| f64::NAN);
    assert!(
        matches!(refused, Err(Error::InvalidArgument(_))),
        "{refused:?}"
    );
}

/// Which of several equally cheap mappings comes out is released behaviour. Release 0.1.0 gives this digest.
#[test]
fn mappings_are_the_released_ones() {
    const MODELS: [&str; 4] = [
        "{}",
        r#"{"insert": 2, "rename": 2}"#,
        r#"{"labels": {"0": {"insert": 0}}}"#,
        "{}",
    ];
    let (rng, mut digest) = (&mut Rng::with_seed(6), 0u64);
    for round in 0..600 {
        let (most, labels) = ([20, 60, 300][round % 3], [1, 2, 5, 20, 1000][round % 5]);
        let a = trees::random(rng, most, labels);
        let b = match rng.bool() {
            true => trees::random(rng, most, labels),
            false => trees::edited(rng, a.view(), round % 31, labels),
        };
        let costs = Costs::from_json(MODELS[round % 4]).unwrap();
        for Edit { a, b, .. } in Engine::default()
            .weighted_mapping(a.view(), b.view(), &costs)
            .unwrap()
        {
            let [a, b] = [a, b].map(|node| node.map_or(0, |node| u64::from(node) + 1));
            digest = (digest ^ (a << 32 | b))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(23);
        }
    }
    assert_eq!(digest, 0xc4e6_4e79_49e0_7610);
}
