"""Runs the core's tests on aarch64 under qemu-user, so that they cover the NEON back end.

Further arguments go to `cargo test`, as in `scripts/test-arm --test distance`.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

from . import script, setup
from .install import ROOT, target_dir
from .script import Failure, say

TARGET = "aarch64-unknown-linux-gnu"


def has_target(rustc: str | Path) -> bool:
    folder = setup.output_of(rustc, "--print", "target-libdir", "--target", TARGET).strip()
    return bool(folder) and Path(folder).is_dir()


def oldest_rust() -> str:
    """What the core says that it builds on, which a run with that release also proves."""
    manifest = (ROOT / "crates/rted/Cargo.toml").read_text()
    return str(re.findall(r'^rust-version = "(.*)"', manifest, re.MULTILINE)[0])


def toolchain() -> Path:
    """The folder of a cargo and a rustc that have aarch64's standard library."""
    if (rustc := shutil.which("rustc")) and has_target(rustc):
        return Path(rustc).parent
    version = oldest_rust()
    home = setup.CACHE / f"rust-{version}-aarch64"
    if not has_target(home / "bin/rustc"):
        if not setup.conda_client():
            raise Failure(
                f"Rust lacks the target {TARGET}: run `rustup target add {TARGET}`, "
                "or put micromamba, mamba or conda on the PATH"
            )
        with setup.conda_environment(home, f"rust={version}", f"rust-std-{TARGET}={version}"):
            pass
    return home / "bin"


def emulated_environment() -> dict[str, str]:
    """Installs what is missing, and tells cargo how to link and run for aarch64."""
    programs = toolchain()
    setup.program("cc", "build-essential")
    setup.apt_install("qemu-user", "gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross")
    prefix = f"CARGO_TARGET_{TARGET.upper().replace('-', '_')}"
    return {
        **os.environ,
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "CARGO_BUILD_TARGET": TARGET,
        "CARGO_TARGET_DIR": str(target_dir() / "arm"),
        f"{prefix}_LINKER": "aarch64-linux-gnu-gcc",
        # A core of today's Arm servers. The default has pointer signing, which is slow to emulate.
        f"{prefix}_RUNNER": "qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu",
    }


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/test-arm", description=__doc__, allow_abbrev=False)
    parser.add_argument("--or-skip", action="store_true", help="succeed, saying why, if a tool cannot be had")
    arguments, for_cargo = parser.parse_known_args()
    try:
        environment = dict(os.environ) if platform.machine() == "aarch64" else emulated_environment()
    except (Failure, subprocess.CalledProcessError) as reason:
        if not arguments.or_skip:
            raise
        say(f"Skipping the tests on aarch64: {reason}")
        return 0
    command = ["cargo", "test", "--locked", "--package", "rted", "--no-fail-fast", *for_cargo]
    return subprocess.call(command, cwd=ROOT, env=environment)


if __name__ == "__main__":
    script.run(main)
