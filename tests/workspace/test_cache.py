import errno
import os
import threading
import time
from pathlib import Path

import pytest

from rvalue.query.cache import Cache, default_directory


@pytest.fixture
def cache(tmp_path):
    return Cache(str(tmp_path))


def files(cache, suffix):
    return sorted(Path(cache.directory).rglob(f"*{suffix}"))


def test_entries_are_kept_by_kind_and_key(cache):
    cache.put("a", "key", b"one")
    cache.put("b", "key", b"")
    again = Cache(cache.directory)
    assert (again.get("a", "key"), again.get("b", "key")) == (b"one", b"")
    assert again.map("a", "key") == b"one"
    assert again.get("a", "other") is None


DAMAGE = {
    "emptied": lambda data: b"",
    "cut in the header": lambda data: data[:5],
    "cut in the data": lambda data: data[:-1],
    "grown": lambda data: data + b"x",
    "a flipped bit": lambda data: data[:-1] + bytes([data[-1] ^ 1]),
    "another version": lambda data: data[:7] + b"\x7f" + data[8:],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_damaged_entry_is_a_miss_and_gets_rebuilt(cache, damage):
    cache.put("kind", "key", b"content")
    assert cache.map("kind", "key") == b"content"  # This seals it.
    (entry,) = files(cache, ".entry")
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache.get("kind", "key") is None
    assert cache.map("kind", "key") is None
    assert cache.get_or_build("kind", "key", lambda: b"new") == b"new"
    assert cache.get("kind", "key") == b"new"


def test_write_cut_short_leaves_the_old_entry_and_is_swept_up(cache, monkeypatch):
    def killed(*_):
        raise SystemExit

    cache.put("kind", "key", b"old")
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", killed)
        with pytest.raises(SystemExit):
            cache.put("kind", "key", b"new")
    assert cache.get("kind", "key") == b"old"
    (partial,) = files(cache, ".partial")
    cache.trim()
    assert partial.exists()  # Its writer may still be at work.
    os.utime(partial, (0, 0))
    cache.trim()
    assert not partial.exists()


def test_full_disk_costs_only_the_entry(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert cache.get_or_build("kind", "key", lambda: b"built") == b"built"
    assert "(No space left on device)" in cache.complaints[0]
    assert files(cache, ".partial") == []


def test_folder_that_cannot_be_made_costs_only_the_entry(tmp_path):
    (tmp_path / "file").write_text("")
    cache = Cache(str(tmp_path / "file" / "cache"))
    assert cache.get_or_build("kind", "key", lambda: b"built") == b"built"
    assert cache.get("kind", "key") is None


def test_of_several_builders_one_builds(cache):
    builds, results = [], []

    def build():
        builds.append(1)
        time.sleep(0.1)
        return b"built"

    def ask():
        results.append(Cache(cache.directory).get_or_build("kind", "key", build))

    threads = [threading.Thread(target=ask) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (builds, results) == ([1], [b"built"] * 3)


def test_size_is_bounded_and_the_oldest_go_first(tmp_path):
    cache = Cache(str(tmp_path), max_bytes=3500)
    for number in range(10):
        cache.put("kind", str(number), bytes(1000))
        for entry in files(cache, ".entry"):
            os.utime(entry, (0, entry.stat().st_mtime - 10))
    assert [number for number in range(10) if cache.get("kind", str(number))] == [7, 8, 9]


def test_clearing_spares_the_files_of_others(cache, tmp_path):
    (tmp_path / "diary.entry").write_text("mine")
    cache.put("kind", "key", b"data")
    cache.clear()
    assert files(cache, ".entry") == [tmp_path / "diary.entry"]


def test_relative_cache_home_does_not_lead_into_the_project(monkeypatch, tmp_path):
    monkeypatch.delenv("RVALUE_CACHE_DIR")
    monkeypatch.setenv("XDG_CACHE_HOME", "cache")
    monkeypatch.chdir(tmp_path)
    assert not os.path.abspath(default_directory()).startswith(str(tmp_path))
