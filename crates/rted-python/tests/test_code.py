"""Source code as trees, and looking inside them."""

import pickle

import pytest
import rted
from rted import Tree

# A sum under a comment, in each language.
SUMS = {
    "python": "def f(x):\n    # note\n    return x + 1\n",
    "javascript": "function f(x) {\n  // note\n  return x + 1;\n}\n",
    "typescript": "function f(x: number) {\n  /* note */\n  return x + 1;\n}\n",
    "tsx": "function f(x: number) {\n  // note\n  return <b>{x + 1}</b>;\n}\n",
    "java": "class A { int f(int x) {\n  // note\n  return x + 1;\n} }\n",
    "c": "int f(int x) {\n  /* note */\n  return x + 1;\n}\n",
    "cpp": "auto f(int x) {\n  // note\n  return x + 1;\n}\n",
    "csharp": "class A { int F(int x) {\n  // note\n  return x + 1;\n} }\n",
    "go": "package p; func f(x int) int {\n  // note\n  return x + 1\n}\n",
    "rust": "fn f(x: u8) -> u8 {\n  // note\n  x + 1\n}\n",
}


@pytest.mark.parametrize("language", SUMS)
def test_operators_and_names_stay_but_comments_and_punctuation_go(language):
    source = SUMS[language]
    tree = Tree.from_code(source, language)
    labels = {node.label for node in tree.nodes()}
    assert {"x", "+", "1"} <= labels and not labels & {*"(){};,:", "ERROR"}
    assert "note" not in str(tree)
    assert [(node.first_line, node.last_line) for node in tree.nodes() if node.label == "+"] == [(3, 3)]
    assert rted.distance(tree, Tree.from_code(source.replace("+", "-"), language)) == 1

    renamed = source.replace("x", "y").replace("1", "2")
    assert Tree.from_code(renamed, language) != tree
    assert Tree.from_code(renamed, language, names=False) == Tree.from_code(source, language, names=False)


@pytest.mark.parametrize(
    "language, a, b",
    [
        ("python", "a[1:]", "a[:1]"),
        ("python", r"'a\nb'", r"'a\nc'"),
        ("python", "'a '", "'a'"),
        ("python", "f'{x:>3}'", "f'{x:>4}'"),
        ("python", "f'{x} '", "f'{x}'"),
        ("python", "from . import a", "from .. import a"),
        ("python", "async def f(): pass", "def f(): pass"),
        ("javascript", "`a${x}b`", "`a${x}c`"),
        ("javascript", "/a/g", "/a/i"),
        ("javascript", "let x", "const x"),
        ("c", "void f() { for (a;;); }", "void f() { for (;a;); }"),
        ("c", "char c = ' ';", "char c = ',';"),
        ("c", "int x = a.b;", "int x = a->b;"),
        ("go", 'package p; var x = "a b"', 'package p; var x = "a  b"'),
        ("rust", "const A: B = [1; 2];", "const A: B = [1, 2];"),
        ("rust", "m!(a.b);", "m!(a, b);"),
    ],
)
def test_code_that_means_something_else_gives_another_tree(language, a, b):
    assert Tree.from_code(a, language) != Tree.from_code(b, language)


def test_the_way_that_a_file_is_saved_does_not_count():
    source = 'def f():\n    """Two\n    lines, é."""\n    return (1 + \\\n  2)\n'
    nodes = Tree.from_code(source, "python").nodes()
    for saved in (
        source.replace("\n", "\r\n"),
        source.replace("\n", "\r"),
        "\ufeff" + source,
        source.encode(),
    ):
        assert Tree.from_code(saved, "Python").nodes() == nodes


def test_any_text_gives_a_tree():
    broken = Tree.from_code("def f(:\n    pass\n\nx = total + 1 $ ?\n", "python")
    assert {"ERROR", "total"} <= {node.label for node in broken.nodes()}
    assert str(Tree.from_code("", "python")) == str(Tree.from_code("# note\n", "python")) == "{module}"
    assert len(Tree.from_code("[" * 50_000 + "]" * 50_000, "javascript")) > 50_000


def test_a_language_without_a_grammar_is_named():
    for language in ("cobol", "os.path", ""):
        with pytest.raises(ValueError, match="unknown language .* python"):
            Tree.from_code("x", language)


def test_lines_go_beside_the_tree():
    tree = Tree.from_code("\n\n" + SUMS["c"], "c")
    assert tree == Tree.from_code(SUMS["c"], "c") == Tree(str(tree))
    assert tree.lines(0, len(tree) - 1) == (3, 6) and Tree(str(tree)).lines(0, 1) is None
    assert pickle.loads(pickle.dumps(tree)).nodes() == tree.nodes()
    [statement] = [node for node in tree.nodes() if node.label == "return_statement"]
    assert {node.first_line for node in tree.subtree(statement.node).nodes()} == {5}
    with pytest.raises(IndexError):
        tree.lines(0, len(tree))


def test_contains():
    answers = [rted.contains("{a{b{c}{d}}{e}}", "{b{c}{x}}", k) for k in (-1, 0, 1)]
    assert answers == [False, False, True]


def test_clones_count_from_zero_and_report_progress():
    trees, reports = ["{r{f{a}{b}{c}}}", "{x}", "{s{y}{z}{f{a}{b}{d}}}"], []
    groups = rted.clones(trees, 0.75, 4, workers=2, progress=lambda *report: reports.append(report))
    assert groups == [[(0, 0, 3), (2, 2, 5)]]
    assert reports[-1][0] == reports[-1][1] > 0
    assert rted.clones(trees, 1, 2) == [[(0, 0, 1), (2, 2, 3)]]
    assert rted.clones(trees, 1, 2, runs=False) == rted.clones([]) == []
    for bad in ({"similarity": 90}, {"min_size": -1}):
        with pytest.raises(ValueError, match="from 0 to 1|1 or more"):
            rted.clones(trees, **bad)
