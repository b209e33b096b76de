//! Penn Treebank brackets.

use fastrand::Rng;
use rted::internal::format::penn;

use crate::model::{Node, blank, check, check_cases, check_twice, hostile, seeds};

fn write_penn(node: &Node, may_be_bare: bool, rng: &mut Rng) -> String {
    let label = node.label.replace('(', "\\(").replace(')', "\\)");
    if may_be_bare && node.children.is_empty() && rng.bool() {
        return format!(" {label} ");
    }
    let children: String = node
        .children
        .iter()
        .map(|child| write_penn(child, true, rng) + blank(rng))
        .collect();
    format!("({}{label}{}{children})", blank(rng), blank(rng))
}

#[test]
fn penn_trees() {
    let word = |rng: &mut Rng| {
        hostile(rng)
            .replace([',', ' ', '\t', '\r', '\n'], "-")
            .replace('\\', "\\w")
            + "w"
    };
    for mut rng in seeds(3000) {
        let node = Node::random(&mut rng, 3, word);
        let text = write_penn(&node, false, &mut rng);
        for text in [
            format!("({}{text}{})", blank(&mut rng), blank(&mut rng)),
            text,
        ] {
            check(penn::parse, &text, &node, &mut rng);
            check_twice(penn::parse, &text);
        }
    }
}

#[test]
fn penn_as_corpora_write_it() {
    check_cases(
        penn::parse,
        &[
            ("( (S (NN rain)) (. .))", "{{S{NN{rain}}}{.{.}}}"),
            ("((IP a) (CODE b)\n (ID c))", "{{IP{a}}{CODE{b}}{ID{c}}}"),
            ("( (S x) ( (S y) )", "expected \")\""),
            ("( (S x) )\n( (S y) )", "several trees"),
            (r"(S (SYM \)) (NN a))", "{S{SYM{)}}{NN{a}}}"),
            (
                r"(S (LRB \() (NN f\(x\)) (RRB \)))",
                "{S{LRB{(}}{NN{f(x)}}{RRB{)}}}",
            ),
            (r"(S (SYM \) (NN a))", r"{S{SYM{\\}}{NN{a}}}"),
            (
                r"(S (CD 1\/2) (SYM \\) (X \)))",
                r"{S{CD{1\/2}}{SYM{\\\\}}{X{)}}}",
            ),
            ("(())", "empty parse"),
            ("( ( ) )\n", "empty parse"),
            ("()", "empty parse"),
            ("(ROOT ())", "empty parse"),
            ("(S (-LRB- ())", "-LRB- and -RRB-"),
        ],
    );
}
