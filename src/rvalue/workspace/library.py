"""Finding the source of the standard library, and describing its crates."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from msgspec import Struct

from rvalue.query.cache import Cache
from rvalue.source.errors import InputError
from rvalue.workspace.crates import EDITIONS, CrateSpec, Package
from rvalue.workspace.files import Files
from rvalue.workspace.library_release import release_of
from rvalue.workspace.pages import PageFiles
from rvalue.workspace.targets import Target
from rvalue.workspace.toolchain import Toolchain

_HERE = os.path.dirname(os.path.abspath(__file__))
# Each crate, and those of its dependencies that we read.
_CRATES = {
    "core": (),
    "alloc": ("core",),
    "cfg_if": ("core",),
    "std_detect": ("core", "alloc", "cfg_if"),
    "hashbrown": ("core", "alloc"),
    "libc": ("core",),
    "std": ("core", "alloc", "cfg_if", "std_detect", "hashbrown", "libc"),
    "proc_macro": ("core", "alloc", "std"),
}
# Installations lack the source of these, so small crates of our own stand in for them.
_STAND_INS = {"hashbrown": "hash_table", "cfg_if": "cfg_if", "libc": "libc"}
_OLDER_FOLDERS = {"std_detect": "stdarch/crates/std_detect"}
_BUNDLED = os.path.join(_HERE, "bundled")
_PUBLIC_CRATES = ("core", "alloc", "std", "proc_macro")
_UNREAD_DEPENDENCIES = (
    *("addr2line", "compiler_builtins", "dlmalloc", "miniz_oxide"),
    *("object", "panic_abort", "panic_unwind", "rustc_demangle", "rustc_literal_escaper"),
    *("unwind", "wasi", "wasip2", "windows_link", "windows_targets"),
)
# The widest SIMD instruction sets are twice the size of the rest of core, and seldom used.
_STDARCH = "stdarch/crates/core_arch/src"
_SKIPPED = (
    "backtrace/",
    "portable-simd/",
    *(f"{_STDARCH}/x86/{name}" for name in ("avx512", "avxneconvert", "gfni", "kl", "vaes", "vp")),
    *(f"{_STDARCH}/x86_64/{name}" for name in ("avx512", "amx")),
    *(f"{_STDARCH}/{name}" for name in ("aarch64/neon", "aarch64/sve", "arm/neon")),
    *(f"{_STDARCH}/{name}" for name in ("arm_shared/neon", "hexagon", "loongarch", "mips")),
    *(f"{_STDARCH}/{name}" for name in ("powerpc", "s390x")),
)
OLDEST_RELEASE, NEWEST_RELEASE = 85, 97  # Of those that are tested.
_FIRST_IN_EDITION_2024 = 87
_DISTRIBUTION_FOLDERS = ("/usr/src", "/usr/local/src")


class Library(Struct):
    """A `library/` folder: it holds `core/src/lib.rs` and its kin."""

    root: str
    origin: str  # How it was found: "--library", "rust-src", "rust-docs", ...
    version: str | None
    pages: str | None = None  # Where the files really are, if they are recovered from pages.

    @property
    def location(self) -> str:
        return self.pages or self.root

    @property
    def minor(self) -> int | None:
        """The 89 of 1.89.0."""
        release = re.match(r"1\.(\d+)", self.version or "")
        return int(release[1]) if release else None

    @property
    def edition(self) -> int:
        """It shows in the user's code, through the library's macros. Pages have no manifest."""
        try:
            with open(os.path.join(self.root, "core", "Cargo.toml"), "rb") as manifest:
                stated = re.search(rb'^edition *= *"(\d+)"', manifest.read(), re.MULTILINE)
        except OSError:
            stated = None
        if stated and int(stated[1]) in EDITIONS:
            return int(stated[1])
        return 2021 if self.minor is not None and self.minor < _FIRST_IN_EDITION_2024 else 2024

    @property
    def caveats(self) -> list[str]:
        """What the user should know before trusting results that rest on this library."""
        found = []
        if self.origin == "bundled":
            found.append(
                "using the small library bundled with rvalue, so what that lacks is an unknown; "
                "for the real one, install Rust (https://rustup.rs), run `rustup component add "
                "rust-src`, or pass `--library DIR`"
            )
        if self.origin not in ("--library", "RUST_SRC_PATH") and os.environ.get("RUST_SRC_PATH"):
            found.append("RUST_SRC_PATH is ignored, since there is no core/src/lib.rs under it")
        if self.minor is not None and self.minor < OLDEST_RELEASE:
            found.append(
                f"the library is Rust {self.version}'s, and rvalue needs that of "
                f"1.{OLDEST_RELEASE} or later, so much may be unknown; run `rustup update` and "
                "`rustup component add rust-src`, or pass `--library DIR` with a newer one"
            )
        elif self.minor is not None and self.minor > NEWEST_RELEASE:
            found.append(
                f"the library is Rust {self.version}'s, and rvalue is tested up to "
                f"1.{NEWEST_RELEASE}; `rvalue doctor` lists what it no longer finds there"
            )
        return found

    def crates(self, target: Target, cache: Cache) -> dict[str, CrateSpec]:
        """The crates that user code can name, configured for `target`."""
        # A release build, as shipped. With no CPU feature set, it takes its portable paths.
        cfg = target.cfg.without("debug_assertions", "overflow_checks", "ub_checks")
        cfg = cfg.without("target_feature")
        skipped = tuple(os.path.join(self.root, *path.split("/")) for path in _SKIPPED)
        specs: dict[str, CrateSpec] = {}
        edition, is_installed = self.edition, self.origin == "rust-docs"
        for name, needs in _CRATES.items():
            files = PageFiles(self.pages, self.root, cache, is_installed) if self.pages else Files()
            folder = os.path.join(self.root, name)
            root = os.path.join(folder, "src", "lib.rs")
            if name in _STAND_INS and self.origin != "bundled":
                files, folder = Files(), os.path.join(_HERE, _STAND_INS[name])
                root = os.path.join(folder, "lib.rs")
            elif name in _OLDER_FOLDERS and not files.exists(root):
                folder = os.path.join(self.root, *_OLDER_FOLDERS[name].split("/"))
                root = os.path.join(folder, "src", "lib.rs")
            if not files.exists(root):
                continue
            dependencies = {other: specs[other] for other in needs if other in specs}
            unread = {*needs, *_UNREAD_DEPENDENCIES} - dependencies.keys()
            specs[name] = CrateSpec(
                name=name,
                root=root,
                edition=2024 if name in _STAND_INS else edition,
                cfg=cfg,
                files=files,
                env={"STD_ENV_ARCH": cfg.values("target_arch")[0]},
                dependencies=dependencies,
                sysroot=dependencies,
                missing={other: _unread(other) for other in sorted(unread)},
                package=Package(name, self.version or "0.0.0", folder),
                is_library=True,
                is_abridged=self.origin == "bundled",
                skipped_paths=skipped,
            )
        return {name: specs[name] for name in _PUBLIC_CRATES if name in specs}


def _unread(name: str) -> str:
    return f"the standard library's own dependency `{name}` is not analysed"


def find_library(chosen: str | None, toolchain: Toolchain | None) -> Library:
    bundled = Library(_BUNDLED, "bundled", None)
    if chosen == "bundled" and not os.path.isdir(chosen):
        return bundled
    if chosen is not None:
        library = _in_folder(chosen, "--library")
        if library is None:
            raise InputError(
                f"no standard library in {chosen}: expected a folder that holds core/src/lib.rs"
            )
        return library
    return next(filter(None, _candidates(toolchain)), bundled)


def _candidates(toolchain: Toolchain | None) -> Iterator[Library | None]:
    if path := os.environ.get("RUST_SRC_PATH"):
        yield _in_folder(path, "RUST_SRC_PATH")
    if toolchain:
        component = os.path.join(toolchain.sysroot, "lib", "rustlib", "src", "rust")
        yield _in_folder(component, "rust-src", toolchain.version)
        pages = os.path.join(toolchain.sysroot, "share", "doc", "rust", "html", "src")
        yield _in_pages(pages, "rust-docs", toolchain.version)
    for parent in _DISTRIBUTION_FOLDERS:
        names = os.listdir(parent) if os.access(parent, os.R_OK) else []
        newest_first = sorted(names, key=lambda name: [-int(n) for n in re.findall(r"\d+", name)])
        for name in newest_first:
            if name.startswith("rustc-"):
                yield _in_folder(os.path.join(parent, name), "distribution")


def _in_folder(folder: str, origin: str, version: str | None = None) -> Library | None:
    """Accepts `library/` itself, the source tree around it, or a folder of source pages."""
    folder = os.path.abspath(folder)
    for root in (folder, os.path.join(folder, "library")):
        if os.path.isfile(os.path.join(root, "core", "src", "lib.rs")):
            return Library(root, origin, version or release_of(root, ".rs"))
    return _in_pages(folder, origin, version)


def _in_pages(pages: str, origin: str, version: str | None) -> Library | None:
    if not os.path.isfile(os.path.join(pages, "core", "lib.rs.html")):
        return None
    version = version or release_of(pages, ".rs.html")
    # rustc's own messages name the library's files in this style.
    root = os.path.join(os.path.abspath(os.sep), "rustc", version or "docs", "library")
    return Library(root, origin, version, pages)
