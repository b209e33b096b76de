"""Checks the format and lints of all Rust, Python and shell code, and of the Makefile."""

import argparse
import subprocess
from pathlib import Path

from . import install, script, setup
from .install import ROOT
from .script import say
from .suite import MYPY, PYTHON_PACKAGES

LINTERS = (MYPY, "ruff==0.17.8")

Command = list[str | Path]


def tracked(*patterns: str) -> list[str]:
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", *patterns]
    return [
        name
        for name in subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
        if (ROOT / name).is_file()
    ]


def scripts_in(*interpreters: bytes) -> list[str]:
    def first_line(name: str) -> bytes:
        return (ROOT / name).read_bytes().partition(b"\n")[0]

    return [
        name
        for name in tracked()
        if first_line(name).startswith(b"#!") and first_line(name).endswith(interpreters)
    ]


def script_checks(pg_config: Path, python: Path) -> list[Command]:
    python_files = sorted({*tracked("*.py", "*.pyi"), *scripts_in(b"python3")})
    recipes = (
        'make --dry-run "PG_CONFIG=$0" all install uninstall installcheck clean | shellcheck --shell=sh -'
    )
    return [
        ["shellcheck", *scripts_in(b"sh")],
        ["bash", "-o", "pipefail", "-c", recipes, pg_config],
        [python, "-m", "ruff", "check", *python_files],
        [python, "-m", "ruff", "format", "--check", *python_files],
        [python, "-m", "mypy", *(name for name in python_files if "tests" not in Path(name).parts)],
    ]


def rust_checks(pg_config: Path) -> list[Command]:
    deny = ["--", "-D", "warnings"]
    features = ["--no-default-features", "--features", f"pg{install.major_of(pg_config)},pg_test"]
    checks: list[Command] = [
        ["cargo", "fmt", "--all", "--check"],
        ["cargo", "clippy", "--locked", "--workspace", *features, "--all-targets", *deny],
        ["cargo", "clippy", "--package", "rted", "--no-default-features", *deny],
        ["env", "RUSTDOCFLAGS=--deny=warnings", "cargo", "doc", "--package", "rted", "--no-deps"],
    ]
    # These crates stand outside the workspace, so that their dependencies stay out of it.
    for manifest in tracked("fuzz/Cargo.toml", "benches/*/Cargo.toml", "crates/rted-python/Cargo.toml"):
        checks.append(["cargo", "fmt", "--manifest-path", manifest, "--check"])
        shared = ["--target-dir", str(install.target_dir())]
        checks.append(["cargo", "clippy", "--manifest-path", manifest, *shared, "--all-targets", *deny])
    return checks


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/lint", description=__doc__)
    parser.add_argument("major", nargs="?", type=int, choices=setup.MAJORS, help="as for scripts/test")
    pg_config = setup.postgres(parser.parse_args().major)
    setup.rust_component("clippy")
    setup.program("shellcheck")
    setup.program("c++", "g++")  # for libFuzzer
    setup.program("make")
    python = setup.python_with(*PYTHON_PACKAGES, *LINTERS)
    failed = []
    for command in script_checks(pg_config, python) + rust_checks(pg_config):
        name = " ".join(Path(word).name if isinstance(word, Path) else word for word in command[:5])
        say(name)
        if subprocess.call(command, cwd=ROOT, env=install.cargo_environment(pg_config)):
            failed.append(name)
    if failed:
        raise script.Failure(f"these checks failed: {'; '.join(failed)}")
    return 0


if __name__ == "__main__":
    script.run(main)
