"""Seeded random tables of trees, and the checks that the tests of joins share."""

import random
from collections import Counter

from random_tokens import edited, random_tokens

PARALLEL = """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
    SET min_parallel_table_scan_size = 0; SET max_parallel_workers_per_gather = 2"""


def random_trees(seed, count, most, labels):
    """Half of the trees are near copies of earlier ones, and a few are NULL."""
    rng, trees = random.Random(seed), []
    for _ in range(count):
        is_copy = trees and rng.random() < 0.5
        trees.append(
            edited(rng, rng.choice(trees), labels, rng.randint(0, 4))
            if is_copy
            else random_tokens(rng, labels, most)
        )
    rng.shuffle(trees)
    return [None if rng.random() < 0.03 else "".join(tree) for tree in trees]


def load(db, name, trees):
    db.execute(f"CREATE TABLE {name} (id integer, t tree, note text)")
    with db.cursor().copy(f"COPY {name} FROM STDIN") as copy:
        for number, tree in enumerate(trees):
            copy.write_row((number, tree, None if number % 5 == 0 else "n" * (number % 11)))


def plan_nodes(db, query, options="COSTS OFF"):
    pending = [db.execute(f"EXPLAIN ({options}, FORMAT JSON) {query}").fetchone()[0][0]["Plan"]]
    for node in pending:
        pending += node.get("Plans", [])
    return pending


def ted_joins(db, query, options="COSTS OFF"):
    return [node for node in plan_nodes(db, query, options) if node.get("Custom Plan Provider") == "TedJoin"]


def rows_of(db, query):
    return Counter(db.execute(query, prepare=False))


def ordinary_rows(db, query):
    db.execute("SET rted_pg.enable_join = off")
    assert not ted_joins(db, query)
    rows = rows_of(db, query)
    db.execute("RESET rted_pg.enable_join")
    return rows


def check_join(db, query):
    """Holds a query that uses TedJoin to the rows of its ordinary plan, and returns them."""
    assert ted_joins(db, query), query
    rows = rows_of(db, query)
    assert rows == ordinary_rows(db, query), query
    return rows
