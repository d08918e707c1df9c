"""Reading `Cargo.toml` ourselves, for when cargo is absent or cannot resolve the graph."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterator

import msgspec

from rvalue.source.errors import InputError
from rvalue.workspace.cargo.graph import (
    ABOUT_FIELDS,
    BuildTarget,
    Dependency,
    DependencyKind,
    PackageNode,
    about_text,
)
from rvalue.workspace.crates import EDITIONS, CrateKind
from rvalue.workspace.files import ancestors
from rvalue.workspace.tables import Table, read_toml, table, tables, text, texts

MANIFEST = "Cargo.toml"
# Where Cargo finds targets by itself, and the key that switches that off.
TARGET_FOLDERS: dict[CrateKind, tuple[str, str]] = {
    "bin": (os.path.join("src", "bin"), "autobins"),
    "example": ("examples", "autoexamples"),
    "test": ("tests", "autotests"),
    "bench": ("benches", "autobenches"),
}
_SECTIONS: dict[DependencyKind, str] = {
    "normal": "dependencies",
    "dev": "dev-dependencies",
    "build": "build-dependencies",
}


class Manifest:
    def __init__(self, directory: str):
        self.directory = directory
        self.path = os.path.join(directory, MANIFEST)
        self.content = read_toml(self.path)
        self.package = table(self.content, "package")
        self.workspace = table(self.content, "workspace")

    def workspace_root(self) -> Manifest:
        """The manifest of the workspace that this package belongs to; itself, if there is none."""
        if "workspace" in self.content or is_download(self.directory):
            return self
        if named := text(self.package.get("workspace")):
            return Manifest(self.resolve(named))
        for folder in ancestors(os.path.dirname(self.directory)):
            if os.path.isfile(os.path.join(folder, MANIFEST)):
                around = Manifest(folder)
                excluded = map(around.resolve, texts(around.workspace.get("exclude")))
                if "workspace" in around.content and {*excluded}.isdisjoint(
                    ancestors(self.directory)
                ):
                    return around
        return self

    def member_folders(self, key: str = "members") -> list[str]:
        excluded = {self.resolve(path) for path in texts(self.workspace.get("exclude"))}
        return [
            folder
            for pattern in texts(self.workspace.get(key))
            for folder in map(self.resolve, sorted(glob.glob(pattern, root_dir=self.directory)))
            if folder not in excluded and os.path.isfile(os.path.join(folder, MANIFEST))
        ]

    def resolver(self) -> int:
        """Which of Cargo's ways of unifying features this workspace root asks for."""
        named = text(self.workspace.get("resolver") or self.package.get("resolver"))
        if named:
            return 1 if named == "1" else 2
        return 2 if self._edition(self._field("edition", self), 2015) >= 2021 else 1

    def resolve(self, path: str) -> str:
        return os.path.normpath(os.path.join(self.directory, path))

    def node(self) -> PackageNode:
        name = text(self.package.get("name"))
        if name is None:
            raise InputError(f"{self.path} has no `[package]` with a `name`")
        root = self.workspace_root()
        dependencies = list(self._dependencies(root))
        about = {key: about_text(self._field(key, root)) for key in ABOUT_FIELDS}
        return PackageNode(
            id=self.directory,
            name=name,
            version=text(self._field("version", root)) or "0.0.0",
            directory=self.directory,
            is_local=not is_download(self.directory),
            targets=list(self._targets(name, self._edition(self._field("edition", root), 2015))),
            features=self._features(dependencies),
            dependencies=dependencies,
            about=about,
            metadata=table(msgspec.to_builtins(self.package.get("metadata"))),
            default_run=text(self.package.get("default-run")),
            lint_flags=self._lint_flags(root),
        )

    def _lint_flags(self, root: Manifest) -> list[str]:
        """In cargo's order: by priority, and then backwards by name."""
        is_shared = table(self.content, "lints").get("workspace") is True
        found = []
        for name, entry in table(
            root.workspace if is_shared else self.content, "lints", "rust"
        ).items():
            level, priority = table(entry).get("level", entry), table(entry).get("priority")
            if level in ("allow", "warn", "deny", "forbid"):
                found.append((-priority if isinstance(priority, int) else 0, name, level))
        return [f"--{level}={name}" for _, name, level in sorted(found, reverse=True)]

    def _field(self, key: str, root: Manifest) -> object:
        value = self.package.get(key)
        return table(root.workspace, "package").get(key) if table(value).get("workspace") else value

    def _edition(self, value: object, default: int) -> int:
        if value is None:
            return default
        if value not in [str(edition) for edition in EDITIONS]:
            raise InputError(f"{self.path} names the unknown edition {value!r}")
        return int(str(value))

    def _features(self, dependencies: list[Dependency]) -> dict[str, list[str]]:
        features = {name: texts(values) for name, values in table(self.content, "features").items()}
        explicit = {value for values in features.values() for value in values}
        for dependency in dependencies:
            if dependency.optional and f"dep:{dependency.name}" not in explicit:
                features.setdefault(dependency.name, [f"dep:{dependency.name}"])
        return features

    def _dependencies(self, root: Manifest) -> Iterator[Dependency]:
        for platform, holder in [(None, self.content), *table(self.content, "target").items()]:
            for kind, section in _SECTIONS.items():
                entries = table(holder, section) or table(holder, section.replace("-", "_"))
                for name, entry in entries.items():
                    yield self._dependency(name, _detailed(entry), kind, platform, root)

    def _dependency(
        self, name: str, entry: Table, kind: DependencyKind, platform: str | None, root: Manifest
    ) -> Dependency:
        source, owner = entry, self
        features = texts(entry.get("features"))
        if entry.get("workspace"):
            source, owner = _detailed(table(root.workspace, "dependencies").get(name)), root
            features += texts(source.get("features"))
        path = text(source.get("path"))
        defaults = source.get("default-features", source.get("default_features"))
        return Dependency(
            name=name,
            package=text(source.get("package")) or name,
            kind=kind,
            platform=platform,
            is_renamed="package" in source,
            optional=entry.get("optional") is True,
            default_features=defaults is not False or entry.get("default-features") is True,
            features=features,
            requirement=text(source.get("version")) or "*",
            path=owner.resolve(path) if path else None,
            is_git="git" in source,
        )

    def _targets(self, name: str, edition: int) -> Iterator[BuildTarget]:
        lib = table(self.content, "lib")
        root = self.resolve(text(lib.get("path")) or "src/lib.rs")
        if "lib" in self.content or (self.package.get("autolib", True) and os.path.isfile(root)):
            is_macro = lib.get("proc-macro") or lib.get("proc_macro")
            is_macro = is_macro or "proc-macro" in texts(lib.get("crate-type"))
            own_name = text(lib.get("name")) or name.replace("-", "_")
            yield self._target(own_name, "proc-macro" if is_macro else "lib", root, edition, lib)
        for kind in TARGET_FOLDERS:
            yield from self._targets_of_kind(kind, name, edition)
        build = self.package.get("build")
        script = self.resolve(text(build) or "build.rs")
        if build is not False and os.path.isfile(script):
            yield BuildTarget("build-script-build", "build-script", script, edition)

    def _targets_of_kind(self, kind: CrateKind, package: str, edition: int) -> list[BuildTarget]:
        folder, switch = TARGET_FOLDERS[kind]
        found = dict(_roots_in(self.resolve(folder)))
        if kind == "bin" and os.path.isfile(main := self.resolve("src/main.rs")):
            found = {package: main, **found}
        targets = []
        for entry in tables(self.content.get(kind)):
            name, path = text(entry.get("name")) or package, text(entry.get("path"))
            if root := self.resolve(path) if path else found.get(name):
                targets.append(self._target(name, kind, root, edition, entry))
        if self.package.get(switch, edition > 2015 or not targets):
            taken = {word for target in targets for word in (target.name, target.root)}
            targets += [
                self._target(name, kind, root, edition, {})
                for name, root in found.items()
                if taken.isdisjoint((name, root))
            ]
        return targets

    def _target(
        self, name: str, kind: CrateKind, root: str, edition: int, entry: Table
    ) -> BuildTarget:
        return BuildTarget(
            name,
            kind,
            root,
            self._edition(entry.get("edition"), edition),
            texts(entry.get("required-features")),
            is_tested=bool(entry.get("test", kind not in ("example", "bench"))),
            is_benched=bool(entry.get("bench", kind not in ("example", "test"))),
            has_harness=entry.get("harness") is not False,
        )


def is_download(directory: str) -> bool:
    """Whether this is a published package, unpacked by cargo or vendored."""
    marks = (".cargo-ok", ".cargo-checksum.json")
    return any(os.path.exists(os.path.join(directory, mark)) for mark in marks)


def _detailed(entry: object) -> Table:
    return {"version": entry} if isinstance(entry, str) else table(entry)


def _roots_in(folder: str) -> Iterator[tuple[str, str]]:
    for pattern in ("*.rs", os.path.join("*", "main.rs")):
        for path in sorted(glob.glob(pattern, root_dir=folder)):
            yield os.path.dirname(path) or path.removesuffix(".rs"), os.path.join(folder, path)
