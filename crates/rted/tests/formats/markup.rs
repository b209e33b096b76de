//! The syntax of XML and HTML.

use fastrand::Rng;
use rted::internal::format::{HtmlOptions, TextNodes, XmlOptions, html, xml};
use rted::{Error, Heap, Host, Result, Tree};

use crate::model::{Node, Reader, blank, check, check_cases, check_twice, hostile, pick, seeds};

fn bare_options() -> XmlOptions {
    XmlOptions {
        text_nodes: TextNodes::Bare,
        namespaces: false,
        ..XmlOptions::default()
    }
}

fn bare_xml(text: &str, host: &dyn Host) -> Result<Tree> {
    xml::parse_with(text, &bare_options(), host)
}

fn bare_html(text: &str, host: &dyn Host) -> Result<Tree> {
    let options = HtmlOptions {
        text_nodes: TextNodes::Bare,
        ..HtmlOptions::default()
    };
    html::parse_with(text, &options, host)
}

/// Writes random elements, and says what tree each should give with bare text and local names.
struct Writer {
    rng: Rng,
    is_html: bool,
    entities: Vec<String>,
}

impl Writer {
    fn escaped(&mut self, text: &str, unsafe_characters: &str) -> String {
        let escape = |character: char| match (character, self.rng.usize(..6)) {
            ('é', 0) => "&eacute;".into(),
            ('&', 0 | 1) => "&amp;".into(),
            (_, 2..) if !unsafe_characters.contains(character) => character.to_string(),
            _ if self.rng.bool() => format!("&#{};", u32::from(character)),
            _ => format!("&#x{:x};", u32::from(character)),
        };
        text.chars().map(escape).collect()
    }

    fn spelled(&mut self, name: &str) -> String {
        match (self.rng.bool(), self.is_html) {
            (true, true) => name.to_ascii_uppercase(),
            (true, false) => format!("n:{name}"),
            (false, _) => name.into(),
        }
    }

    fn attributes(&mut self, children: &mut Vec<Node>) -> String {
        let mut written = vec![pick(&mut self.rng, &["", " xmlns='u'", " xmlns:n='v'"]).to_owned()];
        for name in ["a", "a-b", "aa", "é"] {
            if self.rng.usize(..3) == 0 {
                let (value, quote) = (hostile(&mut self.rng), pick(&mut self.rng, &["'", "\""]));
                let escaped = self.escaped(&value, &format!("<&\t\r\n{quote}"));
                let (spelled, gap) = (self.spelled(name), blank(&mut self.rng));
                written.push(format!(" {spelled}{gap}={gap}{quote}{escaped}{quote}"));
                children.push(Node::new(format!("@{name}"), vec![Node::leaf(value)]));
            }
        }
        self.rng.shuffle(&mut written);
        written.concat()
    }

    fn text(&mut self, children: &mut Vec<Node>) -> String {
        let (mut written, mut meant) = (String::new(), String::new());
        for _ in 0..self.rng.usize(..3) {
            let piece = hostile(&mut self.rng);
            written += pick(&mut self.rng, &["", "", "<!-- <b> & -->"]);
            written += &match self.rng.usize(..4) {
                0 if !self.is_html && !piece.contains("]]>") => format!("<![CDATA[{piece}]]>"),
                _ => self.escaped(&piece, "<>&\u{feff}"),
            };
            meant += &piece;
        }
        let words: Vec<_> = meant.split_ascii_whitespace().collect();
        children.extend((!words.is_empty()).then(|| Node::leaf(words.join(" "))));
        written
    }

    fn element(&mut self, depth: usize) -> (String, Node) {
        let name = pick(&mut self.rng, &["div", "span", "em", "x-é"]);
        let (spelled, mut children) = (self.spelled(name), Vec::new());
        let start = format!(
            "<{spelled}{}{}",
            self.attributes(&mut children),
            blank(&mut self.rng)
        );
        let mut content = self.text(&mut children);
        for _ in 0..self.rng.usize(..=depth) {
            let (written, child) = self.element(depth - 1);
            children.push(child);
            content = content + &self.perhaps_as_entity(written) + &self.text(&mut children);
        }
        let written = if content.is_empty() && !self.is_html && self.rng.bool() {
            format!("{start}/>")
        } else {
            format!("{start}>{content}</{spelled}{}>", blank(&mut self.rng))
        };
        (written, Node::new(name, children))
    }

    fn perhaps_as_entity(&mut self, written: String) -> String {
        if self.is_html || self.rng.usize(..4) > 0 {
            return written;
        }
        let (number, value) = (
            self.entities.len(),
            written.replace('&', "&#38;").replace('"', "&#34;"),
        );
        self.entities
            .push(format!("<!ENTITY e{number} \"{value}\">"));
        format!("&e{number};")
    }
}

#[test]
fn xml_documents() {
    for mut rng in seeds(500) {
        let mut writer = Writer {
            rng: rng.fork(),
            is_html: false,
            entities: Vec::new(),
        };
        let (body, expected) = writer.element(3);
        let doctype = format!("<!DOCTYPE a [{}]>", writer.entities.join(blank(&mut rng)));
        let text = [
            pick(&mut rng, &["", "<?xml version='1.0'?>\n"]),
            &doctype,
            blank(&mut rng),
            &body,
        ]
        .concat();
        check(bare_xml, &text, &expected, &mut rng);
        check_twice(xml::parse, &text);

        let marked = [pick(&mut rng, &["", "\u{feff}"]), &text].concat();
        let utf16 =
            |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for bytes in [
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            marked.clone().into_bytes(),
        ] {
            assert_eq!(
                xml::parse_bytes_with(&bytes, &bare_options(), &Heap),
                Ok(expected.tree())
            );
        }
    }
}

#[test]
fn html_pages() {
    for mut rng in seeds(150) {
        let (body, element) = Writer {
            rng: rng.fork(),
            is_html: true,
            entities: Vec::new(),
        }
        .element(3);
        let expected = Node::new(
            "html",
            vec![Node::leaf("head"), Node::new("body", vec![element])],
        );
        let page = format!("<!doctype html>\r\n<HTML><head></head>\n<body>{body}</body></html>");
        check(bare_html, &body, &expected, &mut rng);
        check(bare_html, &page, &expected, &mut rng);
        check_twice(html::parse, &page);
    }
}

#[test]
fn tag_soup_keeps_each_word_once() {
    const TAGS: &[&str] = &[
        "a", "b", "i", "p", "div", "table", "tr", "td", "li", "form", "button", "template", "svg",
        "body",
    ];
    for mut rng in seeds(600) {
        let words = rng.usize(..40);
        let soup: String = (0..words)
            .map(|word| {
                format!(
                    "<{}{}> {word} ",
                    pick(&mut rng, &["", "", "/"]),
                    pick(&mut rng, TAGS)
                )
            })
            .collect();
        let tree = html::parse(&soup, &Heap).unwrap();
        let labels = (0..tree.view().size()).map(|node| tree.view().label(node));
        let mut found: Vec<usize> = labels
            .flat_map(|label| label.split([' ', '"']))
            .flat_map(str::parse)
            .collect();
        found.sort_unstable();
        assert_eq!(found, Vec::from_iter(0..words), "{soup}");
    }
}

#[test]
fn long_documents_read_the_same_across_chunks() {
    let item = Node::new("div", vec![Node::leaf("\"\u{feff}é & 中\"")]);
    let body = Node::new("body", vec![item; 4000]);
    let expected = Node::new("html", vec![Node::leaf("head"), body]).tree();
    let text = format!(
        "<html><head></head><body>{}</body></html>",
        "<div>\u{feff}é &amp;\r\n中</div>\n".repeat(4000)
    );
    for read in [xml::parse as Reader, html::parse] {
        assert!(read(&text, &Heap) == Ok(expected.clone()));
    }
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(xml::parse_bytes(&utf16, &Heap) == Ok(expected));
}

#[test]
fn xml_bytes_follow_their_declaration() {
    for (name, bytes, text) in [
        ("ISO-8859-1", &b"\xe9"[..], "é"),
        ("windows-1252", b"\x80", "€"),
        ("Shift_JIS", b"\x92\x86", "中"),
        ("UTF-16", "é".as_bytes(), "é"),
    ] {
        let file = [
            format!("<?xml version='1.0' encoding='{name}'?><a>").as_bytes(),
            bytes,
            b"</a>",
        ]
        .concat();
        assert_eq!(
            xml::parse_bytes(&file, &Heap),
            Ok(Node::new("a", vec![Node::leaf(format!("\"{text}\""))]).tree())
        );
    }
}

#[test]
fn html_bytes_follow_their_declaration() {
    for (head, bytes) in [
        ("", "é".as_bytes()),
        ("<!-- <meta charset=gbk> -->", "é".as_bytes()),
        ("<link charset=gbk><base charset=gbk>", "é".as_bytes()),
        (
            "<meta charset=none><meta charset=''><meta charset=latin1>",
            b"\xe9",
        ),
        ("<meta charset=x-user-defined>", b"\xe9"),
        ("<?xml version='1.0' encoding = 'latin1'?>", b"\xe9"),
        ("<?xml version='1.0' encoding='none'?>", "é".as_bytes()),
        ("<script></script><META CHARSET=latin1>", b"\xe9"),
        (
            "<meta http-equiv=Content-Type content='text/html; charset=gbk'>",
            b"\xa8\xa6",
        ),
    ] {
        let expected = html::parse(&format!("{head}é"), &Heap);
        assert_eq!(
            html::parse_bytes(&[head.as_bytes(), bytes].concat(), &Heap),
            expected
        );
    }
    assert!(matches!(
        html::parse_bytes(b"<p>\xe9", &Heap),
        Err(Error::Syntax(_))
    ));
}

#[test]
fn small_markup_cannot_expand_hugely() {
    let levels: String = (1..12)
        .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
        .collect();
    for (last, body) in [
        ("lol", "<a>&e11;</a>"),
        ("", "<a>&e11;</a>"),
        ("lol", "<a b='&e11;'/>"),
    ] {
        let text = format!("<!DOCTYPE a [<!ENTITY e0 '{last}'>{levels}]>{body}");
        assert!(matches!(xml::parse(&text, &Heap), Err(Error::TooLarge(_))));
    }
    let unclosed: String = (0..300).map(|n| format!("<b id={n}>")).collect();
    let text = format!("<p>{unclosed}{}", "<p>x".repeat(1000));
    assert!(matches!(html::parse(&text, &Heap), Err(Error::TooLarge(_))));
}

#[test]
fn a_part_of_a_table_is_read_inside_one() {
    for part in [
        "<tr><td>a</td><td>b</td></tr>",
        " <!-- c --><TD>a",
        "<th>a",
        "<thead><tr><th>a<tbody><tr><td>b",
        "<caption>a</caption>",
        "<col>",
    ] {
        let whole = format!("<table>{part}</table>");
        assert_eq!(
            html::parse(part, &Heap),
            html::parse(&whole, &Heap),
            "{part}"
        );
    }
    check_cases(
        html::parse,
        &[
            ("<p>a<td>b", r#"{html{head}{body{p{"ab"}}}}"#),
            ("<track>", "{html{head}{body{track}}}"),
        ],
    );
}

#[test]
fn in_xhtml_any_tag_closes_itself() {
    let page = "<head><title/><script/></head><body><a/>x<br/><div/><textarea/><svg><g/></svg><p>y</p></body></html>";
    for start in [
        "<?xml version='1.0'?><html>",
        "<html xmlns='http://www.w3.org/1999/xhtml'>",
        "<!DOCTYPE html PUBLIC '-//W3C//DTD XHTML 1.1//EN' 'x.dtd'>\n<html>",
    ] {
        let tree =
            r#"{html{head{title}{script}}{body{a}{"x"}{br}{div}{textarea}{svg{g}}{p{"y"}}}}"#;
        check_cases(html::parse, &[(&format!("{start}{page}"), tree)]);
    }
    check_cases(
        html::parse,
        &[
            ("<div/>x", r#"{html{head}{body{div{"x"}}}}"#),
            // Only as text is this not a second page.
            (
                "<?xml ?><title/></html><html>",
                r#"{html{head{title{"</html><html>"}}}{body}}"#,
            ),
        ],
    );
}
