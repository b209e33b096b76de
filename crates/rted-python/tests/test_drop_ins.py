"""`rted.apted` and `rted.zss`, against the packages that they stand in for, and against the oracle."""

import collections
import itertools
import math
import pickle
import random
import time

import apted
import apted.helpers
import numpy
import oracle
import pytest
import rted.apted
import rted.zss
import zss
from rted.apted import APTED, Config, PerEditOperationConfig
from rted.apted.helpers import Tree
from rted.zss import Node, Operation

NESTED = oracle.random_trees(5, 80, 14)
PAIRS = list(zip(NESTED[0::2], NESTED[1::2], strict=True))


def built(nested, make):
    label, children = nested
    return make(label, [built(child, make) for child in children])


def as_dicts(nested, rng, costs):
    """Nodes that cannot be hashed and have no `name`, each with costs of its own."""
    return built(
        nested,
        lambda label, kids: {"x": label, "kids": kids, "own": rng.choice(costs), "y": rng.randrange(4)},
    )


def postorder(node):
    return [*(below for kid in node["kids"] for below in postorder(kid)), node]


class Counted:
    """The methods of a config on those nodes. It counts what it is asked."""

    def __init__(self, seconds=0.0):
        self.asked, self.seconds = collections.Counter(), seconds

    def children(self, node):
        return node["kids"]

    def delete(self, node):
        self.asked[id(node), None] += 1
        return node["own"]

    def insert(self, node):
        self.asked[None, id(node)] += 1
        return 2 * node["own"]

    def rename(self, old, new):
        self.asked[id(old), id(new)] += 1
        end = time.perf_counter() + self.seconds
        while time.perf_counter() < end:
            pass
        return (old["x"] != new["x"]) + abs(old["y"] - new["y"]) / 3


class CountedConfig(Counted, Config):
    pass


def by_the_oracle(a, b):
    """Each node's label is its address."""
    nodes, config = {id(node): node for node in postorder(a) + postorder(b)}, Counted()

    def nested(node):
        return id(node), tuple(map(nested, node["kids"]))

    return oracle.distance(
        nested(a),
        nested(b),
        lambda old: config.delete(nodes[old]),
        lambda new: config.insert(nodes[new]),
        lambda old, new: config.rename(nodes[old], nodes[new]),
    )


def check_mapping(pairs, a, b):
    """Each node once, in postorder, and with the same ancestors on both sides."""
    for side, root in enumerate((a, b)):
        assert [id(pair[side]) for pair in pairs if pair[side] is not None] == list(map(id, postorder(root)))
    mapped = [pair for pair in pairs if None not in pair]
    for lower, upper in itertools.combinations(mapped, 2):
        assert len({id(lower[side]) in map(id, postorder(upper[side])) for side in (0, 1)}) == 1


@pytest.mark.parametrize(
    "costs", [[1], [0, 0.5, 1.3], [0, 0.1, 1, 1e9], [1e-12, 3e-12], [1 / 7, 1e300], [1, 1, 2, math.inf], [0]]
)
def test_costs_of_nodes_against_the_oracle(costs):
    rng = random.Random(6)
    for pair in PAIRS:
        a, b = (as_dicts(nested, rng, costs) for nested in pair)
        expected, mappings = pytest.approx(by_the_oracle(a, b), rel=1e-10, abs=0), []
        # A slow function is asked about fewer pairs, by another method.
        for seconds in (0, 2e-5):
            config = CountedConfig(seconds)
            compared = APTED(a, b, config)
            assert compared.compute_edit_distance() == expected
            mappings.append(compared.compute_edit_mapping()[::-1])
            assert max(config.asked.values()) == 1
            assert compared.mapping_cost(mappings[-1]) == expected
            check_mapping(mappings[-1], a, b)
        assert len({tuple((id(old), id(new)) for old, new in pairs) for pairs in mappings}) == 1


def test_a_slow_function_is_asked_about_few_pairs():
    nested, config = oracle.random_tree(random.Random(7), 60), CountedConfig(1e-3)
    a, b = (as_dicts(nested, random.Random(8), [1]) for _ in range(2))
    b["kids"][0]["x"] = "other"
    assert APTED(a, b, config).compute_edit_distance() == 1
    assert len(config.asked) < 60 * 60 / 10


@pytest.mark.parametrize(
    "config", [lambda _: None, lambda package: package.meta_chained_config(package.Config)()], ids=str
)
def test_apted_with_unit_costs(config):
    for pair in PAIRS:
        texts = list(map(oracle.text, pair))
        theirs = apted.APTED(*map(apted.helpers.Tree.from_text, texts)).compute_edit_distance()
        ours = APTED(*map(Tree.from_text, texts), config(rted.apted))
        assert (ours.compute_edit_distance(), type(ours.compute_edit_distance())) == (theirs, int)
        assert ours.mapping_cost(ours.compute_edit_mapping()) == theirs


def test_apted_gives_a_mapping_from_the_roots_down():
    texts = "{a{b}{c}}", "{a{b{d}}}"
    theirs = apted.APTED(*map(apted.helpers.Tree.from_text, texts)).compute_edit_mapping()
    assert repr(APTED(*map(Tree.from_text, texts)).compute_edit_mapping()) == repr(theirs)


def test_apted_with_a_rename_of_ones_own():
    def distance(package, a, b):
        class Own(package.Config):
            children, rename = Counted.children, Counted.rename
            asked, seconds = collections.Counter(), 0

        return package.APTED(a, b, Own()).compute_edit_distance()

    rng, missed = random.Random(9), 0
    for pair in PAIRS:
        a, b = (as_dicts(nested, rng, [1]) for nested in pair)
        ours, theirs = distance(rted.apted, a, b), distance(apted, a, b)
        cheapest = zss.distance(a, b, Counted().children, lambda _: 1, lambda _: 1, Counted().rename)
        assert ours == pytest.approx(cheapest) and ours < theirs + 1e-9
        missed += theirs != pytest.approx(cheapest)
    # Now and then the package `apted` misses the cheapest mapping.
    assert missed <= len(PAIRS) / 10


@pytest.mark.parametrize("costs", [(0.4, 0.4, 0.6), (2, 1, 1), (1, 3, 0), (1e9, 1 / 23, 1), (1, 1, math.inf)])
def test_costs_for_each_operation_against_the_oracle(costs):
    """With unequal costs, the package `apted` sometimes gives less than any mapping costs."""
    delete, insert, rename = (lambda *_, cost=cost: cost for cost in costs)
    for pair in PAIRS:
        ours = APTED(
            *(Tree.from_text(oracle.text(nested)) for nested in pair), PerEditOperationConfig(*costs)
        )
        expected = pytest.approx(oracle.distance(*pair, delete, insert, rename), rel=1e-10)
        assert ours.mapping_cost(ours.compute_edit_mapping()) == expected
        assert ours.compute_edit_distance() == expected


def test_names_may_be_anything_and_methods_may_be_assigned(monkeypatch):
    for old, new, expected in [(1, "1", 1), (1, 1.0, 0), ([1], [1], 0), ([1], [2], 1), (None, "\ud800", 1)]:
        assert APTED(Tree("a", Tree(old)), Tree("a", Tree(new))).compute_edit_distance() == expected
        assert rted.zss.simple_distance(Node("a", [Node(old)]), Node("a", [Node(new)])) == expected
    a, b, config = Tree("a"), Tree("b"), Config()
    config.rename = lambda old, new: 0.25
    assert APTED(a, b, config).compute_edit_distance() == 0.25
    monkeypatch.setattr(Config, "rename", lambda self, old, new: 0)
    assert APTED(a, b).compute_edit_distance() == 0
    assert APTED(a, b, PerEditOperationConfig(1, 1, 1)).compute_edit_distance() == 0


@pytest.mark.parametrize("text", ["{a}", "{}", "{a {b} c{d\\}}", '{a: 1, "b"{x\n}}'])
def test_from_text(text):
    assert Tree.from_text(text).bracket() == apted.helpers.Tree.from_text(text).bracket()


@pytest.mark.parametrize("text", ["", "a", "{a", "{a}}", "{a}{b}", "{a{b}"])
def test_from_text_refuses_what_is_no_tree(text):
    with pytest.raises(ValueError, match="invalid bracket notation"):
        Tree.from_text(text)


class OwnError(Exception):
    pass


@pytest.mark.parametrize("method", ["children", "delete", "insert", "rename"])
@pytest.mark.parametrize("error", [OwnError(), ValueError("own"), TypeError(), KeyboardInterrupt()], ids=repr)
def test_an_exception_reaches_the_caller_unchanged(method, error):
    def fail(*_):
        raise error

    config = Config()
    setattr(config, method, fail)
    for call in (
        lambda: APTED(Tree("a"), Tree("b"), config).compute_edit_distance(),
        lambda: rted.zss.distance(
            Tree("a"), Tree("b"), config.children, config.insert, config.delete, config.rename
        ),
    ):
        with pytest.raises(type(error)) as raised:
            call()
        assert raised.value is error


def test_a_negative_cost_is_refused_unless_it_is_rounding_noise():
    def distance(rename):
        return rted.zss.distance(1, 2, lambda _: [], lambda _: 1, lambda _: 1, lambda *_: rename)

    assert distance(numpy.float32(-1.2e-7)) == 0
    for cost in (-0.1, math.nan):
        with pytest.raises(ValueError, match='"rename" must be finite and not negative'):
            distance(cost)


def test_zss_with_costs_of_nodes():
    rng = random.Random(10)
    for pair in PAIRS:
        a, b = (as_dicts(nested, rng, [0, 0.5, 1.3, 1e9]) for nested in pair)
        config = Counted()
        functions = {"insert_cost": config.insert, "remove_cost": config.delete, "update_cost": config.rename}
        total, operations = rted.zss.distance(a, b, config.children, **functions, return_operations=True)
        assert max(config.asked.values()) == 1
        theirs = zss.distance(a, b, config.children, **functions)
        assert (total, type(total)) == (pytest.approx(theirs, rel=1e-12), type(theirs))
        pairs = [(operation.arg1, operation.arg2) for operation in operations]
        check_mapping(pairs, a, b)
        assert CountedConfig().mapping_cost(pairs) == pytest.approx(theirs, rel=1e-12)


@pytest.mark.parametrize("how", [{}, {"label_dist": lambda old, new: 0.5 + abs(len(old) - len(new))}])
def test_zss_with_costs_of_labels(how):
    for pair in PAIRS:

        def trees(package, pair=pair):
            return [built(nested, lambda x, kids: package.Node(x.strip("c"), kids)) for nested in pair]

        theirs = zss.simple_distance(*trees(zss), **how)
        assert rted.zss.simple_distance(*trees(rted.zss), **how) == theirs
        assert rted.zss.simple_distance(*trees(rted.zss), **how, return_operations=True)[0] == theirs


@pytest.mark.parametrize("how", [{}, {"label_dist": lambda old, new: int(old != new)}])
def test_zss_operations(how):
    def operations(package):
        node = package.Node
        a = node("a").addkid(node("b")).addkid(node("c")).addkid(node("d"))
        b = node("x").addkid(node("d")).addkid(node("e")).addkid(node("b"), before=True)
        b.children[0].addkid(node("f")).addkid(node("g"))
        a.children[0].addkid(node("f"))
        b.children.pop()
        found = package.simple_distance(a, b, **how, return_operations=True)[1]
        return [(op.type, repr(op), *(n and n.label for n in (op.arg1, op.arg2))) for op in found]

    assert operations(rted.zss) == operations(zss)
    assert {op[0] for op in operations(zss)} == {
        Operation.remove,
        Operation.insert,
        Operation.update,
        Operation.match,
    }
    assert Operation(Operation.remove, Node("a")) == Operation(Operation.remove, Node("a")) != Operation(1)


def test_zss_nodes():
    for nested in NESTED[:20]:
        ours, theirs = built(nested, Node), built(nested, zss.Node)
        assert str(ours) == str(theirs) == str(pickle.loads(pickle.dumps(ours)))
        assert [node.label for node in ours.iter()] == [node.label for node in theirs.iter()]
        for label in "abcd":
            assert (label in ours, str(ours.get(label))) == (label in theirs, str(theirs.get(label)))
        ours, theirs = (
            rted.zss.AnnotatedTree(ours, Node.get_children),
            zss.AnnotatedTree(theirs, Node.get_children),
        )
        assert (ours.ids, ours.lmds, ours.keyroots) == (theirs.ids, theirs.lmds, theirs.keyroots)


def test_depth_is_no_limit():
    a, b = Node("a"), Node("b")
    for _ in range(5000):
        a, b = Node("x", [a]), Node("x", [b])
    assert rted.zss.simple_distance(a, b) == 1
