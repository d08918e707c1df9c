"""The packages and targets that cargo's selection flags name."""

from __future__ import annotations

from collections.abc import Iterator
from fnmatch import fnmatchcase

from msgspec import Struct

from rvalue.source.errors import InputError
from rvalue.workspace.cargo.graph import BuildTarget, Graph, PackageNode
from rvalue.workspace.options import Options

_ORDER = ("lib", "proc-macro", "bin", "test", "example", "bench", "build-script")
_FLAG_OF_KIND = {"lib": "lib", "proc-macro": "lib", "bin": "bins", "example": "examples"}
_NOUNS = {"bin": "binary", "example": "example", "test": "test", "bench": "benchmark"}


class Selected(Struct):
    package: PackageNode
    target: BuildTarget
    as_test: bool = False  # Compiled with `cfg(test)` and the dev-dependencies.
    is_named: bool = False  # So it is an error if it lacks its required features.


def select_packages(graph: Graph, options: Options) -> list[PackageNode]:
    if options.exclude and not options.workspace:
        raise InputError("`--exclude` can only be used together with `--workspace`")
    members = [graph.packages[key] for key in graph.members]
    if options.workspace and not options.packages:
        return [
            package
            for package in members
            if not any(package.is_named(s) or fnmatchcase(package.name, s) for s in options.exclude)
        ]
    if not options.packages:
        return [graph.packages[key] for key in graph.default_members]
    found = [package for spec in options.packages for package in _named(graph, members, spec)]
    return list({package.id: package for package in found}.values())


def _named(graph: Graph, members: list[PackageNode], spec: str) -> list[PackageNode]:
    if matching := [package for package in members if fnmatchcase(package.name, spec)]:
        return matching
    found = [package for package in graph.packages.values() if package.is_named(spec)]
    found = [package for package in found if package.id in graph.members] or found
    if len(found) > 1:
        choices = ", ".join(sorted(f"{package.name}@{package.version}" for package in found))
        raise InputError(f"`-p {spec}` is ambiguous; choose one of {choices}")
    if not found:
        names = [package.name for package in graph.packages.values()]
        hint = _suggestion(spec.partition("@")[0], names) or graph.failure
        raise InputError(f"no package `{spec}` in the graph" + (f"; {hint}" if hint else ""))
    return found


def select_targets(graph: Graph, packages: list[PackageNode], options: Options) -> list[Selected]:
    """Within a package, the library comes first and unit tests last."""
    kinds = set(options.target_kinds)
    kinds |= {"lib", "bins", "examples", "tests", "benches"} if options.all_targets else set()
    is_default = not kinds and not options.target_names
    kinds |= {"lib", "bins"} if is_default else set()
    selected: list[Selected] = []
    for package in packages:
        is_member = package.id in graph.members
        targets = sorted(package.targets, key=lambda target: _ORDER.index(target.kind))
        usable = [each for each in targets if is_member or each is package.library]
        found = [each for target in usable for each in _uses(package, target, kinds, options)]
        selected += sorted(
            found, key=lambda each: each.as_test and each.target.kind in _FLAG_OF_KIND
        )
    for kind, name in options.target_names:
        names = [each.name for package in packages for each in package.targets if each.kind == kind]
        if not any(_is_called(each, name) for each in names):
            hint = f"the choices are {', '.join(sorted(names))}" if names else "there is none"
            raise InputError(f"no {_NOUNS[kind]} is named `{name}`; {hint}")
    return selected


def _uses(
    package: PackageNode, target: BuildTarget, kinds: set[str], options: Options
) -> Iterator[Selected]:
    names = [name for kind, name in options.target_names if kind == target.kind]
    is_asked = _FLAG_OF_KIND.get(target.kind) in kinds
    is_asked |= any(_is_called(target.name, name) for name in names)
    only_tests = target.kind in ("test", "bench") or options.tests_only
    if is_asked and not only_tests:
        yield Selected(package, target, False, target.name in names)
    is_tested = ("tests" in kinds and target.is_tested) or (
        "benches" in kinds and target.is_benched
    )
    if is_tested or (is_asked and only_tests):
        yield Selected(package, target, True, target.name in names)


def _is_called(name: str, pattern: str) -> bool:
    return fnmatchcase(name.replace("-", "_"), pattern.replace("-", "_"))


def _suggestion(name: str, choices: list[str]) -> str | None:
    from difflib import get_close_matches

    near = get_close_matches(name, choices, 1)
    return f"did you mean `{near[0]}`?" if near else None
