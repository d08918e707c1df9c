"""Which constants a question is about, and their values."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, cast

from msgspec import Struct
from msgspec.structs import replace

from rvalue.checks.cycles import length_cycle
from rvalue.checks.plain_data import table_needs
from rvalue.consteval.decoding import decode, enum_key, integer, is_plain_enum
from rvalue.consteval.errors import discriminant_errors, enums_cast_in, problem_of
from rvalue.consteval.values import Constant as Constant
from rvalue.consteval.values import ConstantKind
from rvalue.consteval.wrapped_literals import wrapped_literal
from rvalue.driver.analysis import Analysis
from rvalue.driver.eval.public import in_dependency, path_in_trait_impl, public_items
from rvalue.driver.selection import has_path, in_file
from rvalue.machine.core import Machine
from rvalue.machine.faults import Fault, Limits
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.diagnostics import Cyclic, Diagnostic, Findings, Unknown
from rvalue.source.failures import Failure
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import ADT_KINDS
from rvalue.types.display import show
from rvalue.workspace.cfg import Undecided

if TYPE_CHECKING:
    from rvalue.driver.eval.c_types import Declaration
    from rvalue.driver.eval.exports import Export

_VALUES = (DefKind.CONST, DefKind.STATIC, DefKind.ASSOC_CONST)
_APPLIED = (terms.ADT, terms.ARRAY)
_MAY_DECLARE = re.compile(r"(?<![*'])\b(?:const|static|enum)\b|\w\s*!\s*[(\[{]")


class Evaluation(Struct):
    constants: list[Constant]
    problems: list[Diagnostic | Unknown] = []  # Of the crate: constants may be missing for them.
    missing: list[str] = []  # The items that were asked for and not found.
    exports: list[Export] = []  # One for each constant, if they were asked for.
    c_types: list[Declaration] = []


class Evaluator:
    def __init__(
        self, analysis: Analysis, max_steps: int | None = None, public: bool = False
    ) -> None:
        """With `max_steps` it has a machine of its own, so that no other answer is cut short.

        With `public` it knows only what the crate exports, and by the names that others use.
        """
        self._public = public
        self._analysis = analysis
        self._max_steps = max_steps

    def __reduce__(self) -> tuple[type, tuple[Analysis, int | None, bool]]:
        return Evaluator, (self._analysis, self._max_steps, self._public)

    @cached_property
    def _machine(self) -> Machine:
        if self._max_steps is None:
            return self._analysis.machine
        return Machine(self._analysis.mir, Limits(steps=self._max_steps))

    def report(
        self, items: Sequence[str] = (), expressions: Sequence[str] = (), exports: bool = False
    ) -> Evaluation:
        """All the crate's constants, unless some items or expressions are asked for."""
        question = (
            "eval",
            tuple(items),
            tuple(expressions),
            exports,
            self._public,
            self._max_steps,
        )
        return self._analysis.cached(question, lambda: self._report(items, expressions, exports))

    def _report(
        self, items: Sequence[str], expressions: Sequence[str], exports: bool
    ) -> Evaluation:
        crate, is_all = self._analysis.program.local, not items and not expressions
        problems: list[Diagnostic | Unknown] = [*crate.findings.diagnostics]
        unknowns = crate.findings.unknowns
        problems += [u for u in unknowns if crate.has_unexpanded_macros or type(u) is Undecided]
        found = {item: self.chosen(item) for item in items}
        chosen = list(dict.fromkeys(each for matches in found.values() for each in matches))
        if is_all:
            listed = self.public() if self._public else [(None, d) for d in self.definitions()]
            chosen = [(path, each) for path, each in listed if not self.is_generic(each)]
        own = list(dict.fromkeys(each for _, each in chosen if each.crate is crate))
        known = dict(zip(own, self._all(own), strict=True))
        pairs = []
        for path, definition in chosen:
            constant = known.get(definition) or self.constant(definition)
            # `const _` is there to fail or to hold items, and has no value worth showing.
            if constant.problem or not (is_all and definition.name == "_"):
                pairs.append((definition, replace(constant, path=path) if path else constant))
        constants = [*(constant for _, constant in pairs), *map(self.expression, expressions)]
        missing = [item for item, matches in found.items() if not matches]
        is_complete = not (is_all or missing) and all(each.problem is None for each in constants)
        result = Evaluation(constants, [] if is_complete else problems, missing)
        if exports:
            from rvalue.driver.eval.exports import describe_exports

            definitions = [*(each for each, _ in pairs), *[None] * len(expressions)]
            paths = self._public_paths if self._public else None
            types = (paths or self._reachable(ADT_KINDS, in_bodies=False)) if is_all else ()
            result.exports, result.c_types = describe_exports(
                self._machine, definitions, types, paths
            )
        return result

    def chosen(self, item: str) -> list[tuple[str | None, Def]]:
        """Each with the path to give it, if that is not its own."""
        found: list[tuple[str | None, Def]]
        if self._public:
            wanted = f"::{item.removeprefix('crate::')}::"
            found = [each for each in self.public() if wanted in f"::{each[0]}::"]
            found = [each for each in found if each[0] == f"crate{wanted[:-2]}"] or found
        else:
            found = [(None, each) for each in self.matching(item)]
        program = self._analysis.program
        if not found and (start := in_dependency(program, item)):
            inside = public_items(program, start, item)
            found = [
                (p, each) for p, each in inside if _is_listed(each) and not self.is_generic(each)
            ]
        return found

    @cached_property
    def _public_items(self) -> list[tuple[str, Def]]:
        program = self._analysis.program
        return list(public_items(program, program.local.root, "crate"))

    @cached_property
    def _public_paths(self) -> dict[Def, str]:
        paths: dict[Def, str] = {}
        for path, each in self._public_items:
            paths.setdefault(each, path)
        return paths

    def public(self) -> Sequence[tuple[str, Def]]:
        """The constants that other crates can name, each with such a path."""
        found = [(path, each) for path, each in self._public_items if _is_listed(each)]
        types, paths = self._analysis.types, self._public_paths
        in_impls = ((path_in_trait_impl(types, each, paths), each) for each in self.definitions())
        return found + [(path, each) for path, each in in_impls if path]

    # Finding constants

    def definitions(self, in_bodies: bool = True) -> list[Def]:
        """Constants, statics and variants, in the file that was asked about if there is one."""
        return self._reachable((), in_bodies)

    def _reachable(self, kinds: Collection[DefKind], in_bodies: bool) -> list[Def]:
        """The definitions of these kinds; with none, those that have values to list."""
        analysis = self._analysis
        file = analysis.project.file
        is_there = in_file(file, None) if file and file != analysis.spec.root else None

        def enter(definition: Def) -> bool:
            if definition.kind in (DefKind.MODULE, DefKind.IMPL, DefKind.TRAIT):
                return True
            if is_there is not None and not is_there(definition):
                return False
            return _is_listed(definition) or (in_bodies and _may_hold_constants(definition))

        found, pending = [], [analysis.program.local.root]
        while pending:
            definition = pending.pop()
            if definition.kind in (DefKind.ENUM, *kinds) or enter(definition):
                is_wanted = definition.kind in kinds if kinds else _is_listed(definition)
                if is_wanted and (is_there is None or is_there(definition)):
                    found.append(definition)
                if in_bodies and definition.has_body and _may_hold_constants(definition):
                    analysis.attempt(Def.body, definition)
                pending += reversed((*definition.nested, *definition.children))
        return found

    def matching(self, item: str) -> list[Def]:
        """A constant with just this path is preferred to those that it is a part of."""
        item = item.removeprefix("crate::")
        for in_bodies in (False, True):
            listed = self.definitions(in_bodies)
            found = [each for each in listed if has_path(each, item)]
            exact = [each for each in listed if self.path(each) == item]
            if exact or found:
                return exact or [each for each in found if not self.is_generic(each)] or found
        return []

    def similar(self, item: str) -> list[str]:
        from difflib import get_close_matches

        paths = {each.name.lower(): each.path for each in reversed(self.definitions())}
        return [paths[name] for name in get_close_matches(item.rpartition("::")[2].lower(), paths)]

    def path(self, definition: Def) -> str:
        """With an impl's arguments, so that `Reg<u8>::MASK` and `Reg<u16>::MASK` differ."""
        impl, types = definition.parent, self._analysis.types
        if impl is None or impl.kind is not DefKind.IMPL or types.generics(impl).params:
            return definition.path
        this, trait = types.type_of(impl), types.impl_trait(impl)
        has_arguments = (this.kind in _APPLIED and this.args) or (trait and trait.args[1:])
        if not has_arguments or (trait or this).flags & terms.HAS_UNKNOWN:
            return definition.path
        name = "<{} as {}>".format(*show(trait).split(": ", 1)) if trait else show(this)
        outer = f"{impl.module.path}::" if impl.module.parent else ""
        return f"{outer}{name}::{definition.name}"

    def is_generic(self, definition: Def) -> bool:
        if definition.kind is not DefKind.ASSOC_CONST:
            return False
        params = self._analysis.types.generics(definition).params
        return any(param.kind != "lifetime" for param in params)

    # Evaluating them

    def _all(self, definitions: list[Def]) -> list[Constant]:
        results = self._analysis.map_bodies(self._constant, definitions)
        return [_settled(definition, result) for definition, result in results]

    def constant(self, definition: Def) -> Constant:
        return _settled(definition, self._analysis.attempt(self._constant, definition))

    def expression(self, text: str) -> Constant:
        from rvalue.driver.eval.expressions import define_expression

        findings = Findings()
        definition = define_expression(self._analysis, text, findings)
        if findings.diagnostics:
            return Constant(text, "expression", definition.span, "_", None, findings.diagnostics[0])

        result = _settled(definition, self._analysis.attempt(self._constant, definition))
        return replace(result, path=text, kind="expression")

    def _constant(self, definition: Def) -> Constant:
        if definition.kind is DefKind.VARIANT:
            return self._discriminant(definition)
        machine = self._machine
        constant = replace(_blank(definition), path=f"crate::{self.path(definition)}")
        declared = machine.types.type_of(definition)
        if self.is_generic(definition):
            reason = "it depends on generic parameters; give them with `-e`"
            return replace(constant, type=show(declared), problem=Unknown(constant.span, reason))
        args = tuple([terms.erased for _ in machine.types.generics(definition).params])
        outcome = machine.constants.outcome(definition, args)
        if outcome.view is None:
            constant.type = show(terms.erase(declared))
            constant.problem = problem_of(outcome, definition)
            if type(constant.problem) is Cyclic:
                constant.problem = self._length_cycle or constant.problem
            return constant
        constant.type = show(outcome.view.ty)
        if literal := wrapped_literal(machine.mir, definition):
            return replace(constant, problem=literal)
        is_table = table_needs(machine.mir, definition) is not None
        for adt in () if is_table else enums_cast_in(machine.mir.built(definition)):
            if errors := self._errors_of(adt):
                return replace(constant, problem=next(iter(errors.values())))
        try:
            static = definition if definition.kind is DefKind.STATIC else None
            constant.value = decode(machine, outcome.view, static, self._public)
        except Fault as fault:
            constant.problem = Unknown(constant.span, fault.message)
        return constant

    @cached_property
    def _length_cycle(self) -> Diagnostic | None:
        return length_cycle(list(self._analysis.definitions()))

    @query
    def _errors_of(self, adt: Def) -> dict[Def, Diagnostic | Unknown]:
        errors = discriminant_errors(self._machine, adt)
        for variant in self._machine.types.variants(adt):
            written = cast(ast.Variant, variant.node).discriminant
            if written and (literal := wrapped_literal(self._machine.mir, written.definition)):
                errors[variant] = literal
        return errors

    def _discriminant(self, variant: Def) -> Constant:
        machine, adt = self._machine, cast(Def, variant.parent)
        ty = machine.types.discriminant_type(adt)
        errors = self._errors_of(adt)
        constant = replace(_blank(variant), type=show(ty))
        constant.enum = enum_key(adt) if _is_plain(adt) else None
        if errors:
            constant.problem = errors.get(variant) or next(iter(errors.values()))
        else:
            number = machine.layouts.discriminants(adt)[machine.types.variant_index(variant)]
            constant.value = integer(machine, number, ty)
        return constant


def _blank(definition: Def) -> Constant:
    node = definition.written
    kind: ConstantKind = "discriminant" if isinstance(node, ast.Variant) else "const"
    if isinstance(node, ast.Static):
        kind = "static mut" if node.mutable else "static"
    return Constant(f"crate::{definition.path}", kind, node.span, "_")


def _settled(definition: Def, result: Constant | Failure) -> Constant:
    if isinstance(result, Failure):
        return replace(_blank(definition), problem=result.as_unknown(definition.span))
    return result


def _is_listed(definition: Def) -> bool:
    if definition.kind is DefKind.VARIANT:
        return _shows_discriminants(cast(Def, definition.parent))
    if definition.kind not in _VALUES or not definition.has_body:
        return False
    # What `thread_local!` and its kin declare for their own use is not the user's.
    context = definition.written.name_span.context
    macro = context.expansion.macro if context else None
    return not (isinstance(macro, Def) and macro.crate.is_library)


_is_plain = lru_cache(maxsize=1)(is_plain_enum)  # It is asked for each variant in turn.


def _shows_discriminants(adt: Def) -> bool:
    """Only then can a program see them: by a cast, or by reading the tag."""
    return adt.attribute("repr") is not None or _is_plain(adt)


def _may_hold_constants(definition: Def) -> bool:
    """Most bodies plainly declare nothing, and need not be parsed to tell."""
    if not definition.has_body or definition.is_derived:
        return False
    span = definition.span
    if span.context is not None or definition.kind is DefKind.ANON_CONST:
        return True
    return (
        _MAY_DECLARE.search(span.file.text, definition.written.name_span.end, span.end) is not None
    )
