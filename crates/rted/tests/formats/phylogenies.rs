//! Newick and NEXUS.

use fastrand::Rng;
use rted::internal::format::newick::{self, NewickOptions};
use rted::internal::format::nexus;
use rted::{Heap, Result};

use crate::model::{Node, blank, check, check_cases, check_twice, damage, hostile, pick, seeds};

fn write_newick(node: &Node, rng: &mut Rng) -> String {
    let gap = |rng: &mut Rng| {
        [
            blank(rng),
            pick(rng, &["", "", "[&&NHX:S=a,b]", "[it's [(nested)]]"]),
        ]
        .concat()
    };
    let mut text = gap(rng);
    if !node.children.is_empty() {
        let children: Vec<_> = node
            .children
            .iter()
            .map(|child| write_newick(child, rng))
            .collect();
        text += &format!("({}){}", children.join(","), gap(rng));
    }
    let is_plain = node.label.trim() == node.label
        && node
            .label
            .chars()
            .all(|one| one.is_alphanumeric() || one == ' ');
    text += &if is_plain && rng.bool() {
        node.label.clone()
    } else {
        format!("'{}'", node.label.replace('\'', "''"))
    };
    text + &gap(rng)
        + pick(
            rng,
            &["", "", ":1", ": 0.25", ":-1.5E-7", ":[c]2", ":1::0.3"],
        )
        + &gap(rng)
}

#[test]
fn newick_trees() {
    for mut rng in seeds(3000) {
        let node = Node::random(&mut rng, 3, |rng| {
            hostile(rng).replace('\\', "\\w").replace('1', "x1")
        });
        // A short first line, lest the lines be of one width by chance and count as wrapped.
        let text = format!("[]\n{}", write_newick(&node, &mut rng));
        let node = underscored(&node);
        check(newick::parse, &format!("{text};"), &node, &mut rng);
        check_twice(newick::parse, &format!("{text};"));
        if !node.children.is_empty() {
            check(newick::parse, &text, &node, &mut rng);
            check_twice(newick::parse, &text);
        }
    }
}

#[test]
fn newick_as_programs_write_it() {
    check_cases(
        newick::parse,
        &[
            ("3 1\n((A,B),C);", "{{{A}{B}}{C}}"),
            ("  1\r\n\r\n[&U] (A,B);", "{{A}{B}}"),
            ("3 1;", "{3_1}"),
            ("3 2\n(A,B);\n(B,A);", "several trees"),
            ("95(A,B);", "expected \";\""),
            (
                "((A:0.1{0},B:0.2[9]{1}):0.3{2}[9],C:4e-1 {3}){4};",
                "{{{A}{B}}{C}}",
            ),
            ("(A:1{0},B:1{1})root{2};", "{root{A}{B}}"),
            ("(x{1},B);", "{{x}{B}}"),
            ("(A:1x,B);", "expected a branch length"),
            (
                "(X1_Zea[4577].2,B [c] b,C[c]c[c]c)r[c]oot;",
                "{root{X1_Zea.2}{B_b}{Ccc}}",
            ),
            (
                "(Homo_sap\niens:0.1,Pan:0.\r\n25,Mus \nm.:1e\n-3);",
                "{{Homo_sapiens}{Pan}{Mus_m.}}",
            ),
            ("(\nA:0.1,\nB\n:0.2)\n:0.1;", "{{A}{B}}"),
            ("('two\nlines',B);", "{{two\nlines}{B}}"),
            ("(A:1\n B:2);", "expected a branch length"),
            ("(A,B)C\nsome text", "line 2, column 1"),
            ("#NEXUS\nbegin trees;", "tree_from_nexus"),
        ],
    );
}

#[test]
fn support_values_are_labels_only_on_request() {
    let text = "(((1,2)95:1,B)88.1/97,(C,D)'0.99/-',(E,F)inf,(G,H)1a,(I,J)75%)1e-3;";
    let read = |support| newick::parse_with(text, &NewickOptions { support }, &Heap).unwrap();
    assert_eq!(
        read(false).to_string(),
        "{{{{1}{2}}{B}}{{C}{D}}{inf{E}{F}}{1a{G}{H}}{{I}{J}}}"
    );
    assert_eq!(
        read(true).to_string(),
        "{1e-3{88.1/97{95{1}{2}}{B}}{0.99/-{C}{D}}{inf{E}{F}}{1a{G}{H}}{75%{I}{J}}}"
    );
}

#[test]
fn branch_marks_are_dropped() {
    let same = [
        "((A{Fg}:0.1,B {Fg} :0.2){Fg}:0.1,C:0.4);",
        "((A:0.1{P1},'B'{a, b}:2){P1}:0.08,C{x}{y});",
        "((A:{wet,0.1:dry,0.2},B:{wet,0.3}):{0,0.2;1,0.1},C:{dry,0.5});",
        "((A #0.02 ,B#1) $1 ,'C' # 2);",
        "((A: 0.1 #1, B '#1') '#1' : 0.2 #999.0000, C $2 #1e-3)95#0;",
    ];
    check_cases(newick::parse, &same.map(|text| (text, "{{{A}{B}}{C}}")));
    check_cases(
        newick::parse,
        &[
            (
                "('Sample #1','x{1}',a#b,x#H1);",
                r"{{Sample_#1}{x\{1\}}{a#b}{x#H1}}",
            ),
            ("(a{1}b,c{,d);", r"{{a\{1\}b}{c\{}{d}}"),
            ("('A'#x,B);", "expected \",\" or \")\""),
        ],
    );
}

#[test]
fn a_backslash_may_escape_a_quote() {
    check_cases(
        newick::parse,
        &[
            (
                r"('Ross\'s gull':0.1,'5\'','5\' UTR');",
                "{{Ross's_gull}{5'}{5'_UTR}}",
            ),
            (r"('a\','b\\',c);", r"{{a\\}{b\\\\}{c}}"),
            (r"('a\',b);", r"{{a\\}{b}}"),
        ],
    );
}

/// The tree, with blanks as Newick reads them.
fn underscored(node: &Node) -> Node {
    let children = node.children.iter().map(underscored).collect();
    Node::new(node.label.replace(' ', "_"), children)
}

fn taxon(rng: &mut Rng) -> String {
    format!(
        "{}{}",
        pick(rng, &["Homo_sapiens", "Pan p.", "it's", "X"]),
        rng.u8(..)
    )
}

fn write_plainly(node: &Node, leaf: &mut impl FnMut(&str) -> String) -> String {
    if node.children.is_empty() {
        return leaf(&node.label) + ":0.125";
    }
    let children: Vec<_> = node
        .children
        .iter()
        .map(|child| write_plainly(child, leaf))
        .collect();
    format!("({}){}:1e-2", children.join(","), quote(&node.label))
}

fn quote(name: &str) -> String {
    match name.contains([' ', '\'']) {
        true => format!("'{}'", name.replace('\'', "''")),
        false => name.into(),
    }
}

#[test]
fn newick_wrapped_at_any_width() {
    let mut tried = 0;
    for mut rng in seeds(2000) {
        let node = Node::random(&mut rng, 3, taxon);
        let text = write_plainly(&node, &mut quote) + ";";
        let lines: Vec<_> = text
            .as_bytes()
            .chunks(rng.usize(10..80))
            .map(String::from_utf8_lossy)
            .collect();
        if lines.len() > 2 {
            let wrapped = lines.join(pick(&mut rng, &["\n", "\r\n"]));
            assert_eq!(
                newick::parse(&wrapped, &Heap),
                Ok(underscored(&node).tree()),
                "{wrapped}"
            );
            tried += 1;
        }
    }
    assert!(tried > 500, "{tried}");
}

fn nexus_trees(text: &str) -> Result<Vec<String>> {
    let line = |named: nexus::NamedTree| format!("{} {}", named.name, named.tree);
    nexus::trees(text, &Heap)
        .map(|named| named.map(line))
        .collect()
}

#[test]
fn nexus_gives_the_trees_that_were_numbered() {
    for mut rng in seeds(1000) {
        let node = Node::random(&mut rng, 3, taxon);
        let mut taxa = Vec::new();
        let tree = write_plainly(&node, &mut |name| {
            taxa.push(quote(name));
            taxa.len().to_string()
        });
        let pairs: Vec<_> = (1..)
            .zip(&taxa)
            .map(|(number, name)| format!("{number} {name}"))
            .collect();
        let head = match rng.bool() {
            true => format!("begin trees; translate {};", pairs.join(",\n")),
            false => format!(
                "BEGIN TAXA; TAXLABELS {}; END; BEGIN TREES;",
                taxa.join(" ")
            ),
        };
        let text = format!(
            "#NEXUS\n{head}\ntree a={tree};{}TREE 'b c' = [&R] {tree};",
            blank(&mut rng)
        );
        let expected = ["a", "b c"].map(|name| format!("{name} {}", underscored(&node).tree()));
        assert_eq!(nexus_trees(&text), Ok(expected.to_vec()), "{text}");
        if let Err(error) = nexus_trees(&damage(&text, &mut rng)) {
            assert!(error.to_string().starts_with("invalid NEXUS at position"));
        }
    }
}

#[test]
fn nexus_as_programs_write_it() {
    for (program, text, trees) in [
        (
            "MrBayes, still running",
            "#NEXUS\n[ID: 123]\n[Param: tree]\nbegin trees;\n   translate\n 1 A,\n 2 B;\n   tree gen.0 = [&U] (1:2e-02,2:0.1);\n   tree tree_1 [p = 0.5, P = 0.5] = [&W 0.5] (2[&prob=1,range={1,2}]:1[&m=1],1)2;\n",
            &["gen.0 {{A}{B}}", "tree_1 {{B}{A}}"][..],
        ),
        (
            "BEAST",
            "#NEXUS\n\nBegin taxa;\n\tDimensions ntax=2;\n\tTaxlabels\n\t\t'A/1|2007'\n\t\tB-2\n\t\t;\nEnd;\nBegin trees;\n\tTranslate\n\t\t1 'A/1|2007',\n\t\t2 B-2\n;\ntree STATE_0 [&lnP=-1.5] = [&R] (1:[&rate=1]0.1,2:0.2):0.0;\nEnd;\nbegin figtree; set a.b=\"x;y\"; end;",
            &["STATE_0 {{A/1|2007}{B-2}}"],
        ),
        (
            "PAUP*",
            "\u{feff}#nexus\r\nBegin data; Matrix 5'UTR AC{GT}(01) 'end; x' A; Endblock;\r\nBegin trees; [!\r\n>It's saved; [twice]\r\n]\r\nutree*PAUP_1 = [&U] (A,'b c');\r\nEnd;\r\nbegin paup; tree x = y; end;",
            &["PAUP_1 {{A}{b_c}}"],
        ),
        (
            "Mesquite and TreeBASE",
            "#NEXUS\nBEGIN TAXA; TITLE 'Taxa 1'; TAXLABELS A B; END;\nBEGIN TAXA; TITLE Other; TAXLABELS C D; END;\nBEGIN TREES; TITLE T; LINK Taxa = taxa_1; TREE 'Tree # 1' = (1<color = 3, x = on>,2:1<b = 2>)[% ] [% set = on];END;\nBEGIN TREES; LINK TAXA = Other; TRANSLATE 1 X, ; TREE Fig._2 = (1,2); END;\nBEGIN TREES; TREE t = (1,2); END;\nBegin MESQUITE; tell It; setTree '(1,2);'; endTell; end;",
            &["Tree # 1 {{A}{B}}", "Fig._2 {{X}{D}}", "t {{C}{D}}"],
        ),
        (
            "numbers for names",
            "#NEXUS begin taxa; taxlabels 2 1; end; it's stray\nbegin trees; tree t = (1,2)",
            &["t {{1}{2}}"],
        ),
        (
            "any case",
            "#NEXUS begin taxa; taxlabels Homo_s Pan ab AB; end; begin trees; translate H 'homo s'; tree t = (h,PAN,AB,ab);",
            &["t {{Homo_s}{Pan}{AB}{ab}}"],
        ),
        (
            "inner nodes with keys of their own",
            "#NEXUS begin trees; translate 0 A, 1 Inner, 2 B, 3 C; tree t = ((0,2)1,(3,D)2)99; tree u = (0,1)1;",
            &["t {{Inner{A}{B}}{{C}{D}}}", "u {{A}{Inner}}"],
        ),
        (
            "a wrapped matrix",
            "#NEXUS begin data; dimensions ntax=3 nchar=4; format symbols=\"0 1\"; matrix\n'A a'\n01\n(01)1\nB [c] 0 1 {0 1}1 C 0000; end; begin trees; tree t = (3,2,1);",
            &["t {{C}{B}{A_a}}"],
        ),
        (
            "an interleaved matrix",
            "#NEXUS begin data; dimensions ntax=2 nchar=4; format interleave=yes; matrix\nA AC [2]\nB AG\n\nA TT\nB TT\n; end; begin trees; tree t = (2,1);",
            &["t {{B}{A}}"],
        ),
        (
            "continuous characters",
            "#NEXUS begin data; dimensions ntax=2 nchar=2; format datatype=continuous; matrix A 0.25 1.5 B 2 3; end; begin trees; tree t = (2,1);",
            &["t {{B}{A}}"],
        ),
        (
            "a transposed matrix",
            "#NEXUS begin data; dimensions ntax=2 nchar=1; format transpose; taxlabels A B; matrix legs 01; end; begin trees; tree t = (2,1);",
            &["t {{B}{A}}"],
        ),
        (
            "no table",
            "#NEXUS begin trees; tree t = (2,1);",
            &["t {{2}{1}}"],
        ),
        ("no trees", "#NEXUS\nbegin data; end;", &[]),
    ] {
        assert_eq!(nexus_trees(text).unwrap(), trees, "{program}");
    }
}

#[test]
fn nexus_errors_give_their_place_in_the_file() {
    for (text, error) in [
        ("", "position 1: expected \"#NEXUS\""),
        ("(A,B);", "position 1: expected \"#NEXUS\""),
        (
            "#NEXUS\nbegin trees;\ntree a = (1,(2",
            "(line 3, column 15): expected \",\" or \")\"",
        ),
        (
            "#NEXUS\nbegin trees;\ntree a (1,2);",
            "(line 3, column 8): expected \"=\"",
        ),
        ("#NEXUS\nbegin trees;\ntree a = ;", "expected a tree"),
        (
            "#NEXUS\nbegin trees;\ntranslate 1 A 2 B;",
            "(line 3, column 15): expected \",\" or \";\"",
        ),
        ("#NEXUS\ntree a = (1,2);", "expected \"BEGIN TREES;\""),
        (
            "#NEXUS begin trees; translate 1 A; tree t = (1,2);",
            "position 48: the file has no name for leaf \"2\"",
        ),
        (
            "#NEXUS begin taxa; taxlabels A B; end; begin trees; tree t = (0,1);",
            "no name for leaf \"0\"",
        ),
        (
            "#NEXUS begin data; dimensions ntax=2 nchar=1; matrix A 01 B 01; end; begin trees; tree t = (1,2);",
            "no name for leaf \"1\"",
        ),
        ("#NEXUS\n[begin trees;", "to close the comment"),
    ] {
        let said = nexus_trees(text).unwrap_err().to_string();
        assert!(said.contains(error), "{said} for {text:?}");
    }
}
