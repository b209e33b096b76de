//! Weighted costs, mappings and subtree search, against the oracle.

mod common;

use common::engines;
use common::oracle::{self, Prices};
use common::trees::{self, Shape};
use fastrand::Rng;
use rted::{Costs, Edit, Engine, Error, Heap, Operation, Tree, TreeRef};

fn close(x: f64, y: f64) -> bool {
    (x - y).abs() <= 1e-9 * y.abs().max(1e-3)
}

/// Each node once, order and ancestry kept, the right costs; and applying it to `a` gives `b`.
fn check_mapping(
    a: TreeRef<'_>,
    b: TreeRef<'_>,
    edits: &[Edit],
    prices: &Prices<'_>,
    distance: f64,
) {
    assert!(
        edits
            .iter()
            .filter_map(|edit| edit.a)
            .eq(0..a.size() as u32),
        "{a} {b}"
    );
    assert!(
        edits
            .iter()
            .filter_map(|edit| edit.b)
            .eq(0..b.size() as u32),
        "{a} {b}"
    );
    for edit in edits {
        let expected = match (
            edit.a.map(|v| a.label(v as usize)),
            edit.b.map(|w| b.label(w as usize)),
        ) {
            (Some(from), Some(to)) if from == to => (Operation::Keep, 0.0),
            (Some(from), Some(to)) => (Operation::Rename, prices.pair(from, to)),
            (Some(from), None) => (Operation::Delete, (prices.delete)(from)),
            (None, to) => (Operation::Insert, (prices.insert)(to.unwrap())),
        };
        assert_eq!((edit.operation, edit.cost), expected, "{a} {b}");
    }
    assert!(
        close(edits.iter().map(|edit| edit.cost).sum(), distance),
        "{a} {b}"
    );

    // `a` after its deletes is the forest that `b` is before its inserts.
    let remaining_sizes = |tree: TreeRef<'_>, node_of: fn(&Edit) -> Option<u32>| {
        let (mut mapped_before, mut sizes) = (vec![0], Vec::new());
        for (edit, node) in edits
            .iter()
            .filter_map(|edit| Some((edit, node_of(edit)? as usize)))
        {
            if edit.a.is_some() && edit.b.is_some() {
                sizes.push(sizes.len() + 1 - mapped_before[tree.leftmost_leaf(node)]);
            }
            mapped_before.push(sizes.len());
        }
        sizes
    };
    assert_eq!(
        remaining_sizes(a, |edit| edit.a),
        remaining_sizes(b, |edit| edit.b),
        "{a} {b}"
    );
}

fn check_weighted(a: &Tree, b: &Tree, costs: &Costs, prices: &Prices<'_>, expected: f64) {
    let (a, b) = (a.view(), b.view());
    let distance = rted::weighted_distance(a, b, costs).unwrap();
    assert!(
        close(distance, expected),
        "{distance} {expected} {a} {b} {costs:?}"
    );
    let edits = Engine::default().weighted_mapping(a, b, costs).unwrap();
    check_mapping(a, b, &edits, prices, distance);
    for engine in engines() {
        assert_eq!(
            engine.distance_under(a, b, &common::weighted(costs)),
            Ok(distance)
        );
        assert_eq!(engine.weighted_mapping(a, b, costs).unwrap(), edits);
        for k in [
            distance / 2.0,
            distance.next_down(),
            distance,
            distance.next_up(),
            2.0 * distance,
        ] {
            assert_eq!(
                engine.within_under(a, b, &common::weighted(costs), k),
                Ok(distance <= k),
                "{k} {a} {b} {costs:?}"
            );
        }
    }
}

fn random_pair(rng: &mut Rng, most: usize, labels: usize) -> (Tree, Tree) {
    let a = trees::random(rng, most, labels);
    let edits = rng.usize(..=most / 6 + 1);
    let b = if rng.bool() {
        trees::random(rng, most, labels)
    } else {
        trees::edited(rng, a.view(), edits, labels)
    };
    (a, b)
}

/// Small pairs meet every mapping; larger ones, which take more plans, meet the recursive formula.
fn for_pairs(
    rng: &mut Rng,
    labels: usize,
    mut check: impl FnMut(&mut Rng, &Tree, &Tree, fn(TreeRef<'_>, TreeRef<'_>, &Prices<'_>) -> f64),
) {
    for round in 0..660 {
        let is_small = round % 11 != 0;
        let (a, b) = random_pair(rng, if is_small { 7 } else { 60 }, labels);
        check(
            rng,
            &a,
            &b,
            if is_small {
                oracle::brute_force
            } else {
                oracle::weighted
            },
        );
    }
}

const COSTS: [f64; 10] = [
    0.0,
    0.1,
    0.25,
    0.5,
    1.0,
    1.0,
    2.0,
    7.0,
    1.0 / 3.0,
    std::f64::consts::E,
];

#[test]
fn uniform_costs() {
    for_pairs(&mut Rng::with_seed(1), 3, |rng, a, b, oracle| {
        let [insert, delete, rename] = [(); 3].map(|()| rng.choice(COSTS).unwrap());
        let prices = Prices {
            delete: &|_| delete,
            insert: &|_| insert,
            rename: &|_, _| rename,
        };
        check_weighted(
            a,
            b,
            &Costs::uniform(insert, delete, rename).unwrap(),
            &prices,
            oracle(a.view(), b.view(), &prices),
        );
    });
}

#[test]
fn costs_by_label() {
    for_pairs(&mut Rng::with_seed(2), 4, |rng, a, b, oracle| {
        let [
            insert,
            delete,
            rename,
            insert_0,
            delete_1,
            both_ways,
            forth,
            back,
        ] = [(); 8].map(|()| rng.choice(&COSTS[..8]).copied().unwrap());
        let json = format!(
            r#"{{"insert": {insert}, "delete": {delete}, "rename": {rename},
                "labels": {{"0": {{"insert": {insert_0}}}, "1": {{"delete": {delete_1}}}}},
                "renames": [["0", "1", {both_ways}], ["2", "3", {forth}], ["3", "2", {back}]]}}"#
        );
        let prices = Prices {
            delete: &|label| if label == "1" { delete_1 } else { delete },
            insert: &|label| if label == "0" { insert_0 } else { insert },
            rename: &|from, to| match (from, to) {
                ("0", "1") | ("1", "0") => both_ways,
                ("2", "3") => forth,
                ("3", "2") => back,
                _ => rename,
            },
        };
        check_weighted(
            a,
            b,
            &Costs::from_json(&json).unwrap(),
            &prices,
            oracle(a.view(), b.view(), &prices),
        );
    });
}

#[test]
fn levenshtein_renames() {
    let rename = oracle::by_spelling;
    let prices = Prices {
        rename: &rename,
        ..Prices::UNIT
    };
    let costs = Costs::from_json(r#"{"rename": "levenshtein"}"#).unwrap();
    for_pairs(&mut Rng::with_seed(3), 300, |_, a, b, oracle| {
        let expected = oracle(a.view(), b.view(), &prices);
        check_weighted(a, b, &costs, &prices, expected);
        let custom = rted::distance_with(a.view(), b.view(), |_| 1.0, |_| 1.0, rename);
        assert!(close(custom.unwrap(), expected));
    });
}

/// The tree with a word for each label. One node in `typos` gets a letter more, less or elsewhere.
fn spelled(rng: &mut Rng, tree: &Tree, typos: usize) -> Tree {
    let word = |label: &str| {
        let rng = &mut Rng::with_seed(rted::internal::tree::label_hash(label.as_bytes()));
        Vec::from_iter((0..rng.usize(1..9)).map(|_| rng.choice(['a', 'b', 'c', 'A', 'é']).unwrap()))
    };
    let mut text = String::new();
    for piece in tree.to_string().split('{').skip(1) {
        let label = piece.trim_end_matches('}');
        let mut word = word(label);
        let at = rng.usize(..word.len());
        match rng.usize(..3 * typos) {
            0 => word.insert(at, 'x'),
            1 => drop(word.remove(at)),
            2 => word.swap(0, at),
            _ => {}
        }
        text += &format!("{{{}{}", String::from_iter(word), &piece[label.len()..]);
    }
    text.parse().unwrap()
}

/// Near pairs take the band, which bounds renames before it prices them, and limits meet the cheapest renames.
#[test]
fn typos_in_similar_trees() {
    let rng = &mut Rng::with_seed(11);
    for round in 0..150 {
        let (insert, delete) = [(1.0, 1.0), (0.3, 2.0), (0.1, 0.2)][round % 3];
        let mut costs = Costs::uniform(insert, delete, 1.0)
            .unwrap()
            .with_levenshtein();
        let has_own = round % 5 == 0;
        if has_own {
            costs = costs.with_labels([("a", 0.0, 3.0)]).unwrap();
            costs = costs.with_renames([("b", "c", 0.0)]).unwrap();
        }
        let prices = Prices {
            insert: &|label| if has_own && label == "a" { 0.0 } else { insert },
            delete: &|label| if has_own && label == "a" { 3.0 } else { delete },
            rename: &|from, to| match (from, to) {
                ("b", "c") | ("c", "b") if has_own => 0.0,
                _ => oracle::by_spelling(from, to),
            },
        };
        let (labels, most) = ([4, 1000][round % 2], if round % 7 == 0 { 70 } else { 25 });
        let a = trees::random(rng, most, labels);
        let b = trees::edited(rng, a.view(), round / 2 % 4, labels);
        let [a, b] =
            [(a, 1000), (b, 1 + round % 8)].map(|(tree, typos)| spelled(rng, &tree, typos));
        let expected = oracle::weighted(a.view(), b.view(), &prices);
        check_weighted(&a, &b, &costs, &prices, expected);
    }
}

#[test]
fn a_band_asks_for_few_of_its_renames() {
    let record = |rows: &mut dyn Iterator<Item = usize>, mark: &str| {
        let leaves = rows.map(|row| format!("{{{row}{}}}", if row % 100 == 1 { mark } else { "" }));
        format!("{{r{}}}", String::from_iter(leaves))
            .parse::<Tree>()
            .unwrap()
    };
    let kept = Vec::from_iter((0..5000).filter(|row| row % 50 != 25));
    let (a, b) = (
        record(&mut (0..5000), ""),
        record(&mut kept.iter().copied(), "!"),
    );
    let mut asked = 0;
    let rename = |from: &str, to: &str| {
        asked += 1;
        oracle::by_spelling(from, to)
    };
    let distance = rted::distance_with(&a, &b, |_| 1.0, |_| 1.0, rename).unwrap();
    let typos = (1..5000usize)
        .step_by(100)
        .map(|row| 1.0 / f64::from(row.ilog10() + 2));
    assert!(close(
        distance,
        (5000 - kept.len()) as f64 + typos.sum::<f64>()
    ));
    assert!(asked < 5000 * (5000 - kept.len()), "{asked}");
}

#[test]
fn gains_around_every_lane_edge() {
    let rng = &mut Rng::with_seed(4);
    for edge in [1u64 << 8, 1 << 16, 1 << 32] {
        for nodes in 14..=18 {
            // With one label, every node of the smaller tree can gain `edge / 16`.
            let (insert, delete) = (1.0, (edge / 16 - 1) as f64);
            let prices = Prices {
                delete: &|_| delete,
                insert: &|_| insert,
                rename: &|_, _| 1.0,
            };
            for shape in Shape::ALL {
                let a = trees::shaped(rng, shape, nodes, 1);
                let b: Tree = format!("{{x{{y}}{a}{{z}}}}").parse().unwrap();
                let expected = oracle::weighted(a.view(), b.view(), &prices);
                check_weighted(
                    &a,
                    &b,
                    &Costs::uniform(insert, delete, 1.0).unwrap(),
                    &prices,
                    expected,
                );
            }
        }
    }
}

#[test]
fn unequal_costs_survive_a_strategy_that_swaps_the_trees() {
    let rng = &mut Rng::with_seed(5);
    let costs = Costs::from_json(r#"{"insert": 0.1, "delete": 3, "labels": {"0": {"insert": 2}}}"#)
        .unwrap();
    let prices = Prices {
        delete: &|_| 3.0,
        insert: &|label| if label == "0" { 2.0 } else { 0.1 },
        ..Prices::UNIT
    };
    let (small, large) = (
        trees::shaped(rng, Shape::ZigZag, 51, 4),
        trees::shaped(rng, Shape::ZigZag, 91, 4),
    );
    for (a, b) in [(&small, &large), (&large, &small)] {
        check_weighted(
            a,
            b,
            &costs,
            &prices,
            oracle::weighted(a.view(), b.view(), &prices),
        );
    }
}

#[test]
fn decimal_costs_add_up_exactly() {
    let (a, b): (Tree, Tree) = ("{p}".parse().unwrap(), "{q{r}}".parse().unwrap());
    let distance = |insert, delete, rename| {
        rted::weighted_distance(a.view(), b.view(), &Costs::uniform(insert, delete, rename)?)
    };
    assert_eq!(distance(0.1, 1.0, 0.5), Ok(0.6));
    assert_eq!(distance(0.1, 0.1, 1e300), Ok(0.3));
    assert_eq!(distance(0.0, 0.0, 1.0), Ok(0.0));
    assert_eq!(
        distance(1e-30, 1e-30, 1e-30).map(|distance| close(distance * 1e30, 2.0)),
        Ok(true)
    );
    assert!(matches!(
        distance(1.0, 1e300, 1.0),
        Err(Error::InvalidArgument(_))
    ));
}

#[test]
fn bad_costs_name_their_key() {
    for (json, key) in [
        (r#"{"insrt": 1}"#, "insrt"),
        (r#"{"delete": -1}"#, "delete"),
        (r#"{"delete": 1e999}"#, "delete"),
        (r#"{"insert": "1"}"#, "insert"),
        (r#"{"rename": "jaro"}"#, "rename"),
        (r#"{"labels": {"P": {"rename": 1}}}"#, "labels.P"),
        (r#"{"labels": {"P": {"insert": null}}}"#, "labels.P.insert"),
        (r#"{"renames": [["a", "b", 1], ["a", "b"]]}"#, "renames[1]"),
        (
            r#"{"renames": [["a", "b", 1], ["a", "b", 2]]}"#,
            "renames[1]",
        ),
        ("[]", "costs"),
    ] {
        let Err(Error::InvalidArgument(message)) = Costs::from_json(json) else {
            panic!("{json} was accepted")
        };
        assert!(message.contains(&format!("\"{key}\"")), "{message}");
    }
}

/// Large enough for several vectors of gains and several blocks of tables.
#[test]
fn documents_whose_twigs_are_folded() {
    let rng = &mut Rng::with_seed(10);
    for round in 0..36 {
        let labels = [2, 6, 60][round % 3];
        let other = [Shape::Document, Shape::Bushy, Shape::Binary, Shape::Star][round % 4];
        let [a, b] = [Shape::Document, other].map(|shape| {
            let nodes = rng.usize(40..170);
            trees::shaped(rng, shape, nodes, labels)
        });
        let [insert, delete, rename] = [
            [1.0; 3],
            [2.0, 3.0, 4.0],
            [1.0, 1.0, 3.0],
            [0.5, 70_000.0, 0.1],
            [1.0, 2.0, 0.0],
        ][round % 5];
        let prices = Prices {
            insert: &|_| insert,
            delete: &|_| delete,
            rename: &|_, _| rename,
        };
        let expected = oracle::weighted(a.view(), b.view(), &prices);
        check_weighted(
            &a,
            &b,
            &Costs::uniform(insert, delete, rename).unwrap(),
            &prices,
            expected,
        );
    }
}

#[test]
fn a_large_pattern_finds_its_near_copies() {
    let rng = &mut Rng::with_seed(11);
    for shape in [Shape::Chain, Shape::Star, Shape::Document] {
        let pattern = trees::shaped(rng, shape, 520, 5);
        let copies =
            [40, 3, 0].map(|edits| trees::edited(rng, pattern.view(), edits, 5).to_string());
        let document: Tree = format!("{{r{}}}", copies.concat()).parse().unwrap();
        let (pattern, document) = (pattern.view(), document.view());
        // The distance itself is held to the oracle elsewhere.
        let distance = |node| {
            Engine::default()
                .distance(pattern, document.subtree(node, &Heap).unwrap().view())
                .unwrap()
        };
        let mut all: Vec<_> = (0..document.size())
            .map(|node| (distance(node), node))
            .collect();
        all.sort_unstable();
        for count in [1, 4, 70] {
            let found = Engine::default().search(pattern, document, count).unwrap();
            assert!(
                found
                    .iter()
                    .map(|found| (found.distance, found.node))
                    .eq(all[..count].iter().copied()),
                "{shape:?} {count}"
            );
        }
    }
}

#[test]
fn unit_mappings() {
    let rng = &mut Rng::with_seed(6);
    for round in 0..1500 {
        let (a, b) = random_pair(
            rng,
            if round % 15 == 0 { 130 } else { 25 },
            [1, 3, 40][round % 7 % 3],
        );
        let (a, b) = (a.view(), b.view());
        let edits = Engine::default().mapping(a, b).unwrap();
        check_mapping(a, b, &edits, &Prices::UNIT, oracle::tabulated(a, b) as f64);
        for engine in engines() {
            assert_eq!(engine.mapping(a, b).unwrap(), edits);
            // A tight limit forces other plans, but never another mapping.
            match engine.with_max_memory(60_000).mapping(a, b) {
                Err(Error::MemoryLimit { .. }) => {}
                tight => assert_eq!(tight.unwrap(), edits),
            }
        }
    }
}

#[test]
fn mappings_of_large_near_pairs_need_little_memory() {
    let rng = &mut Rng::with_seed(7);
    let engine = Engine::default().with_max_memory(12 << 20);
    let costs = Costs::from_json(r#"{"labels": {"0": {"delete": 2}}}"#).unwrap();
    let prices = Prices {
        delete: &|label| if label == "0" { 2.0 } else { 1.0 },
        ..Prices::UNIT
    };
    for (shape, labels) in Shape::ALL.into_iter().zip([1, 100_000].into_iter().cycle()) {
        let a = trees::shaped(rng, shape, 10_000, labels);
        let b = trees::edited(rng, a.view(), 6, labels);
        let (a, b) = (a.view(), b.view());
        check_mapping(
            a,
            b,
            &engine.mapping(a, b).unwrap(),
            &Prices::UNIT,
            engine.distance(a, b).unwrap() as f64,
        );
        check_mapping(
            a,
            b,
            &engine.weighted_mapping(a, b, &costs).unwrap(),
            &prices,
            engine
                .distance_under(a, b, &common::weighted(&costs))
                .unwrap(),
        );
    }
}

#[test]
fn search_finds_the_nearest_subtrees() {
    let rng = &mut Rng::with_seed(8);
    for round in 0..90 {
        let labels = [1, 3, 30][round % 3];
        let pattern = trees::random(rng, 10, labels);
        let document = if round % 10 == 0 {
            trees::shaped(rng, Shape::Bushy, 1500, labels)
        } else {
            trees::random(rng, 60, labels)
        };
        let (pattern, document) = (pattern.view(), document.view());
        let distance =
            |node| oracle::tabulated(pattern, document.subtree(node, &Heap).unwrap().view());
        let mut all: Vec<_> = (0..document.size())
            .map(|node| (distance(node), node))
            .collect();
        all.sort_unstable();
        for (engine, count) in
            engines().flat_map(|engine| [0, 1, 5, 40, 10_000].map(|count| (engine, count)))
        {
            let found = engine.search(pattern, document, count).unwrap();
            assert!(
                found
                    .iter()
                    .map(|found| (found.distance, found.node))
                    .eq(all.iter().copied().take(count)),
                "{pattern} {document} {count}"
            );
        }
    }
}

#[test]
fn search_memory_does_not_grow_with_the_document() {
    let rng = &mut Rng::with_seed(9);
    let pattern = trees::shaped(rng, Shape::Bushy, 12, 5);
    let document = trees::shaped(rng, Shape::Bushy, 200_000, 5);
    let found = Engine::default()
        .with_max_memory(400_000)
        .search(pattern.view(), document.view(), 10)
        .unwrap();
    assert_eq!(found.len(), 10);
}
