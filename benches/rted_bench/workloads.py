"""Seeded pairs and large collections, made from a list of trees. Pairs are consecutive lines."""

import random
import zlib
from collections import Counter, deque
from collections.abc import Iterator

from .brackets import CLOSE, closing, openings, tokens_of

SEED = 1
MOST_EDITS = 8
RENAME, DELETE, INSERT = range(3)


def apply_edit(tokens: list[str], kind: int, at: int, opening: str) -> None:
    if kind == RENAME or at == 0:
        tokens[at] = opening + "'"
        return
    end = closing(tokens, at)
    tokens[at : end + 1] = tokens[at + 1 : end] if kind == DELETE else [opening, *tokens[at : end + 1], CLOSE]


def slightly_edited(original: list[str], rng: random.Random) -> list[str]:
    tokens = original.copy()
    for _ in range(1 + rng.randrange(MOST_EDITS)):
        nodes = openings(tokens)
        target, lends_label = rng.choice(nodes), rng.choice(nodes)
        apply_edit(tokens, rng.randrange(3), target, tokens[lends_label])
    return tokens


def evenly_edited(tree: str, edits: int) -> str:
    """Spreads edits of all kinds over the tree, so that trees of two sizes are alike in difficulty."""
    tokens = tokens_of(tree)
    nodes = openings(tokens)
    for edit in reversed(range(edits)):
        apply_edit(tokens, edit % 3, nodes[len(nodes) * (2 * edit + 1) // (2 * edits)], "{new")
    return "".join(tokens)


def randomly_edited(tree: str, edits: int, rng: random.Random) -> str:
    """Edits of random kinds at random nodes, with labels that the tree has. It takes one pass."""
    tokens = tokens_of(tree)
    nodes = openings(tokens)
    kinds = {at: rng.randrange(3) for at in rng.sample(nodes[1:], edits)}
    edited: list[str] = []
    closes: list[int] = []
    for at, token in enumerate(tokens):
        if token == CLOSE:
            edited += [CLOSE] * closes.pop()
            continue
        kind = kinds.get(at)
        label = token if kind is None else tokens[rng.choice(nodes)]
        opened = [] if kind == DELETE else [label, token] if kind == INSERT else [label]
        edited += opened
        closes.append(len(opened))
    return "".join(edited)


def random_pairs(trees: list[str], count: int) -> list[str]:
    rng = random.Random(SEED)
    return [rng.choice(trees) for _ in range(count * 2)]


def near_pairs(trees: list[str], count: int) -> Iterator[str]:
    """Trees, each followed by a copy with 1 to 8 edits."""
    rng = random.Random(SEED)
    for _ in range(count):
        tree = rng.choice(trees)
        yield from (tree, "".join(slightly_edited(tokens_of(tree), rng)))


def ruled_out_pairs(trees: list[str], count: int, k: int, by: str) -> Iterator[str]:
    """Up to `count` pairs that are over k apart by their `size`, or else by their `labels` alone."""
    rng = random.Random(SEED)
    bags = {tree: Counter(token for token in tokens_of(tree) if token != CLOSE) for tree in trees}
    sizes = {tree: bag.total() for tree, bag in bags.items()}
    by_size = sorted(trees, key=sizes.__getitem__)
    reach = len(trees) if by == "size" else 20
    for _ in range(20 * count):
        at = rng.randrange(len(trees))
        a, b = by_size[at], by_size[(at + rng.randrange(reach)) % len(trees)]
        sizes_differ = abs(sizes[a] - sizes[b]) > k
        if sizes_differ if by == "size" else not sizes_differ and (bags[a] - bags[b]).total() > k:
            yield from (a, b)
            count -= 1
            if count == 0:
                return


def grown(trees: list[str], count: int) -> Iterator[str]:
    """A larger collection of the same kind.

    Nine lines in ten are a tree of 20 nodes or more with half its leaves relabelled.
    The tenth is one of the last thousand lines, slightly edited.
    """
    rng = random.Random(SEED)
    models = [
        (tokens, [at for at in openings(tokens) if tokens[at + 1] == CLOSE])
        for tokens in map(tokens_of, trees)
        if len(tokens) >= 2 * 20
    ]
    chance, bits, suffixes = rng.random, rng.getrandbits, [f"~{number}" for number in range(1000)]
    recent: deque[list[str]] = deque(maxlen=1000)
    for _ in range(count):
        if recent and rng.random() < 0.1:
            tokens = slightly_edited(rng.choice(recent), rng)
        else:
            model, leaves = rng.choice(models)
            tokens = model.copy()
            for leaf in leaves:
                if chance() < 0.5:
                    # As randrange draws, in a fifth of its time.
                    while (number := bits(10)) >= len(suffixes):
                        pass
                    tokens[leaf] += suffixes[number]
        recent.append(tokens)
        yield "".join(tokens)


def with_few_labels(tree: str, labels: int) -> str:
    return "".join(
        token if token == CLOSE else f"{{{zlib.crc32(token.encode()) % labels}" for token in tokens_of(tree)
    )
