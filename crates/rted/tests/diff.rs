//! The outline and the DOT source, read back and held to the trees that they show.

mod common;

use common::trees;
use fastrand::Rng;
use rted::internal::tree::Visit;
use rted::{Builder, Edit, Engine, Heap, Operation, Tree, TreeRef, diff};

fn outline(a: &str, b: &str) -> String {
    let (a, b): (Tree, Tree) = (a.parse().unwrap(), b.parse().unwrap());
    let edits = Engine::default().mapping(a.view(), b.view()).unwrap();
    diff::outline(a.view(), b.view(), &edits, &Heap).unwrap()
}

/// Each node with its depth.
fn preorder(tree: TreeRef<'_>) -> Vec<(usize, usize)> {
    let (mut nodes, mut depth) = (Vec::new(), 0);
    for visit in tree.walk(&Heap).unwrap() {
        match visit {
            Visit::Enter(node) => {
                nodes.push((node, depth));
                depth += 1;
            }
            Visit::Leave(_) => depth -= 1,
        }
    }
    nodes
}

/// Checks that the outline, less its lines marked `foreign`, spells the tree and its operations.
fn assert_spells(
    text: &str,
    tree: TreeRef<'_>,
    operations: &[Operation],
    foreign: &str,
    check_depths: bool,
) {
    let mut nodes = preorder(tree).into_iter();
    let mut ancestors: Vec<bool> = Vec::new();
    for line in text.lines() {
        let (mark, indented) = (&line[..1], &line[2..]);
        let body = indented.trim_start();
        let indents = (indented.len() - body.len()) / 2;
        assert!(indents <= ancestors.len(), "{text}");
        ancestors.truncate(indents);
        let own_depth = ancestors.iter().filter(|&&is_own| is_own).count();
        ancestors.push(mark != foreign);
        if mark == foreign {
            continue;
        }
        let (node, depth) = nodes.next().unwrap();
        assert!(!check_depths || depth == own_depth, "{line:?} in\n{text}");
        let (label, operation, hidden) = match (mark, &body.split(' ').collect::<Vec<_>>()[..]) {
            (" ", ["...", count, "unchanged", "nodes"]) => (
                tree.label(node),
                Operation::Keep,
                count.parse::<usize>().unwrap() - 1,
            ),
            (" ", [label, "...", count, "below"]) => {
                (*label, Operation::Keep, count.parse().unwrap())
            }
            (" ", [label]) => (*label, Operation::Keep, 0),
            ("~", [old, "->", new]) => (
                if foreign == "+" { *old } else { *new },
                Operation::Rename,
                0,
            ),
            ("-", [label]) => (*label, Operation::Delete, 0),
            ("+", [label]) => (*label, Operation::Insert, 0),
            _ => panic!("cannot read {line:?}"),
        };
        assert_eq!(
            (label, operation),
            (tree.label(node), operations[node]),
            "{text}"
        );
        for _ in 0..hidden {
            assert_eq!(
                operations[nodes.next().unwrap().0],
                Operation::Keep,
                "{text}"
            );
        }
    }
    assert_eq!(nodes.next(), None, "{text}");
}

/// Whether a deleted and an inserted node share some matched descendants, and each has others too.
fn has_crossing(a: TreeRef<'_>, b: TreeRef<'_>, edits: &[Edit]) -> bool {
    let pairs: Vec<(u32, u32)> = edits.iter().filter_map(|edit| edit.a.zip(edit.b)).collect();
    let below = |tree: TreeRef<'_>, node: u32, side: fn(&(u32, u32)) -> u32| {
        let before = |limit| pairs.iter().filter(|pair| side(pair) < limit).count();
        (
            before(tree.leftmost_leaf(node as usize) as u32),
            before(node),
        )
    };
    let deleted = edits
        .iter()
        .filter_map(|edit| edit.a.filter(|_| edit.b.is_none()));
    let inserted = edits
        .iter()
        .filter_map(|edit| edit.b.filter(|_| edit.a.is_none()));
    deleted.map(|node| below(a, node, |pair| pair.0)).any(|x| {
        inserted
            .clone()
            .map(|node| below(b, node, |pair| pair.1))
            .any(|y| {
                let (first, second) = (x.min(y), x.max(y));
                first.0 < second.0 && second.0 < first.1 && first.1 < second.1
            })
    })
}

#[test]
fn the_outline_spells_both_trees() {
    let mut rng = Rng::with_seed(1);
    let mut crossings = 0;
    for round in 0..6000 {
        let a = trees::random(&mut rng, 24, 6);
        let b = match round % 3 {
            0 => trees::random(&mut rng, 24, 6),
            _ => trees::edited(&mut rng, a.view(), round % 8, 6),
        };
        let (a, b) = (a.view(), b.view());
        let edits = Engine::default().mapping(a, b).unwrap();
        let text = diff::outline(a, b, &edits, &Heap).unwrap();
        if text.contains('[') {
            continue;
        }
        let operations = |node_of: fn(&Edit) -> Option<u32>| -> Vec<Operation> {
            edits
                .iter()
                .filter_map(|edit| node_of(edit).map(|_| edit.operation))
                .collect()
        };
        let is_crossed = has_crossing(a, b, &edits);
        crossings += usize::from(is_crossed);
        assert_spells(&text, b, &operations(|edit| edit.b), "-", true);
        assert_spells(&text, a, &operations(|edit| edit.a), "+", !is_crossed);
    }
    assert!(crossings > 0);
}

#[test]
fn a_deleted_node_gives_way_to_an_inserted_one_that_crosses_it() {
    let text = outline("{r{old{x{1}}{y{2}}}{z{3}}}", "{r{x{1}}{new{y{2}}{z{3}}}}");
    let expected = "  r\n-   old\n      x\n        1\n+     new\n        y\n          2\n        z\n          3";
    assert_eq!(text, expected);
}

#[test]
fn unchanged_runs_are_folded() {
    let tree = |middle| format!("{{r{{a}}{{b{{c}}}}{{d{{e}}{{f}}{{g}}}}{{{middle}}}{{h}}{{i}}}}");
    let expected = "  r\n    ... 3 unchanged nodes\n    d ... 3 below\n~   x -> y\n    h\n    i";
    assert_eq!(outline(&tree("x"), &tree("y")), expected);
    assert_eq!(outline(&tree("x"), &tree("x")), "  r ... 10 below");
}

#[test]
fn labels_stay_on_their_line_and_differ_visibly() {
    assert_eq!(outline("{a\nb}", r"{a\\nb}"), r"~ a\nb -> a\\nb");
    assert_eq!(outline("{a}", "{a }"), r"~ a -> a\u{20}");
    assert_eq!(outline("{r{}}", r"{r{\{\}}}"), "  r\n~   {} -> \\{}");
    assert_eq!(outline("{\u{1b}[2J}", "{... 5}"), r"~ \u{1b}[2J -> \... 5");
}

#[test]
fn a_label_is_never_read_as_a_mark() {
    assert_eq!(outline("{a -> b}", "{c}"), r"~ a \-> b -> c");
    assert_eq!(outline("{a}", "{-> b ->}"), r"~ a -> \-> b \->");
    assert_eq!(
        outline("{x ... 30 below}", "{x ... 30 below}"),
        r"  x \... 30 below"
    );
    assert_eq!(outline("{p->q}", "{->}"), "~ p->q -> ->");
    assert_eq!(
        outline("{a -> b{wait ... go...}}", "{a -> b}"),
        "  a -> b\n-   wait ... go..."
    );
}

fn tree_of(labels: &[String], is_chain: bool) -> Tree {
    let mut builder = Builder::new(&Heap);
    let inner = if is_chain { labels.len() } else { 1 };
    labels[..inner]
        .iter()
        .for_each(|label| builder.open(label).unwrap());
    labels[inner..]
        .iter()
        .for_each(|label| builder.leaf(label).unwrap());
    (0..inner).for_each(|_| builder.close().unwrap());
    builder.finish().unwrap()
}

fn pretty(tree: &Tree) -> String {
    rted::internal::format::outline::print(tree.view(), &Heap).unwrap()
}

#[test]
fn only_what_would_not_show_is_escaped() {
    let shown = |label: &str| pretty(&tree_of(&[label.into()], true));
    for label in [
        "a b",
        "\"é\":",
        "e\u{301}",
        "हिन्दी",
        "名前",
        "שלום",
        "❤\u{fe0f}",
        "...",
        "a -> b",
    ] {
        assert_eq!(shown(label), label);
    }
    for hidden in "\u{7f}\u{85}\u{a0}\u{ad}\u{61c}\u{200b}\u{200d}\u{2028}\u{202e}\u{3164}\u{fe0f}\u{e000}\u{ffff}\u{e0041}".chars() {
        let (label, expected) = (format!("a{hidden}b"), format!("a{}b", hidden.escape_unicode()));
        assert_eq!(shown(&label), expected);
        assert!(label.parse::<rted::Scale>().unwrap_err().to_string().contains(&expected));
    }
    assert_eq!(shown("\u{301}"), r"\u{301}");
    assert_eq!(shown(&"é\n".repeat(3000)), r"é\n".repeat(3000));
    assert_eq!(shown(&"é".repeat(9000)), "é".repeat(9000));
}

#[test]
fn different_trees_and_diffs_never_print_alike() {
    const PARTS: [&str; 18] = [
        "a",
        "a",
        " ",
        "  ",
        " -> ",
        "->",
        " ->",
        "...",
        " ... 2 below",
        "... 2 unchanged nodes",
        "{}",
        "\\",
        "\n",
        "\n  ",
        "n",
        r"\u{20}",
        "\u{200b}",
        "\n+   a",
    ];
    let rng = &mut Rng::with_seed(2);
    let mut tree = || {
        let (nodes, is_chain) = (rng.choice([1, 1, 1, 2, 3]).unwrap(), rng.bool());
        let mut label =
            || String::from_iter((0..rng.usize(..4)).map(|_| rng.choice(PARTS).unwrap()));
        tree_of(&Vec::from_iter((0..nodes).map(|_| label())), is_chain)
    };
    let mut seen = std::collections::HashMap::new();
    for round in 0..30_000 {
        let a = tree();
        let b = if round % 8 == 0 { a.clone() } else { tree() };
        let edits = Engine::default().mapping(a.view(), b.view()).unwrap();
        let [outline, dot] = [diff::outline, diff::dot]
            .map(|write| write(a.view(), b.view(), &edits, &Heap).unwrap());
        let both = format!("{a:?} {b:?}");
        for (text, trees) in [
            ((0, pretty(&a)), format!("{a:?}")),
            ((1, outline), both.clone()),
            ((2, dot), both),
        ] {
            assert_eq!(*seen.entry(text).or_insert(trees.clone()), trees);
        }
    }
}

#[test]
fn a_deep_chain_gives_output_of_linear_size() {
    const NODES: u32 = 200_000;
    let chain = |leaf| {
        let mut builder = Builder::new(&Heap);
        (1..NODES).for_each(|_| builder.open("n").unwrap());
        builder.leaf(leaf).unwrap();
        (1..NODES).for_each(|_| builder.close().unwrap());
        builder.finish().unwrap()
    };
    let edit = |node| Edit {
        operation: if node == 0 {
            Operation::Rename
        } else {
            Operation::Keep
        },
        a: Some(node),
        b: Some(node),
        cost: f64::from(node == 0),
    };
    let (a, b, edits) = (
        chain("x"),
        chain("y"),
        (0..NODES).map(edit).collect::<Vec<_>>(),
    );
    for write in [diff::outline, diff::dot] {
        assert!(write(a.view(), b.view(), &edits, &Heap).unwrap().len() < 100 * NODES as usize);
    }
    let text = diff::outline(a.view(), b.view(), &edits, &Heap).unwrap();
    assert!(text.ends_with(" [200000] x -> y"));
}
