"""Checks the format and lints of all Rust, Python and shell code."""

import argparse
import subprocess
from pathlib import Path

from . import install, script, setup
from .install import ROOT
from .script import say
from .suite import PYTHON_PACKAGES

LINTERS = ("mypy==2.5.0", "ruff==0.17.8")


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


def commands(pg_config: Path, python: Path) -> list[list[str | Path]]:
    python_files = sorted({*tracked("*.py"), *scripts_in(b"python3")})
    deny = ["--all-targets", "--", "-D", "warnings"]
    features = f"pg{install.major_of(pg_config)},pg_test"
    checks: list[list[str | Path]] = [
        ["shellcheck", *scripts_in(b"sh")],
        [python, "-m", "ruff", "check", *python_files],
        [python, "-m", "ruff", "format", "--check", *python_files],
        [python, "-m", "mypy", *(name for name in python_files if not name.startswith("tests/"))],
        ["cargo", "fmt", "--all", "--check"],
        [
            "cargo",
            "clippy",
            "--locked",
            "--workspace",
            "--no-default-features",
            "--features",
            features,
            *deny,
        ],
    ]
    # These crates stand outside the workspace, so that their dependencies stay out of it.
    for manifest in tracked("fuzz/Cargo.toml", "benches/*/Cargo.toml"):
        checks.append(["cargo", "fmt", "--manifest-path", manifest, "--check"])
        checks.append(["cargo", "clippy", "--manifest-path", manifest, *deny])
    return checks


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/lint", description=__doc__)
    parser.add_argument("major", nargs="?", type=int, choices=setup.MAJORS, help="as for scripts/test")
    pg_config = setup.postgres(parser.parse_args().major)
    setup.rust_component("clippy")
    setup.program("shellcheck")
    setup.program("c++", "g++")  # for libFuzzer
    failed = []
    for command in commands(pg_config, setup.python_with(*PYTHON_PACKAGES, *LINTERS)):
        name = " ".join(Path(word).name if isinstance(word, Path) else word for word in command[:5])
        say(name)
        if subprocess.call(command, cwd=ROOT, env=install.cargo_environment(pg_config)):
            failed.append(name)
    if failed:
        raise script.Failure(f"these checks failed: {'; '.join(failed)}")
    return 0


if __name__ == "__main__":
    script.run(main)
