"""Bad input, too much memory, Ctrl-C and the GIL."""

import itertools
import math
import os
import random
import signal
import subprocess
import sys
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
        (lambda: rted.jedi(float("nan"), 1), "^invalid JSON.*found NaN"),
        (lambda: rted.jedi({"a": [float("-inf")]}, 1), "^invalid JSON.*found Infinity"),
        (lambda: rted.distance("{a}", "{b}", {"delete": math.inf}), '^"delete" must be a finite number'),
        (lambda: rted.distance("{a}", "{b}", {"renames": [["a", "b", math.inf]]}), "must be a finite number"),
        (lambda: rted.distance("{a}", "{b}", {"delete": lambda _: math.inf}), '"delete" must be finite'),
        (lambda: rted.paired(["{a}"], []), "left and right must have one length, but have 1 and 0"),
        (lambda: rted.teds_paired(["<tr>"] * 2, ["<tr>", "x"]), "^in pair 1, the truth has no table"),
        (
            lambda: rted.similarity("{a}", "{b}", "min"),
            'unknown scale "min": the scales are metric, max and sum',
        ),
        (
            lambda: rted.distance("{a}", "{b}", {"rename": -1}),
            'cost "rename" must be finite and not negative',
        ),
        (lambda: rted.distance("{a}", "{b}", {"rename": float("nan")}), '^"rename" must be a finite number'),
        (
            lambda: rted.distance("{a}", "{b}", {"rename": lambda a, b: float("nan")}),
            "finite and not negative",
        ),
        (lambda: rted.distance("{a}", "{b}", {"renamed": 1}), 'unknown key "renamed"'),
        (lambda: rted.distance("{a}", "{b}", {"delete": len, "labels": {}}), 'unknown key "labels"'),
        (lambda: rted.nearest("{a}", [], 1, costs={"delete": len}), "the least that an edit can cost"),
        (lambda: rted.join([], 1, costs={"delete": len}), "the least that an edit can cost"),
        (lambda: rted.Index([], costs={"delete": len}), "the least that an edit can cost"),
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
        (lambda: rted.Index([]).nearest(rted.Tree("{a}"), 1), "as queries, not one Tree"),
        (lambda: rted.teds_paired([None], ["<tr>"]), "expected a str, not NoneType"),
        (lambda: rted.pdist([], progress=True), "progress must be a function"),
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
    "pdist": partial(rted.pdist, [A, B, A], workers=2),
    "cdist": partial(rted.cdist, [A], [B]),
    "paired": partial(rted.paired, [A, A], [A, B], workers=2),
    "functions": partial(rted.pdist, [A, B], costs={"delete": len}),
    "Index.nearest": partial(rted.Index([B]).nearest, [A], 1),
    "Index.within": partial(rted.Index([B]).within, [A, A], 9000, workers=2),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_too_much_memory_is_a_memory_error(name):
    rted.set_max_memory(100_000)
    try:
        with pytest.raises(MemoryError, match="but the limit is 97 kB"):
            LONG_CALLS[name]()
    finally:
        rted.set_max_memory(None)


def test_a_matrix_that_cannot_fit_is_refused_before_any_work():
    with pytest.raises(MemoryError):
        rted.pdist([A] * 1_000_000, progress=lambda *_: pytest.fail("the work began"))


SMALL = [rted.Tree(oracle.text(tree)) for tree in oracle.random_trees(4, 50, 150)] * 100
STOPPED_CALLS = {
    **LONG_CALLS,
    "small pairs": partial(rted.pdist, SMALL),
    "small pairs under functions": partial(rted.pdist, SMALL, costs={"delete": len}),
}


@pytest.mark.parametrize("name", STOPPED_CALLS)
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
            results.extend(itertools.starmap(STOPPED_CALLS[name], [()]))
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


def test_threads_share_an_index():
    index, queries = rted.Index(SMALL[:50]), SMALL[:5]
    expected = {k: rted.Index(SMALL[:50]).within(queries, k) for k in (0, 30, 50)}
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda k: index.within(queries, k) == expected[k], [*expected] * 20))


DAEMON = """
import threading, time, rted, rted.zss
inside = threading.Event()

def stay(*_):
    inside.set()
    while True:
        time.sleep(0.0001)

class Staying:
    __iter__ = __float__ = tolist = stay

class Lingering:
    def __del__(self, sleep=time.sleep):
        sleep(0.05)

# The exit then lasts until the thread has asked for the GIL again.
lingering = time.lingering = Lingering()
threading.Thread(target=lambda: {call}, daemon=True).start()
assert inside.wait(60)
"""


@pytest.mark.parametrize(
    "call",
    [
        "rted.Tree.from_object(1, stay)",
        "rted.Tree.from_object(1, str, lambda _: map(stay, [1]))",
        "rted.distance('{a}', '{b}', {'rename': stay})",
        "rted.distance('{a}', '{b}', {'rename': lambda *_: Staying()})",
        "rted.zss.distance(1, 2, lambda _: [], stay, stay, stay)",
        "rted.jedi(Staying(), 1)",
        "rted.pdist(Staying())",
        "rted.pdist(['{a}'] * 9, workers=2, progress=stay)",
    ],
)
def test_the_interpreter_exits_while_a_daemon_thread_is_in_a_callback(call):
    subprocess.run([sys.executable, "-c", DAEMON.format(call=call)], check=True, timeout=100)


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="only Linux lists threads so")
def test_no_thread_outlives_its_call():
    def leaves_a_thread(workers):
        before = set(os.listdir("/proc/self/task"))
        rted.join(["{a}", "{b}", "{c}"], k=1, workers=workers)
        return not set(os.listdir("/proc/self/task")) <= before

    assert not any(leaves_a_thread(1) for _ in range(100))
    # Linux lists a thread for an instant after it has been joined.
    assert sum(leaves_a_thread(3) for _ in range(100)) < 50
