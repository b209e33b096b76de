"""table_teds through SQL. Its rules are tested in the core crate."""

import json

import psycopg
import pytest


def test_published_scores(db, shared_data):
    cases = [json.loads(line) for line in (shared_data / "teds.jsonl").read_bytes().splitlines()]
    assert cases
    for case in cases:
        [score] = db.execute("SELECT table_teds(%(predicted)s, %(truth)s)", case).fetchone()
        assert score == pytest.approx(case["teds"], abs=1e-9), case["name"]


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_a_token_is_a_character_in_any_encoding(new_database, encoding):
    query = "SELECT table_teds(%(a)s, %(b)s), table_teds(%(a)s, %(b)s, structure_only => true)"
    tables = {"a": "<table><tr><td>é&euro;", "b": "<table><tr><td>&eacute;$"}
    with psycopg.connect(new_database(encoding)) as db:
        assert db.execute(query, tables).fetchone() == (0.75, 1.0)


def test_a_timeout_stops_two_long_cells(db):
    db.execute("SET statement_timeout = '50ms'")
    with pytest.raises(psycopg.errors.QueryCanceled):
        db.execute(
            "SELECT table_teds('<table><td>' || repeat('ab', 100000), '<table><td>' || repeat('bc', 900000))"
        )


@pytest.mark.parametrize("characters", [300_000, 40_000_000])
def test_huge_cells_are_refused(db, characters):
    query = "SELECT table_teds('<table><td>' || repeat('a', %(n)s), '<table><td>' || repeat('b', %(n)s))"
    with pytest.raises(psycopg.errors.ProgramLimitExceeded):
        db.execute(query, {"n": characters})


@pytest.mark.parametrize("score", ["table_teds", "table_teds_normalized"])
def test_a_truth_needs_a_table(db, score):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="the truth has no table"):
        db.execute(f"SELECT {score}('pred.html', 'true.html')")


def test_ignored_tags_come_from_any_array(db):
    query = "SELECT table_teds('<table><tr><td><b>a</b><i>é</i>', '<table><tr><td>aé', false, %s::text[])"
    arrays = {"{b,i}": 1.0, "{{I,NULL},{x,b}}": 1.0, "{b}": 5 / 6, "{}": 5 / 6, None: None}
    assert {tags: db.execute(query, [tags]).fetchone()[0] for tags in arrays} == pytest.approx(arrays)
