//! The rows of `changes` and the outline with moves, against a checker that knows only their definition.

mod common;

use common::trees::{self, Shape};
use fastrand::Rng;
use rted::diff::{Change, ChangeKind, DiffOptions, Location};
use rted::{Engine, Operation, Tree, TreeRef};

fn place(change: &Change, side: usize) -> Option<&Location> {
    [&change.a, &change.b][side].as_ref()
}

/// For the root and then for each move, the labels and sizes of what is left, in postorder.
fn pieces(trees: [TreeRef<'_>; 2], side: usize, changes: &[Change]) -> Vec<Vec<(String, usize)>> {
    let tree = trees[side];
    let mut rows = vec![Vec::new(); tree.size()];
    for (number, change) in changes.iter().enumerate() {
        place(change, side)
            .into_iter()
            .for_each(|at| rows[at.node].push(number));
    }
    let row = |node: usize, kinds: &[ChangeKind]| {
        let mut found = rows[node]
            .iter()
            .filter(|&&at| kinds.contains(&changes[at].operation));
        let first = found.next().copied();
        assert_eq!(found.next(), None, "node {node} has two such rows");
        first
    };
    // From the root down: each node's piece, and the row that takes it away with its parent.
    let (mut piece, mut taker) = (vec![0; tree.size()], vec![None; tree.size()]);
    let mut taken = vec![0; changes.len()];
    for node in (0..tree.size()).rev() {
        if let Some(number) = row(node, &[ChangeKind::Move]) {
            assert_ne!(node, tree.root());
            assert!(side == 1 || changes[number].nodes == tree.subtree_size(node));
            (piece[node], taker[node]) = (number + 1, None);
        }
        assert!(
            taker[node].is_none() || rows[node].is_empty(),
            "node {node} has gone already"
        );
        taker[node] = taker[node].or(row(node, &[ChangeKind::Delete, ChangeKind::Insert]));
        taker[node]
            .into_iter()
            .for_each(|number| taken[number] += 1);
        for child in tree.children_reversed(node) {
            (piece[child], taker[child]) = (piece[node], taker[node]);
        }
    }
    for (change, taken) in changes.iter().zip(taken).filter(|&(_, taken)| taken > 0) {
        assert_eq!(change.nodes, taken);
    }
    let (mut left, mut sizes) = (vec![Vec::new(); changes.len() + 1], vec![0; tree.size()]);
    for node in 0..tree.size() {
        let below = tree
            .children_reversed(node)
            .filter(|&child| piece[child] == piece[node]);
        sizes[node] = below.map(|child| sizes[child]).sum();
        if taker[node].is_none() && row(node, &[ChangeKind::Wrap, ChangeKind::Unwrap]).is_none() {
            let update =
                row(node, &[ChangeKind::Update]).and_then(|number| place(&changes[number], 1));
            let label = update.map_or(tree.label(node), |new| trees[1].label(new.node));
            assert!(side == 1 || update.is_none() || label != tree.label(node));
            sizes[node] += 1;
            left[piece[node]].push((label.to_owned(), sizes[node]));
        }
    }
    left
}

/// Also fails if the work is far more than linear for the trees of these tests.
fn checked(a: &Tree, b: &Tree) -> Vec<Change> {
    let (trees, host) = ([a.view(), b.view()], common::Impatient(2000.into()));
    let changes = Engine::new(&host).changes(trees[0], trees[1]).unwrap();
    assert!(
        pieces(trees, 0, &changes) == pieces(trees, 1, &changes),
        "{a} {b} {changes:?}"
    );
    assert_eq!(changes.is_empty(), a == b);
    changes
}

/// The rows of the cheapest mapping, if a subtree that goes or comes whole is one.
fn mapping_rows(a: &Tree, b: &Tree) -> usize {
    let edits = rted::mapping(a, b).unwrap();
    let lone = |tree: TreeRef<'_>, nodes: Vec<u32>| {
        let is_whole = |node: usize| {
            (node + 1 - tree.subtree_size(node)..=node)
                .all(|at| nodes.binary_search(&(at as u32)).is_ok())
        };
        let wholes = (0..tree.size()).filter(|&node| is_whole(node));
        nodes.len()
            - wholes
                .map(|node| tree.children_reversed(node).count())
                .sum::<usize>()
    };
    let of = |operation| edits.iter().filter(move |edit| edit.operation == operation);
    of(Operation::Rename).count()
        + lone(
            a.view(),
            of(Operation::Delete).filter_map(|edit| edit.a).collect(),
        )
        + lone(
            b.view(),
            of(Operation::Insert).filter_map(|edit| edit.b).collect(),
        )
}

/// A copy in which that many subtrees have been put in front of other nodes.
fn with_moves(rng: &mut Rng, tree: &Tree, moves: usize) -> Tree {
    let mut text = tree.to_string();
    for _ in 0..moves {
        let start = |rng: &mut Rng, text: &str| {
            rng.choice(
                text.match_indices('{')
                    .skip(1)
                    .map(|(at, _)| at)
                    .collect::<Vec<_>>(),
            )
        };
        let (Some(first), mut depth) = (start(rng, &text), 0) else {
            break;
        };
        let length = text[first..].bytes().position(|byte| {
            depth += i32::from(byte == b'{') - i32::from(byte == b'}');
            depth == 0
        });
        let piece: String = text.drain(first..=first + length.unwrap()).collect();
        text.insert_str(start(rng, &text).unwrap_or(text.len() - 1), &piece);
    }
    text.parse().unwrap()
}

fn pair(rng: &mut Rng) -> [Tree; 2] {
    let (labels, most) = (
        [1, 3, 12, 1000][rng.usize(..4)],
        [8, 40, 150][rng.usize(..3)],
    );
    let (a, edits, moves) = (
        trees::random(rng, most, labels),
        rng.usize(..8),
        rng.usize(..5),
    );
    if rng.usize(..4) == 0 {
        return [a, trees::random(rng, most, labels)];
    }
    let edited = trees::edited(rng, a.view(), edits, labels);
    let mut pair = [a, with_moves(rng, &edited, moves)];
    rng.shuffle(&mut pair);
    pair
}

fn rows(a: &str, b: &str) -> Vec<String> {
    let changes = checked(&a.parse().unwrap(), &b.parse().unwrap());
    let row = |change: &Change| {
        let [a, b] = [0, 1].map(|side| place(change, side).map_or("-", |at| &at.path));
        format!("{} {a} {b} {}", change.operation.name(), change.nodes)
    };
    changes.iter().map(row).collect()
}

#[test]
fn rows_are_complete_and_no_more_than_those_of_the_mapping() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..2500 {
        let [a, b] = pair(&mut rng);
        assert!(checked(&a, &b).len() <= mapping_rows(&a, &b), "{a} {b}");
    }
}

#[test]
fn each_change_is_one_row_in_reading_order() {
    let block = "{x{1}{2}{3}{4}}";
    assert_eq!(
        rows(
            &format!("{{r{{p{{k}}{block}}}{{p{{old{{o}}}}{{l}}}}{{q{{m}}{{n}}{{v1}}}}}}"),
            &format!(
                "{{r{{p{{k}}}}{{p{{l}}{{new{{e}}{{w}}}}}}{{q{{in{{m}}{{n}}}}{block}{{v2}}}}}}"
            )
        ),
        [
            "delete /r/p[2]/old - 2",
            "insert - /r/p[2]/new 3",
            "wrap - /r/q/in 1",
            "move /r/p[1]/x /r/q/x 5",
            "update /r/q/v1 /r/q/v2 1"
        ]
    );
    assert_eq!(rows("{top{a{b}{c}}}", "{a{b}{c}}"), ["unwrap /top - 1"]);
    assert_eq!(
        rows("{r{a}{b}{c}{d}}", "{r{d}{a}{b}{c}}"),
        ["move /r/d /r/d 1"]
    );
    assert_eq!(
        rows("{r{k}{a{b}{c}{d}}}", "{r{k}{w{x}{y}{z}}}"),
        ["delete /r/a - 4", "insert - /r/w 4"]
    );
}

#[test]
fn what_is_unchanged_is_not_given_up_for_fewer_rows() {
    let list = |count| {
        format!(
            "{{r{{list{}}}}}",
            (0..count).map(|at| format!("{{{at}}}")).collect::<String>()
        )
    };
    let rows = rows(&list(10), &list(60));
    assert_eq!(rows.len(), 50);
    assert!(rows.iter().all(|row| row.starts_with("insert - /r/list/")));
}

#[test]
fn a_node_stays_whose_name_or_a_good_part_of_it_does() {
    let (old, new) = (
        "{a}{b}{c}{d}{e}{f}{g}{h}{i}{j}{k}{l}",
        "{m}{n}{o}{p}{q}{s}{t}{u}{v}{w}{x}{y}",
    );
    let test = "{and{0}{1}{2}{3}{4}{5}{6}{7}{8}}";
    let count = |start: &str, more: usize| {
        let [a, b] = [old, new].map(|body| format!("{{r{{{start}{}}}{{if}}}}", body.repeat(more)));
        rows(&a, &b).len()
    };
    assert_eq!(count("main", 1), 12);
    assert_eq!(count(&format!("if{test}"), 2), 24);
    assert_eq!(count("if", 1), 2);
    let record =
        |[x, y, z]: [u32; 3]| format!("{{r{{d}}{{d{{x{{{x}}}}}{{y{{{y}}}}}{{z{{{z}}}}}}}}}");
    assert_eq!(rows(&record([1, 2, 3]), &record([4, 5, 6])).len(), 2);
}

#[test]
fn a_move_is_about_one_row_in_every_shape() {
    let mut rng = Rng::with_seed(2);
    for shape in [Shape::Binary, Shape::Star, Shape::Bushy, Shape::Document] {
        for labels in [20, 100_000] {
            let a = trees::shaped(&mut rng, shape, 5000, labels);
            let count = checked(&a, &with_moves(&mut rng, &a, 20)).len();
            // A small subtree that is not the only one of its kind is deleted and inserted.
            assert!(
                count <= if labels == 20 { 40 } else { 22 },
                "{shape:?} {labels}: {count}"
            );
        }
    }
}

#[test]
fn large_trees_take_no_stack_and_linear_work() {
    let mut rng = Rng::with_seed(3);
    for shape in [Shape::Chain, Shape::Star, Shape::ZigZag, Shape::Deep] {
        for labels in [2, 100_000] {
            let a = trees::shaped(&mut rng, shape, 20_000, labels);
            let near = trees::edited(&mut rng, a.view(), 10, labels);
            for b in [
                with_moves(&mut rng, &near, 5),
                trees::shaped(&mut rng, shape, 20_000, labels),
            ] {
                checked(&a, &b);
            }
        }
    }
}

#[test]
fn a_memory_limit_gives_the_same_rows_or_none() {
    let mut rng = Rng::with_seed(5);
    let [a, b] = [0; 2].map(|_| trees::shaped(&mut rng, Shape::Bushy, 600, 5));
    let (expected, mut limit) = (checked(&a, &b), 100_000);
    let changes = |limit| {
        Engine::default()
            .with_max_memory(limit)
            .changes(a.view(), b.view())
    };
    while let Err(rted::Error::MemoryLimit { needed, .. }) = changes(limit) {
        assert!(needed as usize > limit);
        limit = needed as usize + 20_000;
    }
    assert!(limit > 100_000);
    assert_eq!(changes(limit), Ok(expected));
}

#[test]
fn paths_are_short_and_keep_labels_apart_from_their_marks() {
    assert_eq!(
        rows("{a/b{c[2]{}}}", "{a/b{c[2]{x\ny}}}"),
        [r"update /a\/b/c\[2]/{} /a\/b/c\[2]/x\ny 1"]
    );
    let deep = |leaf: &str| format!("{{r{}{leaf}{}}}", "{a".repeat(100), "}".repeat(100));
    let path = format!("/r/...{}/{}...", "/a".repeat(31), "x".repeat(60));
    assert_eq!(
        rows(&deep(""), &deep(&format!("{{{}}}", "x".repeat(99)))),
        [format!("insert - {path} 1")]
    );
}

fn outline(a: &Tree, b: &Tree, moves: bool, context: usize) -> String {
    (Engine::default().diff(a.view(), b.view(), &DiffOptions { moves, context })).unwrap()
}

#[test]
fn an_outline_shows_the_rows() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..600 {
        let [a, b] = pair(&mut rng);
        let (changes, text) = (checked(&a, &b), outline(&a, &b, true, rng.usize(..3)));
        let of = |kinds: [ChangeKind; 2]| {
            changes
                .iter()
                .filter(move |change| kinds.contains(&change.operation))
        };
        let nodes = |kinds| of(kinds).map(|change| change.nodes).sum::<usize>();
        let lines = |mark| text.lines().filter(|line| line.starts_with(mark)).count();
        assert_eq!(
            lines('-'),
            nodes([ChangeKind::Delete, ChangeKind::Unwrap]),
            "{text}"
        );
        assert_eq!(
            lines('+'),
            nodes([ChangeKind::Insert, ChangeKind::Wrap]),
            "{text}"
        );
        assert_eq!(
            [lines('<'), lines('>')],
            [of([ChangeKind::Move; 2]).count(); 2],
            "{text}"
        );
        assert_eq!(
            text.matches(" -> ").count(),
            nodes([ChangeKind::Update; 2]),
            "{text}"
        );
    }
}

#[test]
fn an_outline_has_both_places_of_a_move_and_its_context() {
    let a = "{r{x{1}{2}{3}{4}{5}}{a}{b}{c}{q{d}}}".parse().unwrap();
    let b = "{r{a}{b}{c}{q{d}{x{1}{2}{3}{4}{6}}}}".parse().unwrap();
    let expected = "  r
<   #1 x ... 5 below
    ... 3 unchanged nodes
    q
      ... 1 unchanged node
>     #1 x
        ... 4 unchanged nodes
~       5 -> 6";
    assert_eq!(outline(&a, &b, true, 0), expected);
    assert!(!outline(&a, &b, true, usize::MAX).contains("unchanged"));
    let plain = rted::diff::outline(
        a.view(),
        b.view(),
        &rted::mapping(&a, &b).unwrap(),
        &rted::Heap,
    );
    assert_eq!(Ok(outline(&a, &b, false, 1)), plain);
}
