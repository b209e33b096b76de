//! Dot-bracket notation and WUSS.

use fastrand::Rng;
use rted::Heap;
use rted::format::{Warning, dot_bracket, wuss};

use crate::model::{Node, check, check_cases, check_twice, pick, seeds};

fn random_structure(
    rng: &mut Rng,
    depth: usize,
    symbols: [&[&str]; 2],
    text: &mut String,
) -> Vec<Node> {
    let part = |_| {
        if depth == 0 || rng.bool() {
            *text += pick(rng, symbols[0]);
            return Node::leaf("U");
        }
        let (open, close) = pick(rng, symbols[1]).split_at(1);
        *text += open;
        let pair = Node::new("P", random_structure(rng, depth - 1, symbols, text));
        *text += close;
        pair
    };
    (0..1 + depth % 3).map(part).collect()
}

#[test]
fn rna_structures() {
    for mut rng in seeds(2000) {
        let mut structure = String::new();
        let symbols: [&[&str]; 2] = [&[".", ".", ".", "[", "]", "{", "}"], &["()"]];
        let node = Node::new("R", random_structure(&mut rng, 5, symbols, &mut structure));
        let sequence: String = structure
            .chars()
            .map(|_| pick(&mut rng, &["A", "C", "G", "U", "n"]))
            .collect();
        let mut lines = vec![];
        lines.extend(rng.bool().then_some(">tRNA (é) 1"));
        lines.extend(rng.bool().then_some(sequence.as_str()));
        structure += pick(
            &mut rng,
            &[
                "",
                " ( -1.20)",
                " (-12.30)",
                "\t0.00",
                " ( -2.0 = -1.5 + -0.5)",
            ],
        );
        lines.push(&structure);
        let text = lines.join(pick(&mut rng, &["\n", "\r\n", "\n\n  "]));
        check(dot_bracket::parse, &text, &node, &mut rng);
        check_twice(dot_bracket::parse, &text);
    }
}

#[test]
fn wuss_structures() {
    let symbols: [&[&str]; 2] = [&[".", "_", "-", ",", ":", "~"], &["()", "<>", "[]", "{}"]];
    for mut rng in seeds(2000) {
        let mut structure = String::new();
        let node = Node::new("R", random_structure(&mut rng, 5, symbols, &mut structure));
        check(wuss::parse, &structure, &node, &mut rng);
        if structure.contains(['_', '-', ',', ':', '~']) {
            check(dot_bracket::parse, &structure, &node, &mut rng);
        }
    }
}

const HAIRPIN: &str = "{R{P{P{U}{U}}}}";

#[test]
fn rna_as_programs_write_it() {
    check_cases(
        dot_bracket::parse,
        &[
            ("((+))", "{R{P{P}}}"),
            ("GGA+ACC\n((.+.))", HAIRPIN),
            ("GG-ACC\n((-.))", HAIRPIN),
            (">gaps\nGG.~CC\n((..))", HAIRPIN),
            ("(-[)]", "{R{P{U}{U}}{U}}"),
            ("AA.aa", "{R{U}{U}{U}{U}{U}}"),
            (
                ">a\nGGAACC\n((..)) ( -1.20)\n({,.}) [ -1.41]\n...... {  0.00 d=0.9}\n(....) { -1.2 MEA=5.1}\n frequency of mfe structure in ensemble 0.7; ensemble diversity 1.5",
                HAIRPIN,
            ),
            ("((..)) ( -1.20)   12", HAIRPIN),
            (
                "((..))\u{a0}(\u{a0}-1.20)\n\x1b[32mfrequency\u{a0}in\u{a0}ensemble 0.7",
                HAIRPIN,
            ),
            (
                ">a\n((..)) ( -1.20)    3 z= -2.1\nAAGGAACCAA\n ( -1.20)",
                HAIRPIN,
            ),
            ("((.&.))   1,3  :   4,6  (-1.20)", HAIRPIN),
            ("((..)) ( -1.20) 12\n(....) ( -0.20) 3", "several trees"),
            ("GGAACC\n((..)) ( -1.20)\n(....) ( -0.20)", "several trees"),
            ("((..)) (..) -1.2", "expected an energy"),
            (":<<__>", "expected \">\""),
            ("<<-->", "expected \">\""),
            ("GGAACC", "expected a structure"),
            ("....\n(..)", "several trees"),
        ],
    );
    check_cases(
        wuss::parse,
        &[
            ("<<..>>", HAIRPIN),
            ("{[Aa]}", HAIRPIN),
            ("<<AA>>", HAIRPIN),
            ("--", "{R{U}{U}}"),
            (
                "# STOCKHOLM 1.0\nx/1-6 GGA\n#=GC SS_cons <<_\n#=GC RF gga\n\nx/1-6 ACC\n#=GC SS_cons   _>>\n//\n",
                HAIRPIN,
            ),
            ("#=GC SS_cons <>\n//\n#=GC SS_cons <>\n//", "several trees"),
            ("<[>]", "position 3: expected \"]\""),
            ("<>>", "with no \"<\" to close"),
            ("GG-ACC", "to close a pseudoknot"),
            ("<?>", "position 2"),
        ],
    );
}

#[test]
fn brackets_that_make_no_pair_warn() {
    for (text, warns) in [
        ("<<<...>>>", true),
        (".[[..]]", true),
        ("(<.)>", false),
        ("...", false),
        (":<_>", false),
    ] {
        let warning = dot_bracket::read(text, &Heap).unwrap().warning;
        assert_eq!(warning, warns.then_some(Warning::NoRoundPairs), "{text}");
    }
}
