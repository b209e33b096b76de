"""Every function against the oracle."""

import itertools
import json
import pickle
import threading
from decimal import Decimal
from fractions import Fraction

import numpy
import oracle
import pytest
import rted
from scipy.spatial.distance import squareform

NESTED = oracle.random_trees(1, 60, 8)
TEXTS = [oracle.text(tree) for tree in NESTED]
PAIRS = list(itertools.combinations(range(len(NESTED)), 2))
COSTS = {"delete": 2, "insert": 1.5, "rename": 0.5}
PLAIN = {(i, j): oracle.distance(NESTED[i], NESTED[j]) for i, j in PAIRS}
WEIGHTED = {
    (i, j): oracle.distance(NESTED[i], NESTED[j], lambda _: 2, lambda _: 1.5, lambda _, __: 0.5)
    for i, j in PAIRS
}


def share(i, j):
    return 1 - PLAIN[i, j] / max(oracle.size(NESTED[i]), oracle.size(NESTED[j]))


@pytest.mark.parametrize("make", [str, rted.Tree])
def test_two_trees(make):
    trees = list(map(make, TEXTS))
    for (i, j), expected in PLAIN.items():
        a, b = trees[i], trees[j]
        assert rted.distance(a, b) == expected
        assert rted.distance(a, a) == 0
        assert rted.within(a, b, expected) and not rted.within(a, b, expected - 1)
        assert rted.similarity(a, b, "max") == max(share(i, j), 0)
        assert rted.distance(a, b, COSTS) == WEIGHTED[i, j]
        assert rted.within(a, b, 3.5, COSTS) == (WEIGHTED[i, j] <= 3.5)


def test_the_types_of_results():
    assert [type(rted.distance("{a}", "{b}", costs)) for costs in (None, {})] == [int, float]
    assert [type(rted.join(["{a}", "{b}"], 1, costs=costs)[0][2]) for costs in (None, {})] == [int, float]
    assert rted.similarity("{a}", "{b}") == 1 - 2 / 3


@pytest.mark.parametrize(("costs", "expected"), [(None, PLAIN), (COSTS, WEIGHTED)])
def test_mapping(costs, expected):
    for i, j in PAIRS[::7]:
        edits = rted.mapping(TEXTS[i], TEXTS[j], costs)
        assert sum(edit.cost for edit in edits) == expected[i, j]
        assert [e.a_node for e in edits if e.operation != "insert"] == list(range(oracle.size(NESTED[i])))
        assert [e.b_node for e in edits if e.operation != "delete"] == list(range(oracle.size(NESTED[j])))
        assert all((edit.a_label == edit.b_label) == (edit.operation == "keep") for edit in edits)


FUNCTIONS = {
    "delete": {"a": 1, "b": 2, "c": 0.25}.get,
    "insert": {"a": 3, "b": 0, "c": 1}.get,
    "rename": lambda old, new: 0.5 if old < new else 2.5,
}
AS_A_TABLE = {
    "labels": {x: {"delete": FUNCTIONS["delete"](x), "insert": FUNCTIONS["insert"](x)} for x in "abc"},
    "renames": [[old, new, FUNCTIONS["rename"](old, new)] for old, new in itertools.permutations("abc", 2)],
}


def test_costs_from_functions():
    for i, j in PAIRS[::5]:
        a, b, expected = TEXTS[i], TEXTS[j], oracle.distance(NESTED[i], NESTED[j], **FUNCTIONS)
        assert rted.distance(a, b, FUNCTIONS) == expected
        assert rted.within(a, b, expected, FUNCTIONS) and not rted.within(a, b, expected - 0.1, FUNCTIONS)
        assert rted.mapping(a, b, FUNCTIONS) == rted.mapping(a, b, AS_A_TABLE)
        assert rted.similarity(a, b, "sum", FUNCTIONS) == rted.similarity(a, b, "sum", AS_A_TABLE)
    assert rted.distance("{a{b}}", "{c}", {"delete": 4, "rename": lambda old, new: 0.5}) == 4.5
    assert rted.distance("{a}", "{a{b}{c}{d}}", {"insert": lambda _: 0.1}) == 0.3
    assert rted.distance("{a{b}}", "{c}", {"delete": {"a": 1e9, "b": 0.1}.get, "rename": 1 / 8}) == 0.225


@pytest.mark.parametrize(
    "number", [numpy.float32, numpy.float64, numpy.int64, numpy.array, Fraction, Decimal]
)
def test_any_number_is_a_cost(number):
    two = number(2)
    for costs in (
        {"delete": two},
        {"labels": {"b": {"delete": two}}},
        {"delete": lambda _: two},
        {"delete": two, "rename": lambda old, new: 1},
    ):
        assert rted.distance("{a{b}}", "{a}", costs) == 2


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("scale", [None, "metric", "max"])
@pytest.mark.parametrize(
    "how", [{}, {"costs": COSTS}, {"costs": AS_A_TABLE}, {"costs": FUNCTIONS}, {"measure": "unordered"}]
)
def test_matrices_hold_what_single_pairs_give(how, scale, workers):
    def one(a, b):
        return rted.similarity(a, b, scale, **how) if scale else rted.distance(a, b, **how)

    trees, queries = TEXTS[:25], TEXTS[25:28]
    found = rted.pdist(iter(trees), scale, **how, workers=workers)
    assert found.tolist() == [one(a, b) for a, b in itertools.combinations(trees, 2)]
    assert found.dtype == numpy.float64 and found.flags.writeable
    found = rted.cdist(queries, numpy.array(trees), scale, **how, workers=workers)
    assert found.tolist() == [[one(a, b) for b in trees] for a in queries]
    found = rted.paired(trees, reversed(trees), scale, **how, workers=workers)
    assert found.tolist() == list(map(one, trees, reversed(trees)))


def test_pdist_is_condensed_as_scipy_has_it():
    assert rted.pdist(TEXTS).tolist() == list(PLAIN.values())
    assert (squareform(rted.pdist(TEXTS)) == rted.cdist(TEXTS, TEXTS)).all()


BATCHES = {
    "pdist": lambda **how: rted.pdist(TEXTS, **how),
    "functions": lambda **how: rted.pdist(TEXTS[:9], costs=FUNCTIONS, **how),
    "cdist": lambda **how: rted.cdist(TEXTS[:2], TEXTS, **how),
    "paired": lambda **how: rted.paired(TEXTS, TEXTS, **how),
    "teds_paired": lambda **how: rted.teds_paired(["<tr>"] * 9, ["<tr><td>"] * 9, **how),
    "join": lambda **how: rted.join(TEXTS, 1, costs=COSTS, **how),
    "groups": lambda **how: rted.groups(TEXTS, 1, **how),
    "nearest": lambda **how: rted.nearest("{a}", TEXTS, 1, **how),
    "Index.nearest": lambda **how: rted.Index(TEXTS).nearest(TEXTS, 1, **how),
    "Index.within": lambda **how: rted.Index(TEXTS).within(TEXTS, 1, **how),
}


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("name", BATCHES)
def test_progress_runs_from_nothing_to_all_on_the_calling_thread(name, workers):
    reports = []
    BATCHES[name](workers=workers, progress=lambda *work: reports.append((*work, threading.get_ident())))
    done, totals, threads = zip(*reports, strict=True)
    assert done[0] == 0 < done[-1] and list(done) == sorted(set(done))
    assert set(totals) == {done[-1]} and set(threads) == {threading.get_ident()}
    for failing in (0, done[-1]):
        with pytest.raises(ZeroDivisionError):
            BATCHES[name](workers=workers, progress=lambda now, _, failing=failing: 1 / (now - failing))


def test_measures_without_order():
    a, b = [1, 2, 3], [3, 1, 2]
    texts = json.dumps(a), json.dumps(b)
    assert rted.jedi(a, b) == rted.distance(*texts, measure="jedi") == 2
    assert rted.within(*texts, 0, measure="unordered")
    assert rted.similarity(*texts, measure="unordered") == 1
    assert rted.join(texts, 0, measure="unordered") == [(0, 1, 0)]
    assert rted.groups(texts, 0, measure="unordered") == [0, 0]
    assert rted.nearest(texts[1], texts, 1, measure="unordered") == [(0, 0)]


def test_jedi_takes_values_and_text():
    assert rted.jedi({"a": [1, 2, 3], "m": None}, {"m": None, "z": [1.0, 2, 3]}) == 1
    assert rted.jedi("[1, 2]", "[3, 4]") == rted.jedi(b"[1, 2]", [3, 4]) == 2
    assert rted.jedi('\ufeff{"é": 1}'.encode(), rted.Tree.from_json('{"é": 1.0}')) == 0
    assert rted.jedi({"a": numpy.arange(2), "b": numpy.float32(0.5)}, {"a": [0, 1], "b": 0.5}) == 0
    assert rted.pdist([{"a": 1}, b'{"a": 2}', "[1]"], measure="jedi").tolist() == [1, 3, 4]
    assert rted.jedi({"label": "é"}, {"label": "é", "children": []}) == 2


def test_under_jedi_text_is_a_document_and_so_must_a_tree_be():
    texts = ['{"label": "a", "children": []}', '{"children": [], "label": "b", "x": null}', "7"]
    assert rted.distance(*texts[:2], measure="jedi") == 3
    assert rted.join(texts, 3, measure="jedi") == [(0, 1, 3)]
    assert rted.nearest("8", texts, 1, measure="jedi") == [(2, 1)]
    for text in ["{a}", "{a{b}}", "{[]{x}}", "{{1}}", texts[0]]:
        with pytest.raises(ValueError, match="takes JSON documents"):
            rted.groups([rted.Tree(text)], 1, measure="jedi")
    for call in (rted.jedi, lambda a, b: rted.within(a, b, 1, measure="jedi")):
        with pytest.raises(ValueError, match="invalid JSON"):
            call("{a{b}}", "1")


def test_teds():
    a, b = "<table><tr><td>ab</td></tr></table>", "<table><tr><td>ac</td></tr></table>"
    assert (rted.teds(a, b), rted.teds(a, b, structure_only=True)) == (0.75, 1)
    headed = a.replace("td", "th")
    assert rted.teds(a, headed) < rted.teds(a, headed, normalized=True) == 1
    predicted, truth = [a, "", headed], [b, a, a]
    for how in ({}, {"structure_only": True}, {"normalized": True}):
        expected = [rted.teds(*pair, **how) for pair in zip(predicted, truth, strict=True)]
        assert rted.teds_paired(predicted, truth, **how, workers=2).tolist() == expected


def groups_of(pairs):
    firsts = list(range(len(NESTED)))
    for i, j, _ in pairs:
        kept, merged = sorted([firsts[i], firsts[j]])
        firsts = [kept if first == merged else first for first in firsts]
    return [sorted(set(firsts)).index(first) for first in firsts]


@pytest.mark.parametrize("workers", [1, 3, -1])
@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ({"k": 1}, [(i, j, d) for (i, j), d in PLAIN.items() if d <= 1]),
        (
            {"similarity": 0.6, "scale": "max"},
            [(i, j, d) for (i, j), d in PLAIN.items() if share(i, j) >= 0.6],
        ),
        (
            {"k": 2, "costs": dict.fromkeys(COSTS, 2)},
            [(i, j, 2 * d) for (i, j), d in PLAIN.items() if d <= 1],
        ),
    ],
)
def test_join_and_groups(condition, expected, workers):
    assert 1 < len(set(groups_of(expected))) < len(TEXTS)
    assert rted.join(iter(TEXTS), **condition, workers=workers) == expected
    assert rted.groups(map(rted.Tree, TEXTS), **condition, workers=workers) == groups_of(expected)


@pytest.mark.parametrize("workers", [1, 3])
def test_a_pair_matches_either_way_round(workers):
    ways = {(i, j): [(TEXTS[i], TEXTS[j]), (TEXTS[j], TEXTS[i])] for i, j in PAIRS}
    least = {pair: min(WEIGHTED[pair], rted.distance(*both[1], COSTS)) for pair, both in ways.items()}
    expected = [(i, j, d) for (i, j), d in least.items() if d <= 1.5]
    assert any(WEIGHTED[i, j] > 1.5 for i, j, _ in expected)
    assert rted.join(TEXTS, 1.5, costs=COSTS, workers=workers) == expected
    assert rted.groups(TEXTS, 1.5, costs=COSTS, workers=workers) == groups_of(expected)
    similar = [
        (*pair, least[pair])
        for pair, both in ways.items()
        if any(rted.similarity(a, b, "max", COSTS) >= 0.7 for a, b in both)
    ]
    assert rted.join(TEXTS, similarity=0.7, scale="max", costs=COSTS, workers=workers) == similar
    assert rted.groups(["{a{b}}", "{a}"], 1.5, costs=COSTS, workers=workers) == [0, 0]


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize(("costs", "distances"), [(None, PLAIN), (COSTS, WEIGHTED)])
def test_nearest(costs, distances, workers):
    for query, n in enumerate([0, 1, 2, 5, 20, 1000]):
        ranked = sorted((distances[query, 10 + index], index) for index in range(len(TEXTS) - 10))
        found = rted.nearest(TEXTS[query], TEXTS[10:], n, costs=costs, workers=workers)
        assert found == [(index, distance) for distance, index in ranked[:n]]


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize(("costs", "distances"), [(None, PLAIN), (COSTS, WEIGHTED)])
def test_an_index_answers_any_number_of_searches(costs, distances, workers):
    queries, trees = TEXTS[:10], TEXTS[10:]
    ranked = [
        sorted(((j, distances[i, 10 + j]) for j in range(len(trees))), key=lambda found: found[1])
        for i in range(10)
    ]
    made = rted.Index(iter(trees), costs=costs)
    for index in (made, pickle.loads(pickle.dumps(made))):
        assert len(index) == len(trees)
        for n in (3, 0, 1000):
            assert index.nearest(queries, n, workers=workers) == [row[:n] for row in ranked]
        for k in (2, 2, 4, 2):
            expected = [[(j, d) for j, d in row if d <= k] for row in ranked]
            assert index.within(queries, k, workers=workers) == expected
        assert index.within(queries, similarity=0.5, workers=workers) == [
            [(j, d) for j, d in row if rted.similarity(query, trees[j], costs=costs) >= 0.5]
            for query, row in zip(queries, ranked, strict=True)
        ]


def test_no_trees():
    assert rted.pdist([]).shape == rted.pdist(["{a}"]).shape == rted.paired([], []).shape == (0,)
    assert (rted.cdist([], TEXTS).shape, rted.cdist(TEXTS, []).shape) == ((0, 60), (60, 0))
    assert rted.Index([]).nearest(["{a}"], 1) == rted.Index([]).within(["{a}"], 1) == [[]]
    assert rted.Index(TEXTS).nearest([], 1) == rted.Index(TEXTS).within([], 1) == []
    assert rted.join([], 1, workers=2) == rted.groups([], 1, workers=2) == rted.nearest("{a}", [], 3) == []
