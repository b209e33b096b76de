//! A plain recursive tree, and the checks that every reader shares.

use fastrand::Rng;
use rted::{Builder, Error, Heap, Host, Result, Tree};

/// A host that lets doubts pass, and counts them.
#[derive(Default)]
pub struct Restoring(pub std::cell::Cell<usize>);

// SAFETY: allocation is the default.
unsafe impl Host for Restoring {
    fn doubt(&self, _: Error) -> Result<()> {
        self.0.set(self.0.get() + 1);
        Ok(())
    }
}

pub type Reader = fn(&str, &dyn Host) -> Result<Tree>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub label: String,
    pub children: Vec<Node>,
}

impl Node {
    pub fn new(label: impl Into<String>, children: Vec<Node>) -> Self {
        Self {
            label: label.into(),
            children,
        }
    }

    pub fn leaf(label: impl Into<String>) -> Self {
        Self::new(label, Vec::new())
    }

    pub fn random(rng: &mut Rng, depth: usize, label: fn(&mut Rng) -> String) -> Self {
        let count = if depth == 0 { 0 } else { rng.usize(..4) };
        Self::new(
            label(rng),
            (0..count)
                .map(|_| Self::random(rng, depth - 1, label))
                .collect(),
        )
    }

    pub fn tree(&self) -> Tree {
        fn add(node: &Node, builder: &mut Builder<'_>) {
            builder.open(&node.label).unwrap();
            node.children.iter().for_each(|child| add(child, builder));
            builder.close().unwrap();
        }
        let mut builder = Builder::new(&Heap);
        add(self, &mut builder);
        builder.finish().unwrap()
    }
}

pub fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    (0..count).map(Rng::with_seed)
}

pub fn pick<'w>(rng: &mut Rng, words: &[&'w str]) -> &'w str {
    words[rng.usize(..words.len())]
}

/// Text made of what means something in one format or another.
pub fn hostile(rng: &mut Rng) -> String {
    const PIECES: &[&str] = &[
        "\"",
        "\"",
        "'",
        ":",
        "\":",
        "\\",
        "\\",
        "{",
        "}",
        "[",
        "]",
        "(",
        ")",
        ",",
        ";",
        "<",
        ">",
        "&",
        " ",
        " ",
        "\n",
        "\r",
        "\t",
        "a",
        "=",
        "a: 1",
        "b=",
        "b",
        "1",
        "é",
        "中",
        "🌳",
        "\u{feff}",
        "\u{a0}",
        "a longer run of plain text",
    ];
    (0..rng.usize(..6)).map(|_| pick(rng, PIECES)).collect()
}

pub fn blank(rng: &mut Rng) -> &'static str {
    pick(rng, &["", "", "", " ", "\n  ", "\r\n\t"])
}

/// The text reads as the tree, however it is padded. Damaged, it gives a tree or a syntax error.
#[track_caller]
pub fn check(read: Reader, text: &str, expected: &Node, rng: &mut Rng) {
    let padded = [
        pick(rng, &["", "\u{feff}"]),
        blank(rng),
        text,
        blank(rng),
        blank(rng),
    ]
    .concat();
    assert_eq!(read(&padded, &Heap), Ok(expected.tree()), "{padded:?}");
    for _ in 0..4 {
        let damaged = damage(text, rng);
        match read(&damaged, &Heap) {
            Ok(_) | Err(Error::TooLarge(_)) => {}
            Err(Error::Syntax(syntax)) => assert!(syntax.position <= damaged.chars().count() + 1),
            Err(other) => panic!("{other} for {damaged:?}"),
        }
    }
}

pub fn damage(text: &str, rng: &mut Rng) -> String {
    let start = text.floor_char_boundary(rng.usize(..=text.len()));
    let length = if rng.usize(..8) == 0 {
        text.len()
    } else {
        rng.usize(..3)
    };
    [
        &text[..start],
        &hostile(rng),
        &text[text.ceil_char_boundary(start + length)..],
    ]
    .concat()
}

/// Two trees in one text are refused as such.
#[track_caller]
pub fn check_twice(read: Reader, text: &str) {
    let error = read(&format!("{text}\n{text}"), &Heap)
        .unwrap_err()
        .to_string();
    assert!(error.contains("several trees"), "{error} for {text:?}");
}

/// Each text gives the tree in bracket notation beside it, or an error or hint with those words.
#[track_caller]
pub fn check_cases(read: Reader, cases: &[(&str, &str)]) {
    for &(text, expected) in cases {
        match read(text, &Heap) {
            Ok(tree) => assert_eq!(tree.to_string(), expected, "{text:?}"),
            Err(error) => {
                let hint = match &error {
                    Error::Syntax(syntax) => syntax.hint.as_deref().unwrap_or_default(),
                    _ => "",
                };
                let said = format!("{error} {hint}");
                assert!(
                    !expected.starts_with('{') && said.contains(expected),
                    "{said} for {text:?}"
                );
            }
        }
    }
}
