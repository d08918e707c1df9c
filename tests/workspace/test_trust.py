"""The list of trusted folders, and what it changes."""

import json
import os

import pytest

import rvalue
from rvalue.workspace.project import Options, discover
from support import cli, write_files

PACKAGE = {
    "Cargo.toml": '[package]\nname = "scripted"\nedition = "2021"',
    "src/lib.rs": 'pub const FOLDER: &str = env!("OUT_DIR");',
    "build.rs": "fn main() {}",
}


@pytest.fixture(autouse=True)
def listed(tmp_path, monkeypatch):
    monkeypatch.setenv("RVALUE_CONFIG_DIR", str(tmp_path / "settings"))
    return tmp_path / "settings/trusted.json"


def is_built(path, **options):
    return not discover(str(path), Options(**options)).roots[0].build_script_skipped


@pytest.mark.toolchain
def test_trust_makes_building_the_default_until_it_is_forgotten(tmp_path):
    package = write_files(tmp_path / "work/package", PACKAGE)
    untrusted = cli("check", cwd=package)
    assert (untrusted.status, untrusted.stderr.count("`rvalue trust`")) == (3, 1)
    assert sorted(each.name for each in package.iterdir()) == ["Cargo.toml", "build.rs", "src"]
    assert cli("trust", cwd=package.parent).status == 0
    assert cli("trust", "--list").stdout == f"{package.parent.resolve()}\n"
    assert cli("check", cwd=package).status == 0
    assert cli("check", "--no-build", cwd=package).status == 3
    inner = cli("trust", "--forget", package)
    assert (inner.status, "still trusted" in inner.stderr) == (2, True)
    assert rvalue.forget(package.parent)
    assert not is_built(package)


@pytest.mark.library
@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_trust_ends_at_the_folder(tmp_path):
    (tmp_path / "work").mkdir()
    rvalue.trust(tmp_path / "work")
    (tmp_path / "work/link").symlink_to(write_files(tmp_path / "workshop", PACKAGE))
    assert not is_built(tmp_path / "workshop")
    assert not is_built(tmp_path / "work/link")


def test_the_first_format_is_read(tmp_path, listed):
    write_files(listed.parent, {listed.name: json.dumps({"version": 1, "folders": ["/one"]})})
    rvalue.trust(tmp_path)
    assert sorted(rvalue.trusted_folders()) == sorted(["/one", str(tmp_path.resolve())])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"version": 2, "folders": {}}', "upgrade rvalue"),
        ('{"version": 1, "folders": [', "not a valid list of trusted folders"),
        (" " * (1 << 20) + "{}", "limit of 1 MiB"),
    ],
    ids=["later", "cut short", "huge"],
)
def test_a_list_that_cannot_be_read_trusts_nothing_and_is_kept(tmp_path, listed, content, cause):
    write_files(listed.parent, {listed.name: content.encode()})
    refusal = cli("trust", tmp_path)
    assert (refusal.status, cause in refusal.stderr) == (2, True)
    assert listed.read_text() == content
    project = discover(str(write_files(tmp_path, PACKAGE)))
    assert project.roots[0].build_script_skipped
    assert any(cause in note for note in project.notes)
