"""Targets that are described in JSON, as rustc reads and prints them."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import msgspec
from msgspec import Struct

from rvalue.source.errors import InputError
from rvalue.source.files import read_bytes
from rvalue.source.limits import MAX_SETTINGS_BYTES
from rvalue.workspace.cfg import Option
from rvalue.workspace.tables import Table
from rvalue.workspace.targets import Target

# What holds where an LLVM data layout is silent, in bits.
_DEFAULT_ALIGNS = {"i8": 8, "i16": 16, "i32": 32, "i64": 32, "a": 8}
_DEFAULT_ALIGNS |= {"f16": 16, "f32": 32, "f64": 64, "f128": 128}
# What rustc needs to tell a processor's features. Other keys can name a library for it to load.
_HARMLESS_KEYS = (
    *("arch", "cpu", "features", "data-layout", "llvm-target", "llvm-abiname", "llvm-floatabi"),
    *("os", "env", "abi", "rustc-abi", "vendor", "target-family", "target-endian"),
    *("target-pointer-width", "target-c-int-width", "max-atomic-width", "relocation-model"),
    *("linker-flavor", "lld-flavor", "binary-format", "crt-static-default", "crt-static-respected"),
)


class _Spec(Struct, rename="kebab"):
    arch: str
    data_layout: str
    target_pointer_width: int | str
    target_endian: str = "little"
    target_c_int_width: int | str = 32
    c_enum_min_bits: int | None = None
    os: str = "none"
    env: str = ""
    abi: str = ""
    vendor: str = "unknown"
    target_family: list[str] | str = []
    panic_strategy: str = "unwind"
    relocation_model: str = "pic"
    atomic_cas: bool = True
    min_atomic_width: int = 8
    max_atomic_width: int | None = None
    has_thread_local: bool = False
    metadata: dict[str, object] = {}


def locate(name: str) -> str | None:
    """The file that `--target` names, as a path or by a name in `RUST_TARGET_PATH`."""
    if name.endswith(".json"):
        return name
    folders = filter(None, os.environ.get("RUST_TARGET_PATH", "").split(os.pathsep))
    paths = (os.path.join(folder, f"{name}.json") for folder in folders)
    return next(filter(os.path.isfile, paths), None)


def read_spec(path: str) -> Table:
    data = read_bytes(path, MAX_SETTINGS_BYTES).removeprefix(b"\xef\xbb\xbf")
    try:
        return msgspec.json.decode(data, type=Table)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not a valid target file: {error}") from None


def harmless(spec: Table) -> Table:
    return {k: v for k, v in spec.items() if k in _HARMLESS_KEYS or k.startswith("is-like-")}


def listed_features(spec: Table) -> list[str]:
    return re.findall(r"\+([\w.-]+)", str(spec.get("features", "")))


def describe(triple: str, spec: object, origin: str, more: Iterable[Option] = ()) -> Target:
    """`more` are options that only rustc can tell, such as the processor's features."""
    try:
        return _describe(triple, msgspec.convert(spec, _Spec), more)
    except (msgspec.ValidationError, ValueError) as error:
        raise InputError(f"{origin} is not a valid target file: {error}") from None


def _describe(triple: str, spec: _Spec, more: Iterable[Option]) -> Target:
    aligns, pointer_bits, pointer_align = dict(_DEFAULT_ALIGNS), 64, 64
    for part in spec.data_layout.split("-"):
        if found := re.match(r"p0?:(\d+):(\d+)", part):
            pointer_bits, pointer_align = map(int, found.groups())
        elif found := re.match(r"([if]\d+|a)0?:(\d+)", part):
            aligns[found[1]] = max(8, int(found[2]))
    aligns.setdefault("i128", aligns["i64"])
    c_int_bits = int(spec.target_c_int_width)
    enum_bits = spec.c_enum_min_bits or c_int_bits
    if pointer_bits != int(spec.target_pointer_width) or pointer_bits not in (16, 32, 64):
        raise ValueError("pointers must have 16, 32 or 64 bits, and the same in `data-layout`")
    if any(bits not in (8, 16, 32, 64, 128) for bits in (c_int_bits, enum_bits)):
        raise ValueError("C's `int` and enums must have the size of an integer type")
    if any(
        bits < 8 or bits > 1 << 16 or bits & bits - 1 for bits in (pointer_align, *aligns.values())
    ):
        raise ValueError("an alignment in `data-layout` is not a power of two bytes")
    if spec.target_endian not in ("little", "big"):
        raise ValueError("`target-endian` must be `little` or `big`")
    i8, i16, i32, i64, i128 = (aligns[f"i{bits}"] // 8 for bits in (8, 16, 32, 64, 128))
    f16, f32, f64, f128 = (aligns[f"f{bits}"] // 8 for bits in (16, 32, 64, 128))
    return Target(
        triple,
        pointer_bits // 8,
        pointer_align // 8,
        "big" if spec.target_endian == "big" else "little",
        (i8, i16, i32, i64, i128),
        (f16, f32, f64, f128),
        aligns["a"] // 8,
        c_int_bits // 8,
        enum_bits // 8,
        spec.metadata.get("std") is not False and spec.os != "none",
        compact({*_options(spec, pointer_bits, aligns), *more}),
        "fmt_debug=full",
    )


def _options(spec: _Spec, pointer_bits: int, aligns: dict[str, int]) -> Iterator[Option]:
    for name in ("arch", "os", "env", "abi", "vendor"):
        yield f"target_{name}", getattr(spec, name)
    yield from (("target_endian", spec.target_endian), ("target_pointer_width", str(pointer_bits)))
    yield from (("panic", spec.panic_strategy), ("relocation_model", spec.relocation_model))
    families = spec.target_family
    for family in [families] if isinstance(families, str) else families:
        yield "target_family", family
        if family in ("unix", "windows"):
            yield family, None
    if spec.has_thread_local:
        yield "target_thread_local", None
    widest = pointer_bits if spec.max_atomic_width is None else spec.max_atomic_width
    kinds = ["target_has_atomic_load_store", *(["target_has_atomic"] if spec.atomic_cas else [])]
    for bits in (8, 16, 32, 64, 128):
        if spec.min_atomic_width <= bits <= widest:
            yield from ((kind, None) for kind in kinds)
            aligned = ["target_has_atomic_equal_alignment"] if aligns[f"i{bits}"] == bits else []
            for value in (str(bits), *(["ptr"] if bits == pointer_bits else [])):
                yield from ((kind, value) for kind in (*kinds, *aligned))


def compact(options: Iterable[Option]) -> str:
    """As `Target.options` has them."""
    values = defaultdict(list)
    for name, value in options:
        if value is not None and re.search(r"[\s,]", value):
            raise ValueError(f"the value of `{name}` has a space or a comma")
        values[name if value is None else f"{name}="].append(value or "")
    return " ".join(name + ",".join(sorted(found)) for name, found in sorted(values.items()))
