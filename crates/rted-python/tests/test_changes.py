"""What SQL has beside distances: reshaping, changes, diffs and patches. The core's tests have the oracles."""

import json
import random

import pytest
import rted
from rted import Change, JediChange, Tree


def test_changes_and_diffs():
    a, b = "{r{p{a}{b}{c}}{x}{y}{z}{old}}", "{r{x}{y}{z}{new}{p{a}{b}{c}}}"
    assert rted.changes(a, a) == []
    assert rted.changes("{r{a}{b}}", "{r{a{n}}{c}}") == [
        Change("insert", None, 0, None, "/r/a/n", None, "n", 1),
        Change("update", 1, 2, "/r/b", "/r/c", "b", "c", 1),
    ]
    assert "move" in {change.operation for change in rted.changes(a, b)}
    assert [">" in rted.diff(a, b, **how).replace("->", "") for how in ({}, {"moves": True})] == [False, True]
    assert len(rted.diff(a, b, context=0)) != len(rted.diff(a, b, context=9))
    assert rted.diff_dot(a, b).startswith("digraph")


def test_jedi_changes_give_pythons_values():
    a, b = {"id": 1, "n": 1.5, "tags": ["a", {"b": [None]}]}, {"id": 2, "n": 1.75, "tags": ["a"]}
    assert rted.jedi_changes(a, b, ignore="id") == [
        JediChange("replace", "/n", "/n", 1.5, 1.75),
        JediChange("remove", "/tags/1", None, {"b": [None]}, None),
    ]
    assert rted.jedi_changes(a, b, only={"n"}, tolerance=0.5) == rted.jedi_changes([1], "[1.0]") == []


def random_document(rng, depth):
    if depth and rng.random() < 0.7:
        values = [random_document(rng, depth - 1) for _ in range(rng.randrange(4))]
        return values if rng.random() < 0.5 else {rng.choice(["", "a", "é/~", '"', ":"]): v for v in values}
    return rng.choice([None, True, False, "", "[]", 'x":', "1", "\n木", -7, 10**30, 2.0, 0.1, 1e23, -1e-300])


def test_a_patch_gives_the_second_document_with_its_floats_and_integers():
    rng = random.Random(1)
    for _ in range(300):
        a, b = [random_document(rng, 3)], [random_document(rng, 3)]
        for options in ({}, {"test": True, "moves": False, "key": "a"}):
            patched = rted.jedi_apply(a, rted.jedi_patch(a, b, **options))
            assert json.dumps(patched) == json.dumps(b, sort_keys=True)
    assert rted.jedi_patch({"a": 1}, Tree.from_json('{"a": 2}'), test=True) == [
        {"op": "test", "path": "/a", "value": 1},
        {"op": "replace", "path": "/a", "value": 2},
    ]
    assert rted.jedi_apply([2.0], [{"op": "test", "path": "/0", "value": 2}]) == [2]
    with pytest.raises(ValueError, match="remove"):
        rted.jedi_apply({}, [{"op": "remove", "path": "/a"}])


def test_a_result_may_have_any_depth():
    value = rted.jedi_reshape("[" * 5000 + "]" * 5000)
    for _ in range(4999):
        [value] = value
    assert value == []


def test_reshaping():
    post = {"id": 7, "n": 1.0, "title": "Hello,  World", "tags": ["b", "a"]}
    assert repr(
        rted.jedi_reshape(post, ignore="id", fold="case", words="$.title", unordered=("tags",))
    ) == repr({"n": 1.0, "tags": ["a", "b"], "title": ["hello", "world"]})
    tree = Tree("{A{x{y}}{w{b}{b}}}")
    assert (
        str(tree.reshape(drop="x", unwrap={"w"}, rename={"b": "C"}, fold="case", collapse=True)) == "{a{c}}"
    )
    assert str(tree.reshape(max_depth=2)) == "{A{x}{w}}"


@pytest.mark.parametrize(
    "call",
    [
        rted.diff,
        rted.jedi_changes,
        rted.jedi_patch,
        lambda a, _, **options: rted.jedi_reshape(a, **options),
        lambda a, _, **options: Tree(a).reshape(**options),
    ],
)
def test_an_unknown_option_is_named(call):
    with pytest.raises(ValueError, match='"colour".*the keys are'):
        call("[1]", "[2]", colour=True)


def test_robinson_foulds():
    a, b = Tree.from_newick("((a,b),(c,d));"), Tree.from_newick("(a,(b,(c,d)));")
    assert (rted.robinson_foulds(a, b), rted.robinson_foulds(a, b, rooted=True)) == (0, 2)
    with pytest.raises(ValueError, match="twice"):
        rted.robinson_foulds("{{a}{a}}", a)


def test_teds_can_ignore_tags():
    plain, bold = "<tr><td>ab</td></tr>", "<tr><td><b>ab</b></td></tr>"
    assert rted.teds(plain, bold) < rted.teds(plain, bold, ignore_nodes="b") == 1
    assert rted.teds_paired([plain], [bold], ignore_nodes=["i", "b"]).tolist() == [1]
    with pytest.raises(ValueError, match="takes no ignore_nodes"):
        rted.teds(plain, bold, normalized=True, ignore_nodes="b")
