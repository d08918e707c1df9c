"""Which features `cargo build` turns on.

`cargo metadata` cannot say: it reports the union over all members, platforms and kinds of
dependency, while a build keeps those apart.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

from rvalue.source.errors import InputError
from rvalue.workspace.cargo.graph import Dependency, Graph, PackageNode
from rvalue.workspace.options import Options

Unit = tuple[str, bool]  # A package's id, and whether it is built for the host.


class Features:
    def __init__(self, graph: Graph, applies: Callable[[Dependency, bool], bool]):
        """`applies` tells whether a dependency's platform covers the target, or else the host."""
        self._graph = graph
        self._applies = applies
        self._unifies_all = graph.resolver == 1
        self._with_dev: set[str] = set()
        self._features: dict[Unit, set[str]] = {}
        self._optional: dict[Unit, set[str]] = defaultdict(set)  # Those that are switched on.
        self._waiting: dict[tuple[Unit, str], list[str]] = defaultdict(list)  # Of `name?/feature`.

    def select(self, packages: list[PackageNode], options: Options, with_dev: bool) -> None:
        """Build these packages, with the features that the command line names."""
        if with_dev or self._unifies_all:
            self._with_dev.update(package.id for package in packages)
        members = set(self._graph.members)
        unused = set(options.feature_names)
        for package in packages:
            wanted = [] if options.no_default_features else ["default"]
            wanted += package.features if options.all_features else []
            for name in options.feature_names:
                if (value := _meaning(name, package)) is not None:
                    wanted.append(value)
                    unused.discard(name)
            # A macro crate is built for the host, but its tests and binaries for the target.
            units = [self.unit(package)] + [(package.id, False)] * (package.id in members)
            for unit in dict.fromkeys(units if package.is_proc_macro else units[-1:]):
                self._activate(unit, wanted)
        if unused:
            known = ", ".join(sorted({name for package in packages for name in package.features}))
            names = " or ".join(f"`{package.name}`" for package in packages)
            raise InputError(f"{names} has no feature `{min(unused)}`; it has: {known or 'none'}")

    def unit(self, package: PackageNode) -> Unit:
        """How the package is built: for the target, unless only the host needs it."""
        for_target, for_host = (package.id, False), (package.id, True)
        is_host_only = for_target not in self._features and for_host in self._features
        return for_host if package.is_proc_macro or is_host_only else for_target

    def is_built(self, package: PackageNode) -> bool:
        return self._key(self.unit(package)) in self._features

    def of(self, unit: Unit) -> set[str]:
        return self._features[self._key(unit)]

    def has(self, unit: Unit, name: str) -> bool:
        """Whether an entry of `required-features` is met: `feature` or `dependency/feature`."""
        owner, slash, feature = name.partition("/")
        if not slash:
            return name in self.of(unit)
        return any(
            dependency.name == owner and built is not None and feature in self.of(built)
            for dependency, built in self.dependencies(unit)
        )

    def dependencies(self, unit: Unit) -> Iterator[tuple[Dependency, Unit | None]]:
        """The dependencies that are on, each with how it is built, if it is at hand."""
        for dependency in self._declared(unit):
            is_on = not dependency.optional or dependency.name in self._optional[self._key(unit)]
            if is_on and self._applies(dependency, unit[1] or dependency.kind == "build"):
                yield dependency, self._unit_of(dependency, unit)

    def _key(self, unit: Unit) -> Unit:
        return (unit[0], False) if self._unifies_all else unit

    def _declared(self, unit: Unit, name: str | None = None) -> list[Dependency]:
        return [
            dependency
            for dependency in self._graph.packages[unit[0]].dependencies
            if name in (None, dependency.name)
            and (dependency.kind != "dev" or unit[0] in self._with_dev)
            and (
                self._unifies_all
                or self._applies(dependency, unit[1] or dependency.kind == "build")
            )
        ]

    def _unit_of(self, dependency: Dependency, user: Unit) -> Unit | None:
        if dependency.resolved is None:
            return None
        package = self._graph.packages[dependency.resolved]
        return package.id, user[1] or dependency.kind == "build" or package.is_proc_macro

    def _activate(self, unit: Unit | None, values: list[str]) -> None:
        if unit is None:
            return
        unit = self._key(unit)
        if unit not in self._features:
            self._features[unit] = set()
            for dependency in self._declared(unit):
                if not dependency.optional:
                    self._activate_dependency(unit, dependency)
        declared = self._graph.packages[unit[0]].features
        for value in values:
            if value.startswith("dep:"):
                self._switch_on(unit, value.removeprefix("dep:"))
            elif "/" in value:
                self._forward(unit, *value.split("/", 1))
            elif value in declared and value not in self._features[unit]:
                self._features[unit].add(value)
                self._activate(unit, declared[value])

    def _activate_dependency(self, user: Unit, dependency: Dependency) -> None:
        defaults = ["default"] if dependency.default_features else []
        self._activate(self._unit_of(dependency, user), [*dependency.features, *defaults])

    def _switch_on(self, unit: Unit, name: str) -> None:
        if name not in self._optional[unit]:
            self._optional[unit].add(name)
            for dependency in self._declared(unit, name):
                self._activate_dependency(unit, dependency)
            for feature in self._waiting.pop((unit, name), []):
                self._forward(unit, f"{name}?", feature)

    def _forward(self, unit: Unit, name: str, feature: str) -> None:
        """`name/feature` switches an optional dependency on; `name?/feature` waits for that."""
        is_weak, name = name.endswith("?"), name.removesuffix("?")
        for dependency in self._declared(unit, name):
            if dependency.optional and not is_weak:
                self._activate(unit, [f"dep:{name}", name])
            if dependency.optional and name not in self._optional[unit]:
                self._waiting[unit, name].append(feature)
            else:
                self._activate(self._unit_of(dependency, unit), [feature])


def _meaning(name: str, package: PackageNode) -> str | None:
    """What an argument of `--features` asks of this package, if anything."""
    owner, slash, feature = name.partition("/")
    if not slash:
        return name if name in package.features else None
    if any(dependency.name == owner.removesuffix("?") for dependency in package.dependencies):
        return name
    return _meaning(feature, package) if owner == package.name else None
