//! Fragments and clones, against plain oracles that follow the rules word for word.

mod common;

use std::collections::{BTreeMap, BTreeSet};

use common::trees::{self, Shape};
use common::{Impatient, oracle};
use fastrand::Rng;
use rted::internal::index::{Lookup, keys};
use rted::{
    CloneOptions, Controls, Engine, Error, Fragment, Heap, Prepared, Tree, TreeRef, Workers,
};

fn subtrees(tree: TreeRef<'_>) -> impl Iterator<Item = Tree> {
    (0..tree.size()).map(move |node| tree.subtree(node, &Heap).unwrap())
}

fn text(tree: &Tree) -> String {
    rted::internal::format::bracket::print(tree.view(), &Heap).unwrap()
}

/// A subtree of `tree`, edited a little.
fn pattern_from(rng: &mut Rng, tree: TreeRef<'_>, labels: usize) -> Tree {
    let (part, edits) = (rng.usize(..tree.size()), rng.usize(..4));
    let part = tree.subtree(part, &Heap).unwrap();
    trees::edited(rng, part.view(), edits, labels)
}

#[test]
fn a_document_contains_a_pattern_just_if_a_subtree_is_near() {
    let (mut rng, mut answers) = (Rng::with_seed(1), [0; 2]);
    for round in 0..600 {
        let labels = [2, 8, 1000][round % 3];
        let (document, other) = (
            trees::random(&mut rng, 60, labels),
            trees::random(&mut rng, 30, labels),
        );
        let source = if round % 4 == 0 { &other } else { &document };
        let pattern = pattern_from(&mut rng, source.view(), labels);
        let distances =
            subtrees(document.view()).map(|t| oracle::distance(pattern.view(), t.view()));
        let (least, prepared) = (distances.min().unwrap(), Prepared::new(pattern.view()));
        for (engine, k) in common::engines().flat_map(|e| (0..least + 3).map(move |k| (e, k))) {
            assert_eq!(
                engine.contains(document.view(), &pattern, k),
                Ok(k >= least)
            );
            assert_eq!(
                engine.contains(document.view(), &prepared, k),
                Ok(k >= least)
            );
            answers[usize::from(k >= least)] += 1;
        }
    }
    assert!(answers.iter().all(|&count| count > 500), "{answers:?}");
}

#[test]
fn a_lookup_loses_no_document_whose_labels_are_sampled() {
    let (mut rng, mut refused) = (Rng::with_seed(2), 0);
    for nodes in [30, 300, 2047, 2048, 2049, 3000, 4097, 20_000] {
        let [document, other] =
            [nodes, 100].map(|nodes| trees::shaped(&mut rng, Shape::Bushy, nodes, 1_000_000));
        let stored = [&document, &other].map(|tree| keys(tree.view(), &Heap).unwrap());
        for round in 0..40 {
            let pattern = match round {
                0 => document.clone(),
                _ => pattern_from(&mut rng, document.view(), 1_000_000),
            };
            let lookup = Lookup::containing(pattern.view(), 3, None, &Heap).unwrap();
            let [has_it, has_other] = stored.each_ref().map(|stored| {
                let present = lookup.keys.iter().map(|key| stored.contains(key));
                present.clone().any(|is_present| is_present) && lookup.rule.admits(present)
            });
            assert!(has_it, "{nodes} {round}");
            refused += usize::from(!has_other);
        }
    }
    assert!(refused > 40, "{refused}");
}

fn is_inside(inner: Fragment, outer: Fragment) -> bool {
    inner != outer
        && inner.tree == outer.tree
        && outer.first_node <= inner.first_node
        && inner.last_node <= outer.last_node
}

fn fragment(trees: &[TreeRef<'_>], tree: usize, roots: [usize; 2]) -> Fragment {
    Fragment {
        tree,
        first_node: trees[tree].leftmost_leaf(roots[0]),
        last_node: roots[1],
    }
}

/// The sets of subtrees that matches connect.
fn plain_groups(trees: &[TreeRef<'_>], options: CloneOptions) -> Vec<Vec<Fragment>> {
    let all: Vec<(Fragment, Tree)> = (0..trees.len())
        .flat_map(|at| (0..).zip(subtrees(trees[at])).map(move |each| (at, each)))
        .map(|(at, (node, copy))| (fragment(trees, at, [node; 2]), copy))
        .filter(|(_, copy)| copy.view().size() >= options.min_size)
        .collect();
    let mut names: Vec<usize> = (0..all.len()).collect();
    for (i, (a, a_tree)) in all.iter().enumerate() {
        for (j, (b, b_tree)) in all[..i].iter().enumerate() {
            let sizes = [a_tree, b_tree].map(|tree| tree.view().size());
            let is_near = |edits: usize| {
                (1.0 - edits as f64 / sizes[0].max(sizes[1]) as f64).max(0.0) >= options.similarity
            };
            let (old, new) = (names[i], names[j]);
            if old != new
                && !(is_inside(*a, *b) || is_inside(*b, *a))
                && is_near(sizes[0].abs_diff(sizes[1]))
                && is_near(rted::distance(a_tree, b_tree).unwrap())
            {
                (names.iter_mut().filter(|name| **name == old)).for_each(|name| *name = new);
            }
        }
    }
    let mut groups = BTreeMap::<usize, Vec<Fragment>>::new();
    (names.iter().zip(&all)).for_each(|(&name, each)| groups.entry(name).or_default().push(each.0));
    groups.into_values().filter(|all| all.len() > 1).collect()
}

/// Each run with all its places, if they do not overlap and cannot all be made longer.
fn plain_runs(trees: &[TreeRef<'_>], min_size: usize) -> Vec<Vec<Fragment>> {
    let mut places = BTreeMap::<Vec<String>, Vec<(Fragment, [Option<String>; 2])>>::new();
    for (at, &tree) in trees.iter().enumerate() {
        let copies: Vec<String> = subtrees(tree).map(|each| text(&each)).collect();
        for parent in 0..tree.size() {
            let mut children: Vec<usize> = tree.children_reversed(parent).collect();
            children.reverse();
            let copy = |place: usize| Some(copies[*children.get(place)?].clone());
            for last in 0..children.len() {
                for first in 0..last {
                    let run = fragment(trees, at, [children[first], children[last]]);
                    let around = [copy(first.wrapping_sub(1)), copy(last + 1)];
                    let siblings = (first..=last).flat_map(copy).collect();
                    places.entry(siblings).or_default().push((run, around));
                }
            }
        }
    }
    let groups = places.into_values().filter_map(|all| {
        let can_grow = |side: usize| {
            let next = &all[0].1[side];
            next.is_some() && all.iter().all(|place| place.1[side] == *next)
        };
        let runs = Vec::from_iter(BTreeSet::from_iter(all.iter().map(|place| place.0)));
        let overlap =
            |two: &[Fragment]| two[0].tree == two[1].tree && two[1].first_node <= two[0].last_node;
        let is_group = runs.len() > 1
            && runs[0].last_node + 1 - runs[0].first_node >= min_size
            && !(can_grow(0) || can_grow(1) || runs.windows(2).any(overlap));
        is_group.then_some(runs)
    });
    groups.collect()
}

fn plain_clones(trees: &[TreeRef<'_>], options: CloneOptions) -> Vec<Vec<Fragment>> {
    let mut groups = plain_groups(trees, options);
    let matched = groups.concat();
    for group in &mut groups {
        let all = group.clone();
        group.retain(|&member| !all.iter().any(|&other| is_inside(member, other)));
        group.sort();
    }
    if options.runs {
        groups.extend(plain_runs(trees, options.min_size));
    }
    let is_covered = |&member: &Fragment| matched.iter().any(|&other| is_inside(member, other));
    groups.retain(|group| !group.iter().all(is_covered));
    groups.sort_by_key(|group| {
        let nodes = group.iter().map(|one| one.last_node + 1 - one.first_node);
        (std::cmp::Reverse(nodes.sum::<usize>()), group.clone())
    });
    groups
}

/// Checks each back end and several threads, and gives the groups.
fn checked(trees: &[Tree], similarity: f64, min_size: usize) -> Vec<Vec<Fragment>> {
    let views: Vec<_> = trees.iter().map(Tree::view).collect();
    let options = CloneOptions {
        similarity,
        min_size,
        runs: min_size != 7,
    };
    let expected = plain_clones(&views, options);
    let of_threads = Workers::new(3, Controls::new()).clones(&views, options);
    let of_engines = common::engines().map(|engine| engine.clones(&views, options));
    for found in of_engines.chain([of_threads]) {
        assert_eq!(found.unwrap(), expected, "{options:?}");
    }
    expected
}

#[test]
fn clones_are_those_of_the_rules() {
    let (mut rng, mut subtree_groups, mut run_groups) = (Rng::with_seed(3), 0, 0);
    for round in 0..250 {
        let labels = [1, 3, 50][round % 3];
        let parts: Vec<_> =
            (trees::collection(&mut rng, 10, 16, labels).iter().map(text)).collect();
        let mut document = |_| {
            let children: String = (0..rng.usize(1..9))
                .map(|_| &parts[rng.usize(..=round % 10)][..])
                .collect();
            let tree: Tree = format!("{{r{children}}}").parse().unwrap();
            let edits = rng.usize(..3);
            trees::edited(&mut rng, tree.view(), edits, labels)
        };
        let documents: Vec<Tree> = (0..round % 5).map(&mut document).collect();
        let similarity = [0.0, 0.5, 0.7, 0.8, 0.9, 0.95, 1.0][round % 7];
        for group in checked(&documents, similarity, 1 + round % 11) {
            let Fragment {
                tree,
                first_node,
                last_node,
            } = group[0];
            let is_subtree = documents[tree].view().leftmost_leaf(last_node) == first_node;
            *(if is_subtree {
                &mut subtree_groups
            } else {
                &mut run_groups
            }) += 1;
        }
    }
    assert!(
        subtree_groups > 200 && run_groups > 30,
        "{subtree_groups} {run_groups}"
    );
}

/// These nest so closely that a stretch has several classes.
#[test]
fn clones_in_deep_trees_are_those_of_the_rules() {
    let (mut rng, mut groups) = (Rng::with_seed(4), 0);
    for round in 0..36 {
        let shape = [Shape::Chain, Shape::Chain, Shape::LeftBranch][round % 3];
        let (labels, nodes) = ([1, 3, 1000, 1000][round % 4], rng.usize(130..190));
        let model = trees::shaped(&mut rng, shape, nodes, labels);
        let mut deep = vec![model.clone()];
        for _ in 0..1 + round % 2 {
            let (root, edits) = (nodes - rng.usize(1..25), rng.usize(..22));
            let part = model.view().subtree(root, &Heap).unwrap();
            deep.push(trees::edited(&mut rng, part.view(), edits, labels));
        }
        if round % 5 == 0 {
            let all: String = deep.iter().map(text).collect();
            deep = vec![format!("{{r{all}}}").parse().unwrap()];
        }
        let similarity = [0.85, 0.9, 0.93, 0.97, 0.995][round / 2 % 5];
        groups += checked(&deep, similarity, [7, 90][round / 4 % 2]).len();
    }
    assert!(groups > 25, "{groups}");
}

/// A host is polled for about every so much work.
fn polls(trees: &[Tree]) -> usize {
    let (host, views) = (Impatient(usize::MAX.into()), trees.iter().map(Tree::view));
    (Engine::new(&host).clones(&views.collect::<Vec<_>>(), CloneOptions::default())).unwrap();
    usize::MAX - host.0.get()
}

#[test]
fn chains_copies_and_wide_trees_take_about_linear_work() {
    let chain = |labels: &dyn Fn(usize) -> usize, nodes: usize| -> Tree {
        let down: String = (0..nodes).map(|at| format!("{{{}", labels(at))).collect();
        (down + &"}".repeat(nodes)).parse().unwrap()
    };
    let record = |id: usize| format!("{{r{{{id}}}{}}}", "{a{b}{c}}".repeat(12));
    let star = |children: String| -> Tree { format!("{{top{children}}}").parse().unwrap() };
    type OfSize<'a> = &'a dyn Fn(usize) -> Vec<Tree>;
    let cases: [(&str, OfSize<'_>); 6] = [
        ("a chain", &|n| vec![chain(&|_| 0, n)]),
        ("equal chains", &|n| vec![chain(&|at| at, n); 2]),
        ("near chains", &|n| {
            vec![chain(&|at| at, n), chain(&|at| at.min(n - 2), n)]
        }),
        ("copies", &|n| vec![record(0).parse().unwrap(); n / 10]),
        ("near copies", &|n| {
            vec![star((0..n / 10).map(record).collect())]
        }),
        ("equal siblings", &|n| vec![star("{a{b}}".repeat(n))]),
    ];
    for (name, trees) in cases {
        let [small, large] = [2_000, 20_000].map(|nodes| polls(&trees(nodes)));
        assert!(large <= 25 * (small + 1), "{name}: {small} {large}");
    }
}

#[test]
fn clones_keep_to_the_limits() {
    let mut rng = Rng::with_seed(5);
    let tree = trees::shaped(&mut rng, Shape::Document, 50_000, 5);
    let (trees, options) = ([tree.view(); 2], CloneOptions::default());
    let tight = Engine::default().with_max_memory(1 << 20);
    assert!(matches!(
        tight.clones(&trees, options),
        Err(Error::MemoryLimit { .. })
    ));
    for polls in [0, 5, 50, 500] {
        let host = Impatient(polls.into());
        assert_eq!(
            Engine::new(&host).clones(&trees, options),
            Err(Error::Cancelled)
        );
    }
    for (similarity, min_size) in [(1.5, 1), (-0.1, 1), (f64::NAN, 1), (0.9, 0)] {
        let options = CloneOptions {
            similarity,
            min_size,
            runs: true,
        };
        let refusal = Engine::default().clones(&trees, options);
        assert!(matches!(refusal, Err(Error::InvalidArgument(_))));
    }
}
