"""Bad input, too much memory, Ctrl-C and the GIL."""

import itertools
import os
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import oracle
import pytest
import rted


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rted.Tree("{a{b}"), "^invalid bracket notation at position 6: "),
        (lambda: rted.distance("{a}", '{"a": }'), "^invalid JSON at position 7: "),
        (lambda: rted.Tree.from_xml("<a></b>"), "^invalid XML at position "),
        (lambda: rted.Tree("{\ud800}"), "surrogates"),
        (lambda: rted.jedi(float("nan"), 1), "^invalid JSON"),
        (
            lambda: rted.similarity("{a}", "{b}", "min"),
            'unknown scale "min": the scales are metric, max and sum',
        ),
        (
            lambda: rted.distance("{a}", "{b}", {"rename": -1}),
            'cost "rename" must be finite and not negative',
        ),
        (lambda: rted.distance("{a}", "{b}", {"rename": float("nan")}), "rename"),
        (
            lambda: rted.distance("{a}", "{b}", {"rename": lambda a, b: float("nan")}),
            "finite and not negative",
        ),
        (lambda: rted.distance("{a}", "{b}", {"renamed": 1}), 'unknown key "renamed"'),
        (lambda: rted.distance("{a}", "{b}", {"delete": len, "labels": {}}), 'unknown key "labels"'),
        (lambda: rted.within("{a}", "{b}", 1, {"delete": len}), "only distance"),
        (lambda: rted.distance("{a}", "{b}", {}, measure="jedi"), "takes no costs"),
        (lambda: rted.distance("{a}", "{b}", measure="sorted"), 'unknown measure "sorted"'),
        (lambda: rted.within("{a}", "{b}", float("nan")), "NaN"),
        (lambda: rted.join(["{a}"]), "either k or similarity"),
        (lambda: rted.groups(["{a}"], 1, 0.5), "either k or similarity"),
        (lambda: rted.join(["{a}"], similarity=80), "from 0 to 1"),
        (lambda: rted.join(["{a}"], 1, workers=0), "workers must be positive"),
        (lambda: rted.nearest("{a}", ["{a}"], -1), "must not be negative"),
    ],
)
def test_bad_input_is_a_value_error(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rted.distance("{a}", {"a": 1}), "expected a Tree or a str, not dict"),
        (lambda: rted.join("{a}", 1), "not one str"),
        (lambda: rted.Tree.from_object(1, lambda node: node, lambda _: []), "a label must be a str, not int"),
        (lambda: rted.distance("{a}", "{b}", {"rename": lambda a, b: "1"}), "real number"),
    ],
)
def test_a_wrong_type_is_a_type_error(call, message):
    with pytest.raises(TypeError, match=message):
        call()


@pytest.mark.skipif(not hasattr(Exception, "add_note"), reason="notes came with Python 3.11")
def test_notes_give_the_hint_and_the_place():
    with pytest.raises(ValueError) as caught:
        rted.join(["{a}", "{'a': 1}"], 1)
    hint, place = caught.value.__notes__
    assert "quotes" in hint and place == "It is trees[1]."


def test_the_callers_own_exceptions_pass():
    with pytest.raises(KeyError):
        rted.distance("{a}", "{b}", {"insert": {}.__getitem__})
    with pytest.raises(ZeroDivisionError):
        rted.Tree.from_object(1, str, lambda _: (1 // n for n in [0]))


def zigzag(seed, levels):
    """The worst shape: two of these take minutes at 5,000 levels."""
    rng = random.Random(seed)
    opening = "".join(f"{{{rng.randrange(9)}" + "{x}" * (level % 2) for level in range(levels))
    return rted.Tree(opening + "".join("{y}" * (1 - level % 2) + "}" for level in reversed(range(levels))))


A, B = zigzag(1, 5000), zigzag(2, 4000)
# A group needs only a verdict, so its k is too near the distance for any bound to give one.
LONG_CALLS = {
    "distance": partial(rted.distance, A, B),
    "mapping": partial(rted.mapping, A, B),
    "join": partial(rted.join, [A, B], 9000, workers=2),
    "groups": partial(rted.groups, [A, B], 5100, workers=2),
    "nearest": partial(rted.nearest, A, [B, B], 1, workers=2),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_too_much_memory_is_a_memory_error(name):
    rted.set_max_memory(100_000)
    try:
        with pytest.raises(MemoryError, match="but the limit is 97 kB"):
            LONG_CALLS[name]()
    finally:
        rted.set_max_memory(None)


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_from_another_thread_stops_a_call(name):
    """That thread can send it only if the call has released the GIL."""
    results = []
    # A process that starts in the background ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            # No bytecode runs between the call and the append, so a call that ends leaves its result.
            results.extend(itertools.starmap(LONG_CALLS[name], [()]))
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert not results


def test_threads_share_trees():
    nested = oracle.random_trees(3, 6, 12)
    trees = [rted.Tree(oracle.text(tree)) for tree in nested]
    expected = [oracle.distance(a, b) for a in nested for b in nested]
    with ThreadPoolExecutor(4) as pool:
        rounds = pool.map(lambda _: [rted.distance(a, b) for a in trees for b in trees], range(200))
        assert all(distances == expected for distances in rounds)
