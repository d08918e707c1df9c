"""A cargo script as a package of its own, so that any release of cargo can resolve it."""

from __future__ import annotations

import contextlib
import os
import re

import msgspec

from rvalue.query.cache import Cache, digest
from rvalue.source.errors import InputError, LimitError
from rvalue.source.files import display_path, read_bytes
from rvalue.source.limits import MAX_SETTINGS_BYTES
from rvalue.workspace.cargo.manifests import MANIFEST
from rvalue.workspace.cargo.settings import cargo_home
from rvalue.workspace.crates import EDITIONS
from rvalue.workspace.files import ancestors
from rvalue.workspace.tables import parse_toml, table

_NOT_IN_A_SCRIPT = ("workspace", "lib", "bin", "example", "test", "bench")


def script_package(path: str, frontmatter: str, cache: Cache) -> str:
    """Writes a manifest in the cache's folder, and gives its path."""
    origin = f"the frontmatter of {display_path(path)}"
    if len(frontmatter) > MAX_SETTINGS_BYTES:
        raise LimitError(f"{origin} is larger than the limit of {MAX_SETTINGS_BYTES >> 20} MiB")
    content = parse_toml(frontmatter, origin)
    package = table(content, "package")
    for key in (*_NOT_IN_A_SCRIPT, "package.build", "package.links", "package.workspace"):
        if key in content or (key.startswith("package.") and key[8:] in package):
            raise InputError(f"{origin} has `{key}`, which cargo does not allow in a script")
    stem = re.sub(r"[^A-Za-z0-9_-]", "-", os.path.splitext(os.path.basename(path))[0].strip("<>"))
    name = stem if re.match("[A-Za-z_]", stem) else f"_{stem}"
    content["package"] = {"name": name, "version": "0.0.0", "edition": str(EDITIONS[-1]), **package}
    content["workspace"] = {}
    if table(content, "package")["edition"] not in [str(edition) for edition in EDITIONS]:
        raise InputError(f"{origin} names the unknown edition {package['edition']!r}")
    base = os.path.dirname(os.path.abspath(path))
    try:
        lines = [
            f"{_toml(key, base)} = {_toml(value, base, (key,))}" for key, value in content.items()
        ]
    except RecursionError:
        raise LimitError(f"{origin} is nested too deeply") from None
    text = "\n".join(lines).encode(errors="replace")
    folder = os.path.join(cache.directory, "rvalue-scripts", digest(text))
    try:
        for file, data in (("src/main.rs", b"fn main() {}\n"), (MANIFEST, text)):
            _write_once(os.path.join(folder, file), data)
    except OSError as error:
        cause = f"cannot write a manifest for {display_path(path)} in {cache.directory}"
        raise InputError(f"{cause}: {error.strerror}; RVALUE_CACHE_DIR moves it") from None
    return os.path.join(folder, MANIFEST)


def settings_around(folder: str) -> list[str]:
    """The files of cargo's settings that the script's folder has and the cache's lacks."""
    homes = [os.path.join(around, ".cargo") for around in ancestors(folder)]
    found = (
        next(filter(os.path.isfile, (os.path.join(home, n) for n in ("config", "config.toml"))), "")
        for home in reversed(homes)
        if home != cargo_home()
    )
    return [path for path in found if path]


def _toml(value: object, base: str, keys: tuple[str, ...] = ()) -> str:
    """On one line, and with the paths of dependencies made absolute."""
    if isinstance(value, dict):
        pairs = (f"{_toml(k, base)} = {_toml(v, base, (*keys, k))}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(_toml(each, base) for each in value)}]"
    if isinstance(value, str) and keys[-1:] == ("path",) and keys[0] != "package":
        value = os.path.join(base, value)
    if isinstance(value, float):
        return repr(value)
    return msgspec.json.encode(value).decode().replace("\x7f", "\\u007f")


def _write_once(path: str, data: bytes) -> None:
    """Writing it again would make cargo be asked again."""
    with contextlib.suppress(InputError):
        if read_bytes(path) == data:
            return
    os.makedirs(os.path.dirname(path), mode=0o700, exist_ok=True)
    with open(partial := f"{path}.{os.getpid()}", "wb") as file:
        file.write(data)
    os.replace(partial, path)
