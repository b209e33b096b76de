"""scripts/package, which itself runs the README's examples on what it builds, and `make install`."""

import gzip
import os
import shutil
import subprocess
import tarfile

import pytest
from toolkit import install, notices, package, wheel
from toolkit.install import ROOT
from toolkit.script import Failure


@pytest.fixture(scope="module")
def packages(pg_config, library, tmp_path_factory):
    command = [ROOT / "scripts/package", "--output", tmp_path_factory.mktemp("packages")]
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


def test_the_deb_has_its_checksums_and_size(packages, tmp_path):
    subprocess.run(["dpkg-deb", "--raw-extract", packages[0], tmp_path], check=True)
    checked = subprocess.check_output(["md5sum", "--check", "DEBIAN/md5sums"], cwd=tmp_path, text=True)
    files = [file for file in (tmp_path / "usr").rglob("*") if file.is_file()]
    assert checked.count(": OK") == len(files)
    kilobytes = int(subprocess.check_output(["dpkg-deb", "--field", packages[0], "Installed-Size"]))
    assert 0 < kilobytes - sum(file.stat().st_size for file in files) / 1024 < 30


def test_both_packages_have_the_changelog_and_the_linked_crates_notices(packages, tmp_path):
    subprocess.run(["dpkg-deb", "--extract", packages[0], tmp_path], check=True)
    (folder,) = tmp_path.glob("usr/share/doc/*")
    with tarfile.open(packages[1]) as tarball:
        packed = {
            each.name.split("/")[-1]: tarball.extractfile(each).read() for each in tarball if each.isfile()
        }
    changelog = (ROOT / "CHANGELOG.md").read_bytes()
    assert gzip.decompress((folder / "changelog.gz").read_bytes()) == packed["CHANGELOG.md"] == changelog
    assert (folder / "copyright").read_bytes() == packed["LICENSES.txt"]
    text = packed["LICENSES.txt"].decode()
    assert text.startswith((ROOT / "LICENSE").read_text())
    # pgrx has no licence file, encoding_rs has a second licence, and bindgen only runs during the build.
    for holder in ("ZomboDB", "WHATWG", "The html5ever Project Developers", "Rust's standard library"):
        assert holder in text
    assert "bindgen" not in text


def test_the_wheels_notices_are_those_of_its_crates():
    kept = notices.OF_THE_WHEEL.read_text(encoding="utf-8")
    assert kept == notices.notices(wheel.SOURCE), "run scripts/notices"


def test_psql_does_not_run_the_scripts(bin_dir, new_database, tmp_path):
    install.copy_extension(ROOT / "LICENSE", tmp_path, tmp_path)
    scripts = list(tmp_path.glob("*.sql"))
    assert len(scripts) >= 3
    psql = [bin_dir / "psql", "--no-psqlrc", new_database(extension=False)]
    for script in scripts:
        printed = subprocess.check_output([*psql, "--file", script], stderr=subprocess.STDOUT, text=True)
        assert printed.startswith('Use "') and printed.endswith("to load this file.\n"), script.name


# Its "library" is the text of two source files.
STAND_IN_FOR_CARGO = """#!/bin/sh
[ "$1" = build ] || exit 0
mkdir -p target/release
cat src/lib.rs crates/rted/src/lib.rs > target/release/librted_pg.so
"""


@pytest.mark.parametrize("changed", ["src/lib.rs", "crates/rted/src/lib.rs"])
def test_make_installs_no_stale_library(pg_config, tmp_path, changed):
    source, root, cargo = tmp_path / "source", tmp_path / "root", tmp_path / "cargo"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns("target", ".*", "docs", "fuzz"))
    cargo.write_text(STAND_IN_FOR_CARGO)
    cargo.chmod(0o755)

    def make(goal, *, has_cargo):
        command = ["make", goal, f"PG_CONFIG={pg_config}", f"DESTDIR={root}", "CARGO_TARGET_DIR=target"]
        command.append(f"CARGO={cargo if has_cargo else tmp_path / 'missing'}")
        return subprocess.run(command, cwd=source, capture_output=True, text=True, check=False)

    def installed(pattern):
        (file,) = root.rglob(pattern)
        return file.read_text()

    assert make("all", has_cargo=True).returncode == 0
    assert make("install", has_cargo=False).returncode == 0
    assert installed(f"rted_pg--{install.extension_version()}.sql") == install.install_script()
    with (source / changed).open("a") as file:
        file.write("// pulled\n")
    refused = make("install", has_cargo=False)
    assert refused.returncode and "Run make as a user who has Rust" in refused.stderr
    assert "// pulled" not in installed("rted_pg.so")
    assert make("install", has_cargo=True).returncode == 0
    assert "// pulled" in installed("rted_pg.so")
