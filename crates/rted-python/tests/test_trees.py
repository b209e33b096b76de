"""Making trees, and what a Tree does as a Python value."""

import pickle
from types import SimpleNamespace
from xml.etree import ElementTree

import oracle
import pytest
from rted import Tree, mapping


@pytest.mark.parametrize(
    ("reader", "text", "expected"),
    [
        (Tree, "{a {b} {c}}", "{a{b}{c}}"),
        (Tree, '{"label": "a"}', "{a}"),
        (Tree.from_json, '{"label": "a"}', '{{"label":{"a"}}}'),
        (Tree.from_json5, "[1, /* last */]", "{[]{1}}"),
        (Tree.from_plan, '[{"Plan": {"Node Type": "Result"}}]', "{Result}"),
        (Tree.from_xml, "<a b='c'/>", "{a{@b{c}}}"),
        (Tree.from_xml, b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>", '{a{"é"}}'),
        (Tree.from_html, "<html><p>a", '{html{head}{body{p{"a"}}}}'),
        (Tree.from_html, b"<html><p>\xc3\xa9", '{html{head}{body{p{"é"}}}}'),
        (Tree.from_newick, "(a:1,b)c;", "{c{a}{b}}"),
        (Tree.from_penn, "(S (NP I))", "{S{NP{I}}}"),
        (Tree.from_dot_bracket, "(.)", "{R{P{U}}}"),
        (Tree.from_wuss, "<_>", "{R{P{U}}}"),
    ],
)
def test_readers(reader, text, expected):
    assert str(reader(text)) == expected


def test_markup_takes_options():
    document = "<a xmlns='u' b='c' d='e'>f</a>"
    assert (
        str(Tree.from_xml(document, text_nodes="bare", attributes=["d"], namespaces=False)) == "{a{@d{e}}{f}}"
    )
    assert (
        str(Tree.from_html(b"<p id=a>b c", text_nodes="words", attributes=False, fragment=True))
        == '{p{"b"}{"c"}}'
    )
    with pytest.raises(ValueError, match="fragment.*text_nodes, attributes, namespaces"):
        Tree.from_xml(document, fragment=True)


def test_nexus_gives_named_trees():
    assert Tree.from_nexus("#NEXUS\nBEGIN TREES; TREE one = (a,b)c; END;") == [("one", Tree("{c{a}{b}}"))]


def test_doubtful_text_is_read_with_a_warning():
    with pytest.warns(UserWarning, match=r"looks like JSON.*Tree\.from_json5"):
        assert len(Tree("{a: 1, b: 2}")) == 1


def test_any_nested_object_is_copied():
    for nested in oracle.random_trees(2, 50, 20):
        assert Tree.from_object(nested, lambda node: node[0], lambda node: node[1]) == Tree(
            oracle.text(nested)
        )
    root = ElementTree.fromstring("<a><b/><c/></a>")
    assert str(Tree.from_object(root, label="tag", children=iter)) == "{a{b}{c}}"
    leaf = SimpleNamespace(label="b", children=None)
    assert str(Tree.from_object(SimpleNamespace(label="a", children=[leaf]))) == "{a{b}}"


def test_depth_is_no_limit():
    assert len(Tree.from_object(200_000, str, lambda depth: [depth - 1] * (depth > 1))) == 200_000


@pytest.mark.parametrize("label", ["", " a ", "{}\\", '"a": 1', "nul\0", "木🌳\n"])
@pytest.mark.filterwarnings("error")
def test_a_tree_is_a_value(label):
    tree = Tree.from_object(label, str, lambda _: None)
    assert mapping(tree, tree)[0].a_label == label
    copies = {tree, Tree(str(tree)), eval(repr(tree)), pickle.loads(pickle.dumps(tree))}
    assert len(copies) == 1
    assert tree != Tree("{other}") and tree != str(tree)
