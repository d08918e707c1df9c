"""The package graph without cargo: from the manifests, the lock file and the sources at hand."""

from __future__ import annotations

import contextlib
import glob
import os
import re
from collections import defaultdict

from rvalue.source.errors import InputError
from rvalue.workspace.cargo import versions
from rvalue.workspace.cargo.graph import Dependency, Graph, PackageNode
from rvalue.workspace.cargo.manifests import MANIFEST, Manifest, is_download
from rvalue.workspace.cargo.settings import cargo_home
from rvalue.workspace.files import is_inside
from rvalue.workspace.tables import read_toml, table, tables, text, texts


def read_graph(directory: str, vendor_folders: list[str]) -> Graph:
    manifest = Manifest(directory)
    root = manifest.workspace_root()
    if not manifest.package and "workspace" not in manifest.content:
        raise InputError(f"{manifest.path} has neither a `[package]` nor a `[workspace]`")
    listed = [*([root.directory] if root.package else []), *root.member_folders()]
    defaults = root.member_folders("default-members") if manifest is root else []
    defaults = defaults or ([directory] if manifest.package else listed)
    members = list(dict.fromkeys([*listed, *defaults]))
    reader = _Reader(root, vendor_folders)
    reader.read(members)
    if "workspace" in root.content:  # A path dependency under the root is a member too.
        inside = [folder for folder in reader.packages if is_inside(folder, root.directory)]
        members += [key for key in inside if key not in members and not is_download(key)]
    return Graph(
        root=root.directory,
        packages=reader.packages,
        members=members,
        default_members=defaults,
        searched=reader.searched,
    )


class _Reader:
    def __init__(self, root: Manifest, vendor_folders: list[str]):
        self.packages: dict[str, PackageNode] = {}
        registries = os.path.join(cargo_home(), "registry", "src")
        stores = [*vendor_folders, *sorted(glob.glob(os.path.join(glob.escape(registries), "*")))]
        if is_download(root.directory):
            stores.insert(0, os.path.dirname(root.directory))
        self.searched = [*stores, registries]
        self._downloads = _list_downloads(stores)
        # The lock file that comes with a download is its author's, and binds nobody else.
        self._locked = {} if is_download(root.directory) else _read_lock(root.resolve("Cargo.lock"))
        self._patches = {
            text(table(entry).get("package")) or name: root.resolve(path)
            for source in table(root.content, "patch").values()
            for name, entry in table(source).items()
            if (path := text(table(entry).get("path")))
        }

    def read(self, members: list[str]) -> None:
        self.packages |= {folder: Manifest(folder).node() for folder in members}
        pending = list(self.packages.values())
        while pending:
            package = pending.pop()
            for dependency in package.dependencies:
                if dependency.kind == "dev" and package.id not in members:
                    continue
                folder = self._locate(package, dependency)
                if folder and folder not in self.packages:
                    with contextlib.suppress(InputError):  # Then it stays unresolved.
                        self.packages[folder] = Manifest(folder).node()
                        pending.append(self.packages[folder])
                dependency.resolved = folder if folder in self.packages else None

    def _locate(self, package: PackageNode, dependency: Dependency) -> str | None:
        name = dependency.package
        if dependency.path:
            self.searched.append(dependency.path)
            return dependency.path
        if name in self._patches or dependency.is_git:
            return self._patches.get(name)
        at_hand = self._downloads.get(name, {})
        candidates = self._locked.get((package.name, package.version, name)) or list(at_hand)
        fitting = [
            found for found in candidates if versions.satisfies(found, dependency.requirement)
        ]
        return at_hand.get(max(fitting, key=versions.order)) if fitting else None


def _list_downloads(stores: list[str]) -> dict[str, dict[str, str]]:
    """The folder of each package, by name and version."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for store in stores:
        for entry in sorted(glob.glob("*", root_dir=store)):
            folder = os.path.join(store, entry)
            if named := re.fullmatch(r"(.+?)-(\d+\.\d+\.\d+.*)", entry):
                found[named[1]].setdefault(named[2], folder)
            elif os.path.isfile(os.path.join(folder, MANIFEST)):
                with contextlib.suppress(InputError):
                    package = Manifest(folder).package
                    found[str(package.get("name"))].setdefault(str(package.get("version")), folder)
    return found


def _read_lock(path: str) -> dict[tuple[str, str, str], list[str]]:
    """For a package's name and version and a dependency's name, the versions that are locked."""
    entries = tables(read_toml(path).get("package")) if os.path.isfile(path) else []
    only_version = {str(entry.get("name")): str(entry.get("version")) for entry in entries}
    locked = defaultdict(list)
    for entry in entries:
        for line in texts(entry.get("dependencies")):
            name, _, rest = line.partition(" ")
            version = rest.partition(" ")[0] or only_version.get(name, "")
            locked[str(entry.get("name")), str(entry.get("version")), name].append(version)
    return locked
