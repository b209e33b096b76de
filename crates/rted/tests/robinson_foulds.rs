//! The Robinson-Foulds distance against sets of sets.

mod common;

use std::cell::Cell;
use std::collections::BTreeSet;

use common::Impatient;
use fastrand::Rng;
use rted::{Engine, Error, Tree, TreeRef, robinson_foulds};

type Leaves<'t> = BTreeSet<&'t str>;

fn leaves_below(tree: TreeRef<'_>, node: usize) -> Leaves<'_> {
    let leaves = (tree.leftmost_leaf(node)..=node).filter(|&node| tree.subtree_size(node) == 1);
    leaves.map(|leaf| tree.label(leaf)).collect()
}

fn oracle(trees: [TreeRef<'_>; 2], rooted: bool) -> usize {
    let [a, b] = trees.map(|tree| leaves_below(tree, tree.root()));
    let shared = &a & &b;
    let [a, b] = trees.map(|tree| {
        let clades = (0..tree.size()).map(|node| &leaves_below(tree, node) & &shared);
        let proper = clades.filter(|clade| !clade.is_empty() && *clade != shared);
        BTreeSet::from_iter(proper.map(|clade| match rooted {
            true => clade,
            false => (&shared - &clade).min(clade),
        }))
    });
    a.symmetric_difference(&b).count()
}

/// Joins runs of one to three subtrees, under labels that leaves have too.
fn random_phylogeny(rng: &mut Rng, names: &[usize]) -> Tree {
    let kept = names.iter().filter(|_| rng.usize(..12) > 0);
    let mut parts = Vec::from_iter(kept.map(|name| format!("{{{name}}}")));
    parts.insert(rng.usize(..=parts.len()), "{last}".into());
    while parts.len() > 1 || rng.usize(..5) == 0 {
        let first = rng.usize(..parts.len());
        let end = parts.len().min(first + rng.usize(1..=3));
        let parent = format!("{{{}{}}}", rng.usize(..3), parts[first..end].concat());
        parts.splice(first..end, [parent]);
    }
    parts[0].parse().unwrap()
}

#[test]
fn random_phylogenies_are_as_far_apart_as_their_sets() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..3000 {
        let mut names = Vec::from_iter(0..rng.usize(..14));
        let a = random_phylogeny(rng, &names);
        if round % 2 == 0 {
            rng.shuffle(&mut names);
        }
        let b = random_phylogeny(rng, &names);
        for rooted in [false, true] {
            let expected = Ok(oracle([a.view(), b.view()], rooted));
            assert_eq!(
                robinson_foulds(&a, &b, rooted),
                expected,
                "{a} {b} {rooted}"
            );
        }
    }
}

#[test]
fn only_the_splits_of_shared_leaves_count() {
    for (a, b, expected) in [
        ("(a,b,(c,(d,e)));", "((b,a),c,(e,d));", [0, 2]),
        ("((a,b,c),d,e);", "(a,b,c,d,e);", [1, 1]),
        ("((a,b),(c,d));", "((a,c),(b,d));", [2, 4]),
        ("(((a,x),b),(c,d));", "((a,b)c,((c,y),d));", [0, 0]),
        ("(a,b);", "(c,d);", [0, 0]),
    ] {
        let [a, b] = [a, b].map(|text| Tree::from_newick(text).unwrap());
        let found = [false, true].map(|rooted| robinson_foulds(&a, &b, rooted).unwrap());
        assert_eq!(found, expected, "{a} {b}");
    }
}

#[test]
fn a_leaf_label_twice_is_an_error_even_if_it_is_not_shared() {
    let [once, twice] = ["{{a}{b}}", "{{x}{a}{{x}}}"].map(|text| text.parse::<Tree>().unwrap());
    for (a, b, which) in [(&twice, &once, "first"), (&once, &twice, "second")] {
        let message = robinson_foulds(a, b, false).unwrap_err().to_string();
        assert!(message.starts_with(&format!("the {which} tree has the leaf \"x\" twice")));
    }
}

#[test]
fn deep_ladders_are_compared_and_can_be_cancelled() {
    const LEAVES: usize = 100_000;
    let ladder = |step: usize| {
        let rungs = (0..LEAVES).map(|rung| format!("{{{{{}}}", (rung + step) % LEAVES));
        (rungs.collect::<String>() + &"}".repeat(LEAVES))
            .parse::<Tree>()
            .unwrap()
    };
    // Moving the first leaf to the other end changes every split.
    let (a, b) = (ladder(0), ladder(1));
    assert_eq!(robinson_foulds(&a, &b, false), Ok(2 * (LEAVES - 3)));
    let host = Impatient(Cell::new(3));
    let cancelled = Engine::new(&host).robinson_foulds(a.view(), b.view(), false);
    assert_eq!(cancelled, Err(Error::Cancelled));
}
