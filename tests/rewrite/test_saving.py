"""Writing files: nothing is lost, left behind or half done."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

import rvalue
from rvalue.rewrite import saving
from rvalue.rewrite.saving import FileChange, save
from support import cli, write_files

BROKEN = 'fn main() { let s = String::new().trim(); println!("{s}"); }\n'
needs_git = pytest.mark.skipif(shutil.which("git") is None, reason="needs git")


def changes(folder, names):
    write_files(folder, dict.fromkeys(names, "old"))
    return [FileChange(str(folder / name), "old", "new") for name in names]


def contents(folder):
    return {each.name: each.read_text() for each in folder.iterdir()}


def failing(monkeypatch, calls):
    """These calls of `_replace` fail, counting from 1."""
    replace, made = saving._replace, []

    def flaky(path, data):
        made.append(path)
        if len(made) in calls:
            raise OSError(28, "No space left on device")
        replace(path, data)

    monkeypatch.setattr(saving, "_replace", flaky)


def test_a_failure_undoes_the_other_files(tmp_path, monkeypatch):
    failing(monkeypatch, {3})
    with pytest.raises(rvalue.InputError, match=r"c: No space left on device; nothing was changed"):
        save(changes(tmp_path, "abc"), allow_dirty=True)
    assert contents(tmp_path) == dict.fromkeys("abc", "old")


def test_what_cannot_be_undone_is_named(tmp_path, monkeypatch):
    failing(monkeypatch, {3, 4})
    with pytest.raises(rvalue.InputError, match=r"were changed, and no others: \S*a$"):
        save(changes(tmp_path, "abc"), allow_dirty=True)
    assert contents(tmp_path) == {"a": "new", "b": "old", "c": "old"}


def test_a_hard_link_stays_one(tmp_path):
    (change,) = changes(tmp_path, "a")
    os.link(tmp_path / "a", tmp_path / "b")
    save([change, FileChange(str(tmp_path / "b"), "old", "new")], allow_dirty=True)
    assert contents(tmp_path) == {"a": "new", "b": "new"}
    assert (tmp_path / "a").samefile(tmp_path / "b")


def test_extended_attributes_are_kept(tmp_path, monkeypatch):
    if sys.platform != "linux":
        return
    stored = {str(tmp_path / "a"): b"kept"}  # Not every file system has real ones.
    monkeypatch.setattr(os, "listxattr", lambda path: ["user.note"])
    monkeypatch.setattr(os, "getxattr", lambda path, name: stored[path])
    monkeypatch.setattr(os, "setxattr", lambda path, name, value: stored.update({name: value}))
    save(changes(tmp_path, "a"), allow_dirty=True)
    assert stored["user.note"] == b"kept"


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_signal_leaves_no_draft_and_no_half(tmp_path):
    changes(tmp_path, "ab")
    script = """if True:
        import os, signal
        from rvalue.rewrite.saving import FileChange, save
        os.fsync = lambda _: os.kill(os.getpid(), signal.SIGTERM)
        save([FileChange(name, "old", "new") for name in "ab"], allow_dirty=True)
        os.kill(os.getpid(), signal.SIGTERM)"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path)
    assert (done.returncode, contents(tmp_path)) == (-signal.SIGTERM, dict.fromkeys("ab", "new"))


@needs_git
@pytest.mark.library
@pytest.mark.parametrize(
    "name", ["two words.rs", 'é"\\\t.rs'] if os.name == "posix" else ["a b.rs"]
)
def test_a_patch_applies_from_any_folder_and_with_any_name(name, tmp_path):
    def git(*words, cwd=tmp_path, **options):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
        subprocess.run(["git", *identity, *words], cwd=cwd, check=True, **options)

    file = write_files(tmp_path, {f"src/{name}": BROKEN, "other/empty": ""}) / "src" / name
    git("init", "-q")
    patch = cli("fix", f"../src/{name}", "--diff", cwd=tmp_path / "other").stdout.encode()
    git("apply", input=patch)
    assert "let text" in file.read_text()
    git("apply", "--reverse", input=patch, cwd=tmp_path / "src")
    assert file.read_text() == BROKEN
    git("add", ".")
    git("commit", "-qm", "Start", "--no-gpg-sign")
    assert cli("fix", file, cwd=tmp_path, env={"GIT_DIR": ".git"}).status == 0
