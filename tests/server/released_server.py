"""A server that runs an earlier release, until this one's files are installed under it."""

import contextlib
import shutil
import subprocess
from pathlib import Path

import pytest
from toolkit import install, released
from toolkit.cluster import Cluster


def folder_of(cluster, name):
    return Path(cluster.psql(f"SELECT setting FROM pg_config WHERE name = '{name}'"))


def install_script(cluster, version):
    script = Path(__file__).with_name("released") / f"rted_pg--{version}.sql"
    shutil.copy(script, folder_of(cluster, "SHAREDIR") / "extension")


@contextlib.contextmanager
def running_release(version, pg_config):
    library = released.library(version, pg_config)
    if not library.exists():
        pytest.skip(f"no library of {version}: scripts/test builds it if git's history has that release")
    with install.staged(pg_config, library) as bin_dir, Cluster(bin_dir) as cluster:
        install_script(cluster, version)
        yield cluster


def install_library(cluster, library):
    """As a package manager does it: open sessions keep the file that they loaded."""
    file = folder_of(cluster, "PKGLIBDIR") / "rted_pg.so"
    file.unlink()
    shutil.copy(library, file)
    install.make_readable(file)


def dump_of(cluster, conninfo, *options):
    return subprocess.check_output([cluster.bin_dir / "pg_dump", *options, conninfo])


def restore(cluster, conninfo, dump):
    """Returns the warnings."""
    if dump.startswith(b"PGDMP"):
        command = [cluster.bin_dir / "pg_restore", "--exit-on-error", "--dbname", conninfo]
    else:
        command = [cluster.bin_dir / "psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", conninfo]
    done = subprocess.run(command, input=dump, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stderr.decode()
