"""E0391 for declarations that need themselves: traits, type aliases, and lengths in types.

    trait A: B {}  trait B: A {}        type List = Option<List>;
    const N: usize = TABLE.len();       const TABLE: [u8; N] = ..;

The machine finds the cycles among values, and reports them through `cycle_error`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from rvalue.checks.consts.calls import is_const_function
from rvalue.names.definitions import Def, DefKind, SelfTarget
from rvalue.source.diagnostics import Cyclic, Diagnostic, Findings, Label, Note
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.walk import children

_Edge = tuple[Def, Span]  # What is needed, and where it is named.
_Step = tuple[Def, Span]  # A member of a cycle, and where it names the next.
_VALUES = (DefKind.CONST, DefKind.STATIC)


def with_cycles(findings: Findings, definitions: Sequence[Def]) -> Findings:
    """The findings of these definitions, with their cycles in place of the unknowns they cause."""
    diagnostics = findings.diagnostics
    suspects = [unknown.span for unknown in findings.unknowns if type(unknown) is Cyclic]
    if suspects and (cycle := length_cycle(definitions) or _in_body(definitions, suspects[0])):
        # The machine may have met a part of the same cycle.
        diagnostics = [*(each for each in diagnostics if each.code != "E0391"), cycle]
    diagnostics = [*diagnostics, *_declaration_cycles(definitions)]
    has_cycle = any(each.code == "E0391" for each in diagnostics)
    return Findings(diagnostics) if has_cycle else findings


def _declaration_cycles(definitions: Sequence[Def]) -> Iterator[Diagnostic]:
    traits = [each for each in definitions if each.kind is DefKind.TRAIT]
    for cycle in _cycles(traits, _supertraits):
        yield _error(cycle, "computing the supertraits of")
    aliases = [each for each in definitions if each.kind is DefKind.TYPE_ALIAS]
    for cycle in _cycles(aliases, _aliases):
        yield _error(cycle, "expanding type alias")


def length_cycle(definitions: Sequence[Def]) -> Diagnostic | None:
    starts = [*filter(is_in_signature, definitions), *filter(_is_evaluable, definitions)]
    for cycle in _cycles(starts, _constants):
        if any(member.kind is DefKind.ANON_CONST for member, _ in cycle):
            if cycle[0][0].kind is DefKind.FUNCTION:
                return _error(cycle, "type-checking")
            return _error([(member, member.span) for member, _ in cycle], "evaluating")
    return None


def _in_body(definitions: Sequence[Def], body: Span) -> Diagnostic | None:
    """For a cycle through associated items, which names alone do not show."""
    for length in definitions:
        owner = length.parent
        if length.kind is not DefKind.ANON_CONST or owner is None or owner.span != body:
            continue
        if type(length.body().value) is not ast.LiteralExpr:
            return _error([(owner, length.span)], "type-checking")
    return None


def _is_evaluable(definition: Def) -> bool:
    is_function = definition.kind is DefKind.FUNCTION
    return definition.kind in _VALUES or (is_function and is_const_function(definition))


def is_in_signature(constant: Def) -> bool:
    """rustc evaluates such an anonymous constant before any item, so a cycle begins with it."""
    owner = constant.parent
    if constant.kind is not DefKind.ANON_CONST or owner is None:
        return False
    return not owner.has_body or constant.span.start < owner.body().value.span.start


def _cycles(starts: Iterable[Def], edges: Callable[[Def], Iterable[_Edge]]) -> list[list[_Step]]:
    """As in rustc, a cycle begins at the member that is reached first."""
    found: list[list[_Step]] = []
    path: dict[Def, Span] = {}
    seen: set[Def] = set()

    def visit(definition: Def) -> None:
        seen.add(definition)
        for needed, span in edges(definition):
            path[definition] = span
            if needed in path:
                steps = list(path.items())
                found.append(steps[list(path).index(needed) :])
            elif needed not in seen and needed.crate.is_local:
                visit(needed)
        path.pop(definition, None)

    for start in starts:
        if start not in seen:
            visit(start)
    return found


def _supertraits(trait: Def) -> Iterator[_Edge]:
    node = trait.node
    assert isinstance(node, ast.Trait)
    bounds = list(node.supertraits)
    for clause in node.generics.clauses:
        path = clause.subject.path if isinstance(clause.subject, ast.PathType) else None
        if path and isinstance(path.target, SelfTarget) and len(path.segments) == 1:
            bounds += clause.bounds
    for bound in bounds:
        target = bound.path.target if isinstance(bound, ast.TraitBound) else None
        if isinstance(target, Def) and target.kind is DefKind.TRAIT:
            yield target, bound.span


def _aliases(alias: Def) -> Iterator[_Edge]:
    written = getattr(alias.node, "type", None)
    return _named(written, (DefKind.TYPE_ALIAS,)) if written else iter(())


def _constants(constant: Def) -> Iterator[_Edge]:
    written = getattr(constant.node, "type", None)
    for root in (written, constant.body().value if constant.has_body else None):
        if root is not None:
            named = _named(root, (*_VALUES, DefKind.ANON_CONST, DefKind.FUNCTION))
            yield from (e for e in named if e[0].kind is DefKind.ANON_CONST or _is_evaluable(e[0]))


def _named(node: ast.Node, kinds: Sequence[DefKind]) -> Iterator[_Edge]:
    if isinstance(node, ast.AnonConst):
        target = node.definition
    else:
        target = node.target if isinstance(node, ast.Path) else None
        for child in () if isinstance(node, ast.Item) else children(node):
            yield from _named(child, kinds)
    if isinstance(target, Def) and target.kind in kinds:
        yield target, node.span


def _error(cycle: list[_Step], doing: str) -> Diagnostic:
    return cycle_error([(member.path, span) for member, span in cycle], doing)


def cycle_error(members: Sequence[tuple[str, Span]], doing: str = "evaluating") -> Diagnostic:
    """Each member is a name, and the place where it needs the next."""
    (first, span), *others = members
    notes = [
        Note("note", f"...which requires {doing} `{other}`...", (Label(at),))
        for other, at in others
    ]
    notes.append(Note("note", f"...which again requires {doing} `{first}`, completing the cycle"))
    message = f"cycle detected when {doing} `{first}`"
    return Diagnostic("error", "E0391", message, span, notes=tuple(notes))
