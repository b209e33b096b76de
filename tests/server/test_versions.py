"""Every released version, once updated, has the objects that a fresh install has."""

import json
import re
import subprocess

import psycopg
import pytest
from released_server import folder_of
from toolkit import install
from toolkit.install import ROOT

ADVICE = "the SQL objects changed: see 'Changing the SQL' in docs/contributing.md"
RELEASED = sorted(ROOT.glob("tests/server/released/*.sql"))


@pytest.fixture(scope="module")
def objects_of(cluster, bin_dir, new_database):
    """Dumps the objects that some statements leave. The earlier releases are the extension `frozen`."""
    folder = folder_of(cluster, "SHAREDIR") / "extension"
    for file in (ROOT / "rted_pg.control", *RELEASED, *ROOT.glob("sql/rted_pg--*.sql")):
        (folder / file.name.replace("rted_pg", "frozen")).write_text(file.read_text())
    install.make_readable(folder)

    def dump(statements):
        conninfo = new_database(extension=False)
        with psycopg.connect(conninfo, autocommit=True) as db:
            db.execute(statements)
            # pg_dump leaves out what belongs to an extension.
            (name,) = db.execute("SELECT extname FROM pg_extension WHERE extname <> 'plpgsql'").fetchone()
            owner = f"SELECT oid FROM pg_extension WHERE extname = '{name}'"
            db.execute(f"DELETE FROM pg_depend WHERE deptype = 'e' AND refobjid = ({owner})")
            db.execute(f"DROP EXTENSION {name}")
        text = subprocess.check_output([bin_dir / "pg_dump", "--schema-only", conninfo], text=True)
        return [line for line in text.splitlines() if line and not line.startswith(("--", "\\"))]

    return dump


def test_this_version_matches_the_crates():
    for manifest in ("Cargo.toml", "crates/rted-python/Cargo.toml"):
        crate = re.findall(r'^version = "(.*)"', (ROOT / manifest).read_text(), re.MULTILINE)
        assert crate == [install.extension_version()], manifest


def test_pgxn_is_told_this_version():
    version, meta = install.extension_version(), json.loads((ROOT / "META.json").read_text())
    provided = meta["provides"]["rted_pg"]
    assert (meta["version"], provided["version"]) == (version, version)
    assert (ROOT / provided["file"]).is_file()


@pytest.mark.parametrize("version", [file.stem.removeprefix("rted_pg--") for file in RELEASED])
def test_updating_gives_the_current_objects(objects_of, version):
    updated = objects_of(f"CREATE EXTENSION frozen VERSION '{version}'; ALTER EXTENSION frozen UPDATE")
    assert updated == objects_of("CREATE EXTENSION rted_pg"), ADVICE


@pytest.mark.parametrize(
    "change",
    [
        "ALTER FUNCTION tree_size(tree) COST 7",
        "COMMENT ON TYPE tree IS 'changed'",
        "ALTER OPERATOR FAMILY tree_ops USING btree ADD FUNCTION 4 (tree, tree) btequalimage(oid)",
    ],
)
def test_a_change_would_be_seen(objects_of, change):
    assert objects_of(f"CREATE EXTENSION rted_pg; {change}") != objects_of("CREATE EXTENSION rted_pg")
