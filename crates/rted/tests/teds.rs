//! The TEDS score against its definition, and on broken HTML.

mod common;

use std::cell::Cell;

use common::Impatient;
use common::oracle::{self, Prices};
use fastrand::Rng;
use rted::{Builder, Engine, Error, Heap, Tree, teds};

fn score(predicted: &str, truth: &str, structure_only: bool) -> f64 {
    teds::score(Engine::default(), predicted, truth, structure_only).unwrap()
}

fn normalized(predicted: &str, truth: &str, structure_only: bool) -> f64 {
    teds::normalized_score(Engine::default(), predicted, truth, structure_only).unwrap()
}

fn row(cells: &str) -> String {
    format!("<table><tr>{cells}</tr></table>")
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() < 1e-9,
        "{actual} is not {expected}"
    );
}

#[test]
fn cells_score_as_defined() {
    for (a, b, whole, structure) in [
        ("<td>abc</td>", "<td>abd</td>", 5.0 / 6.0, 1.0),
        ("<td><b>a</b></td>", "<td>a</td>", 7.0 / 9.0, 1.0),
        ("<td> a</td>", "<td>a</td>", 0.75, 1.0),
        ("<th>a</th>", "<th>z</th>", 1.0, 1.0),
        ("<td colspan=\"2\">a</td>", "<td>a</td>", 0.5, 0.5),
        ("<td rowspan=2>a</td>", "<td colspan=2>a</td>", 0.5, 0.5),
        ("<th colspan=2>a</th>", "<th>a</th>", 1.0, 1.0),
        ("<th><b>a</b></th>", "<th>a</th>", 2.0 / 3.0, 2.0 / 3.0),
        ("<td>a<br>b</td>", "<td>ab</td>", 5.0 / 6.0, 1.0),
        ("<td>😀é</td>", "<td>😀e</td>", 0.75, 1.0),
        ("<td>&lt;b&gt;</td>", "<td><b></b></td>", 2.0 / 3.0, 1.0),
        ("<td></td>", "<td>a</td>", 0.5, 1.0),
        (
            "<td>a<unk>b</td><td>k</td>",
            "<td>a±b</td><td>k</td>",
            11.0 / 12.0,
            1.0,
        ),
    ] {
        for (a, b) in [(row(a), row(b)), (row(b), row(a))] {
            assert_close(score(&a, &b, false), whole);
            assert_close(score(&a, &b, true), structure);
        }
    }
}

#[test]
fn missing_and_empty_tables() {
    assert_eq!(score("", &row("<td>a</td>"), false), 0.0);
    assert_eq!(score("<p>sorry</p>", &row("<td>a</td>"), false), 0.0);
    assert_eq!(score("<table></table>", "<table></table>", false), 1.0);
    assert_eq!(score("<table></table>", &row("<td>a</td>"), false), 0.0);
    let with_tbody = "<table><tbody><tr><td>a</td></tr></tbody></table>";
    assert_close(score(with_tbody, &row("<td>a</td>"), false), 2.0 / 3.0);
}

#[test]
fn a_truth_without_a_table_is_an_error() {
    for score in [teds::score, teds::normalized_score] {
        for (predicted, truth) in [("<table>", ""), ("a.html", "b.html"), ("<td>", "<p>a|b")] {
            let outcome = score(Engine::default(), predicted, truth, false);
            assert!(matches!(outcome, Err(Error::InvalidArgument(_))), "{truth}");
        }
    }
}

#[test]
fn rows_without_a_table_tag_are_a_table() {
    for rows in [
        "<tr><td colspan=2>a</td></tr><tr><td>b<td>c</tr>",
        "<thead><tr><td>a</td></tr></thead><tbody><tr><td><b>b</b></td></tr></tbody>",
        "<td>a</td>",
        "<tr><td>a<table><tr><td>b</table></td></tr>",
    ] {
        let whole = format!("<table>{rows}</table>");
        for text in [
            rows.into(),
            format!("<html><body>\n{rows}<p>note</p></body></html>"),
        ] {
            assert_eq!(score(&text, &whole, false), 1.0, "{text}");
            assert_eq!(normalized(&whole, &text, false), 1.0, "{text}");
        }
    }
    let table = row("<td>a</td>");
    assert_eq!(
        score(&format!("With <td> tags: {table}"), &table, false),
        1.0
    );
}

#[test]
fn broken_html_equals_its_mended_form() {
    let mended =
        "<table><tr><td colspan=\"2\"><b>a&amp;</b></td><td>c</td></tr><tr><td></td></tr></table>";
    for broken in [
        "<table><tr><td colspan=2><b>a&<td>c<tr><td>",
        "<table><tr><td colspan=2><b>a&</td><td>c</tr><tr><td/><td colspan=\"",
        "```html\n<DIV><TABLE border>\n <TR><TD COLSPAN=' 2px' colspan=3><B id=x>a&#38;</B></i><TD>c<!-- d --><TR><TD colspan=x></TABLE><table><tr>",
        "<style>td { content: '<table>' }</style><table><tr><td colspan=2><b>a&</b></div><td>c</body><tr><td>",
    ] {
        assert_eq!(score(broken, mended, false), 1.0, "{broken}");
    }
}

#[test]
fn a_table_directly_in_the_body_comes_first() {
    let (wanted, other) = (row("<td>a</td>"), row("<td>x</td><td><table></table></td>"));
    for page in [
        format!("<html><body><div>{other}</div>{wanted}{other}</body></html>"),
        format!(
            "<head><meta><title>t</title></head><center>{other}</center><br><hr/><p>text{wanted}"
        ),
        format!("<div>{wanted}</div><div>{other}</div>"),
        format!("<div>{wanted}{other}"),
        (0..100_001)
            .map(|tag| format!("<t{tag}>"))
            .collect::<String>()
            + &wanted,
    ] {
        assert_eq!(score(&page, &wanted, false), 1.0, "{page:.200}");
    }
}

#[test]
fn the_normalized_score_is_of_what_a_reader_sees() {
    let plain = "<table><tr><td colspan=2>a b</td></tr><tr><td>c</td><td></td></tr></table>";
    for dressed in [
        "<table><thead><tr><th colspan=2> a<br>b</th></tr></thead><tbody><tr><th>c<td> </tbody></table>",
        "<table><caption><b>x</b></caption><colgroup><col><col></colgroup><tr><td colspan=2><b>a </b>\n<i> b</i><br/><tfoot><tr><td><p>c</p><td>&nbsp;",
        "<table><col><tr><td colspan=2>a <table><tbody><tr><th>b</table><tr><td>c<td>",
        "<table><thead><th colspan=2><p>a</p>b</thead><td>c<style>td {}</style><td><script>f()</script>",
        "<table><style></style><form><td colspan=2><ul><li>a<li>b</ul></tr><td><div>c<td></form>",
        "<div><table><tr><td colspan=2>a<div>b</table></div><td>not a cell<table><tr><td>c<td></table>",
        "<table><tr><td colspan=2><table><tr><td>a<td>b</table><tr><td>c\u{ad}<td>\u{200b}",
    ] {
        assert_eq!(normalized(dressed, plain, false), 1.0, "{dressed}");
    }
    for (a, b, whole, structure) in [
        ("<th>a</th>", "<th>z</th>", 0.5, 1.0),
        ("<th colspan=2>a</th>", "<th>a</th>", 0.5, 0.5),
        ("<td>ab<br><br><br></td>", "<td>a</td>", 0.75, 1.0),
    ] {
        assert_close(normalized(&row(a), &row(b), false), whole);
        assert_close(normalized(&row(a), &row(b), true), structure);
    }
    let (deep, wide) = ("<table><a><b><i>", "<table><td><td><td>");
    assert!(score(deep, wide, false) < 0.0);
    assert_eq!(normalized(deep, wide, false), 0.0);
}

#[test]
fn normalized_text_is_in_nfkc_and_keeps_its_elevation() {
    let of_cells = |a, b| normalized(&format!("<td>{a}"), &format!("<td>{b}"), false);
    for (a, b) in [
        ("cre\u{300}me ﬁne", "crème fine"),
        ("<b>e</b>\u{300}", "è"),
        ("１２ µ", "12\u{2009}μ"),
        ("10<sup>2</sup>", "10²"),
        ("10<sup>-<i>12</i></sup>x", "10⁻¹²x"),
        ("H<sub>2</sub>O", "H₂O"),
        ("m<sup>2</sup>", "㎡"),
        ("<b>a<sup>2</b>3", "a²3"),
        ("a<sup>2 </sup>b", "a² b"),
    ] {
        assert_eq!(of_cells(a, b), 1.0, "{a}");
    }
    for (a, b) in [("10<sup>2</sup>", "102"), ("10²", "102"), ("10²", "10₂")] {
        assert_close(of_cells(a, b), 1.0 - 1.0 / 3.0 / 2.0);
    }
}

#[test]
fn the_normalized_score_reads_markdown() {
    let table = "<table><tr><th>a b<th>c|d<tr><td>1<sup>2</sup><td><tr><td>x & y<td>z";
    let lines = [
        "| **a**<br>b | `c\\|d` |",
        "|:--|--:|",
        "| 1<sup>2</sup> |",
        "x &amp; y | [z](u) | extra",
    ];
    for text in [
        lines.join("\n"),
        format!("\u{feff}{}\r\n", lines.join("\r\n")),
        format!("Here it is:\n{}\n\nThat is all.", lines.join("\r")),
        format!("```markdown\n{}\n```\nDone.", lines.join("\n")),
        format!("    {}\n# Next", lines.join("\n    ")),
        format!("> {}", lines.join("\n> ")),
        format!("{}\n\nText\nx & y | ~~z~~\n-|-", lines[..3].join("\n")),
    ] {
        assert_eq!(normalized(&text, table, false), 1.0, "{text}");
        assert_eq!(normalized(table, &text, false), 1.0, "{text}");
        assert_eq!(score(&text, table, false), 0.0);
    }
    for no_table in [
        "a | b\nc | d",
        "| a | b |\n| - |\n| c | d |",
        "a | b\n\n-|-",
    ] {
        assert_eq!(normalized(no_table, table, false), 0.0, "{no_table}");
    }
    let deep = format!(
        "|a|\n|-|\n|{}a{}|",
        "*[_".repeat(50_000),
        "_]*".repeat(50_000)
    );
    assert_eq!(normalized(&deep, "<tr><td><tr><td>", true), 1.0);
    let long = format!("|a|\n|-|\n{}", "|a|\n".repeat(300_000));
    let outcome = teds::normalized_score(Engine::default(), &long, table, false);
    assert!(matches!(outcome, Err(Error::TooLarge(_))));
}

#[test]
fn ignored_tags_give_way_to_their_content() {
    let plain = "<table><tr><td>ab</td><td>c</td></tr></table>";
    for (table, tags, expected) in [
        (
            "<table><thead><tr><td>a<b>b</b><td>c",
            &["thead", "B"][..],
            1.0,
        ),
        (
            "<table><tbody><tr><td>a<br><sup>x</sup><td>c",
            &["tbody", "br", "sup"],
            5.0 / 6.0,
        ),
        ("<table><tr><td><b><i>ab</i></b><td>c", &["b"], 7.0 / 8.0),
        // Only an inner table goes, and an ignored element still ends the cell before it.
        ("<table><tr><td><table>ab</table><td>c", &["table"], 1.0),
        ("<table><tr><td>ab<th>x</th><td>c", &["th"], 1.0),
        // What a cell held is then a node.
        ("<table><tr><td><b>ab</b>", &["td"], 0.5),
        ("<table><tr><td>x", &["tr", "td"], 1.0),
    ] {
        let found = teds::score_ignoring(Engine::default(), table, plain, false, tags);
        assert_close(found.unwrap(), expected);
    }
}

fn random_text(rng: &mut Rng, length: usize) -> String {
    (0..length)
        .map(|_| rng.choice(['a', 'b', ' ', 'é', '漢']).unwrap())
        .collect()
}

/// The HTML, a tree whose cells are labelled `SPAN:tokens` with `[` and `]` for tags, and the elements.
fn random_table(rng: &mut Rng) -> (String, Tree, usize) {
    let (mut html, mut tree, mut elements) = (String::from("<table>"), Builder::new(&Heap), 0);
    tree.open("table:").unwrap();
    for _ in 0..rng.usize(1..4) {
        html += "<tr>";
        tree.open("tr:").unwrap();
        for _ in 0..rng.usize(..4) {
            let (span, length) = (
                rng.choice([1, 1, 1, 2]).unwrap(),
                rng.choice([0, 1, 2, 5, 64, 65, 130]).unwrap(),
            );
            let mut tokens = random_text(rng, length);
            if rng.usize(..4) == 0 {
                tokens = format!("[{tokens}]");
                elements += 1;
            }
            html += &format!(
                "<td colspan={span}>{}</td>",
                tokens.replace('[', "<i>").replace(']', "</i>")
            );
            tree.leaf(&format!("{span}:{tokens}")).unwrap();
        }
        html += "</tr>";
        tree.close().unwrap();
    }
    tree.close().unwrap();
    let tree = tree.finish().unwrap();
    elements += tree.view().size() - 1;
    (html + "</table>", tree, elements)
}

/// The table of that seed, with some rows and cells lost and some misread.
fn misread_table(seed: u64, errors: &mut Rng) -> (String, Tree) {
    let (mut rng, mut html, mut tree) = (
        Rng::with_seed(seed),
        "<table>".to_owned(),
        "{table:".to_owned(),
    );
    for _ in 0..25 {
        let cells = [(); 3].map(|()| rng.u32(..300).to_string());
        if errors.usize(..20) > 0 {
            (html, tree) = (html + "<tr>", tree + "{tr:");
            for text in cells {
                let (span, text) = match errors.usize(..40) {
                    0 => continue,
                    1 => (2, text),
                    2..8 => (1, text.replace('1', "l") + "0"),
                    _ => (1, text),
                };
                html += &format!("<td colspan={span}>{text}");
                tree += &format!("{{{span}:{text}}}");
            }
            tree += "}";
        }
    }
    (html, format!("\\{tree}}}").parse().unwrap())
}

#[test]
fn random_tables_score_as_the_oracle_does() {
    let rename = |from: &str, to: &str| {
        let ((kind, a), (other_kind, b)) =
            (from.split_once(':').unwrap(), to.split_once(':').unwrap());
        if kind == other_kind {
            oracle::by_spelling(a, b)
        } else {
            1.0
        }
    };
    let prices = Prices {
        rename: &rename,
        ..Prices::UNIT
    };
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let ((a, a_tree, m), (b, b_tree, n)) = (random_table(&mut rng), random_table(&mut rng));
        let distance = oracle::weighted(a_tree.view(), b_tree.view(), &prices);
        assert_close(score(&a, &b, false), 1.0 - distance / m.max(n) as f64);
    }
    // Longer ones that are alike take a band.
    for seed in 0..12 {
        let [(a, a_tree), (b, b_tree)] = [(); 2].map(|()| misread_table(seed, &mut rng));
        let distance = oracle::weighted(a_tree.view(), b_tree.view(), &prices);
        let elements = a_tree.view().size().max(b_tree.view().size()) - 1;
        assert_close(score(&a, &b, false), 1.0 - distance / elements as f64);
    }
}

#[test]
fn long_cells_score_as_short_ones_do() {
    let mut rng = Rng::with_seed(2);
    let (a, b) = (random_text(&mut rng, 2000), random_text(&mut rng, 2200));
    let expected = 1.0 - oracle::by_spelling(&a, &b) / 2.0;
    assert_close(
        score(&row(&format!("<td>{a}")), &row(&format!("<td>{b}")), false),
        expected,
    );
}

#[test]
fn any_soup_of_tags_gets_a_symmetric_score() {
    let pieces = "<table> </table> <tr> </tr> <td> </td> <th> <td/> <b> </b> <p> <br> <thead> <tbody> <div> <caption> <col> \
                  </div> <!-- --> <script> < > & &amp a é \" colspan=2 <td";
    let pieces: Vec<&str> = pieces.split(' ').collect();
    let mut rng = Rng::with_seed(3);
    let mut soup = || -> String {
        (0..25).fold("<table>".into(), |html, _| {
            html + pieces[rng.usize(..pieces.len())]
        })
    };
    for _ in 0..2000 {
        let (a, b) = (soup(), soup());
        assert_eq!(score(&a, &a, false), 1.0, "{a}");
        assert_close(score(&a, &b, false), score(&b, &a, false));
        assert_close(normalized(&a, &b, false), normalized(&b, &a, false));
        assert!(
            score(&a, &b, false) <= score(&a, &b, true) + 1e-9,
            "{a} {b}"
        );
    }
}

#[test]
fn deep_nesting_with_stray_end_tags_is_read() {
    let deep = format!(
        "<table><tr><td><i><div>{}{}",
        "<b>".repeat(200_000),
        "</i>".repeat(200_000)
    );
    assert_close(
        score(&deep, &row("<td></td>"), false),
        1.0 - 1.0 / 200_004.0,
    );
}

#[test]
fn a_cancel_ends_the_score_at_any_point() {
    let mut rng = Rng::with_seed(4);
    let [a, b] =
        [20_000, 21_000].map(|length| row(&format!("<td>{}", random_text(&mut rng, length))));
    let attempt = |polls| teds::score(Engine::new(&Impatient(Cell::new(polls))), &a, &b, false);
    let cancelled = (0..)
        .take_while(|&polls| attempt(polls) == Err(Error::Cancelled))
        .count();
    assert!(cancelled > 10, "the comparison of the cells polls too");
    assert_eq!(attempt(cancelled), Ok(score(&a, &b, false)));
}
