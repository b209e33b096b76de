//! The unit-cost distance, its bounded forms and the five strategies, against the oracle.

mod common;

use std::cell::Cell;
use std::collections::HashMap;

use common::trees::{self, Shape};
use common::{Impatient, engines, oracle};
use fastrand::Rng;
use rted::internal::tree::label_hash;
use rted::internal::{Backend, Strategy};
use rted::{Engine, Error, Tree};

fn check(a: &Tree, b: &Tree, d: usize) {
    for engine in engines() {
        for (a, b) in [(a.view(), b.view()), (b.view(), a.view())] {
            assert_eq!(engine.distance(a, b), Ok(d), "{a} {b}");
            for k in [d / 2, d.saturating_sub(1), d, d + 1, 3 * d] {
                assert_eq!(engine.within(a, b, k), Ok(d <= k), "{a} {b} {k}");
                assert_eq!(
                    engine.distance_up_to(a, b, &rted::Measure::Ordered, k as f64),
                    Ok((d <= k).then_some(d as f64)),
                    "{a} {b} {k}"
                );
            }
        }
    }
}

#[test]
fn says_which_back_ends_cannot_run() {
    for backend in Backend::ALL
        .iter()
        .filter(|backend| !backend.is_available())
    {
        // Written past the test harness, which would hide `eprintln!`.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: this CPU lacks {}\n", backend.name()).as_bytes(),
        )
        .unwrap();
    }
    assert!(Backend::Baseline.is_available() && Backend::best().is_available());
}

#[test]
fn the_oracles_agree() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..300 {
        let (a, b) = (trees::random(rng, 7, 3), trees::random(rng, 7, 3));
        let (a, b) = (a.view(), b.view());
        assert_eq!(
            oracle::distance(a, b),
            oracle::brute_force(a, b, &oracle::Prices::UNIT) as usize
        );
        assert_eq!(oracle::distance(a, b), oracle::tabulated(a, b));
    }
}

#[test]
fn small_pairs() {
    let rng = &mut Rng::with_seed(2);
    for round in 0..3000 {
        let labels = [1, 2, 4, 50][round % 4];
        let a = trees::random(rng, 20, labels);
        let b = if rng.bool() {
            trees::random(rng, 20, labels)
        } else {
            trees::edited(rng, a.view(), round % 9, labels)
        };
        check(&a, &b, oracle::distance(a.view(), b.view()));
    }
}

#[test]
fn near_pairs_that_take_the_band() {
    let rng = &mut Rng::with_seed(3);
    let mut bands = 0;
    for round in 0..120 {
        let labels = [1, 2, 30][round % 3];
        let a = trees::random(rng, [110, 400][usize::from(round % 4 == 0)], labels);
        let b = trees::edited(rng, a.view(), round % 25, labels);
        check(&a, &b, oracle::tabulated(a.view(), b.view()));
        bands += usize::from(
            Engine::default()
                .profile(a.view(), b.view(), None)
                .unwrap()
                .plan
                .starts_with("band"),
        );
    }
    assert!(bands > 0);
}

/// A gain fills 8 bits at 127 nodes if all labels are equal, and at 255 if none are.
#[test]
fn sizes_around_the_8_bit_edge() {
    let rng = &mut Rng::with_seed(4);
    for nodes in [126, 127, 128, 129, 253, 254, 255, 256, 257] {
        for labels in [1, 1_000_000] {
            let shape = rng
                .choice([Shape::Star, Shape::Chain, Shape::LeftBranch, Shape::Binary])
                .unwrap();
            let (a, b) = (
                trees::shaped(rng, shape, nodes, labels),
                trees::shaped(rng, shape, nodes + 2, labels),
            );
            let d = oracle::tabulated(a.view(), b.view());
            check(&a, &b, d);
            for engine in engines() {
                for strategy in [Strategy::ZhangLeft, Strategy::KleinHeavy] {
                    assert_eq!(
                        engine
                            .profile(a.view(), b.view(), Some(strategy))
                            .unwrap()
                            .distance,
                        d
                    );
                }
            }
        }
    }
}

/// Renames to new labels cost just their number. Too many for the greedy search, they take the band.
#[test]
fn sizes_around_the_16_bit_edge() {
    for nodes in [32_799, 32_800, 32_801, 32_802] {
        let star = |mark: &str| {
            let leaf = |at: usize| {
                if at.is_multiple_of(500) || at == nodes - 2 {
                    format!("{{{mark}}}")
                } else {
                    format!("{{{at}}}")
                }
            };
            format!("{{r{}}}", (0..nodes - 1).map(leaf).collect::<String>())
                .parse::<Tree>()
                .unwrap()
        };
        let (a, b) = (star("x"), star("y"));
        let renamed = (0..nodes)
            .filter(|&node| a.view().label(node) == "x")
            .count();
        for engine in engines() {
            assert_eq!(engine.distance(a.view(), b.view()), Ok(renamed));
        }
    }
}

#[test]
fn every_strategy_is_exact_and_does_what_the_formula_says() {
    let rng = &mut Rng::with_seed(5);
    for round in 0..200 {
        let (a, b) = (
            trees::random(rng, 40, 1 + round % 5),
            trees::random(rng, 40, 1 + round % 5),
        );
        let (a, b) = (a.view(), b.view());
        let d = oracle::distance(a, b);
        let least = Engine::default().subproblems(a, b, Strategy::Rted).unwrap();
        for strategy in Strategy::ALL {
            let formula = Engine::default().subproblems(a, b, strategy).unwrap();
            assert!(least <= formula, "{strategy} {a} {b}");
            for engine in engines() {
                let profile = engine.profile(a, b, Some(strategy)).unwrap();
                assert_eq!(
                    (profile.distance, profile.subproblems.into()),
                    (d, formula),
                    "{strategy} {a} {b}"
                );
            }
        }
    }
}

/// Figure 5 of the paper, by plain recursion.
fn cost_formula(
    trees: [rted::TreeRef<'_>; 2],
    roots: [usize; 2],
    known: &mut HashMap<[usize; 2], usize>,
) -> usize {
    fn beside(tree: rted::TreeRef<'_>, mut node: usize, path: usize) -> Vec<usize> {
        let mut subtrees = Vec::new();
        while tree.subtree_size(node) > 1 {
            let mut children: Vec<usize> = tree.children_reversed(node).collect();
            let heaviest = (0..children.len())
                .rev()
                .max_by_key(|&at| tree.subtree_size(children[at]))
                .unwrap();
            node = children.remove([children.len() - 1, 0, heaviest][path]);
            subtrees.extend(children);
        }
        subtrees
    }
    fn subforests(tree: rted::TreeRef<'_>, node: usize, path: usize) -> usize {
        let size = tree.subtree_size(node);
        if path == 2 {
            return size * (size + 3) / 2
                - (tree.leftmost_leaf(node)..=node)
                    .map(|v| tree.subtree_size(v))
                    .sum::<usize>();
        }
        size + beside(tree, node, path)
            .into_iter()
            .map(|v| subforests(tree, v, path))
            .sum::<usize>()
    }
    if let Some(&cost) = known.get(&roots) {
        return cost;
    }
    let mut least = usize::MAX;
    for (cut, path) in (0..6).map(|choice| (choice / 3, choice % 3)) {
        let mut cost =
            trees[cut].subtree_size(roots[cut]) * subforests(trees[1 - cut], roots[1 - cut], path);
        for subtree in beside(trees[cut], roots[cut], path) {
            let mut roots = roots;
            roots[cut] = subtree;
            cost += cost_formula(trees, roots, known);
        }
        least = least.min(cost);
    }
    known.insert(roots, least);
    least
}

#[test]
fn rted_counts_the_optimum() {
    let (f, g): (Tree, Tree) = ("{3{1}{2}}".parse().unwrap(), "{2{1}}".parse().unwrap());
    assert_eq!(
        Engine::default().subproblems(f.view(), g.view(), Strategy::Rted),
        Ok(8),
        "the paper's Example 4"
    );
    let rng = &mut Rng::with_seed(6);
    for _ in 0..100 {
        let (a, b) = (trees::random(rng, 30, 1), trees::random(rng, 30, 1));
        let (a, b) = (a.view(), b.view());
        let optimum = cost_formula([a, b], [a.root(), b.root()], &mut HashMap::new());
        assert_eq!(
            Engine::default().subproblems(a, b, Strategy::Rted),
            Ok(optimum as u128),
            "{a} {b}"
        );
    }
}

#[test]
fn bad_shapes_get_a_searched_strategy() {
    let rng = &mut Rng::with_seed(7);
    let a = trees::shaped(rng, Shape::ZigZag, 151, 20);
    for shape in [Shape::ZigZag, Shape::Deep] {
        let b = trees::shaped(rng, shape, 141, 20);
        check(&a, &b, oracle::tabulated(a.view(), b.view()));
    }
    let b = trees::shaped(rng, Shape::ZigZag, 301, 20);
    let plan = Engine::default()
        .profile(a.view(), b.view(), None)
        .unwrap()
        .plan;
    assert!(plan.starts_with("rted"), "{plan}");
}

/// Long labels also share their last bytes, which are all that a dictionary's key holds.
#[test]
fn labels_with_equal_tags_differ() {
    for length in [0, 11, 12, 13, 40] {
        let mut seen = HashMap::new();
        let tag = |label: &str| label_hash(label.as_bytes()) >> 48;
        let (x, y) = (1000..)
            .map(|n| format!("{n}{}", "-".repeat(length)))
            .find_map(|y| Some((seen.insert(tag(&y), y.clone())?, y)))
            .unwrap();
        let tree = |label: &str| {
            format!("{{r{{{label}}}{{s{{{label}}}}}}}")
                .parse::<Tree>()
                .unwrap()
        };
        let (a, b) = (tree(&x), tree(&y));
        assert_eq!(a.view().tag(0), b.view().tag(0));
        check(&a, &b, 2);
    }
}

#[test]
fn labels_that_differ_in_one_byte_or_in_length_differ() {
    for length in 1..20 {
        let plain = "a".repeat(length);
        let changed = (0..length).map(|at| format!("{}b{}", &plain[..at], &plain[at + 1..]));
        let others: String = changed
            .chain([plain[1..].to_owned(), format!("{plain}a")])
            .map(|label| format!("{{{label}}}"))
            .collect();
        let (a, b): (Tree, Tree) = (
            format!("{{{plain}}}").parse().unwrap(),
            format!("{{x{others}}}").parse().unwrap(),
        );
        check(&a, &b, length + 3);
    }
}

/// More labels than there are tags, and too many edits for the bounds to settle.
#[test]
fn a_large_dictionary() {
    let star = |every: usize| {
        let leaves: String = (0..70_000)
            .map(|at| format!("{{{}}}", if at % every == 0 { every } else { at + 100_000 }))
            .collect();
        format!("{{r{leaves}{{{every}}}}}").parse::<Tree>().unwrap()
    };
    assert_eq!(
        Engine::default().distance(star(1000).view(), star(2000).view()),
        Ok(71)
    );
}

#[test]
fn large_near_pairs_need_little_memory() {
    let rng = &mut Rng::with_seed(8);
    for shape in Shape::ALL {
        for labels in [1, 20] {
            let a = trees::shaped(rng, shape, 20_000, labels);
            let b = trees::edited(rng, a.view(), 6, labels);
            let engine = Engine::default().with_max_memory(8 << 20);
            let d = engine.distance(a.view(), b.view()).unwrap();
            assert!(
                d <= 6 && engine.within(b.view(), a.view(), d) == Ok(true),
                "{shape:?}"
            );
            assert!(
                d == 0 || engine.within(b.view(), a.view(), d - 1) == Ok(false),
                "{shape:?}"
            );
        }
    }
}

#[test]
fn the_memory_that_a_refusal_names_is_enough() {
    let rng = &mut Rng::with_seed(9);
    for shapes in [
        [Shape::ZigZag; 2],
        [Shape::Bushy; 2],
        [Shape::LeftBranch, Shape::RightBranch],
    ] {
        let [a, b] = shapes.map(|shape| trees::shaped(rng, shape, 400, 20));
        let (a, b) = (a.view(), b.view());
        let Err(Error::MemoryLimit { needed, .. }) =
            Engine::default().with_max_memory(70_000).distance(a, b)
        else {
            panic!("{shapes:?} should not fit");
        };
        assert_eq!(
            Engine::default()
                .with_max_memory(needed as usize)
                .distance(a, b),
            Engine::default().distance(a, b)
        );
    }
}

#[test]
fn a_host_can_cancel() {
    let rng = &mut Rng::with_seed(10);
    for shape in Shape::ALL {
        let [a, b] = [(); 2].map(|()| trees::shaped(rng, shape, 6000, 20));
        assert_eq!(
            Engine::new(&Impatient(Cell::new(12))).distance(a.view(), b.view()),
            Err(Error::Cancelled),
            "{shape:?}"
        );
    }
}
