"""The crates that one Cargo command line would compile."""

from __future__ import annotations

import functools
import os
import re
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from rvalue.query.cache import Cache
from rvalue.source.errors import InputError
from rvalue.source.files import read_bytes
from rvalue.workspace.cargo.features import Features, Unit
from rvalue.workspace.cargo.graph import BuildTarget, Dependency, PackageNode
from rvalue.workspace.cargo.loading import GraphQuestion, feature_flags, load_graph
from rvalue.workspace.cargo.profiles import Profile
from rvalue.workspace.cargo.selection import Selected, select_packages, select_targets
from rvalue.workspace.cargo.settings import Settings
from rvalue.workspace.cfg import Cfg, parse_option
from rvalue.workspace.crates import CrateSpec, Package
from rvalue.workspace.files import Files, is_inside
from rvalue.workspace.library import Library
from rvalue.workspace.options import Options
from rvalue.workspace.platforms import Platforms
from rvalue.workspace.rustflags import Rustflags
from rvalue.workspace.targets import Target
from rvalue.workspace.toolchain import Toolchain

if TYPE_CHECKING:
    from rvalue.workspace.cargo.build_scripts import Built

_DEV_KINDS = ("test", "example", "bench", "file")


class _Side:
    """The target, or the host, for which build scripts and macros are compiled."""

    def __init__(self, target: Target, flags: Rustflags, cfg: Cfg) -> None:
        self.target, self.flags = target, flags
        self.cfg = cfg  # Without a profile: what `[target.'cfg(..)']` is held against.
        self.covers = functools.cache(lambda platform: cfg.covers(platform, target.triple))


class _Link(Struct, frozen=True):
    """What a root crate and all that it depends on must agree in."""

    target: Target
    unwinds: bool  # Though the profile says to abort.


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
        self._toolchain, self._library_source, self._cache = toolchain, library, cache
        self._settings = settings = Settings(os.path.dirname(manifest), options.config)
        self._platforms = platforms = Platforms(toolchain, cache)
        names = [options.target] if options.target else settings.build_targets()
        self._target_name = names[0] if names else None
        self.other_targets = names[1:]  # `build.target` may list several.
        self.target = platforms.find(self._target_name or "host-tuple")
        flags = settings.rustflags(
            self.target.triple, lambda each: platforms.cfg(self.target, each)
        )
        self._for_target = _Side(self.target, flags, platforms.cfg(self.target, flags))
        # Once a target is named, even the host's own, rustflags are for it alone.
        on_host = _Side(platforms.host, Rustflags(), platforms.host.cfg)
        self._for_host = on_host if names else self._for_target
        self._load_graph()
        self._profile = Profile(options.profile or "dev", self._graph.profiles, settings)
        self._variables = settings.variables()
        self._asked_cfg = Cfg(map(parse_option, options.cfg))
        self._selected: set[str] = set()
        self._built: Built | None = None
        self._libraries: dict[tuple[Unit, _Link], CrateSpec | None] = {}
        self._sysroots: dict[Target, dict[str, CrateSpec]] = {}
        self._notes = [
            f"`{name}` in cargo's settings is not followed, so results may differ from a build's"
            for name in (*settings.unheeded, *flags.unheeded)
        ]
        self.prerequisites: list[CrateSpec] = []

    @property
    def notes(self) -> list[str]:
        failure = self._graph.failure
        first = [f"{failure}; reading the manifests without it"] if failure else []
        return [*first, *self._platforms.notes, *self._notes]

    def _load_graph(self) -> None:
        triples = (self.target.triple, self._platforms.host.triple)
        question = GraphQuestion(
            self._manifest,
            () if (self._target_name or "").endswith(".json") else tuple(sorted({*triples})),
            tuple(self._for_target.flags.for_cfg),
        )
        self._graph = load_graph(
            question, self._options, self._settings, self._toolchain, self._cache
        )
        self._features = Features(self._graph, self._applies)

    def selected_crates(self) -> list[CrateSpec]:
        packages = select_packages(self._graph, self._options)
        wanted = select_targets(self._graph, packages, self._options)
        self._select(packages, self._options.uses_dev_dependencies)
        wanted = [each for each in wanted if self._has_features(each)]
        if not wanted:
            raise InputError(f"{self._manifest} selects no crate to analyse")
        crates = [self._root(each) for each in wanted]
        for package in {each.package.id: each.package for each in wanted}.values():
            self._add_prerequisites(package, crates)
        return crates

    def _add_prerequisites(self, package: PackageNode, roots: list[CrateSpec]) -> None:
        """Cargo compiles these first, whichever targets it is asked for."""
        if package.id not in self._graph.members:
            return
        if script := package.target("build-script"):
            self.prerequisites.append(self._root(Selected(package, script)))
        if (library := package.library) and all(each.root != library.root for each in roots):
            self.prerequisites.append(self._root(Selected(package, library)))

    def crates_of_file(self, path: str, is_crate: bool = False) -> list[CrateSpec]:
        """The crate that this file is part of; none, if it lies in no package.

        With `is_crate`, no crate of the package is looked at for a declaration of the file.
        """
        from rvalue.workspace.cargo.owners import find_owner

        around = [p for p in self._graph.packages.values() if is_inside(path, p.directory)]
        if not around:
            return []
        package = max(around, key=lambda package: len(package.directory))
        owner = None if is_crate else find_owner(package, path, Files(self._options.overlay))
        if owner:
            target = owner.target
        else:  # A stray file is its own crate, which can use the package as an example does.
            name = re.sub(r"\W", "_", os.path.splitext(os.path.basename(path))[0])
            edition = package.targets[0].edition if package.targets else 2024
            target = BuildTarget(name, "file", path, edition)
        if target.required_features:  # They may bring in packages that the graph lacks so far.
            features = (*self._options.features, *target.required_features)
            self._options = replace(self._options, features=features)
            self._load_graph()
            package = self._graph.packages.get(package.id, package)
        options = self._options
        as_test = options.tests_only or (owner is not None and owner.needs_test)
        as_test = (as_test or target.kind in ("test", "bench")) and target.kind != "build-script"
        modes = [as_test]
        if options.all_targets or "tests" in options.target_kinds:
            modes += [True] if target.is_tested and not as_test else []
        self._select([package], any(modes) or target.kind in _DEV_KINDS)
        return [self._root(Selected(package, target, mode)) for mode in modes]

    def script(self, path: str) -> list[CrateSpec]:
        """The crate of a cargo script, for which the manifest was made."""
        (package,) = select_packages(self._graph, replace(self._options, packages=()))
        as_test = self._options.tests_only or "tests" in self._options.target_kinds
        self._select([package], as_test)
        target = replace(package.targets[0], root=path)
        spec = self._root(Selected(package, target, as_test))
        spec.kind = "file"
        spec.env |= {"CARGO_MANIFEST_DIR": os.path.dirname(path), "CARGO_MANIFEST_PATH": path}
        return [spec]

    def _select(self, packages: list[PackageNode], with_dev: bool) -> None:
        """Resolve features. A package outside the workspace gets those that its users ask for."""
        graph, options = self._graph, self._options
        self._selected = {package.id for package in packages}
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
                added = replace(options, no_default_features=True)
                self._features.select(outsiders, added, with_dev=False)
        if options.build:
            flags = [f"--package={package.id}" for package in packages]
            flags += feature_flags(options) if members else []
            flags += options.cargo_flags + (
                [f"--profile={options.profile}"] if options.profile else []
            )
            self._build([*flags, "--all-targets"] if with_dev and members else flags)

    def _build(self, flags: list[str]) -> None:
        from rvalue.workspace.cargo.build_scripts import build

        graph, toolchain = self._graph, self._toolchain
        needed = [
            package
            for package in graph.packages.values()
            if package.target("build-script", "proc-macro") and self._features.is_built(package)
        ]
        if not needed:
            return
        if graph.failure or toolchain is None:
            self._notes.append("no build script or procedural macro is run, since that takes cargo")
            return
        if name := self._target_name:
            name = os.path.abspath(name) if name.endswith(".json") else self.target.triple
            flags = [*flags, f"--target={name}"]
        settings = self._for_target.flags.words, self._profile.key, sorted(self._variables.items())
        self._built = build(toolchain, self._manifest, graph, needed, flags, settings, self._cache)
        self._notes += [self._built.note] if self._built.note else []

    def _applies(self, dependency: Dependency, for_host: bool) -> bool:
        side = self._for_host if for_host else self._for_target
        return dependency.platform is None or side.covers(dependency.platform)

    def _has_features(self, selected: Selected) -> bool:
        unit, target = self._unit(selected), selected.target
        lacking = [name for name in target.required_features if not self._features.has(unit, name)]
        if lacking and selected.is_named:
            raise InputError(f"`{target.name}` needs `--features {','.join(lacking)}`")
        return not lacking

    def _unit(self, selected: Selected) -> Unit:
        """A macro crate's tests and binaries are built for the target."""
        package = selected.package
        is_own = package.is_proc_macro and selected.target.kind not in (
            "proc-macro",
            "build-script",
        )
        return (package.id, False) if is_own else self._features.unit(package)

    def _root(self, selected: Selected) -> CrateSpec:
        unit, target = self._unit(selected), selected.target
        side = self._for_host if unit[1] or target.kind == "build-script" else self._for_target
        link = _Link(side.target, selected.as_test and self._profile.aborts)
        is_library = target.kind in ("lib", "proc-macro") and not selected.as_test
        library = self._library(unit, link) if is_library else None
        return library or self._crate(unit, target, link, selected.as_test)

    def _library(self, unit: Unit, link: _Link) -> CrateSpec | None:
        if (unit, link) not in self._libraries:
            self._libraries[unit, link] = None  # What a cycle finds.
            if target := self._graph.packages[unit[0]].library:
                self._libraries[unit, link] = self._crate(unit, target, link, as_test=False)
        return self._libraries[unit, link]

    def _crate(self, unit: Unit, target: BuildTarget, link: _Link, as_test: bool) -> CrateSpec:
        package = self._graph.packages[unit[0]]
        is_selected, is_member = package.id in self._selected, package.id in self._graph.members
        is_script = target.kind == "build-script"
        for_host, built = unit[1] or is_script, self._built
        script = built.script(package.id, for_host) if built and not is_script else None
        macros = built.macros.get(package.id) if built and target.kind == "proc-macro" else None
        side = self._for_host if for_host else self._for_target
        # A macro crate that is only checked does not get the profile's `build-override`.
        is_run = for_host and not (is_selected and target.kind == "proc-macro")
        of_profile = self._profile.flags(package, is_member, is_run, link.unwinds or for_host)
        flags = Rustflags([*of_profile, *package.lint_flags, *side.flags.words])
        cfg = flags.apply(side.cfg).plus(("feature", name) for name in self._features.of(unit))
        cfg = cfg.plus(self._asked_cfg.without("test").options if is_selected else ())
        cfg = cfg.plus(map(parse_option, script.cfgs if script else ()))
        cfg = cfg.plus([("test", None)] if as_test else ())
        cfg = cfg.plus([("proc_macro", None)] if target.kind == "proc-macro" else ())
        env = self._variables | self._cargo_variables(package, target)
        env |= {"OUT_DIR": script.out_dir, **dict(script.env)} if script else {}
        has_script = not is_script and package.target("build-script") is not None
        if has_script and script is None:
            cfg = cfg.opened(with_features=self._may_set_features(package))
        if link.target not in self._sysroots:
            self._sysroots[link.target] = self._library_source.crates(link.target, self._cache)
        spec = CrateSpec(
            name=target.crate_name,
            root=target.root,
            edition=(self._options.edition if is_selected else None) or target.edition,
            cfg=cfg,
            kind=target.kind,
            files=Files(self._options.overlay),
            env=env,
            sysroot=self._sysroots[link.target],
            package=Package(
                package.name,
                package.version,
                package.directory,
                package.metadata,
                self._graph.root if is_member else None,
                package.about.get("rust-version") or None,
                package.default_run,
                package.is_local,
            ),
            target=link.target,
            lint_flags=([] if package.is_local else [("cap-lints", "allow")]) + flags.lint_levels,
            build_script_skipped=has_script and script is None,
            macro_library=macros,
            has_harness=as_test and target.has_harness,
            sees_shell=bool(self._options.build),
        )
        # What a procedural macro needs matters only to its own analysis.
        if is_selected or target.kind != "proc-macro":
            self._link(spec, unit, target, link, as_test)
        return spec

    def _may_set_features(self, package: PackageNode) -> bool:
        """Few scripts do, and to doubt every feature would leave little. This only adds doubt."""
        script = package.target("build-script")
        try:
            return script is not None and b"cfg=feature" in read_bytes(script.root)
        except InputError:
            return False

    def _link(
        self, spec: CrateSpec, unit: Unit, target: BuildTarget, link: _Link, as_test: bool
    ) -> None:
        kinds = ["build"] if target.kind == "build-script" else ["normal"]
        kinds += ["dev"] if as_test or target.kind in _DEV_KINDS else []
        for dependency, built in self._features.dependencies(unit):
            if dependency.kind in kinds:
                library = self._library(built, link) if built else None
                name = library.name if library and not dependency.is_renamed else dependency.name
                if library:
                    spec.dependencies[name.replace("-", "_")] = library
                else:
                    spec.missing[name.replace("-", "_")] = _why_missing(dependency)
        if target.kind not in ("lib", "proc-macro", "build-script"):
            own = self._features.unit(self._graph.packages[unit[0]])
            if library := self._library(own, link):
                spec.dependencies[library.name] = library
        if target.kind == "proc-macro" and "proc_macro" in spec.sysroot:
            spec.dependencies["proc_macro"] = spec.sysroot["proc_macro"]

    def _cargo_variables(self, package: PackageNode, target: BuildTarget) -> dict[str, str]:
        release, _, preview = package.version.partition("+")[0].partition("-")
        facts = {"name": package.name, "version": package.version, "version-pre": preview}
        parts = ("version-major", "version-minor", "version-patch")
        facts |= dict(zip(parts, release.split("."), strict=False)) | package.about
        found = {f"CARGO_PKG_{key.upper().replace('-', '_')}": fact for key, fact in facts.items()}
        found["CARGO_MANIFEST_DIR"] = package.directory
        found["CARGO_MANIFEST_PATH"] = os.path.join(package.directory, "Cargo.toml")
        found["CARGO_CRATE_NAME"] = target.crate_name
        if self._toolchain and self._toolchain.cargo:
            found["CARGO"] = self._toolchain.cargo
        if package.id in self._selected:
            found["CARGO_PRIMARY_PACKAGE"] = "1"
        if target.kind in ("bin", "example"):
            found["CARGO_BIN_NAME"] = target.name
        if target.kind in ("test", "bench"):
            folder = self._settings.target_folder(self._graph.root)
            folder = os.path.join(folder, self.target.triple) if self._target_name else folder
            found["CARGO_TARGET_TMPDIR"] = os.path.join(folder, "tmp")
            suffix = ".exe" if self.target.cfg.has("windows") else ""
            for name in (each.name for each in package.targets if each.kind == "bin"):
                program = os.path.join(folder, self._profile.folder, name + suffix)
                found[f"CARGO_BIN_EXE_{name}"] = program
        return found


def _why_missing(dependency: Dependency) -> str:
    if dependency.path:
        return f"the dependency `{dependency.package}` cannot be read at {dependency.path}"
    return f"the source of the dependency `{dependency.package}` is not here; run `cargo fetch`"
