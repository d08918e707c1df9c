"""The release of a library that came without a toolchain to ask."""

from __future__ import annotations

import os
import re

from rvalue.query.cache import Cache, digest
from rvalue.workspace.files import stamp

# A deprecation may name a release to come, so only what became stable counts.
_STABLE_SINCE = re.compile(rb'stable\(\s*feature = "\w+",\s*since = "(?:1\.(\d+)|CURRENT_RUSTC)')
_NAMED = re.compile(r"rustc-(\d+\.\d+\.\d+)")


def release_of(folder: str, suffix: str) -> str | None:
    """From the folder's name, as distributions give it; or else as "1.89", from the source."""
    if named := _NAMED.search(folder):
        return named[1]
    crates = [os.path.join(folder, name) for name in ("core", "alloc", "std")]
    roots = [os.path.join(each, *src, "lib" + suffix) for each in crates for src in (["src"], [])]
    cache, key = Cache(), digest(folder, [stamp(root) for root in roots])
    found = cache.get("release", key)
    if found is None:
        found = _latest_stabilization(crates, suffix).encode()
        cache.put("release", key, found)
    return found.decode() or None


def _latest_stabilization(crates: list[str], suffix: str) -> str:
    """Every release so far has made something stable. A nightly may have no number for it yet."""
    minors: set[bytes] = set()
    for crate in crates:
        for folder, _, names in os.walk(crate):
            for name in names:
                if name.endswith(suffix):
                    minors.update(_STABLE_SINCE.findall(_text(os.path.join(folder, name))))
    latest = max((int(minor[:4]) for minor in minors if minor), default=None)
    if latest is None:
        return ""
    return f"1.{latest + 1}-nightly" if b"" in minors else f"1.{latest}"


def _text(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError:
        return b""
    return (
        re.sub(rb"<[^>]*>", b"", data).replace(b"&quot;", b'"') if path.endswith("html") else data
    )
