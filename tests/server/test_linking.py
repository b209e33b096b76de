"""The recipes of docs/linking.md under what a page cannot show: several sessions, and many rows."""

import re
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from index_helpers import column, plan
from psycopg import errors
from toolkit import examples
from toolkit.install import ROOT

PAGE = (ROOT / "docs/linking.md").read_text()
PAPER = """'{"title": "Hedges and Their Roots", "authors": "K. Ito"}'"""
NEAR_COPY = """'{"title": "HEDGES AND THEIR ROOTS.", "authors": "Ito, K."}'"""
COUNT = "SELECT count(*) FROM papers WHERE doc ->> 'title' ILIKE 'hedges%'"


@pytest.fixture
def papers(db, bin_dir, conninfo):
    """The database as the page leaves it, with enough rows for the index to pay."""
    assert all(example.holds for example in examples.run(PAGE, bin_dir / "psql", conninfo))
    db.execute("""
        SET session_replication_role = replica;
        INSERT INTO papers (doc) SELECT jsonb_build_object('title', format('t%s u%s v%1$s', n, n % 700),
                                                           'authors', 'a' || n) FROM generate_series(1, 3000) n;
        RESET session_replication_role; ANALYZE papers""")
    return db


def insert(paper):
    return f"INSERT INTO papers (doc) VALUES ({paper})"


def test_the_lock_makes_a_second_writer_wait_and_skip(papers, conninfo):
    with (
        psycopg.connect(conninfo) as first,
        psycopg.connect(conninfo) as second,
        ThreadPoolExecutor() as pool,
    ):
        first.execute(insert(PAPER))
        waiting = pool.submit(second.execute, insert(NEAR_COPY))
        while not waiting.done() and column(papers, "SELECT bool_and(granted) FROM pg_locks") == [True]:
            time.sleep(0.01)
        first.commit()
        assert waiting.result().rowcount == 0
    assert column(papers, COUNT) == [1]


def test_the_trigger_refuses_a_snapshot_that_the_lock_cannot_renew(papers):
    with pytest.raises(errors.RaiseException, match="READ COMMITTED"):
        papers.execute(f"BEGIN ISOLATION LEVEL REPEATABLE READ; {insert(PAPER)}")


def test_serializable_writers_cannot_both_insert(papers, conninfo):
    papers.execute("DROP TRIGGER no_near_duplicates ON papers")
    start, end = re.search(r"(INSERT INTO papers \(doc\)\nSELECT.*?)'.*?'(.*?);", PAGE, re.DOTALL).groups()
    with psycopg.connect(conninfo) as first, psycopg.connect(conninfo) as second:
        first.isolation_level = second.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
        assert "papers_by_words" in plan(first, start + PAPER + end)
        with pytest.raises(errors.SerializationFailure):
            first.execute(start + PAPER + end)
            second.execute(start + NEAR_COPY + end)
            first.commit()
            second.commit()
        second.rollback()
        assert second.execute(start + NEAR_COPY + end).rowcount == 0
    assert column(papers, COUNT) == [1]


def test_the_owners_lookup_uses_the_index_and_shows_no_other_users_rows(papers):
    papers.execute(insert(PAPER))
    with papers.transaction(force_rollback=True):
        papers.execute("""CREATE ROLE reader; GRANT SELECT, INSERT ON papers TO reader;
            GRANT EXECUTE ON FUNCTION my_near_duplicates TO reader; SET LOCAL SESSION AUTHORIZATION reader""")
        lookup = f"SELECT my_near_duplicates({NEAR_COPY})"
        assert column(papers, lookup) == []
        own = column(papers, f"{insert(PAPER)} RETURNING id")
        papers.execute(
            "CREATE TEMPORARY TABLE papers AS SELECT 0 AS id, session_user AS owner, jsonb '1' AS doc"
        )
        scans = "SELECT pg_stat_get_xact_numscans('papers_by_words'::regclass)"
        [before] = column(papers, scans)
        assert column(papers, lookup) == own != []
        assert column(papers, scans) == [before + 1]


def test_the_trigger_can_ask_the_owners_lookup(papers):
    [trigger] = column(papers, "SELECT pg_get_functiondef('skip_near_duplicate'::regproc)")
    trigger, count = re.subn(r"EXISTS \(.*\)", "EXISTS (SELECT FROM my_near_duplicates(NEW.doc))", trigger)
    assert count == 1
    papers.execute(trigger)
    assert papers.execute(f"{insert(PAPER)}, ({NEAR_COPY})").rowcount == 1
