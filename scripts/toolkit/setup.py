"""Installs what the scripts need on Debian or Ubuntu, and only what is missing."""

import contextlib
import functools
import glob
import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from .install import ROOT, major_of, make_readable, pg_setting, target_dir
from .script import Failure, say

MAJORS = (15, 16, 17, 18)
CONDA_CLIENTS = ("micromamba", "mamba", "conda")

NO_POSTGRES = """\
PostgreSQL {major} is not installed, and apt does not offer it. Do one of these, then run this again:
  - add PostgreSQL's own apt repository: https://www.postgresql.org/download/linux/
  - put micromamba, mamba or conda on the PATH, to take it from conda-forge
  - install the server with its headers yourself, and set PG_CONFIG to its pg_config"""

IS_ROOT = os.geteuid() == 0
# Under root the server runs as `postgres`, who cannot read root's home.
CACHE = Path("/var/cache/rted_pg") if IS_ROOT else Path.home() / ".cache/rted_pg"


def as_root(*command: str | Path, stdin: str = "") -> None:
    if not IS_ROOT and not shutil.which("sudo"):
        raise Failure(f"this step needs root or sudo: {' '.join(map(str, command))}")
    prefix = [] if IS_ROOT else ["sudo"]
    subprocess.run([*prefix, *command], input=stdin, text=True, stdout=sys.stderr, check=True)


def output_of(*command: str | Path) -> str:
    """What a command prints, or nothing if it is missing or fails."""
    try:
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return ""


@functools.cache
def update_package_lists() -> None:
    say("Updating the package lists")
    as_root("apt-get", "update", "-q")


def apt_install(*packages: str) -> None:
    status = ("dpkg-query", "--show", "--showformat=${db:Status-Status}\n")
    missing = [name for name in packages if "installed" not in output_of(*status, name).split()]
    if not missing:
        return
    if not shutil.which("apt-get"):
        raise Failure(f"there is no apt-get here; install the equivalents of: {', '.join(missing)}")
    update_package_lists()
    say(f"Installing {', '.join(missing)}")
    install = ("apt-get", "install", "-qy", "--no-install-recommends")
    as_root("env", "DEBIAN_FRONTEND=noninteractive", *install, *missing)


def program(name: str, package: str | None = None) -> None:
    if not shutil.which(name):
        apt_install(package or name)


def rust_component(name: str) -> None:
    if not output_of(name if name == "rustfmt" else f"cargo-{name}", "--version"):
        say(f"Installing {name}")
        subprocess.run(["rustup", "component", "add", name], check=True)


def build_tools() -> None:
    """What pgrx needs to read PostgreSQL's headers and link."""
    if not shutil.which("cargo"):
        raise Failure("cargo is not on the PATH; install Rust 1.95 or newer first")
    program("cc", "build-essential")
    program("pkg-config")
    if "LIBCLANG_PATH" not in os.environ and shutil.which("apt-get"):
        apt_install("libclang-dev")
    rust_component("rustfmt")


def postgres(major: int | None = None) -> Path:
    """The pg_config of a server with headers, installed if need be, as are the tools to build for it.

    Without a major, any supported one will do. The variable PG_CONFIG names one outright.
    """
    if not os.environ.get("RTED_PG_LIBRARY"):
        build_tools()
    wanted = (major,) if major else MAJORS
    if (chosen := os.environ.get("PG_CONFIG")) and find_postgres(*wanted) != Path(chosen):
        raise Failure(f"PG_CONFIG={chosen} is not a server with headers of major {major or '15 to 18'}")
    if found := find_postgres(*wanted):
        return found
    packaged = [each for each in wanted if is_packaged(each)]
    if packaged:
        install_from_apt(packaged[-1])
    elif conda_client():
        install_from_conda_forge(wanted[-1])
    else:
        raise Failure(NO_POSTGRES.format(major=wanted[-1]))
    if found := find_postgres(*wanted):
        return found
    raise Failure("PostgreSQL was installed, but does not run")


def find_postgres(*majors: int) -> Path | None:
    # The order is fixed, because pgrx builds its bindings again whenever this path changes.
    candidates = [
        os.environ.get("PG_CONFIG"),
        shutil.which("pg_config"),
        *sorted(glob.glob("/usr/lib/postgresql/*/bin/pg_config")),
        *sorted(glob.glob(f"{CACHE}/postgresql-*/bin/pg_config")),
    ]
    paths = (Path(candidate) for candidate in candidates if candidate)
    return next((path for path in paths if is_complete(path) and major_of(path) in majors), None)


def is_complete(pg_config: Path) -> bool:
    headers = output_of(pg_config, "--includedir-server").strip()
    return (
        bool(headers)
        and Path(headers, "postgres.h").exists()
        and bool(output_of(Path(pg_setting(pg_config, "--bindir"), "postgres"), "--version"))
    )


def is_packaged(major: int) -> bool:
    if not shutil.which("apt-get"):
        return False
    update_package_lists()
    return "Version:" in output_of("apt-cache", "show", f"postgresql-server-dev-{major}")


@contextlib.contextmanager
def no_default_cluster() -> Iterator[None]:
    """Debian's server package would otherwise create a cluster and leave it running."""
    setting = Path("/etc/postgresql-common/createcluster.d/rted_pg.conf")
    as_root("install", "-D", "--mode=644", "/dev/stdin", setting, stdin="create_main_cluster = false\n")
    try:
        yield
    finally:
        as_root("rm", setting)


def install_from_apt(major: int) -> None:
    apt_install("postgresql-common")
    with no_default_cluster():
        apt_install(f"postgresql-{major}", f"postgresql-server-dev-{major}")


def conda_client() -> str | None:
    return next(filter(None, map(shutil.which, CONDA_CLIENTS)), None)


@contextlib.contextmanager
def conda_environment(home: Path, *packages: str) -> Iterator[None]:
    """Installs packages from conda-forge alone. Nothing is left unless the block ends well too."""
    client = conda_client()
    if not client:
        raise Failure(f"put one of {', '.join(CONDA_CLIENTS)} on the PATH, to install {', '.join(packages)}")
    say(f"Installing {', '.join(packages)} into {home}, from conda-forge")
    shutil.rmtree(home, ignore_errors=True)
    home.parent.mkdir(parents=True, exist_ok=True)
    create = ["create", "--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]
    try:
        subprocess.run([client, *create, "--prefix", home, *packages], stdout=sys.stderr, check=True)
        yield
    except BaseException:
        shutil.rmtree(home, ignore_errors=True)
        raise


def install_from_conda_forge(major: int) -> None:
    if IS_ROOT and not output_of("id", "postgres"):
        apt_install("postgresql-common")  # makes the user `postgres`
    home = CACHE / f"postgresql-{major}"
    with conda_environment(home, f"postgresql={major}"):
        # These headers were configured on a glibc that still had this file.
        (home / "include/xlocale.h").write_text("#include <locale.h>\n")
        make_readable(CACHE)


def python_with(*requirements: str, fresh: bool = False) -> Path:
    """The interpreter of a private environment that has these packages, given as pip takes them.

    It is kept from one run to the next, unless it has to be `fresh`.
    """
    key = hashlib.sha256(repr((sys.version_info[:2], sorted(requirements))).encode()).hexdigest()[:12]
    home = target_dir() / "python" / key
    python, finished = home / "bin/python", home / "finished"
    if finished.exists() and python.exists() and not fresh:
        return python
    if not output_of(sys.executable, "-m", "ensurepip", "--version"):
        apt_install("python3-venv")
    say(f"Installing {', '.join(requirements) or 'pip'} into {home}")
    subprocess.run([sys.executable, "-m", "venv", "--clear", home], check=True)
    if requirements:
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
    finished.touch()
    return python


def cargo_pgrx() -> None:
    """The release of cargo-pgrx that matches the pgrx in Cargo.toml."""
    version = re.findall(r'^pgrx = "=(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)[0]
    if version in output_of("cargo", "pgrx", "--version").split():
        return
    apt_install("libssl-dev")
    say(f"Building cargo-pgrx {version}, which takes a few minutes")
    # It only drives other programs, so optimising it would triple the wait for nothing.
    unoptimised = {
        "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0",
        "CARGO_PROFILE_RELEASE_LTO": "off",
        "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "256",
    }
    command = ["cargo", "install", "--locked", "cargo-pgrx", "--version", version]
    subprocess.run(command, env={**os.environ, **unoptimised}, check=True)
