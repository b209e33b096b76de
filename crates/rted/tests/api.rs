//! The crate's front, against the oracles.

mod common;

use std::sync::atomic::{AtomicUsize, Ordering};

use common::{oracle, trees};
use fastrand::Rng;
use rted::{Controls, Costs, Engine, Error, Prepared, Scale, Threshold, Tree, TreeRef};

/// Families of near trees, with some copies.
fn collection(seed: u64, count: usize) -> Vec<Tree> {
    let mut rng = Rng::with_seed(seed);
    let originals: Vec<Tree> = (0..5).map(|_| trees::random(&mut rng, 14, 4)).collect();
    let edited = |at: usize| trees::edited(&mut rng, originals[at % 5].view(), at % 4, 4);
    (0..count).map(edited).collect()
}

fn plain(a: &Tree, b: &Tree) -> usize {
    oracle::tabulated(a.view(), b.view())
}

#[test]
fn what_threads_share_is_send_and_sync() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    let tree: Tree = shared("{a}".parse().unwrap());
    let (views, threshold) = ([shared(tree.view())], shared(Threshold::edits(1)));
    let indexed = shared(rted::Indexed::new(&views, &threshold, Engine::default()).unwrap());
    let neighbours = shared(rted::Neighbours::new(&views, &rted::Heap).unwrap());
    let (controls, prepared) = (shared(Controls::new()), shared(Prepared::new(tree.view())));
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(indexed.self_pairs(0..1, controls.engine()), Ok(vec![])));
        scope.spawn(|| {
            let one = rted::Ranking::by_distance(rted::Measure::Ordered, 1);
            assert_eq!(
                neighbours
                    .nearest(views[0], &one, controls.engine())
                    .unwrap()
                    .len(),
                1
            );
        });
        scope.spawn(move || assert_eq!(rted::distance(&prepared, views[0]), Ok(0)));
    });
}

#[test]
fn functions_of_two_trees_agree_with_the_oracle() -> rted::Result<()> {
    let (trees, doubled) = (collection(1, 15), Costs::uniform(2.0, 2.0, 2.0)?);
    for a in &trees {
        let prepared = Prepared::new(a.view());
        for b in &trees {
            let distance = plain(a, b);
            assert_eq!(rted::distance(a, b)?, distance);
            assert_eq!(rted::distance(&prepared, b.view())?, distance);
            assert_eq!(rted::within(&prepared, b, 3)?, distance <= 3);
            assert_eq!(
                rted::bounded_distance(b, &prepared, 3)?,
                Some(distance).filter(|&d| d <= 3)
            );
            let (cost, nodes) = (distance as f64, (a.view().size() + b.view().size()) as f64);
            assert_eq!(rted::similarity(a, b, Scale::Sum)?, 1.0 - cost / nodes);
            assert_eq!(
                rted::mapping(a, b)?
                    .iter()
                    .map(|edit| edit.cost)
                    .sum::<f64>(),
                cost
            );
            assert_eq!(rted::weighted_distance(a, b, &doubled)?, 2.0 * cost);
        }
    }
    Ok(())
}

#[test]
fn each_distance_minds_its_own_order() -> rted::Result<()> {
    let (a, b) = (Tree::from_json("[1, 2, 3]")?, Tree::from_json("[3, 1, 2]")?);
    assert_eq!(
        (
            rted::unordered_distance(&a, &b)?,
            rted::jedi_distance(&a, &b)?
        ),
        (0, 2)
    );
    assert!(rted::unordered_within(&a, &b, 0)? && !rted::jedi_within(&a, &b, 1)?);
    assert_eq!(rted::unordered_similarity(&a, &b, Scale::Max)?, 1.0);
    assert_eq!(rted::jedi_similarity(&a, &b, Scale::Max)?, 0.5);

    let a = Tree::from_json(r#"{"a": [1, 2, 3], "m": [4, 5, 6]}"#)?;
    let b = Tree::from_json(r#"{"z": [1, 2, 3], "m": [4, 5, 6]}"#)?;
    assert!(rted::jedi_within(&a, &b, 1)? && !rted::within(&a, &b, 1)?);
    Ok(())
}

#[test]
fn closures_price_their_own_edits_and_bad_costs_are_refused() -> rted::Result<()> {
    let (a, b): (Tree, Tree) = ("{a{b}{c}}".parse()?, "{x{b}}".parse()?);
    assert_eq!(
        rted::distance_with(&a, &b, |_| 3.0, |_| 5.0, |_, _| 0.5)?,
        3.5
    );
    assert_eq!(
        rted::distance_with(&b, &a, |_| 3.0, |_| 5.0, |_, _| 0.5)?,
        5.5
    );
    for bad in [f64::NAN, f64::INFINITY, -1.0] {
        for [delete, insert, rename] in [[bad, 1.0, 1.0], [1.0, bad, 1.0], [1.0, 1.0, bad]] {
            let result = rted::distance_with(&a, &b, |_| delete, |_| insert, |_, _| rename);
            assert!(
                matches!(result, Err(Error::InvalidArgument(_))),
                "{result:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn functions_of_many_trees_agree_with_the_oracle() -> rted::Result<()> {
    for count in [0, 1, 40] {
        let (trees, threshold) = (collection(2, count), Threshold::edits(2));
        let all = (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j)));
        let mut pairs: Vec<_> = all
            .map(|(i, j)| (i, j, plain(&trees[i], &trees[j]) as f64))
            .collect();
        pairs.retain(|pair| pair.2 <= 2.0);
        assert_eq!(rted::join(&trees, &threshold)?, pairs);

        let mut firsts: Vec<usize> = (0..count).collect();
        for &(i, j, _) in &pairs {
            let (kept, merged) = (firsts[i].min(firsts[j]), firsts[i].max(firsts[j]));
            firsts
                .iter_mut()
                .filter(|first| **first == merged)
                .for_each(|first| *first = kept);
        }
        let number = |&first: &usize| (0..first).filter(|&row| firsts[row] == row).count();
        let groups: Vec<_> = firsts.iter().map(number).collect();
        assert_eq!(
            rted::groups(trees.iter().map(Tree::view), &threshold)?,
            groups
        );

        for (query, wanted) in collection(2, 8)
            .iter()
            .zip([0, 1, 2, 3, 5, 9, 40, usize::MAX])
        {
            let mut ranked: Vec<_> = trees
                .iter()
                .map(|tree| plain(query, tree))
                .enumerate()
                .collect();
            ranked.sort_by_key(|&(_, distance)| distance);
            ranked.truncate(wanted);
            assert_eq!(rted::nearest(query, &trees, wanted)?, ranked);
        }
    }
    Ok(())
}

fn copy(tree: TreeRef<'_>) -> rted::Result<Tree> {
    let children = |&node: &usize| {
        let reversed: Vec<_> = tree.children_reversed(node).collect();
        reversed.into_iter().rev()
    };
    Tree::from_nested(tree.root(), |&node| tree.label(node), children)
}

#[test]
fn a_nested_structure_is_copied_at_any_depth() -> rted::Result<()> {
    let deep: Tree = ("{a".repeat(300_000) + &"}".repeat(300_000)).parse()?;
    for tree in collection(3, 30).iter().chain([&deep]) {
        assert!(copy(tree.view())? == *tree);
    }
    let cycle = Tree::from_nested((), |_| "", |_| [()]);
    assert!(matches!(cycle, Err(Error::TooLarge(_))));
    Ok(())
}

#[test]
fn readers_are_constructors() -> rted::Result<()> {
    let read = [
        (
            Tree::from_json(r#"{"label": "a"}"#)?,
            r#"{{"label":{"a"}}}"#,
        ),
        (Tree::from_json5("[1, /* last */]")?, "{[]{1}}"),
        #[cfg(feature = "xml")]
        (Tree::from_xml("<a b='c'/>")?, "{a{@b{c}}}"),
        #[cfg(feature = "html")]
        (
            Tree::from_html("<html><p>a")?,
            r#"{html{head}{body{p{"a"}}}}"#,
        ),
        (Tree::from_newick("(a:1,b)c;")?, "{c{a}{b}}"),
        (Tree::from_penn("(S (NP I))")?, "{S{NP{I}}}"),
        (Tree::from_dot_bracket("(.)")?, "{R{P{U}}}"),
        (Tree::from_wuss("<_>")?, "{R{P{U}}}"),
    ];
    for (tree, expected) in read {
        assert_eq!(tree.to_string(), expected);
    }
    Ok(())
}

#[test]
fn controls_limit_memory_and_stop_a_call() {
    let mut rng = Rng::with_seed(4);
    let [a, b] = [(); 2].map(|()| trees::shaped(&mut rng, trees::Shape::Bushy, 2000, 20));
    let distance = |controls: Controls<'_>| controls.engine().distance(a.view(), b.view());
    let starved = distance(Controls::new().with_max_memory(1000));
    assert!(
        matches!(starved, Err(Error::MemoryLimit { .. })),
        "{starved:?}"
    );

    let polls = AtomicUsize::new(0);
    let at_the_third = || polls.fetch_add(1, Ordering::Relaxed) == 2;
    assert_eq!(
        distance(Controls::new().stopping_when(&at_the_third)),
        Err(Error::Cancelled)
    );
    assert_eq!(polls.into_inner(), 3);
}

/// The calls of the first release's front page, with views and an engine.
#[test]
fn an_engine_compares_views() -> rted::Result<()> {
    let a: Tree = "{a{b}{c}}".parse()?;
    let b: Tree = "{a{x{b}{c}}}".parse()?;
    let engine = Engine::default();
    assert_eq!(engine.distance(a.view(), b.view())?, 1);
    assert!(!engine.within(a.view(), b.view(), 0)?);
    let edits = engine.mapping(a.view(), b.view())?;
    let is_insert = |edit: &&rted::Edit| edit.operation == rted::Operation::Insert;
    let inserted = edits.iter().find(is_insert).unwrap();
    assert_eq!(b.view().label(inserted.b.unwrap() as usize), "x");
    Ok(())
}
