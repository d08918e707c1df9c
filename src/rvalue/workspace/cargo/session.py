"""The crates that one Cargo command line would compile."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

import msgspec

from rvalue.query.cache import Cache, code_version, digest
from rvalue.source.errors import InputError
from rvalue.workspace.cargo import platforms
from rvalue.workspace.cargo.features import Features, Unit
from rvalue.workspace.cargo.graph import BuildTarget, Dependency, PackageNode
from rvalue.workspace.cargo.loading import feature_flags, load_graph
from rvalue.workspace.cargo.owners import find_owner
from rvalue.workspace.cargo.settings import Settings
from rvalue.workspace.cargo.tables import table, text
from rvalue.workspace.cfg import Cfg, parse_option
from rvalue.workspace.crates import CrateSpec, Package
from rvalue.workspace.files import Files, is_inside
from rvalue.workspace.library import Library
from rvalue.workspace.options import Options
from rvalue.workspace.targets import find_target, guess_host
from rvalue.workspace.toolchain import Toolchain

if TYPE_CHECKING:
    from rvalue.workspace.cargo.build_scripts import ScriptOutput

_DEV_KINDS = ("test", "example", "bench")


class Session:
    def __init__(
        self,
        manifest: str,
        options: Options,
        toolchain: Toolchain | None,
        library: Library,
        cache: Cache,
    ):
        self._manifest, self._options = manifest, options
        self._toolchain, self._cache = toolchain, cache
        settings = Settings(os.path.dirname(manifest))
        self._host = find_target(toolchain.host if toolchain else guess_host())
        self.target = find_target(options.target or settings.build_target() or self._host.triple)
        self._graph = load_graph(manifest, self.target.triple, options, settings, toolchain, cache)
        self._cfg = settings.cfg(self.target)
        self._variables = settings.variables()
        self._sysroot = library.crates(self.target, cache)
        self._features = Features(self._graph, self._applies)
        self._asked_cfg = Cfg(map(parse_option, options.cfg))
        self._selected: list[PackageNode] = []
        self._scripts: dict[str, ScriptOutput] = {}
        self._libraries: dict[Unit, CrateSpec | None] = {}
        self.notes: list[str] = []
        if self._graph.failure:
            self.notes.append(f"{self._graph.failure}; reading the manifests without it")

    def selected_crates(self) -> list[CrateSpec]:
        options, graph = self._options, self._graph
        members = graph.members if options.workspace else graph.default_members
        packages = [graph.packages[member] for member in members]
        if options.packages:
            packages = list({p.id: p for p in map(self._find_package, options.packages)}.values())
        as_test = self._asked_cfg.has("test")
        self._select(packages, with_dev=options.all_targets or as_test)
        kinds = ["lib", "proc-macro", "bin", *(_DEV_KINDS if options.all_targets else ())]
        crates = [
            self._root(package, target, as_test)
            for package in packages
            for kind in (kinds if package.id in graph.members else kinds[:2])
            for target in package.targets
            if target.kind == kind and self._has_features(package, target)
        ]
        if not crates:
            raise InputError(f"{self._manifest} selects no library or binary to analyse")
        return crates

    def crates_of_file(self, path: str) -> list[CrateSpec]:
        """The crate that this file is part of; none, if it lies in no package."""
        around = [p for p in self._graph.packages.values() if is_inside(path, p.directory)]
        if not around:
            return []
        package = max(around, key=lambda package: len(package.directory))
        owner = find_owner(package, path, Files(self._options.overlay))
        if owner:
            target = owner.target
        else:  # A stray file is its own crate, which can use the package as an example does.
            name = re.sub(r"\W", "_", os.path.splitext(os.path.basename(path))[0])
            edition = package.targets[0].edition if package.targets else 2024
            target = BuildTarget(name, "file", path, edition)
        as_test = self._asked_cfg.has("test") or (owner is not None and owner.needs_test)
        features = (*self._options.features, *target.required_features)
        self._options = msgspec.structs.replace(self._options, features=features)
        self._select([package], with_dev=as_test or target.kind in (*_DEV_KINDS, "file"))
        return [self._root(package, target, as_test)]

    def _find_package(self, wanted: str) -> PackageNode:
        name, _, version = wanted.replace(":", "@").partition("@")
        packages = self._graph.packages.values()
        found = [
            package
            for package in packages
            if package.name.replace("-", "_") == name.replace("-", "_")
            and (not version or f"{package.version}.".startswith(f"{version}."))
        ]
        found = [package for package in found if package.id in self._graph.members] or found
        if len(found) > 1:
            choices = ", ".join(sorted(f"{package.name}@{package.version}" for package in found))
            raise InputError(f"`-p {wanted}` is ambiguous; choose one of {choices}")
        if not found:
            from difflib import get_close_matches

            near = get_close_matches(name, [package.name for package in packages], 1)
            hint = f"did you mean `{near[0]}`?" if near else self._graph.failure
            raise InputError(f"no package `{wanted}` in the graph" + (f"; {hint}" if hint else ""))
        return found[0]

    def _select(self, packages: list[PackageNode], with_dev: bool) -> None:
        """Resolve features. A package outside the workspace gets those that its users ask for."""
        graph, options = self._graph, self._options
        self._selected = packages
        members = [package for package in packages if package.id in graph.members]
        outsiders = [package for package in packages if package.id not in graph.members]
        if members:
            self._features.select(members, options, with_dev)
        if outsiders:
            users = [] if members else [graph.packages[key] for key in graph.default_members]
            self._features.select(users, Options(), with_dev=False)
            unbuilt = [package for package in outsiders if not self._features.is_built(package)]
            self._features.select(unbuilt, Options(), with_dev=False)
            if not members:
                added = msgspec.structs.replace(options, no_default_features=True)
                self._features.select(outsiders, added, with_dev=False)
        if options.build:
            flags = [f"--package={package.id}" for package in packages]
            flags += feature_flags(options) if members else []
            self._run_scripts([*flags, "--all-targets"] if with_dev and members else flags)

    def _run_scripts(self, flags: list[str]) -> None:
        from rvalue.workspace.cargo.build_scripts import ScriptRun, run_scripts

        graph, toolchain = self._graph, self._toolchain
        needed = [
            package
            for package in graph.packages.values()
            if package.target("build-script") and self._features.is_built(package)
        ]
        if not needed:
            return
        if graph.failure or toolchain is None:
            self.notes.append("build scripts were not run, since that takes cargo")
            return
        if self._options.target:
            flags = [*flags, f"--target={self._options.target}"]
        key = digest(
            (code_version("workspace/cargo"), self._manifest, flags, self.target.triple),
            (msgspec.json.encode(graph), self._cfg.key, sorted(self._variables.items())),
            (toolchain.stamps, os.environ.get("CARGO_TARGET_DIR")),
        )
        saved = self._cache.get("build-scripts", key)
        run = msgspec.json.decode(saved, type=ScriptRun) if saved else None
        if run is None or not run.is_current():
            run = run_scripts(toolchain, self._manifest, graph, flags)
            lacking = [package.name for package in needed if package.id not in run.outputs]
            if lacking and run.complaint:
                self.notes.append(
                    f"the build script of `{lacking[0]}` did not run: {run.complaint}"
                )
            else:
                self._cache.put("build-scripts", key, msgspec.json.encode(run))
        self._scripts = run.outputs

    def _applies(self, dependency: Dependency, for_host: bool) -> bool:
        if for_host and self._host is not self.target:
            return platforms.matches(dependency.platform, self._host.triple, self._host.cfg)
        return platforms.matches(dependency.platform, self.target.triple, self._cfg)

    def _has_features(self, package: PackageNode, target: BuildTarget) -> bool:
        on = self._features.of(self._features.unit(package))
        return all(name in on or "/" in name for name in target.required_features)

    def _root(self, package: PackageNode, target: BuildTarget, as_test: bool) -> CrateSpec:
        unit = self._features.unit(package)
        library = self._library(unit) if target is package.library and not as_test else None
        return library or self._crate(unit, target, as_test or target.kind in ("test", "bench"))

    def _library(self, unit: Unit) -> CrateSpec | None:
        if unit not in self._libraries:
            self._libraries[unit] = None  # What a cycle finds.
            if target := self._graph.packages[unit[0]].library:
                self._libraries[unit] = self._crate(unit, target, as_test=False)
        return self._libraries[unit]

    def _crate(self, unit: Unit, target: BuildTarget, as_test: bool) -> CrateSpec:
        package = self._graph.packages[unit[0]]
        is_selected = any(package is selected for selected in self._selected)
        is_script = target.kind == "build-script"
        script = None if is_script else self._scripts.get(package.id)
        cfg = self._profile_cfg(package).plus(("feature", name) for name in self._features.of(unit))
        cfg = cfg.plus(self._asked_cfg.without("test").options if is_selected else ())
        cfg = cfg.plus(map(parse_option, script.cfgs if script else ()))
        cfg = cfg.plus([("test", None)] if as_test else ())
        cfg = cfg.plus([("proc_macro", None)] if target.kind == "proc-macro" else ())
        env = self._variables | _package_variables(package, target)
        env |= {"OUT_DIR": script.out_dir, **dict(script.env)} if script else {}
        workspace = self._graph.root if package.id in self._graph.members else None
        has_script = not is_script and package.target("build-script") is not None
        spec = CrateSpec(
            name=target.crate_name,
            root=target.root,
            edition=(self._options.edition if is_selected else None) or target.edition,
            cfg=cfg,
            kind=target.kind,
            files=Files(self._options.overlay),
            env=env,
            sysroot=self._sysroot,
            package=Package(
                package.name, package.version, package.directory, package.metadata, workspace
            ),
            build_script_skipped=has_script and script is None,
        )
        # A procedural macro is never run, so what it needs matters only to its own analysis.
        if is_selected or target.kind != "proc-macro":
            self._link(spec, unit, target, as_test)
        return spec

    def _link(self, spec: CrateSpec, unit: Unit, target: BuildTarget, as_test: bool) -> None:
        kinds = ["build"] if target.kind == "build-script" else ["normal"]
        kinds += ["dev"] if as_test or target.kind in (*_DEV_KINDS, "file") else []
        for dependency, built in self._features.dependencies(unit):
            if dependency.kind in kinds:
                library = self._library(built) if built else None
                name = library.name if library and not dependency.is_renamed else dependency.name
                if library:
                    spec.dependencies[name.replace("-", "_")] = library
                else:
                    spec.missing[name.replace("-", "_")] = _why_missing(dependency)
        uses_own_library = target.kind not in ("lib", "proc-macro", "build-script")
        if uses_own_library and (library := self._library(unit)):
            spec.dependencies[library.name] = library
        if target.kind == "proc-macro" and "proc_macro" in self._sysroot:
            spec.dependencies["proc_macro"] = self._sysroot["proc_macro"]

    def _profile_cfg(self, package: PackageNode) -> Cfg:
        """The options of the `dev` profile, with its overrides for this package."""
        profile = self._graph.profile
        is_member = package.id in self._graph.members
        profile = profile | ({} if is_member else table(profile, "package", "*"))
        profile |= table(self._graph.profile, "package", package.name)
        cfg = self._cfg
        if profile.get("debug-assertions") is False:
            cfg = cfg.without("debug_assertions", "ub_checks")
        if profile.get("overflow-checks") is False:
            cfg = cfg.without("overflow_checks")
        if text(profile.get("panic")) == "abort":
            cfg = cfg.without("panic").plus([("panic", "abort")])
        return cfg


def _why_missing(dependency: Dependency) -> str:
    if dependency.path:
        return f"the dependency `{dependency.package}` cannot be read at {dependency.path}"
    return f"the source of the dependency `{dependency.package}` is not here; run `cargo fetch`"


def _package_variables(package: PackageNode, target: BuildTarget) -> dict[str, str]:
    release, _, preview = package.version.partition("+")[0].partition("-")
    facts = {"name": package.name, "version": package.version, "version-pre": preview}
    parts = ("version-major", "version-minor", "version-patch")
    facts |= dict(zip(parts, release.split("."), strict=False)) | package.about
    variables = {f"CARGO_PKG_{key.upper().replace('-', '_')}": fact for key, fact in facts.items()}
    variables["CARGO_MANIFEST_DIR"] = package.directory
    variables["CARGO_MANIFEST_PATH"] = os.path.join(package.directory, "Cargo.toml")
    variables["CARGO_CRATE_NAME"] = target.crate_name
    if target.kind in ("bin", "example"):
        variables["CARGO_BIN_NAME"] = target.name
    return variables
