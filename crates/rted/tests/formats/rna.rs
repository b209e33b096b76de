//! Dot-bracket notation and WUSS.

use fastrand::Rng;
use rted::internal::format::{dot_bracket, wuss};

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
        let symbols: [&[&str]; 2] = [&["."], &["()", "()", "[]", "{}"]];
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
        check(dot_bracket::parse, &structure, &node, &mut rng);
    }
}

const HAIRPIN: &str = "{R{P{P{U}{U}}}}";

#[test]
fn rna_as_programs_write_it() {
    check_cases(
        dot_bracket::parse,
        &[
            ("((+))", "{R{P{P{&}}}}"),
            ("GGA+ACC\n((.+.))", "{R{P{P{U}{&}{U}}}}"),
            ("GG-ACC\n((-.))", HAIRPIN),
            (">gaps\nGG.~CC\n((..))", HAIRPIN),
            ("(-[)]", "{R{P{U}{K}}{K}}"),
            ("AA.aa", "{R{K}{K}{U}{K}{K}}"),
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
            ("((.&.))   1,3  :   4,6  (-1.20)", "{R{P{P{U}{&}{U}}}}"),
            ("GGAG&G\n++.+&~ (-1.0)", "{R{Q}{Q}{U}{Q}{&}{Q}}"),
            ("GGAG\n.+\n+.", "{R{U}{Q}{Q}{U}}"),
            (">Mg++\n(+~)", "{R{P{Q}{Q}}}"),
            (">Mg++\n(+)~", "{R{P{&}}{U}}"),
            (">a [100]\nGGAACC  -5.10   1.00\n((..))  -5.10", HAIRPIN),
            (
                "GGAACC -510 100\n((..)) -5.10\n(....) -4.20",
                "several trees",
            ),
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
            ("{[Aa]}", "{R{P{P{K}{K}}}}"),
            ("<<AA>>", "{R{P{P{K}{K}}}}"),
            ("--", "{R{U}{U}}"),
            (
                "# STOCKHOLM 1.0\nx/1-6 GGA\n#=GC SS_cons <<_\n#=GC RF gga\n\nx/1-6 ACC\n#=GC SS_cons   _>>\n//\n",
                HAIRPIN,
            ),
            ("#=GC SS_cons <>\n//\n#=GC SS_cons <>\n//", "several trees"),
            ("<[>]", "{R{P{K}}{K}}"),
            ("<>>", "with no \"<\" to close"),
            ("GG-ACC", "to close a pseudoknot"),
            ("<?>", "position 2"),
        ],
    );
}

/// The definition: a pair stands unless it crosses one that stands and is of an earlier kind.
fn without_crossings(structure: &str) -> String {
    let mut kinds = ["()", "[]", "{}", "<>"].map(str::as_bytes);
    kinds[1..].sort_by_key(|kind| structure.find(char::from(kind[0])));
    let mut plain = structure.replace(|one| one != '.', "K").into_bytes();
    let mut pairs: Vec<(usize, usize)> = Vec::new();
    for kind in kinds {
        let mut open = Vec::new();
        for (end, symbol) in structure.bytes().enumerate() {
            if symbol == kind[0] {
                open.push(end);
            } else if symbol == kind[1] {
                let start = open.pop().unwrap();
                let is_inside = |place| start < place && place < end;
                if pairs.iter().all(|&(i, j)| is_inside(i) == is_inside(j)) {
                    pairs.push((start, end));
                    (plain[start], plain[end]) = (b'(', b')');
                }
            }
        }
    }
    let tree = String::from_utf8(plain)
        .unwrap()
        .replace('K', "{K}")
        .replace('.', "{U}");
    format!("{{R{}}}", tree.replace('(', "{P").replace(')', "}"))
}

#[test]
fn brackets_pair_unless_they_cross() {
    for mut rng in seeds(3000) {
        let mut structure = String::from(".");
        for _ in 0..rng.usize(..7) {
            let (open, close) = pick(&mut rng, &["()", "[]", "{}", "<>", "Aa", ".."]).split_at(1);
            let end = rng.usize(..=structure.len());
            structure.insert_str(end, close);
            structure.insert_str(rng.usize(..=end), open);
        }
        let expected = without_crossings(&structure);
        check_cases(dot_bracket::parse, &[(&structure, &expected)]);
        check_cases(wuss::parse, &[(&structure, &expected)]);
    }
}
