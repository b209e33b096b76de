"""Builds a .deb and a tarball for one PostgreSQL major, or the source archive for PGXN, and runs
the README's examples on each."""

import argparse
import gzip
import hashlib
import math
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from . import examples, install, script, setup
from .cluster import Cluster, client_environment
from .install import ROOT
from .notices import notices
from .script import Failure, say

CONTROL = """\
Package: {name}
Version: {version}
Architecture: {architecture}
Maintainer: {maintainer}
Installed-Size: {kilobytes}
Depends: postgresql-{major}, libc6 (>= {glibc}), libgcc-s1
Section: database
Priority: optional
Description: tree edit distance for PostgreSQL {major}
 A tree type with exact tree edit distance, similarity joins and indexes.
"""

CHANGELOG = ROOT / "CHANGELOG.md"
TARBALL_FOLDERS = ("lib", "extension")


def debian_folders(major: int) -> tuple[str, str]:
    return f"usr/lib/postgresql/{major}/lib", f"usr/share/postgresql/{major}/extension"


def lay_out(library: Path, top: Path, folders: tuple[str, str], documents: dict[str, bytes]) -> None:
    install.copy_extension(library, top / folders[0], top / folders[1])
    add_files(top, documents)


def add_files(top: Path, files: dict[str, bytes]) -> None:
    """Then lets all read everything under `top`, whatever the umask."""
    for name, content in files.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_bytes(content)
    for path in (top, *top.rglob("*")):
        path.chmod(0o755 if path.is_dir() else 0o644)


def newest_glibc_needed(library: Path) -> str:
    return f"2.{max(map(int, re.findall(rb'GLIBC_2[.]([0-9]+)', library.read_bytes())))}"


def build_deb(library: Path, major: int, output: Path) -> Path:
    name, version = f"postgresql-{major}-rted-pg", install.extension_version()
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    documents = {
        f"usr/share/doc/{name}/copyright": notices(ROOT).encode(),
        f"usr/share/doc/{name}/changelog.gz": gzip.compress(CHANGELOG.read_bytes(), mtime=0),
    }
    deb = output / f"{name}_{version}_{architecture}.deb"
    with tempfile.TemporaryDirectory(prefix="rted_pg-") as folder:
        top = Path(folder)
        lay_out(library, top, debian_folders(major), documents)
        paths = sorted(top.rglob("*"))
        control = CONTROL.format(
            name=name,
            version=version,
            architecture=architecture,
            maintainer=os.environ.get("DEBEMAIL", "rted_pg"),
            # As dpkg-gencontrol counts.
            kilobytes=sum(math.ceil(path.stat().st_size / 1024) if path.is_file() else 1 for path in paths),
            major=major,
            glibc=newest_glibc_needed(library),
        )
        sums = "".join(
            f"{hashlib.md5(file.read_bytes(), usedforsecurity=False).hexdigest()}  {file.relative_to(top)}\n"
            for file in filter(Path.is_file, paths)
        )
        add_files(top, {"DEBIAN/control": control.encode(), "DEBIAN/md5sums": sums.encode()})
        command: list[str | Path] = ["dpkg-deb", "--root-owner-group", "-Zgzip", "--build", top, deb]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return deb


def build_tarball(library: Path, major: int, output: Path) -> Path:
    name = f"rted_pg-{install.extension_version()}-pg{major}-linux-{platform.machine()}"
    tarball = output / f"{name}.tar.gz"
    with tempfile.TemporaryDirectory(prefix="rted_pg-") as folder:
        documents = {"LICENSES.txt": notices(ROOT).encode(), CHANGELOG.name: CHANGELOG.read_bytes()}
        lay_out(library, Path(folder, name), TARBALL_FOLDERS, documents)
        subprocess.run(["tar", "--owner=0", "--group=0", "-czf", tarball, "-C", folder, name], check=True)
    return tarball


def try_out(package: Path, pg_config: Path) -> None:
    """Installs the package's files into a clean copy of PostgreSQL, outside the checkout."""
    with tempfile.TemporaryDirectory(prefix="rted_pg-") as folder:
        top = Path(folder)
        if package.suffix == ".deb":
            subprocess.run(["dpkg-deb", "--extract", package, top], check=True)
            sources = debian_folders(install.major_of(pg_config))
        else:
            subprocess.run(["tar", "--strip-components=1", "-xzf", package, "-C", top], check=True)
            sources = TARBALL_FOLDERS
        bin_dir, *destinations = install.copy_postgres(pg_config, top / "server")
        for source, destination in zip(sources, destinations, strict=True):
            shutil.copytree(top / source, destination, dirs_exist_ok=True)
        install.make_readable(top)
        with Cluster(bin_dir) as cluster:
            run_readme(cluster)


def build_source_archive(output: Path) -> Path:
    """What is committed, in the form that PGXN takes."""
    # The archive is built in this checkout's target folder, where cargo takes it for the same source.
    if subprocess.call(["git", "diff", "--quiet", "HEAD"], cwd=ROOT):
        raise Failure("the archive would lack your changes; commit them first")
    name = f"rted_pg-{install.extension_version()}"
    archive = output / f"{name}.zip"
    subprocess.run(
        ["git", "archive", f"--prefix={name}/", f"--output={archive}", "HEAD"], cwd=ROOT, check=True
    )
    return archive


def try_out_source(archive: Path, pg_config: Path) -> None:
    """Builds, installs and checks the archive with make, in a clean copy of PostgreSQL."""
    setup.program("make")
    setup.program("unzip")
    with tempfile.TemporaryDirectory(prefix="rted_pg-") as folder:
        top = Path(folder)
        # Unlike Python's own, this unzip keeps the files' times, by which cargo reuses an earlier build.
        subprocess.run(["unzip", "-q", archive, "-d", top], check=True)
        make: list[str | Path] = ["make", "--directory", top / archive.stem, f"PG_CONFIG={pg_config}"]
        make += [f"CARGO_TARGET_DIR={install.target_dir()}", f"DESTDIR={top / 'server'}"]
        bin_dir, *_ = install.copy_postgres(pg_config, top / "server")
        subprocess.run(make, stdout=sys.stderr, check=True)
        subprocess.run([*make, "install"], stdout=sys.stderr, check=True)
        install.make_readable(top)
        with Cluster(bin_dir) as cluster:
            run_readme(cluster)
            client = {**client_environment(), "PGHOST": str(cluster.folder), "PGUSER": "postgres"}
            subprocess.run([*make, "installcheck"], env=client, stdout=sys.stderr, check=True)
        subprocess.run([*make, "uninstall"], stdout=sys.stderr, check=True)
        if left := [file.name for file in (top / "server").rglob("rted_pg*") if file.is_file()]:
            raise Failure(f"make uninstall left {', '.join(left)}")


def run_readme(cluster: Cluster) -> None:
    page = (ROOT / "README.md").read_text()
    if not examples.creates_extension(page):
        cluster.psql("CREATE EXTENSION rted_pg")
    results = examples.run(page, cluster.bin_dir / "psql", cluster.conninfo())
    if not any("JOIN" in example.sql and example.shown for example in results):
        raise Failure("README.md shows no join with its output")
    for example in results:
        if not example.holds:
            raise Failure(f"the example at README.md:{example.line} printed:\n{example.printed}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/package", description=__doc__)
    add = parser.add_argument
    add("major", nargs="?", type=int, choices=setup.MAJORS, help="default: the PostgreSQL that is installed")
    add("--output", type=Path, default=install.target_dir() / "packages", help="default: target/packages")
    add("--source", action="store_true", help="archive the last commit, and build and install that with make")
    arguments = parser.parse_args()
    pg_config = setup.postgres(arguments.major)
    arguments.output.mkdir(parents=True, exist_ok=True)
    if arguments.source:
        archive = build_source_archive(arguments.output.resolve())
        say(f"Running make and the README's examples on {archive.name}")
        try_out_source(archive, pg_config)
        print(archive)
        return 0
    library = install.library_for(pg_config, release=True)
    for build in (build_deb, build_tarball) if shutil.which("dpkg-deb") else (build_tarball,):
        package = build(library, install.major_of(pg_config), arguments.output.resolve())
        say(f"Running the README's examples on {package.name}")
        try_out(package, pg_config)
        print(package, flush=True)
    return 0


if __name__ == "__main__":
    script.run(main)
