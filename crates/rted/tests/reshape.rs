//! Paths, folding and both kinds of reshaping, against their recursive definitions.

mod common;

use std::cell::Cell;
use std::num::NonZeroUsize;

use common::Impatient;
use common::documents::{self, tree_of};
use fastrand::Rng;
use rted::internal::options::Options;
use rted::{Builder, Error, Heap, JediReshapeOptions, JsonPaths, ReshapeOptions, Tree, TreeRef};
use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

const TEXTS: &[&str] = &[
    "",
    " ",
    "a",
    "A",
    "a b",
    " B  a\u{a0}",
    "b-a, 2",
    "ﬁ²",
    "e\u{301}",
    "É",
    "ΟΔΟΣ ΣΑΣ",
];

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

fn random_fold(rng: &mut Rng) -> Vec<&'static str> {
    let names = ["space", "case", "unicode"].into_iter();
    names.filter(|_| rng.u8(..3) == 0).collect()
}

fn folded(text: &str, names: &[&str]) -> String {
    let mut text = text.to_owned();
    if names.contains(&"unicode") {
        text = text.nfkc().collect();
    }
    if names.contains(&"case") {
        text = text.to_lowercase();
    }
    if names.contains(&"space") {
        text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    }
    text
}

/// A step of a path. The way to a place has only the first two kinds.
#[derive(Clone, Debug, PartialEq)]
enum Step {
    Key(String),
    Item(usize),
    AnyKey,
    AnyItem,
    AnyLevels,
}

fn names(path: &[Step], way: &[Step]) -> bool {
    match (path, way) {
        ([], _) => way.is_empty(),
        ([Step::AnyLevels, rest @ ..], _) => (0..=way.len()).any(|at| names(rest, &way[at..])),
        ([Step::AnyKey, ..], [Step::Key(_), ..]) | ([Step::AnyItem, ..], [Step::Item(_), ..]) => {
            names(&path[1..], &way[1..])
        }
        _ => path.first() == way.first() && names(&path[1..], &way[1..]),
    }
}

struct Patterns(Vec<Vec<Step>>);

impl Patterns {
    fn random(rng: &mut Rng) -> Self {
        let mut step = {
            let mut rng = rng.fork();
            move |_| match rng.u8(..8) {
                0..3 => Step::Key(pick(&mut rng, &["", "a/~b", "0", "k3", "k4"]).into()),
                3 => Step::Item(rng.usize(..3)),
                4 => Step::AnyKey,
                5 => Step::AnyItem,
                _ => Step::AnyLevels,
            }
        };
        let paths = (0..rng.usize(..4)).map(|_| (0..rng.usize(..5)).map(&mut step).collect());
        Self(paths.collect())
    }

    fn spelled(&self) -> Value {
        let step = |step: &Step| match step {
            Step::Key(key) if key.starts_with('k') => format!(".{key}"),
            Step::Key(key) => format!(".{}", json!(key)),
            Step::Item(index) => format!("[{index}]"),
            Step::AnyKey => ".*".into(),
            Step::AnyItem => "[*]".into(),
            Step::AnyLevels => ".**".into(),
        };
        let path = |path: &Vec<Step>| match &path[..] {
            [Step::AnyLevels, Step::Key(key)] => key.clone(),
            _ => format!("${}", path.iter().map(step).collect::<String>()),
        };
        self.0.iter().map(path).collect()
    }

    fn name(&self, way: &[Step]) -> bool {
        self.0.iter().any(|path| names(path, way))
    }
}

struct Oracle {
    only: Option<Patterns>,
    ignore: Patterns,
    fold: Vec<&'static str>,
    words: Patterns,
    shape: bool,
    unordered: Patterns,
}

fn children<'v>(value: &'v Value, way: &[Step]) -> Vec<(Vec<Step>, &'v Value)> {
    let below = |step| [way, &[step]].concat();
    match value {
        Value::Array(items) => (0..).map(Step::Item).map(below).zip(items).collect(),
        Value::Object(members) => (members.keys().cloned().map(Step::Key).map(below))
            .zip(members.values())
            .collect(),
        _ => Vec::new(),
    }
}

impl Oracle {
    fn random(rng: &mut Rng) -> Self {
        let everywhere = || Patterns(vec![vec![Step::AnyLevels]]);
        let [words, unordered] = [(); 2].map(|()| match rng.u8(..4) {
            0 => everywhere(),
            _ => Patterns::random(rng),
        });
        Self {
            only: (rng.u8(..4) == 0).then(|| Patterns::random(rng)),
            ignore: Patterns::random(rng),
            fold: random_fold(rng),
            words,
            shape: rng.u8(..4) == 0,
            unordered,
        }
    }

    fn options(&self) -> Value {
        let mut options = json!({
            "ignore": self.ignore.spelled(),
            "fold": self.fold,
            "words": self.words.spelled(),
            "shape": self.shape,
            "unordered": self.unordered.spelled(),
        });
        if let Some(only) = &self.only {
            options["only"] = only.spelled();
        }
        options
    }

    fn keeps(&self, value: &Value, way: &[Step]) -> bool {
        fn leads_to(only: &Patterns, value: &Value, way: &[Step]) -> bool {
            only.name(way)
                || (children(value, way).iter()).any(|(way, child)| leads_to(only, child, way))
        }
        let is_wanted = |only: &Patterns| {
            (0..way.len()).any(|at| only.name(&way[..at])) || leads_to(only, value, way)
        };
        self.only.as_ref().is_none_or(is_wanted) && !self.ignore.name(way)
    }

    fn words_of(&self, string: &Value) -> Vec<Value> {
        let text = folded(string.as_str().unwrap(), &self.fold);
        let words = text.split(|one: char| !one.is_alphanumeric() && one != '\u{301}');
        let word = |word| json!(if self.shape { "string" } else { word });
        words.filter(|word| !word.is_empty()).map(word).collect()
    }

    fn reshaped(&self, value: &Value, way: &[Step]) -> Value {
        let mut kept = children(value, way);
        kept.retain(|(way, child)| self.keeps(child, way));
        let reshaped = kept.iter().map(|(way, child)| self.reshaped(child, way));
        let mut items: Vec<Value> = match value {
            Value::Object(_) => {
                let keys = kept.iter().map(|(way, _)| match way.last() {
                    Some(Step::Key(key)) => key.clone(),
                    _ => unreachable!(),
                });
                return Value::Object(keys.zip(reshaped).collect());
            }
            Value::Array(_) if self.words.name(way) && kept.iter().all(|(_, v)| v.is_string()) => {
                kept.iter().flat_map(|(_, v)| self.words_of(v)).collect()
            }
            Value::Array(_) => reshaped.collect(),
            Value::String(_) if self.words.name(way) => self.words_of(value),
            Value::String(_) if self.shape => return json!("string"),
            Value::Number(_) if self.shape => return json!("number"),
            Value::Bool(_) if self.shape => return json!("boolean"),
            Value::Null if self.shape => return json!("null"),
            Value::String(text) => return json!(folded(text, &self.fold)),
            _ => return value.clone(),
        };
        if self.shape || self.unordered.name(way) {
            items.sort_by_cached_key(|item| Node::of(&tree_of(item)));
        }
        if self.shape {
            items.dedup();
        }
        Value::Array(items)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Node(String, Vec<Node>);

impl Node {
    fn of(tree: &Tree) -> Self {
        fn at(tree: TreeRef<'_>, node: usize) -> Node {
            let mut children: Vec<_> =
                (tree.children_reversed(node).map(|c| at(tree, c))).collect();
            children.reverse();
            Node(tree.label(node).into(), children)
        }
        at(tree.view(), tree.view().root())
    }

    fn random(rng: &mut Rng, depth: usize, labels: &[&str]) -> Self {
        let count = if depth == 0 { 0 } else { rng.usize(..5) };
        let children = (0..count).map(|_| Self::random(rng, depth - 1, labels));
        let children = children.collect();
        Self(pick(rng, labels).into(), children)
    }

    fn tree(&self) -> Tree {
        fn add(node: &Node, builder: &mut Builder<'_>) {
            builder.open(&node.0).unwrap();
            node.1.iter().for_each(|child| add(child, builder));
            builder.close().unwrap();
        }
        let mut builder = Builder::new(&Heap);
        add(self, &mut builder);
        builder.finish().unwrap()
    }

    /// Changes each node, after those below it.
    fn each(&mut self, depth: usize, change: &impl Fn(&mut Self, usize)) {
        (self.1.iter_mut()).for_each(|child| child.each(depth + 1, change));
        change(self, depth);
    }
}

fn reshaped(document: &Tree, options: &Value) -> rted::Result<Tree> {
    let options = JediReshapeOptions::from_json(&options.to_string())?;
    document.view().jedi_reshape(&options, &Heap)
}

fn each_value(value: &mut Value, change: &mut impl FnMut(&mut Value)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|v| each_value(v, change)),
        Value::Object(members) => members.values_mut().for_each(|v| each_value(v, change)),
        _ => {}
    }
    change(value);
}

fn random_document(rng: &mut Rng) -> Value {
    let size = rng.usize(1..60);
    let mut document = documents::random(rng, size, 5);
    each_value(&mut document, &mut |value| {
        if value.is_string() || value.is_number() && rng.bool() {
            *value = json!(pick(rng, TEXTS));
        }
    });
    document
}

#[test]
fn documents_are_reshaped_as_defined() {
    for mut rng in (0..6000).map(Rng::with_seed) {
        let (document, oracle) = (random_document(&mut rng), Oracle::random(&mut rng));
        let (options, expected) = (oracle.options(), oracle.reshaped(&document, &[]));
        let found = reshaped(&tree_of(&document), &options);
        assert_eq!(found, Ok(tree_of(&expected)), "{document} under {options}");
    }
}

#[test]
fn the_canonical_order_does_not_depend_on_the_given_one() {
    for mut rng in (0..1000).map(Rng::with_seed) {
        let mut document = random_document(&mut rng);
        let given = tree_of(&document);
        each_value(&mut document, &mut |value| {
            value
                .as_array_mut()
                .into_iter()
                .for_each(|a| rng.shuffle(a))
        });
        for options in [json!({"unordered": true}), json!({"shape": true})] {
            let shuffled = reshaped(&tree_of(&document), &options).unwrap();
            assert_eq!(reshaped(&given, &options), Ok(shuffled), "{document}");
        }
    }
}

#[test]
fn paths_and_words_mean_what_the_manual_says() {
    let cases = json!([
        [{"a": [{"b": 1}]}, {"ignore": "$.a.b"}, {"a": [{"b": 1}]}],
        [{"a": [{"b": 1}], "b": 2}, {"ignore": "b"}, {"a": [{}]}],
        [{"$ref": 1, "a.b": 2, "a": {"b": 3}}, {"ignore": ["$ref", "a.b"]}, {"a": {"b": 3}}],
        [{"\"\\é": 1, "né_1": 2, "x": 3}, {"ignore": [r#"$."\"\\\u00e9""#, "$.né_1"]}, {"x": 3}],
        [[0, 1, 2], {"ignore": ["$", "$[0]", "$[1]"]}, [2]],
        [{"a": 1}, {"ignore": "$.**"}, {}],
        [{"a": {"c": 1}}, {"only": "$.a.b"}, {}],
        [7, {"only": []}, 7],
        [[[2, 1], [4, 3]], {"ignore": "$[0]", "unordered": "$[1]"}, [[3, 4]]],
        [{"A": " İ  B"}, {"fold": ["case", "space"]}, {"A": "i\u{307} b"}],
        ["हिन्दी, x_1 \u{301}?", {"words": true}, ["हिन्दी", "x", "1"]],
        [["b a", null], {"words": true, "unordered": false}, [["b", "a"], null]],
    ]);
    for case in cases.as_array().unwrap() {
        let found = reshaped(&tree_of(&case[0]), &case[1]);
        assert_eq!(found, Ok(tree_of(&case[2])), "{case}");
    }
}

#[test]
fn a_bad_path_is_named() {
    let paths = r#"$. $..a $.a. $[ $[] $[a] $[-1] $[+1] $[1 $[1,2] $[*]a $["a"] $.a-b $.0 $.*a $.***
        $.**{2} $."a $."a"b $."\q" $."a\" $.$ref $.a?(@>1) $.a.size() $[99999999999999999999]"#;
    for path in paths.split_whitespace().chain(["$.a b", "$.a "]) {
        let Err(Error::InvalidArgument(message)) = JsonPaths::new(["id", path]) else {
            panic!("{path} was accepted");
        };
        assert!(message.contains(&format!("'{path}'")), "{message}");
    }
}

#[test]
fn bad_options_and_other_trees_are_refused() {
    let error = |text| JediReshapeOptions::from_json(text).unwrap_err().to_string();
    assert!(error(r#"{"fold": ["case", "accents"]}"#).contains("\"fold[1]\" must be one of"));
    assert!(error(r#"{"words": 1}"#).contains("true, false or a list of paths"));
    assert!(error(r#"{"only": true}"#).contains("\"only\" must be a string or a list"));
    for depth in ["0", "-1", "1.5", "\"2\""] {
        let error = ReshapeOptions::from_json(&format!("{{\"max_depth\": {depth}}}")).unwrap_err();
        assert!(error.to_string().contains("a whole number of 1 or more"));
    }
    let other = reshaped(&"{{a}}".parse().unwrap(), &json!({"ignore": "a"}));
    assert!(matches!(other, Err(Error::InvalidArgument(_))));
}

#[test]
fn trees_are_reshaped_as_defined() {
    for mut rng in (0..4000).map(Rng::with_seed) {
        let labels = &TEXTS[..pick(&mut rng, &[3, 4, TEXTS.len()])];
        let mut node = Node::random(&mut rng, 4, labels);
        let [drop, unwrap, renamed] =
            [2, 3, 3].map(|most| rng.choose_multiple(labels.iter().copied(), most - 1));
        let drop = &drop[..rng.usize(..=1)];
        let rename = json!({renamed[0]: renamed[1], renamed[1]: pick(&mut rng, labels)});
        let (fold, max_depth, collapse) = (random_fold(&mut rng), rng.usize(1..7), rng.bool());
        let options = json!({"drop": drop, "unwrap": unwrap, "rename": rename, "fold": fold,
            "max_depth": max_depth, "collapse": collapse});
        let (tree, read) = (node.tree(), ReshapeOptions::from_json(&options.to_string()));

        node.each(1, &|node, _| node.1.retain(|c| !drop.contains(&&*c.0)));
        node.each(1, &|node, _| {
            let lifted = |c: Node| {
                if unwrap.contains(&&*c.0) {
                    c.1
                } else {
                    vec![c]
                }
            };
            node.1 = node.1.drain(..).flat_map(lifted).collect();
        });
        node.each(1, &|node, depth| {
            node.0 = folded(rename[&node.0].as_str().unwrap_or(&node.0), &fold);
            node.1.retain(|_| depth < max_depth);
        });
        if collapse {
            node.each(1, &|node, _| node.1.dedup());
        }
        let found = tree.view().reshape(&read.unwrap(), &Heap);
        assert_eq!(found, Ok(node.tree()), "{tree} under {options}");
    }
}

#[test]
fn a_long_text_is_folded_as_a_whole() {
    for shift in 0..8 {
        let text = "x".repeat(shift) + &"ΑΣ ΑΣΑ  e\u{301}".repeat(9000);
        let names = ["unicode", "case", "space"];
        let found = reshaped(&tree_of(&json!(text)), &json!({"fold": names}));
        assert!(found == Ok(tree_of(&json!(folded(&text, &names)))));
    }
}

#[test]
fn deep_input_needs_no_stack_and_can_be_cancelled() {
    const DEPTH: usize = 100_000;
    let nested = |inside| "[1, {\"a\": ".repeat(DEPTH) + inside + &"}]".repeat(DEPTH);
    let document = Tree::from_json(&format!("[{}, {}]", nested("1"), nested("2"))).unwrap();
    // A matcher that went back over its choices would never end on this path.
    let options = JediReshapeOptions {
        ignore: JsonPaths::new(["$.**.a.**.a.**.a.**.a.**.b"]).unwrap(),
        shape: true,
        ..Default::default()
    };
    let shape = document.view().jedi_reshape(&options, &Heap).unwrap();
    assert_eq!(shape.view().size(), 4 * DEPTH + 2);
    let impatient = || Impatient(Cell::new(3));
    let cancelled = document.view().reshape_document(&options, &impatient());
    assert_eq!(cancelled, Err(Error::Cancelled));

    let options = ReshapeOptions {
        max_depth: NonZeroUsize::new(3 * DEPTH + 1),
        collapse: true,
        ..Default::default()
    };
    let collapsed = document.view().reshape(&options, &Heap).unwrap();
    assert_eq!(collapsed.view().size(), 4 * DEPTH + 1);
    let cancelled = document.view().reshape(&options, &impatient());
    assert_eq!(cancelled, Err(Error::Cancelled));
}
