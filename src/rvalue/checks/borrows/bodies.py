"""The borrow check of an item: its closures first, since each leaves constraints to its creator."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rvalue.checks.borrows.accesses import Accesses, borrowed_locals
from rvalue.checks.borrows.conflicts import ConflictFinder
from rvalue.checks.borrows.constraints import Constraints, Requirement
from rvalue.checks.borrows.item import Item, Shared
from rvalue.checks.borrows.liveness import Liveness
from rvalue.checks.borrows.prover import LEAK_OF_BOUND, LEAKS
from rvalue.checks.borrows.regions import RegionValues
from rvalue.checks.borrows.universals import Universals, Unmet
from rvalue.mir.body import Body, Yield
from rvalue.mir.dataflow import members
from rvalue.mir.initialization import Initialization
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Findings
from rvalue.types.closures import ClosureDef
from rvalue.types.terms import HAS_UNKNOWN


def check_borrows(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    for universals, unmet in solved_bodies(mir, definition):
        uncaptured = [] if unmet else list(universals.uncaptured())
        if (unmet or uncaptured) and not _has_unknown_bounds(universals.constraints.item):
            from rvalue.checks.borrows.reporting import report_lifetimes

            findings.diagnostics += report_lifetimes(universals, unmet, uncaptured)
        if any(leak in universals.constraints.outlived for leak in LEAKS):
            from rvalue.checks.borrows.lifetime_errors import leak_errors

            findings.diagnostics += leak_errors(universals.constraints)
        if not uncaptured:  # Otherwise nobody can say how long the result has to live.
            findings.diagnostics += _check_loans(mir, universals)
    return findings


def solved_bodies(mir: Mir, definition: Def) -> Iterator[tuple[Universals, list[Unmet]]]:
    """The item's closures and then the item, each with its constraints; none if it has unknowns."""
    family = [body for body in mir.built(definition).family() if body.kind != "promoted"]
    if any(body.has_unknowns for body in family):
        return
    closures = {body.closure: body for body in family if body.closure is not None}
    item = Item(
        mir.client(shared_by),
        definition,
        lambda each: each in closures and _suspends_with_destructor(mir, closures[each]),
    )
    for closure in closures:
        item.note_bounded_aliases(closure)
    of_closures: dict[ClosureDef, list[Requirement]] = {}
    for body in family:
        annotations = mir.inference.typed_body(definition).annotations if body is family[-1] else ()
        universals = Universals(Constraints(item, body, of_closures, annotations))
        unmet, requirements = universals.solve()
        if body.closure is not None:
            of_closures[body.closure] = requirements
        constraints = universals.constraints  # rustc finds these two sooner, and stops there.
        is_moot = constraints.has_mistyped_pointer or LEAK_OF_BOUND in constraints.outlived
        yield universals, [] if is_moot else unmet


def region_values(mir: Mir, universals: Universals) -> RegionValues | None:
    """None if the body has no loan."""
    constraints, body = universals.constraints, universals.body
    borrowed = borrowed_locals(body)
    if not borrowed:
        return None
    liveness = Liveness(constraints, Accesses(body, borrowed), lambda: mir.move_paths(body))
    return RegionValues(liveness, universals.regions)


def _check_loans(mir: Mir, universals: Universals) -> Iterable[Diagnostic]:
    values = region_values(mir, universals)
    if values is None or not (conflicts := ConflictFinder(values).conflicts()):
        return ()
    from rvalue.checks.borrows.reporting import report_conflicts

    return report_conflicts(
        universals, values, conflicts, mir.semantics.body(universals.body.owner)
    )


def _suspends_with_destructor(mir: Mir, coroutine: Body) -> bool:
    """If so, dropping it may run a destructor that uses anything it has captured."""
    paths, env = mir.move_paths(coroutine), mir.types.env(coroutine.owner)
    states = Initialization(coroutine, paths).maybe_init
    held = 0
    for block in coroutine.blocks:
        if type(block.terminator) is Yield:
            held |= states[block.terminator.drop]
    places = (paths.places[path] for path in members(held) if not paths.children[path])
    return any(place.local != 1 and env.needs_drop(place.ty) for place in places)


def _has_unknown_bounds(item: Item) -> bool:
    """An unresolved trait or type might imply the very bound that seems to be missing."""
    declared = [*item.clauses, *([item.signature] if item.signature else [])]
    return any(term.flags & HAS_UNKNOWN for term in declared)


def shared_by(mir: Mir) -> Shared:
    return Shared(mir.types)
