"""tree_similarity on each scale."""

import psycopg
import pytest

PAIR = "'{a{b}{c}}', '{a{x}{c}{d}{e}}'"


def test_each_scale_is_its_formula(db):
    scales = ", ".join(f"tree_similarity({PAIR}, '{scale}')" for scale in ("metric", "max", "sum"))
    assert db.execute(f"SELECT {scales}").fetchone() == (1 - 6 / 11, 1 - 3 / 5, 1 - 3 / 8)


def test_costs_weigh_the_distance_and_both_trees(db):
    costs = """'{"insert": 0.1, "labels": {"b": {"delete": 2}}}'"""
    scales = ", ".join(f"tree_similarity({PAIR}, '{scale}', {costs})" for scale in ("metric", "max", "sum"))
    assert db.execute(f"SELECT {scales}").fetchone() == (1 - 2.4 / (4.5 + 1.2), 1 - 1.2 / 4, 1 - 1.2 / 4.5)


def test_the_value_stays_from_0_to_1(db):
    assert db.execute("""
        SELECT tree_similarity('{a{b{c{d}}}}', '{w{x}{y}{z}}', 'max'),
               tree_similarity('{a}', '{b{c}}', 'sum', '{"insert": 0, "delete": 0}')""").fetchone() == (0, 1)


def test_an_unknown_scale_lists_the_three(db):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="metric, max and sum"):
        db.execute(f"SELECT tree_similarity({PAIR}, 'min')")


def test_untyped_literals_resolve_as_in_the_first_release(db):
    calls = f"""tree_similarity({PAIR}), tree_similarity(b => '{{a}}', a => '{{a}}'),
                tree_similarity(NULL, NULL), tree_edit_distance({PAIR}, '{{"insert": 2}}')"""
    assert db.execute(f"SELECT {calls}").fetchone() == (1 - 6 / 11, 1, None, 5)
