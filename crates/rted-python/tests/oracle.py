"""Seeded random trees, as (label, children), and the distance by its definition."""

import functools
import random


def random_tree(rng, nodes):
    children = []
    while nodes > 1:
        size = rng.randint(1, nodes - 1)
        children.append(random_tree(rng, size))
        nodes -= size
    return rng.choice("abc"), tuple(children)


def random_trees(seed, count, most_nodes):
    rng = random.Random(seed)
    return [random_tree(rng, rng.randint(1, most_nodes)) for _ in range(count)]


def text(tree):
    label, children = tree
    return f"{{{label}{''.join(map(text, children))}}}"


def size(tree):
    return text(tree).count("{")


def distance(a, b, delete=lambda _: 1, insert=lambda _: 1, rename=lambda _, __: 1):
    @functools.cache
    def between(left, right):
        ways = []
        if left:
            ways.append(delete(left[-1][0]) + between(left[:-1] + left[-1][1], right))
        if right:
            ways.append(insert(right[-1][0]) + between(left, right[:-1] + right[-1][1]))
        if left and right:
            (old, below_old), (new, below_new) = left[-1], right[-1]
            cost = 0 if old == new else rename(old, new)
            ways.append(cost + between(below_old, below_new) + between(left[:-1], right[:-1]))
        return min(ways, default=0)

    return between((a,), (b,))
