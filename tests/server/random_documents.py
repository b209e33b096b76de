"""Seeded JSON documents, and changes of every kind to them."""

import copy

KEYS = ["", "a", "b", "-", "0", "_", "~/", "é", "longer key", "zz"]
SCALARS = [None, 2, -7, 2.5, 10**30, "", 'q":', "ü" * 90, "v" * 200, "w" * 200]


def document(rng, size):
    if size <= 1:
        return copy.deepcopy(rng.choice([*SCALARS, True, False, [], {}]))
    count = rng.randint(1, min(size, 5))
    values = [document(rng, rng.randint(1, max(1, 2 * size // count - 2)) % size) for _ in range(count)]
    return values if rng.random() < 0.5 else dict(zip(rng.sample(KEYS, count), values))


def changed(rng, value):
    """A copy with one change."""
    if not (value and isinstance(value, dict | list)):
        return rng.choice([document(rng, 2), [value]])
    is_object = isinstance(value, dict)
    entries = list(value.items() if is_object else enumerate(value))
    at = rng.randrange(len(entries))
    key, child = entries[at]
    match rng.randrange(14):
        case 0:
            return child
        case 1:
            return rng.choice([[value], {rng.choice(KEYS): value, "new": 2}])
        case 2:
            del entries[at]
        case 3:
            entries.insert(at, (rng.choice(KEYS), document(rng, 3)))
        case 4:
            entries[at] = (rng.choice(KEYS), child)
        case 5:
            entries = list(
                zip([key for key, _ in entries], rng.sample([v for _, v in entries], len(entries)))
            )
        case _:
            entries[at] = (key, changed(rng, child))
    return dict(entries) if is_object else [item for _, item in entries]


def near_pair(rng, size=20):
    a = b = document(rng, size)
    for _ in range(rng.randint(1, 4)):
        b = changed(rng, b)
    return a, b
