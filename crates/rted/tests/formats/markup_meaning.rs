//! XML and HTML: what differs to users gives different trees, and two spellings give one.

use fastrand::Rng;
use rted::internal::format::{HtmlOptions, XmlOptions, html, xml};
use rted::internal::options::Options;
use rted::{Error, Heap, Host, Result, Tree};

use crate::model::{Node, check_cases, pick, seeds};

fn fragment(text: &str, host: &dyn Host) -> Result<Tree> {
    let options = HtmlOptions {
        fragment: true,
        ..HtmlOptions::default()
    };
    html::parse_with(text, &options, host)
}

#[test]
fn blank_space_in_xml() {
    check_cases(
        xml::parse,
        &[
            ("<a>b<b/></a>", r#"{a{"b"}{b}}"#),
            (
                "<a>\n <b> x  \"y\" </b>\n <c>\n z</c>\n</a>",
                r#"{a{b{"x "y""}}{c{"z"}}}"#,
            ),
            ("<p> a\n<b> b </b>  c </p>", r#"{p{"a "}{b{"b"}}{" c"}}"#),
            ("<p><b>not </b>able</p>", r#"{p{b{"not"}}{" able"}}"#),
            ("<p>not<b> able</b></p>", r#"{p{"not"}{b{" able"}}}"#),
            (
                "<p>a <b>b</b> <i>c</i></p>",
                r#"{p{"a "}{b{"b"}}{" "}{i{"c"}}}"#,
            ),
            (
                "<r><p k=''><b><u/> <u/>.</b> <i>c</i> <i/>d</p> <p/></r>",
                r#"{r{p{@k{}}{b{u}{" "}{u}{"."}}{" "}{i{"c"}}{" "}{i}{"d"}}{p}}"#,
            ),
            ("<p>a <br/> b</p>", r#"{p{"a "}{br}{" b"}}"#),
            ("<pre> a\r\n\rb&#13;</pre>", "{pre{\" a\n\nb\r\"}}"),
            (
                "<script>\n a  <![CDATA[ b\r\n c ]]> </script>",
                "{script{\"a   b\n c\"}}",
            ),
            (
                "<a xml:space='preserve'> <b> x</b><c xml:space='default'>y  z </c></a>",
                r#"{a{@xml:space{preserve}}{" "}{b{" x"}}{c{@xml:space{default}}{"y z"}}}"#,
            ),
            (
                "<!DOCTYPE pre [<!ENTITY e 'a\r\nb&#13;'>]><pre>&e;</pre>",
                "{pre{\"a\nb\r\"}}",
            ),
        ],
    );
}

#[test]
fn blank_space_in_html() {
    check_cases(
        fragment,
        &[
            ("<p><b>not</b>\n able", r#"{p{b{"not"}}{" able"}}"#),
            ("<p><b>not </b>able", r#"{p{b{"not"}}{" able"}}"#),
            (
                "<p><b>not</b> <i>able</i> ",
                r#"{p{b{"not"}}{" "}{i{"able"}}}"#,
            ),
            (
                "<div> a <p> b </p> c <br>\n d </div>",
                r#"{div{"a"}{p{"b"}}{"c"}{br}{"d"}}"#,
            ),
            (
                "<ul>\n <li>\n <a> a </a>\n <li>b\n</ul>",
                r#"{ul{li{a{"a"}}}{li{"b"}}}"#,
            ),
            (
                "<p>a <img> b<button> c </button>d",
                r#"{p{"a "}{img}{" b"}{button{"c"}}{"d"}}"#,
            ),
            (
                "<form>\n<label>a</label>\n<input>\n<input></form>",
                r#"{form{label{"a"}}{input}{input}}"#,
            ),
            (
                "<p>a <script></script>b <style></style>",
                r#"{p{"a"}{script}{" b"}{style}}"#,
            ),
            (
                "<pre>\n a\r\n <b>b </b> </pre>",
                "{pre{\" a\n \"}{b{\"b \"}}{\" \"}}",
            ),
            ("<textarea> a  b</textarea>", r#"{textarea{" a  b"}}"#),
            (
                "<script>\n f('a  b')\n g()\n</script>",
                "{script{\"f('a  b')\n g()\"}}",
            ),
            ("<style> a,\n b </style>", r#"{style{"a, b"}}"#),
            (
                "<svg><text xml:space=preserve> a</text>\n<g/></svg>",
                r#"{svg{text{@space{preserve}}{" a"}}{g}}"#,
            ),
        ],
    );
}

/// The text of a tree as a browser would run it together, with a blank at each edge of a `div`.
fn shown(tree: &Tree) -> String {
    let printed = tree.to_string();
    let (mut text, mut open) = (String::new(), Vec::new());
    for piece in printed.split('{').skip(1) {
        let label = piece.trim_end_matches('}');
        open.push(label == "div");
        text += if label == "div" { " " } else { "" };
        text += label
            .strip_prefix('"')
            .map_or("", |quoted| quoted.trim_end_matches('"'));
        for _ in label.len()..piece.len() {
            text += if open.pop() == Some(true) { " " } else { "" };
        }
    }
    text
}

#[test]
fn html_joins_and_parts_words_as_a_browser_does() {
    for mut rng in seeds(3000) {
        let (mut page, mut seen, mut open) = (String::from("<div>"), String::new(), Vec::new());
        for _ in 0..rng.usize(..14) {
            let piece = pick(
                &mut rng,
                &["x", "y", " ", "\n ", "span", "span", "div", "/", "/"],
            );
            let name = match piece {
                "span" | "div" => {
                    page += &format!("<{piece}>");
                    open.push(piece);
                    Some(piece)
                }
                "/" => open.pop().inspect(|name| page += &format!("</{name}>")),
                _ => {
                    page += piece;
                    seen += piece;
                    None
                }
            };
            seen += if name == Some("div") { " " } else { "" };
        }
        let text = shown(&fragment(&page, &Heap).unwrap());
        assert!(
            text.split_whitespace().eq(seen.split_whitespace()),
            "{page:?} gave {text:?}"
        );
    }
}

#[test]
fn namespaces() {
    const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
    let typed = format!(r"{{a{{@xmlns{{u}}}}{{@\{{{XSI}\}}type{{\{{u\}}T}}}}}}");
    check_cases(
        xml::parse,
        &[
            (
                "<a xmlns='u' z='1' b='2'><b xmlns=''/><c/></a>",
                "{a{@b{2}}{@xmlns{u}}{@z{1}}{b{@xmlns{}}}{c}}",
            ),
            (
                "<a xmlns:p='u' p:k='1' k='2' xml:lang='en'/>",
                r"{a{@k{2}}{@xml:lang{en}}{@\{u\}k{1}}}",
            ),
            (
                "<p:a xmlns:p='&#117;'><b/></p:a>",
                "{a{@xmlns{u}}{b{@xmlns{}}}}",
            ),
            ("<dc:a dc:k='1'><b/></dc:a>", "{dc:a{@dc:k{1}}{b}}"),
            (
                &format!("<a xmlns='u' xmlns:i='{XSI}' i:type='T'/>"),
                &typed,
            ),
            (
                &format!("<q:a i:type=' q:T ' xmlns:q='u' xmlns:i='{XSI}'/>"),
                &typed,
            ),
        ],
    );
}

/// An element in random namespaces, spelled with whatever prefixes, and its tree.
fn namespaced(
    rng: &mut Rng,
    mut bound: [&'static str; 3],
    outer: &str,
    depth: usize,
) -> (String, Node) {
    const PREFIXES: [&str; 3] = ["", "p:", "q:"];
    let mut attributes = String::new();
    for (at, key) in ["xmlns", "xmlns:p", "xmlns:q"].into_iter().enumerate() {
        if rng.usize(..3) == 0 || (at > 0 && bound[at].is_empty()) {
            bound[at] = pick(rng, &["", "u", "v", "w"][usize::from(at > 0)..]);
            attributes += &format!(" {key}='{}'", bound[at]);
        }
    }
    let (own, of_key) = (rng.usize(..3), rng.usize(1..3));
    let mut children = Vec::new();
    if bound[own] != outer {
        children.push(Node::new("@xmlns", vec![Node::leaf(bound[own])]));
    }
    children.push(Node::new(
        format!("@{{{}}}k", bound[of_key]),
        vec![Node::leaf("1")],
    ));
    let mut text = format!("<{}e {}k='1'{attributes}>", PREFIXES[own], PREFIXES[of_key]);
    for _ in 0..rng.usize(..=depth) {
        let (written, child) = namespaced(rng, bound, bound[own], depth - 1);
        text += &written;
        children.push(child);
    }
    (
        format!("{text}</{}e>", PREFIXES[own]),
        Node::new("e", children),
    )
}

#[test]
fn prefixes_never_count() {
    for mut rng in seeds(300) {
        let (text, expected) = namespaced(&mut rng, [""; 3], "", 4);
        assert_eq!(xml::parse(&text, &Heap), Ok(expected.tree()), "{text}");
    }
}

#[test]
fn instructions_defaults_and_surrogates() {
    check_cases(
        xml::parse,
        &[
            ("<?x y?><a>b<?php  f(1,\r\n 2) ?>c<?q?></a><?z?>", "{a{\"b\"}{?php{f(1,\n 2)}}{\"c\"}{?q{}}}"),
            (
                "<!DOCTYPE a [<!ENTITY e 'E'><!ATTLIST a i ID #IMPLIED k (x|y) 'x' f CDATA #FIXED '&e; >'
                 n NOTATION (g) 'g'><!ATTLIST a k CDATA 'no' t NMTOKENS #REQUIRED>]><a t=' 1  2'><a k='y'/></a>",
                "{a{@f{E >}}{@k{x}}{@n{g}}{@t{1 2}}{a{@f{E >}}{@k{y}}{@n{g}}}}",
            ),
            (
                "<!DOCTYPE p:a [<!ATTLIST p:a xmlns:p CDATA 'u' xml:space (preserve) 'preserve'>]><p:a> </p:a>",
                r#"{a{@xml:space{preserve}}{@xmlns{u}}{" "}}"#,
            ),
            (
                "<!DOCTYPE a [<!ENTITY % i '<!ENTITY e \"1\">'><!ENTITY % o '&#37;i;<!ATTLIST a k CDATA \"2\">'>
                 <!ENTITY % x SYSTEM 'x.dtd'>%x; %o;<!ENTITY e '3'>]><a>&e;</a>",
                r#"{a{@k{2}}{"1"}}"#,
            ),
            ("<!DOCTYPE a [<!ENTITY % p '&#37;p;'>%p;]><a/>", "expand to more than"),
            ("<!DOCTYPE a [<!ATTLIST a k CDATA '&no;'>]><a/>", "is not defined"),
            ("<a b='&#55357;&#xDC4D;!'>&#xD83D;&#56397;!</a>", r#"{a{@b{👍!}}{"👍!"}}"#),
            ("<!DOCTYPE a [<!ENTITY e '&#55357;&#56397;'>]><a>&e;</a>", r#"{a{"👍"}}"#),
            ("<a>&#55357;&#65;</a>", "is not a character"),
            ("<a b='&#56397;&#55357;'/>", "is not a character"),
        ],
    );
}

#[test]
fn what_is_written_once_cannot_repeat_hugely() {
    let long = "u".repeat(100_000);
    for (start, element) in [
        (format!("<a xmlns:p='{long}'>"), "<p:b/>"),
        (format!("<a xmlns:p='{long}'>"), "<b p:k=''/>"),
        (
            format!("<!DOCTYPE a [<!ATTLIST b k CDATA '{long}'>]><a>"),
            "<b/>",
        ),
    ] {
        let text = start + &element.repeat(1000) + "</a>";
        assert!(matches!(xml::parse(&text, &Heap), Err(Error::TooLarge(_))));
    }
}

#[test]
fn html_attributes_have_one_spelling() {
    check_cases(
        fragment,
        &[
            (
                "<input checked=CHECKED disabled=true name=name>",
                "{input{@checked{}}{@disabled{}}{@name{name}}}",
            ),
            (
                "<x-y open=left selected=selected hidden=until-found>",
                "{x-y{@hidden{until-found}}{@open{left}}{@selected{}}}",
            ),
            (
                "<p class=' b\na  b B' style=' a: b;\n c: d ' title=' t'>",
                "{p{@class{B a b}}{@style{a: b; c: d}}{@title{ t}}}",
            ),
        ],
    );
}

#[test]
fn xhtml_has_cdata_and_end_tags_for_br() {
    check_cases(
        fragment,
        &[
            (
                "<?xml ?><p>a<![CDATA[<b> &amp;]]><br></br><br/></p>",
                r#"{p{"a<b> &amp;"}{br}{br}}"#,
            ),
            (
                "<?xml ?><script>//<![CDATA[\na < b//]]></script>",
                "{script{\"//\na < b//\"}}",
            ),
            ("<?xml ?><title><![CDATA[a]]></title>", r#"{title{"a"}}"#),
            ("<p>a<![CDATA[b]]><br></br>", r#"{p{"a"}{br}{br}}"#),
        ],
    );
}

#[test]
fn a_fragment_has_only_what_was_written() {
    check_cases(
        fragment,
        &[
            (" <p>a</p>\n<!-- c -->", r#"{p{"a"}}"#),
            ("<style></style><p>a</p>b", r#"{{style}{p{"a"}}{"b"}}"#),
            ("a", r#"{{"a"}}"#),
            ("", "{}"),
            ("<body id=b><p>", "{body{@id{b}}{p}}"),
            ("<html><title></title><p>", "{html{title}{p}}"),
            ("<tr><td>a<td></tr>\n", r#"{tr{td{"a"}}{td}}"#),
            ("<td><td>", "{{td}{td}}"),
            ("<table><tr>", "{table{tbody{tr}}}"),
            ("<noscript><img></noscript>", "{noscript{img}}"),
        ],
    );
}

#[test]
fn options() {
    let text = "<p xmlns:n='u' n:k='1' id='2'>a,  b <pre> c\nd</pre> </p>";
    for (options, tree) in [
        (
            r#"{}"#,
            "{p{@id{2}}{@\\{u\\}k{1}}{\"a, b \"}{pre{\" c\nd\"}}}",
        ),
        (
            r#"{"text_nodes": "bare", "namespaces": false}"#,
            "{p{@id{2}}{@k{1}}{a, b}{pre{c d}}}",
        ),
        (
            r#"{"text_nodes": "words", "attributes": false}"#,
            r#"{p{"a,"}{"b"}{pre{"c"}{"d"}}}"#,
        ),
        (
            r#"{"text_nodes": "mask", "attributes": "id"}"#,
            "{p{@id{2}}{#text}{pre{#text}}}",
        ),
        (
            r#"{"text_nodes": "drop", "attributes": ["k"]}"#,
            r"{p{@\{u\}k{1}}{pre}}",
        ),
        (
            r#"{"text_nodes": "drop", "attributes": ["n:k"]}"#,
            r"{p{@\{u\}k{1}}{pre}}",
        ),
        (
            r#"{"text_nodes": "drop", "attributes": ["{u}k", "{v}id"]}"#,
            r"{p{@\{u\}k{1}}{pre}}",
        ),
    ] {
        let read = Tree::from_xml_with(text, &XmlOptions::from_json(options).unwrap());
        assert_eq!(read.unwrap().to_string(), tree, "{options}");
    }
    let options = HtmlOptions::from_json(r#"{"text_nodes": "words", "attributes": "ID"}"#).unwrap();
    let page = Tree::from_html_with("<p id=1 class=c>a b", &options).unwrap();
    assert_eq!(
        page.to_string(),
        r#"{html{head}{body{p{@id{1}}{"a"}{"b"}}}}"#
    );
}

#[test]
fn a_doubt_is_an_error_unless_the_host_takes_the_plain_reading() {
    struct Restoring;
    // SAFETY: the default methods hand out fresh heap blocks.
    unsafe impl Host for Restoring {
        fn doubt(&self, _: Error) -> Result<()> {
            Ok(())
        }
    }
    for (bytes, plain) in [
        (&b"<a xmlns='u?a&b'/>"[..], "{a{@xmlns{u?a&b}}}"),
        (b"<!DOCTYPE a [<!ATTLIST a k CDATA '&no;'>]><a/>", "{a}"),
        (b"<!DOCTYPE a [<!ENTITY % p none>%p;]><a/>", "{a}"),
        (b"<a>\xe9t\xe9</a>", r#"{a{"?t?"}}"#),
    ] {
        assert!(matches!(
            xml::parse_bytes(bytes, &Heap),
            Err(Error::Syntax(_))
        ));
        assert_eq!(
            xml::parse_bytes(bytes, &Restoring).unwrap().to_string(),
            plain
        );
    }
    assert!(xml::parse("<a><b></a>", &Restoring).is_err());
}
