"""Resolves patterns: which names bind variables, and which stand for constants or variants."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.names.declaring import enabled
from rvalue.names.definitions import CONSTRUCTOR, Def, DefKind, Local, ParamTarget, Unresolved
from rvalue.names.hygiene import HygienicNames, local_context
from rvalue.names.paths import A_CONSTANT, A_CONSTRUCTOR, A_STRUCT, Expected, wrong_kind
from rvalue.names.scopes import VALUES
from rvalue.names.signatures import TypeResolver
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Context
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_pattern

_Key = tuple[str, Context | None]
_CONSTANTS = (DefKind.CONST, DefKind.STRUCT, DefKind.VARIANT)


class PatternResolver(TypeResolver):
    def __init__(self, owner: Def, findings: Findings) -> None:
        super().__init__(owner, findings)
        self.locals: HygienicNames[Local] = HygienicNames()
        self._all: dict[_Key, Local] = {}  # What the whole pattern binds, in any alternative.
        self._bound: set[_Key] = set()  # What it binds on the way to the current subpattern.
        self._duplicate_code = "E0416"

    def expression(self, node: ast.Expr) -> ast.Expr:
        raise NotImplementedError

    def locals_in_scope(self) -> Sequence[str]:
        return self.locals.names

    def bind(self, pattern: ast.Pattern) -> ast.Pattern:
        """Resolves a whole pattern, and brings its variables into scope."""
        self._all, self._bound, self._duplicate_code = {}, set(), "E0416"
        pattern = self._pattern(pattern)
        self._declare()
        return pattern

    def bind_params(self, params: Sequence[ast.Param]) -> None:
        self._all, self._bound, self._duplicate_code = {}, set(), "E0415"
        for param in params:
            param.pattern = self._pattern(param.pattern)
        self._declare()

    def _declare(self) -> None:
        for (name, context), local in self._all.items():
            self.locals.declare(name, context, local)

    def _pattern(self, node: ast.Pattern) -> ast.Pattern:
        match node:
            case ast.NamePattern():
                return self._name(node)
            case ast.TupleStructPattern():
                self.path(node.path, A_CONSTRUCTOR)
                self._check_kind(node.path, A_CONSTRUCTOR)
                node.elements = [self._pattern(each) for each in node.elements]
            case ast.TuplePattern() | ast.SlicePattern():
                node.elements = [self._pattern(each) for each in node.elements]
            case ast.PathPattern():
                self.path(node.path, A_CONSTANT)
                self._check_kind(node.path, A_CONSTANT)
            case ast.RefPattern():
                node.pattern = self._pattern(node.pattern)
            case ast.StructPattern():
                self.path(node.path, A_STRUCT)
                node.fields = enabled(self, node.fields)
                for field in node.fields:
                    field.pattern = self._pattern(field.pattern)
            case ast.OrPattern():
                self._alternatives(node)
            case ast.LiteralPattern():
                node.value = self.expression(node.value)
            case ast.RangePattern():
                node.low = node.low and self.expression(node.low)
                node.high = node.high and self.expression(node.high)
            case ast.MacroPattern():
                return self.substitute(
                    node.call, ast.Pattern, parse_pattern, ast.UnknownPattern, self._pattern
                )
        return node

    def _check_kind(self, path: ast.Path, expected: Expected) -> None:
        target = path.target
        if type(target) is Def and path.resolved == len(path.segments):
            is_constructor = target.flags & CONSTRUCTOR != 0
            if target.kind not in _CONSTANTS or is_constructor != (expected is A_CONSTRUCTOR):
                path.target = wrong_kind(target.name, expected)
                self.report(path.target, path.span)

    def _alternatives(self, node: ast.OrPattern) -> None:
        before = self._bound
        each_binds = []
        for position, alternative in enumerate(node.alternatives):
            self._bound = set(before)
            node.alternatives[position] = self._pattern(alternative)
            each_binds.append(self._bound)
        self._bound = before.union(*each_binds)
        for key, local in self._all.items():
            if key in self._bound and not all(key in bound for bound in each_binds):
                reason = f"variable `{local.name}` is not bound in all patterns"
                self.report(
                    Unresolved(reason, None if self.findings.unknowns else "E0408"), local.span
                )

    def _name(self, node: ast.NamePattern) -> ast.Pattern:
        token = node.name
        name = token.word
        is_plain = not (node.mutable or node.by_ref or node.subpattern)
        found = self.lexical(name, token.context, VALUES)
        if type(found) is ParamTarget or (type(found) is Def and found.kind in _CONSTANTS):
            if is_plain and not (type(found) is Def and found.flags & CONSTRUCTOR):
                path = ast.Path(node.span, [ast.Segment(token, name)], target=found, resolved=1)
                return ast.PathPattern(node.span, path)
            self._cannot_shadow(node)
        elif type(found) is Def and found.kind is DefKind.STATIC:
            self._cannot_shadow(node)
        elif is_plain and name[0].isupper():
            # By convention it is a constant, and here one of that name may have been missed.
            doubt = self.lookup.constant_doubt(self.module)
            doubt = found.reason if isinstance(found, Unresolved) else doubt
            if doubt is not None:
                reason = f"`{name}` may be a constant: {doubt}"
                self.findings.unknown(node.span, reason)
                return ast.UnknownPattern(node.span, reason)

        key = (name, local_context(token.context))
        if key in self._bound:
            reason = f"identifier `{name}` is bound more than once"
            self.report(Unresolved(reason, self._duplicate_code), token)
        self._bound.add(key)
        node.local = self._all.get(key)
        if node.local is None:
            node.local = self._all[key] = Local(name, token, node.mutable)
        if node.subpattern is not None:
            node.subpattern = self._pattern(node.subpattern)
        return node

    def _cannot_shadow(self, node: ast.NamePattern) -> None:
        reason = f"a binding cannot shadow the constant, static or constructor `{node.name.word}`"
        self.report(Unresolved(reason, "E0530"), node.name)
