"""The six tree shapes of the RTED paper and three more, with random labels."""

import random

SHAPES = ("lb", "rb", "fb", "zz", "mx", "random")
LABELS = 20
MAX_DEPTH, MAX_FANOUT = 15, 6

# A shape is a string of bare braces.
LEAF = "{}"


def comb(nodes: int, leaf_sides: str) -> str:
    """A path with a leaf beside each step; `leaf_sides` repeats from the root down."""
    sides = [leaf_sides[step % len(leaf_sides)] for step in range((nodes - 1) // 2)]
    down = "".join("{" + LEAF * (side == "L") for side in sides)
    up = "".join(LEAF * (side == "R") + "}" for side in reversed(sides))
    return down + "{" + LEAF * (nodes % 2 == 0) + "}" + up


def heap(nodes: int, root: int = 1) -> str:
    return "{" + heap(nodes, 2 * root) + heap(nodes, 2 * root + 1) + "}" if root <= nodes else ""


def records(nodes: int) -> str:
    """An array of objects of five members, as in JSON."""
    count, rest = divmod(nodes - 1, 11)
    return "{" + ("{" + "{{}}" * 5 + "}") * count + LEAF * rest + "}"


def mixed(nodes: int) -> str:
    lb, fb, zz, rb = ((nodes - 3 + extra) // 4 for extra in range(4))
    return "{{" + comb(lb, "R") + heap(fb) + "}{" + comb(zz, "RL") + comb(rb, "L") + "}}"


def grown_at_random(nodes: int, rng: random.Random) -> str:
    children: list[list[int]] = [[] for _ in range(nodes)]
    with_room = [(0, 0)]
    for node in range(1, nodes):
        slot = rng.randrange(len(with_room))
        parent, depth = with_room[slot]
        siblings = children[parent]
        siblings.insert(rng.randrange(len(siblings) + 1), node)
        if len(siblings) == MAX_FANOUT:
            del with_room[slot]
        if depth + 1 < MAX_DEPTH:
            with_room.append((node, depth + 1))

    def braces(node: int) -> str:
        return "{" + "".join(map(braces, children[node])) + "}"

    return braces(0)


def outline(shape: str, nodes: int, rng: random.Random) -> str:
    match shape:
        case "star":
            return "{" + LEAF * (nodes - 1) + "}"
        case "chain":
            return "{" * nodes + "}" * nodes
        case "twigs":
            return records(nodes)
        case "fb":
            return heap(nodes)
        case "mx":
            return mixed(nodes)
        case "random":
            return grown_at_random(nodes, rng)
        case _:
            return comb(nodes, {"lb": "R", "rb": "L", "zz": "RL"}[shape])


def trees(shape: str, nodes: int, count: int, seed: int = 1) -> list[str]:
    rng = random.Random(seed)

    def labelled(braces: str) -> str:
        return "".join(f"{{{rng.randrange(LABELS)}" if brace == "{" else brace for brace in braces)

    return [labelled(outline(shape, nodes, rng)) for _ in range(count)]
