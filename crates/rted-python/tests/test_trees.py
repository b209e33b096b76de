"""Making trees, and what a Tree does as a Python value."""

import pickle
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import oracle
import pytest
from rted import Edit, Node, Tree, distance, mapping, old_pickles


@pytest.mark.parametrize(
    ("reader", "text", "expected"),
    [
        (Tree, "{a {b} {c}}", "{a{b}{c}}"),
        (Tree, '{"label": "a", "children": []}', "{a}"),
        (Tree.from_nodes, '{"label": "a"}', "{a}"),
        (Tree.from_json, '{"label": "a"}', '{{"label":{"a"}}}'),
        (Tree.from_json5, "[1, /* last */]", "{[]{1}}"),
        (Tree.from_plan, '[{"Plan": {"Node Type": "Result"}}]', "{Result}"),
        (Tree.from_plan, "Result  (cost=0.00..0.01 rows=1 width=4)", "{Result}"),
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


def test_support_values_are_an_option():
    assert str(Tree.from_newick("(a,b)95;")) == "{{a}{b}}"
    assert str(Tree.from_newick("(a,b)95;", support=True)) == "{95{a}{b}}"
    assert str(Tree.from_nexus("BEGIN TREES; TREE t = (a,b)95;", support=True)[0][1]) == "{95{a}{b}}"
    with pytest.raises(ValueError, match="the keys are support"):
        Tree.from_newick("(a,b);", supports=True)


def test_doubts_are_errors():
    with pytest.raises(ValueError, match="looks like a record"):
        Tree("{a: 1, b: 2}")
    with pytest.raises(ValueError, match="decimal comma"):
        Tree.from_newick("(a:0,1,b:0,2);")


# What rted 0.2.0 wrote for a list of three trees, in pickle's protocols 0 and 4.
OLD_PICKLES = [
    b"(lp0\ncrted\nTree\np1\n(V{a}\np2\ntp3\nRp4\nag1\n(V{id: 1}\np5\ntp6\nRp7\nag1\n(V{b\\u000a}\np8\ntp9\nRp10\na.",
    (
        b"\x80\x04\x95<\x00\x00\x00\x00\x00\x00\x00]\x94(\x8c\x04rted\x94\x8c\x04Tree\x94\x93\x94\x8c\x03{a}\x94"
        b"\x85\x94R\x94h\x03\x8c\x07{id: 1}\x94\x85\x94R\x94h\x03\x8c\x04{b\n}\x94\x85\x94R\x94e."
    ),
]


@pytest.mark.parametrize("stored", OLD_PICKLES)
def test_pickles_of_0_2_0_open_whole(stored):
    with old_pickles():
        trees = pickle.loads(stored)
    assert trees == [Tree.from_object(label, str, lambda _: None) for label in ["a", "id: 1", "b\n"]]
    assert pickle.loads(pickle.dumps(trees)) == trees
    with pytest.raises(ValueError, match="looks like a record") as raised:
        pickle.loads(stored)
    if sys.version_info >= (3, 11):
        assert "rted.old_pickles()" in raised.value.__notes__[0]


def test_other_pickles_of_0_2_0_open():
    assert pickle.loads(b"crted.rted\ndistance\n.") is distance
    edit = Edit("keep", 0, 0, "a", "a", 0.0)
    assert pickle.loads(b"\x80\x02crted\nEdit\n(Vkeep\nK\x00K\x00Va\nVa\nF0.0\nt\x81.") == edit
    assert b"crted\nEdit\n" in pickle.dumps(edit, 0)


def test_nodes_and_subtrees():
    tree = Tree("{a{b{c}}{d}}")
    rows = [(0, 1, 3, 1, "c"), (1, 3, 2, 2, "b"), (2, 3, 2, 1, "d"), (3, None, 1, 4, "a")]
    assert tree.nodes() == [Node(*row, first_line=None, last_line=None) for row in rows]
    assert [str(tree.subtree(node)) for node in range(4)] == ["{c}", "{b{c}}", "{d}", str(tree)]
    for outside in (-1, 4):
        with pytest.raises(IndexError, match="from 0 to 3"):
            tree.subtree(outside)


def test_an_object_may_be_shared_but_not_contain_itself():
    leaf = SimpleNamespace(label="b", children=[])
    inner = SimpleNamespace(label="c", children=[leaf])
    root = SimpleNamespace(label="a", children=[leaf, inner, inner, leaf])
    assert str(Tree.from_object(root)) == "{a{b}{c{b}}{c{b}}{b}}"
    inner.children.append(root)
    with pytest.raises(ValueError, match="SimpleNamespace contains itself, at depth 3"):
        Tree.from_object(root)
    # Objects that are made on the way may come to have one address.
    assert len(Tree.from_object([99], str, lambda node: ([n - 1] for n in node if n))) == 100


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


@pytest.mark.parametrize("label", ["", " a ", "{}\\", '"a": 1', "nul\0", "木🌳\n", "a: 1"])
@pytest.mark.filterwarnings("error")
def test_a_tree_is_a_value(label):
    tree = Tree.from_object(label, str, lambda _: None)
    assert mapping(tree, tree)[0].a_label == label
    copies = {
        tree,
        Tree(str(tree)),
        eval(repr(tree)),
        pickle.loads(pickle.dumps(tree)),
        Tree.from_binary(tree.to_binary()),
    }
    assert len(copies) == 1
    assert tree != Tree("{other}") and tree != str(tree)
