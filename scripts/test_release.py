"""Runs a sample of the tests with another release of Rust as both the toolchain and the oracle.

python scripts/test_release.py 1.85.1             from conda-forge, through micromamba
python scripts/test_release.py nightly            a toolchain that rustup has
python scripts/test_release.py 1.96.0 tests/run   other tests, or options for pytest
"""

from __future__ import annotations

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLE = "tests/releases/test_sample.py"


def from_rustup(release: str) -> dict[str, str] | None:
    if shutil.which("rustup") is None:
        return None
    variables = {"RUSTUP_TOOLCHAIN": release, "RUSTUP_AUTO_INSTALL": "0"}
    asked = subprocess.run(
        ["rustup", "which", "rustc"], env=os.environ | variables, capture_output=True
    )
    return variables if asked.returncode == 0 else None


def from_conda_forge(release: str) -> dict[str, str]:
    if not release[0].isdigit() or shutil.which("micromamba") is None:
        sys.exit(
            f"rustup has no toolchain `{release}`; run `rustup toolchain install {release} "
            "-c rust-src`, or name a version and have micromamba on the PATH"
        )
    prefix = ROOT / ".pytest_cache" / f"rust-{release}"
    programs = prefix / ("Library/bin" if os.name == "nt" else "bin")
    if shutil.which("rustc", path=programs) is None:
        packages = [f"{name}={release}" for name in ("rust", "rust-src", f"rust-std-{host()}")]
        # Without the C compiler that they depend on: the system's own does the linking.
        create = ["micromamba", "create", "-q", "-y", "--no-deps", "-c", "conda-forge", "-p"]
        if subprocess.run([*create, str(prefix), *packages]).returncode:
            sys.exit(f"cannot install Rust {release} from conda-forge")
    return {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}


def host() -> str:
    processor = "aarch64" if platform.machine().lower() in ("arm64", "aarch64") else "x86_64"
    systems = {"darwin": "apple-darwin", "win32": "pc-windows-msvc"}
    return f"{processor}-{systems.get(sys.platform, 'unknown-linux-gnu')}"


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    release, *arguments = sys.argv[1:]
    variables = os.environ | (from_rustup(release) or from_conda_forge(release))
    variables.pop("RUST_SRC_PATH", None)
    variables["RVALUE_NO_SKIPS"] = "1"  # Or a toolchain without its source would pass.
    if all(each.startswith("-") for each in arguments):
        arguments.append(SAMPLE)
    command = [sys.executable, "-m", "pytest", *arguments]
    return subprocess.run(command, cwd=ROOT, env=variables).returncode


if __name__ == "__main__":
    sys.exit(main())
