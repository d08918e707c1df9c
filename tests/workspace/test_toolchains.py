"""Pinned toolchains, target files, and the lock file that must be left alone."""

import json
import os
import sys

import pytest

from rvalue.query.cache import Cache
from rvalue.source.errors import InputError
from rvalue.workspace.cfg import parse_option
from rvalue.workspace.platforms import Platforms
from rvalue.workspace.project import Options, discover
from rvalue.workspace.toolchain import choose_toolchain
from support import cli, need_toolchain, rustc, write_files

MANIFEST = '[package]\nname = "app"\nversion = "0.1.0"\nedition = "2021"\n'
HOST = "x86_64-unknown-linux-gnu"


def fake_rustc(sysroot, release):
    answers = f"--print) echo '{sysroot}';; *) echo 'release: {release}'; echo 'host: {HOST}';;"
    write_files(sysroot, {"bin/rustc": f"#!/bin/sh\ncase $1 in {answers} esac\n"})
    (sysroot / "bin/rustc").chmod(0o755)
    return sysroot / "bin/rustc"


@pytest.fixture
def rustup(tmp_path, monkeypatch):
    """A rustup of our own, with a default toolchain and two others."""
    if sys.platform == "win32":
        pytest.skip("the toolchains are shell scripts")
    launcher = fake_rustc(tmp_path / "default", "1.95.0")
    (launcher.parent / "rustup").symlink_to(launcher)
    fake_rustc(tmp_path / f"rustup/toolchains/1.89-{HOST}", "1.89.0")
    fake_rustc(tmp_path / f"rustup/toolchains/nightly-2026-01-01-{HOST}", "1.94.0-nightly")
    fake_rustc(tmp_path / "project/own", "1.0.0")
    monkeypatch.setenv("PATH", str(launcher.parent))
    monkeypatch.setenv("RUSTUP_HOME", str(tmp_path / "rustup"))
    monkeypatch.delenv("RUSTUP_TOOLCHAIN", raising=False)

    def choose(files, named=None, builds=False):
        folder = write_files(tmp_path / "project", files) / "member"
        toolchain, note = choose_toolchain(Cache(), str(folder), named, builds)
        return toolchain.version, note

    return choose


@pytest.mark.parametrize(
    ("file", "content", "release", "remark"),
    [
        ("rust-toolchain.toml", 'toolchain.channel = "1.89"', "1.89.0", None),
        ("rust-toolchain", "nightly-2026-01-01\r\n", "1.94.0-nightly", None),
        ("rust-toolchain", '[toolchain]\nchannel = "nightly"', "1.95.0", "is not installed"),
        ("rust-toolchain.toml", 'toolchain.components = ["clippy"]', "1.95.0", None),
        ("rust-toolchain.toml", 'toolchain.path = "own"', "1.95.0", "only `--build` runs"),
        ("rust-toolchain", "../../project/own", "1.95.0", "only `--build` runs"),
    ],
)
def test_a_pinned_toolchain_is_used_if_rustup_has_it(rustup, file, content, release, remark):
    version, note = rustup({file: content})
    assert version == release
    assert remark in note if remark else note is None


def test_what_overrides_a_toolchain_file(rustup, tmp_path):
    pinned = {"rust-toolchain.toml": 'toolchain.path = "own"'}
    assert rustup(pinned, builds=True) == ("1.0.0", None)
    assert rustup(pinned, named="1.89") == ("1.89.0", None)
    with pytest.raises(InputError, match="`beta` is not installed"):
        rustup(pinned, named="beta")
    override = f'[overrides]\n"{(tmp_path / "project").resolve()}" = "1.89-{HOST}"'
    write_files(tmp_path, {"rustup/settings.toml": override})
    assert rustup(pinned) == ("1.89.0", None)


def printed_spec(triple):
    return rustc("-Zunstable-options", "--print=target-spec-json", "--target", triple).stdout


@pytest.mark.parametrize(
    "triple", ["thumbv7em-none-eabihf", "msp430-none-elf", "s390x-unknown-linux-gnu"]
)
def test_a_target_file_is_read_as_rustc_reads_it(tmp_path, triple):
    platforms = Platforms(need_toolchain(), Cache())
    path = write_files(tmp_path, {"board.json": printed_spec(triple)}) / "board.json"
    target, twin = platforms.find(str(path)), platforms.find(triple)
    printed = rustc("-Zunstable-options", "--print=cfg", "--target", path).stdout.split()
    theirs = {each for each in map(parse_option, printed) if "reliable" not in each[0]}
    assert target.cfg.options == theirs - {("emscripten_wasm_eh", None)}
    fields = (
        "pointer_size",
        "endian",
        "integer_aligns",
        "c_int_size",
        "c_enum_min_size",
        "has_std",
    )
    assert [getattr(target, name) for name in fields] == [getattr(twin, name) for name in fields]


def test_each_target_of_the_settings_is_checked(tmp_path):
    spec = json.loads(printed_spec("thumbv7em-none-eabi"))
    spec["default-codegen-backend"] = str(tmp_path / "never loaded.so")
    files = {
        "Cargo.toml": MANIFEST,
        "board.json": json.dumps(spec),
        ".cargo/config.toml": f'build.target = ["board.json", "{HOST}"]',
        "src/lib.rs": """#![no_std]
            #[cfg(target_feature = "thumb2")] const _: () = assert!(usize::BITS == 64);
            #[cfg(unix)] const _: () = assert!(usize::BITS == 32);
            """,
    }
    outcome = cli("check", "--format", "json", cwd=write_files(tmp_path, files) / "src")
    assert [each["spans"][0]["line_start"] for each in outcome.json_lines] == [2, 3]
    assert outcome.stderr == ""


@pytest.mark.library
@pytest.mark.toolchain
def test_a_stale_lock_file_is_left_alone(tmp_path):
    lock = 'version = 3\n[[package]]\nname = "app"\nversion = "0.0.9"\n'
    write_files(tmp_path, {"Cargo.toml": MANIFEST, "Cargo.lock": lock, "src/lib.rs": ""})
    assert not any("cargo" in note for note in discover(str(tmp_path)).notes)
    with pytest.raises(InputError, match="out of date, and `--locked`"):
        discover(str(tmp_path), Options(locked=True))
    assert (tmp_path / "Cargo.lock").read_text() == lock
    assert sorted(os.listdir(tmp_path)) == ["Cargo.lock", "Cargo.toml", "src"]
