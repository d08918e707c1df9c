"""Each crate is configured as `cargo check` configures it, which a wrapper around rustc records."""

import os
import shlex
import subprocess
from itertools import pairwise

import pytest

from rvalue.cli.commands.check import command
from rvalue.workspace.cfg import parse_option
from rvalue.workspace.rustflags import Rustflags
from support import write_files

pytestmark = [
    pytest.mark.toolchain,
    pytest.mark.library,
    pytest.mark.skipif(os.name == "nt", reason="the wrapper is a shell script"),
]

WRAPPER = """#!/bin/sh
if [ -n "$CARGO_CRATE_NAME" ]; then
  {
    printf '%s\\n' "$@" ""
    "$@" --print cfg
    RUSTC_BOOTSTRAP=1 "$@" --print cfg | grep overflow_checks
    echo
    env
  } > "$RECORDS/$$"
fi
exec "$@"
"""
OPTIONS = (
    *("feature", "test", "debug_assertions", "overflow_checks", "panic", "proc_macro"),
    *("target_feature", "target_os", "from_build", "from_triple", "from_cfg", "from_include"),
)
VARIABLES = (
    "CARGO_PRIMARY_PACKAGE",
    "CARGO_BIN_NAME",
    "CARGO_TARGET_TMPDIR",
    "SOFT",
    "HARD",
    "DIR",
)


def package(name, rest=""):
    return f'[package]\nname = "{name}"\nversion = "0.1.0"\nedition = "2021"\n{rest}'


WORKSPACE = {
    "Cargo.toml": """
        [workspace]
        members = ["app", "derive"]
        exclude = ["parts", "extra"]
        resolver = "2"
        [workspace.lints.rust]
        static_mut_refs = "deny"
        rust_2024_compatibility = { level = "allow", priority = -1 }
        overflowing_literals = "warn"
        [profile.dev]
        panic = "abort"
        package."parts@0.1.0".debug-assertions = false
        build-override.overflow-checks = false
        [profile.release.package."*"]
        overflow-checks = true
        [profile.checked]
        inherits = "release"
        debug-assertions = true
        """,
    ".cargo/config.toml": """
        include = ["more.toml", { path = "absent.toml", optional = true }]
        build.rustflags = ["--cfg", "from_build"]
        profile.checked.package.app.overflow-checks = true
        [env]
        SOFT = "config"
        HARD = { value = "config", force = true }
        DIR = { value = "data", relative = true }
        """,
    ".cargo/more.toml": 'build.rustflags = ["--cfg=from_include"]',
    "app/Cargo.toml": package(
        "app",
        """
        [lints]
        workspace = true
        [features]
        more = ["parts/large"]
        [dependencies]
        parts = { path = "../parts" }
        [target.'cfg(from_triple)'.dependencies]
        extra = { path = "../extra" }
        [dev-dependencies]
        parts = { path = "../parts", features = ["testing"] }
        [build-dependencies]
        parts = { path = "../parts", features = ["building"] }
        [[bin]]
        name = "large"
        test = false
        bench = false
        required-features = ["parts/large"]
        [[example]]
        name = "tested"
        test = true
        """,
    ),
    **dict.fromkeys(["app/src/lib.rs", "app/tests/whole.rs", "app/benches/fast.rs"], ""),
    **dict.fromkeys(["app/build.rs", "app/src/main.rs", "app/src/bin/large.rs"], "fn main() {}"),
    **dict.fromkeys(["app/examples/tested.rs", "app/examples/plain.rs"], "fn main() {}"),
    "derive/Cargo.toml": package(
        "derive",
        """
        [lib]
        proc-macro = true
        [dependencies]
        parts = { path = "../parts", features = ["large"] }
        """,
    ),
    "parts/Cargo.toml": package("parts", "[features]\nlarge = []\ntesting = []\nbuilding = []"),
    "extra/Cargo.toml": package("extra"),
    **dict.fromkeys(["derive/src/lib.rs", "parts/src/lib.rs", "extra/src/lib.rs"], ""),
}
HOST_FLAGS = "target.'cfg(from_build)'.rustflags=['--cfg=from_build', '--cfg=from_cfg']"
CASES = [
    ("--workspace", {"SOFT": "shell", "HARD": "shell"}),
    ("-p app --all-targets", {"CARGO_PROFILE_DEV_OPT_LEVEL": "1"}),
    ("--workspace --exclude derive --tests --profile checked", {"CARGO_BUILD_RUSTFLAGS": "-O"}),
    ("-p app --bin large -F more -r --target host-tuple", {"RUSTFLAGS": "--cfg from_triple"}),
    (f'-p app --profile test --config "{HOST_FLAGS}"', {}),
    ("-p app --lib", {"RUSTFLAGS": "-C debug-assertions=off -Ctarget-cpu=native -Awarnings"}),
]


def described(root, options, variables, names, flags):
    facts = [f"{name}={value}" if value else name for name, value in options if name in OPTIONS]
    facts += [f"${name}={variables[name]}" for name in VARIABLES if name in variables]
    facts += [f"+{name}" for name in names if name != "proc_macro"]
    return " ".join([os.path.relpath(root), *sorted(set(facts)), *map(":".join, flags)])


def cargos_crates(folder, arguments):
    wrapper, records = folder / "wrapper", folder / "records"
    wrapper.write_text(WRAPPER)
    wrapper.chmod(0o755)
    records.mkdir()
    variables = {**os.environ, "RUSTC_WRAPPER": str(wrapper), "RECORDS": str(records)}
    subprocess.run(["cargo", "check", "-q", *arguments], env=variables, check=True)
    for record in records.iterdir():
        words, options, lines = (part.split("\n") for part in record.read_text().split("\n\n", 2))
        externs = [word for flag, word in pairwise(words) if flag == "--extern"]
        yield described(
            next(word for word in words if word.endswith(".rs")),
            map(parse_option, options),
            dict(line.partition("=")[::2] for line in lines),
            [each.partition("=")[0] for each in externs],
            Rustflags(words).lint_levels,
        )


def our_crates(arguments):
    for project in command.make_context("check", list(arguments)).obj.projects("."):
        for root in (*project.prerequisites, *project.roots):
            for spec in (each for each in root.closure() if not each.is_library):
                yield described(
                    spec.root, spec.cfg.options, spec.env, spec.dependencies, spec.lint_flags
                )


@pytest.mark.parametrize(("flags", "variables"), CASES)
def test_each_crate_is_configured_as_by_cargo(tmp_path, monkeypatch, flags, variables):
    monkeypatch.chdir(write_files(tmp_path.resolve(), WORKSPACE))
    monkeypatch.delenv("CARGO_TARGET_DIR", raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    before = sorted(tmp_path.rglob("*"))
    ours = set(our_crates(shlex.split(flags)))
    assert sorted(tmp_path.rglob("*")) == before
    theirs = set(cargos_crates(tmp_path, shlex.split(flags)))
    different = sorted(f"{each} ({'ours' if each in ours else 'theirs'})" for each in ours ^ theirs)
    assert not different, "\n".join(different)
