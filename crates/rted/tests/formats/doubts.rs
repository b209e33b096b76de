//! Text that has two readings: an error, or its plain reading for a host that lets it pass.

use rted::internal::format::json::Tape;
use rted::internal::format::{self, bracket, dot_bracket, newick, penn, wire};
use rted::{Heap, Host, Result, Tree};

use crate::model::{Reader, Restoring, check_cases};

/// Each text is refused with those words, and is doubted just once on the way to its plain reading.
#[track_caller]
fn check_doubts(read: Reader, words: &str, cases: &[(&str, &str)]) {
    for &(text, plain) in cases {
        check_cases(read, &[(text, words)]);
        let host = Restoring::default();
        assert_eq!(
            read(text, &host),
            bracket::parse(&format!("\\{plain}"), &Heap),
            "{text}"
        );
        assert_eq!(host.0.get(), 1, "{text}");
    }
}

#[track_caller]
fn check_no_doubt(read: Reader, texts: &[&str]) {
    for text in texts {
        assert_eq!(read(text, &Heap).err(), None, "{text}");
    }
}

#[test]
fn records_in_other_syntaxes() {
    let records = [
        "{id: 1, tags: [1,2]}",
        "{a:1}",
        "{name: 'x'}",
        "{a: {b: [[null]]}}",
        "{a: {b: c}}",
        "{a: {}}",
        "{$é_1: []}",
        "{name:John,age:3}",
        "{name: Ada, town: Ely}",
        "{1: 'a'}",
        "{a: -1.5 /* c */}",
        "{a: \"x, y\"}",
        "{color: red; margin: 0}",
        "{ // note\n\"a\": 2}",
        "{ // note\na: 2}",
        "{/* a */ /* b */ \"a\": {\"b\": 1}}",
        "{\"a\" /* c */: 1}",
        "{ # note\n\"a\": 2}",
        r#"{""id"": 1}"#,
        r#"{""a"":""b"",""c"":[]}"#,
        "{''a'': 1}",
        "{“id”: 1}",
        "{„a“: true}",
        "{‘a’: ‘b’}",
        "{“a”：“b”}",
        r#"{\"a\": \"b\"}"#,
        r#"{\n  "a": 1\n}"#,
        "{&quot;a&quot;:1}",
        "{u'a': u'b'}",
        "{\u{a0}\"a\": 1}",
        r#"{name": "Ada"}"#,
        r#"{"name: "Ada"}"#,
        r#"{"name" "Ada"}"#,
        r#"{"name" "Ada", "born": 1815}"#,
        "{\"a\"=>1}",
        "{:a=>b}",
        "{:user_id=>7, :opts=>{:dry=>true}}",
        "{kind: :cat}",
        "{name=Ada}",
        "{name=Ada, born=1815}",
        "{first name=Ada, note=}",
        "{user={name=Ada}}",
        "{ X = 1, Y = 2 }",
    ];
    check_doubts(
        format::parse,
        "looks like a record",
        &records.map(|text| (text, text)),
    );
    for text in records {
        let tree = wire::decode(&[b"\x01", text.as_bytes()].concat(), &Heap).unwrap();
        assert_eq!(tree.to_string().parse().as_ref(), Ok(&tree));
        assert!(
            wire::encode(tree.view(), &Heap)
                .unwrap()
                .starts_with(b"\x01{")
        );
    }
}

#[test]
fn ordinary_labels_are_in_no_doubt() {
    check_no_doubt(
        format::parse,
        &[
            "{a}",
            "{a:b}",
            "{a:}",
            "{xs:element}",
            "{xs:element{xs:name}}",
            "{a:1{b:2}}",
            "{a:{b}}",
            "{a:{b:{c}}}",
            "{a:{b:1}{c:2}}",
            "{12:30}",
            "{12:30, 13:45}",
            "{time: noon}",
            "{x = y}",
            "{x = 1}",
            "{a==b}",
            "{a<=3}",
            "{i+=1}",
            "{x:=1}",
            "{={a}{b}}",
            "{f(a=1, b=2, c=3)}",
            "{http://a.b/c?d=1}",
            "{//{a}\n{b}}",
            "{/*{a}}",
            "{#text}",
            "{“Hello”{a}}",
            "{Str:'x'{a}}",
            r#"{\"a":{b}}"#,
            r#"{\"a": 1}"#,
            r#"{{"a":{1}}{"b":{}}}"#,
            r#"{" "}"#,
            "{[]{1}}",
            "{ }",
            "{{}}",
            "{\u{a0}}",
            "{C:\\dir}",
            "{std::vec}",
            "{Re: one, two}",
            "{1,2,3}",
            "{:}",
            "{=}",
        ],
    );
}

#[test]
fn a_line_end_before_the_brace_of_a_leaf() {
    let texts = [
        "{a\n}",
        "{a\n  {b\n  }\n  {c\r}\n}",
        "{a{\n}}",
        "{a\\\\\n}",
        "{a\\ \n}",
    ];
    check_doubts(format::parse, "line end", &texts.map(|text| (text, text)));
    check_no_doubt(
        format::parse,
        &[
            "{a\n{b}\n}",
            "{a\nb }",
            "{a\\\n}",
            "{a\\\n }",
            "{a\n\\ }",
            "{\n}",
        ],
    );
}

#[test]
fn json_that_may_be_node_form() {
    check_doubts(
        format::parse,
        "tree_from_nodes",
        &[
            (r#"{"label": "a"}"#, "{a}"),
            (
                r#"{"label": "a", "children": null}"#,
                r#"{{"children":{null}}{"label":{"a"}}}"#,
            ),
            (
                r#"{"label": "a", "children": [1]}"#,
                r#"{{"children":{[]{1}}}{"label":{"a"}}}"#,
            ),
        ],
    );
    check_no_doubt(
        format::parse,
        &[
            r#"{"label": "a", "children": []}"#,
            r#"{"label": "a", "id": 1}"#,
            r#"{"label": 1}"#,
            r#"{"label": 1, "children": []}"#,
            r#"[{"label": "a"}]"#,
        ],
    );
}

#[test]
fn nodes_under_another_key() {
    fn read(text: &str, host: &dyn Host) -> Result<Tree> {
        Tape::parse(text, host)?.to_nodes("label", "children")
    }
    check_doubts(
        read,
        "has nodes under \"kids\"",
        &[
            (
                r#"{"label": "a", "tags": [1], "kids": [{"label": "b"}]}"#,
                "{a}",
            ),
            (r#"{"label": "a", "kids": {"label": "b"}}"#, "{a}"),
        ],
    );
    check_no_doubt(
        read,
        &[
            r#"{"label": "a", "tags": [{"id": 1}], "kids": []}"#,
            r#"{"label": "a", "children": [], "link": {"label": "b"}}"#,
        ],
    );
}

#[test]
fn newick_in_doubt() {
    check_doubts(
        newick::parse,
        "regexp_replace",
        &[
            ("(A:0,12);", "{{A}{12}}"),
            ("(A:-1,5E-4,B:0.5);", "{{A}{5E-4}{B}}"),
            ("(A:0,\n1[c],B:0,2)0,95:0,0;", "{{A}{1}{B}{2}}"),
            ("(A,B):0,0;", "{{A}{B}}"),
        ],
    );
    check_doubts(
        newick::parse,
        "second colon",
        &[("(ST:11:0.1,ST:15:0.2);", "{{ST}{ST}}")],
    );
    check_doubts(
        newick::parse,
        "no tree at all",
        &[("No tree", "{No_tree}"), ("'(A,B);'", "{(A,B);}")],
    );
    check_doubts(
        newick::parse,
        "CSV",
        &[("\"(A,B);\"", "{(A,B);}"), ("\"(A,B)\";", "{(A,B)}")],
    );
    check_no_doubt(
        newick::parse,
        &[
            "A;",
            "(A,B)",
            "(1:5,2:3);",
            "(A:1,'2');",
            "(A:1, 2);",
            "(A:1,2x);",
            "(A:0.1,2);",
            "(A:1,(2,3));",
            "((A)#H1:1:0.9:0.3,x#H1:1:2);",
            "(A::0.3,B:1::0.3);",
            "(('A':1:9,B):1:95,(C)95:1:2);",
        ],
    );
}

#[test]
fn penn_in_doubt() {
    check_doubts(
        penn::parse,
        "runs into a parenthesis",
        &[
            ("(NN file(s))", "{NN{file}{s}}"),
            ("(PRP (s)he)", "{PRP{s}{he}}"),
            ("((A),B)", "{{A}{,B}}"),
        ],
    );
    check_doubts(
        penn::parse,
        "tree_from_newick",
        &[
            ("(A,B)", "{A,B}"),
            ("(A:0.1, B:0.2)", "{A:0.1,{B:0.2}}"),
            ("(A,(B,C))", "{A,{B,C}}"),
        ],
    );
    check_cases(penn::parse, &[("((A,B),C);", "tree_from_newick")]);
    check_no_doubt(
        penn::parse,
        &[
            "(S(NP(CD 1,000))(, ,)($, ,)(,))",
            "(NP[case=nom,num=sg] it)",
            "(S a (B b) c)",
        ],
    );
}

#[test]
fn rna_in_doubt() {
    check_doubts(
        dot_bracket::parse,
        "sequence has 2",
        &[("GC\n(++)", "{R{P{Q}{Q}}}")],
    );
    check_doubts(
        dot_bracket::parse,
        "expected",
        &[("([)", "{R{P{K}}}"), ("(A)", "{R{P{K}}}")],
    );
}
