"""scripts/package, which itself runs the README's examples on what it builds."""

import os
import subprocess

import pytest
from toolkit import install, package
from toolkit.script import Failure


@pytest.fixture(scope="module")
def packages(pg_config, library, tmp_path_factory):
    command = [install.ROOT / "scripts/package", "--output", tmp_path_factory.mktemp("packages")]
    environment = {**os.environ, "PG_CONFIG": str(pg_config), "RTED_PG_LIBRARY": str(library)}
    return subprocess.check_output(command, env=environment, text=True).splitlines()


def test_the_deb_puts_its_files_where_debians_server_looks(pg_config, packages):
    major, version = install.major_of(pg_config), install.extension_version()
    listing = subprocess.check_output(["dpkg-deb", "--contents", packages[0]], text=True)
    files = {line.split()[-1] for line in listing.splitlines() if line.startswith("-rw-r--r-- root/root")}
    assert files >= {
        f"./usr/lib/postgresql/{major}/lib/rted_pg.so",
        f"./usr/share/postgresql/{major}/extension/rted_pg.control",
        f"./usr/share/postgresql/{major}/extension/rted_pg--{version}.sql",
    }
    depends = subprocess.check_output(["dpkg-deb", "--field", packages[0], "Depends"], text=True)
    assert depends.startswith(f"postgresql-{major}, libc6 (>= 2.")


def test_a_package_that_does_not_load_is_caught(pg_config, tmp_path):
    broken = tmp_path / "broken.so"
    broken.write_text("not a library")
    with pytest.raises(Failure, match="could not load library"):
        package.try_out(package.build_tarball(broken, install.major_of(pg_config), tmp_path), pg_config)
