//! A million levels, many siblings, and a host that cancels.

use rted::internal::format::{
    self, dot_bracket, html, json, newick, nexus, outline, penn, wuss, xml,
};
use rted::{Error, Heap, Host, Result, Tree};

use crate::model::Reader;
use crate::plans;

const MILLION: usize = 1_000_000;

struct Cancelling;

// SAFETY: allocation is the default.
unsafe impl Host for Cancelling {
    fn poll(&self) -> Result<()> {
        Err(Error::Cancelled)
    }
}

fn in_nexus(tree: &str, host: &dyn Host) -> Result<Tree> {
    let file = format!("#NEXUS begin trees; tree t = {tree};");
    Ok(nexus::trees(&file, host).next().unwrap()?.tree)
}

#[test]
fn a_million_levels() {
    let cases: [(Reader, [&str; 3]); 11] = [
        (format::parse, ["{a", "{a}", "}"]),
        (format::parse, ["[", "1", "]"]),
        (
            format::parse,
            [r#"{"label":"a","children":["#, r#"{"label":"a"}"#, "]}"],
        ),
        (xml::parse, ["<a>", "x", "</a>"]),
        (newick::parse, ["(", "a", ")"]),
        (penn::parse, ["(a ", "a", ")"]),
        (dot_bracket::parse, ["(", "", ")"]),
        (wuss::parse, ["<", "", ">"]),
        (json::parse_json5, ["[", "1", ",]"]),
        (in_nexus, ["(", "a", ")"]),
        (
            plans::read,
            [
                r#"{"Node Type":"a","Plans":["#,
                r#"{"Node Type":"a"}"#,
                "]}",
            ],
        ),
    ];
    for (read, [open, middle, close]) in cases {
        let text = open.repeat(MILLION) + middle + &close.repeat(MILLION);
        let tree = read(&text, &Heap).unwrap();
        assert_eq!(tree.view().depth(&Heap), Ok(MILLION + 1), "{open}");
        assert!(matches!(
            outline::print(tree.view(), &Heap),
            Err(Error::TooLarge(_))
        ));
        assert_eq!(
            read(&text, &Cancelling).err(),
            Some(Error::Cancelled),
            "{open}"
        );
    }
}

#[test]
fn a_nested_record_is_looked_at_once() {
    let text = "{a: ".repeat(100_000) + "1" + &"}".repeat(100_000);
    assert!(matches!(format::parse(&text, &Heap), Err(Error::Syntax(_))));
}

#[test]
fn html_nests_up_to_its_limit() {
    let depth = |levels| {
        html::parse(&"<span>".repeat(levels), &Heap)?
            .view()
            .depth(&Heap)
    };
    assert_eq!(depth(4000), Ok(4002));
    assert!(matches!(depth(4200), Err(Error::TooLarge(_))));
}

#[test]
fn many_siblings() {
    const COUNT: usize = 50_000;
    let cases: [(Reader, [&str; 3], usize); 8] = [
        (plans::read, ["Append", "\n  ->  Result", ""], 1),
        (format::parse, ["{a", "{a}", "}"], 1),
        (format::parse, ["[", "1,", "1]"], 2),
        (xml::parse, ["<a>", "<a/>", "</a>"], 1),
        (html::parse, ["", "<br>", ""], 3),
        (newick::parse, ["(", "a,", "a)"], 2),
        (penn::parse, ["(a", " a", ")"], 1),
        (dot_bracket::parse, ["", ".", ""], 1),
    ];
    for (read, [start, sibling, end], others) in cases {
        let text = [start, &sibling.repeat(COUNT), end].concat();
        assert_eq!(
            read(&text, &Heap).map(|tree| tree.view().size()),
            Ok(COUNT + others),
            "{sibling}"
        );
        assert_eq!(
            read(&text, &Cancelling).err(),
            Some(Error::Cancelled),
            "{sibling}"
        );
    }
}
