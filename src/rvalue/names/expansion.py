"""Finding the macro that a call names, and expanding it by one step."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.macros.builtins import builtin_name, transparency
from rvalue.macros.expander import Macro, expand_argument, expand_call
from rvalue.macros.host import MacroError, MacroFailure
from rvalue.macros.rules import MacroRules
from rvalue.names import attributes
from rvalue.names.definitions import Def, Unresolved
from rvalue.names.hygiene import defining_macro, opaque_context, writing_macro
from rvalue.names.naming import module_path
from rvalue.names.paths import A_MACRO, Place
from rvalue.names.scopes import MACROS, MacroScope, textual_macro
from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.limits import DEFAULT_RECURSION_LIMIT, MAX_EXPANSIONS, MAX_RECURSION
from rvalue.source.spans import Expansion, ExpansionKind, Span
from rvalue.syntax import ast
from rvalue.syntax.tokens import Token
from rvalue.workspace.cfg import why_undecided

if TYPE_CHECKING:
    from rvalue.macros.procedural.running import Procedural

Output = list[Token] | ast.Expr | ast.Type


_SHOWN = {"function": "`{}!`", "attribute": "`#[{}]`", "derive": "the derive `{}`"}


class Abandoned(MacroFailure):
    """Another call from the same outermost one went past a limit, and has said so."""

    def report(self, findings: Findings) -> None:
        pass


class Expander(Place):
    """A place where macros are called. It is also the `Host` of the built-in ones."""

    def __init__(self, owner: Def, findings: Findings) -> None:
        super().__init__(owner)
        self.crate = owner.crate
        self.findings = findings
        self.depth = 0  # How many expansions are open around this place.
        self._macros: MacroScope = None
        self._inherits_macros = True
        self._origin: tuple[SourceFile, int] | None = None  # The outermost call that is open.

    @property
    def macros(self) -> MacroScope:
        """The textual scope. Most signatures call no macro, and need not have it decoded."""
        return self.owner.macro_scope if self._inherits_macros else self._macros

    @macros.setter
    def macros(self, scope: MacroScope) -> None:
        self._macros, self._inherits_macros = scope, False

    def report(self, failure: Unresolved, span: Span) -> None:
        is_ours = self.crate.is_local and not span.is_written_by_library
        if failure.code is None or self.owner.is_under_attribute_macro or not is_ours:
            self.findings.unknown(span, failure.reason)
        else:
            self.findings.error(failure.code or None, failure.reason, span)

    def has_textual_macro(self, name: str) -> bool:
        return textual_macro(self.macros, name) is not None

    def textual(self, path: ast.Path) -> Def | None:
        """The macro that a lone name means whatever the modules may turn out to hold."""
        if len(path.segments) != 1 or path.is_global:
            return None
        name, context = path.segments[0].name, path.segments[0].span.context
        if context is not None:
            writer = writing_macro(context)
            if writer is not None and _calls_own_crate(writer):
                found = self.lookup.member(writer.crate.root, name, MACROS, None)
                if type(found) is Def:
                    return found
            mark = opaque_context(context)
            if mark is not None and (macro := defining_macro(mark)) is not None:
                found = textual_macro(self.macros, name)
                if found is not None and opaque_context(found.written.name_span.context) is mark:
                    return found
                return textual_macro(macro.macro_scope, name)
        return textual_macro(self.macros, name)

    def find_macro(self, path: ast.Path) -> Def | Unresolved:
        return self.textual(path) or self.find_by_path(path)

    def find_by_path(self, path: ast.Path) -> Def | Unresolved:
        """No `macro_rules!` hides an attribute or a derive."""
        target, length = self.follow(path, len(path.segments), A_MACRO)
        if type(target) is Unresolved or (type(target) is Def and length == len(path.segments)):
            return target
        return Unresolved(f"cannot find macro `{path.segments[-1].name}`", "E0433")

    def expand(self, call: ast.MacroCall, macro: Def | Unresolved | None = None) -> Output:
        """Raises `MacroFailure`. The caller adds to `depth` while it handles the output."""
        if self.depth == 0:
            self._origin = None
        rules, expansion = self._prepare(call, macro or self.find_macro(call.path))
        return expand_call(rules, call, expansion, self)

    def _prepare(self, call: ast.MacroCall, macro: Def | Unresolved) -> tuple[Macro, Expansion]:
        if isinstance(macro, Unresolved):
            is_doubted = self.owner.is_under_attribute_macro or call.path.span.is_written_by_library
            if macro.code is None or is_doubted:
                raise MacroFailure(call.path.span, macro.reason)
            raise MacroError(call.path.span, macro.reason, macro.code or None)
        written = macro.written
        if not isinstance(written, ast.MacroDefinition):
            return self.prepare_procedural(macro, "function", call.span)
        self._count_step(macro, call.span)
        if macro.rules is None:
            if name := builtin_name(written):
                return name, new_expansion("builtin", macro, call.span)
            macro.rules = MacroRules(written.rules, written.is_macro_rules)
        return macro.rules, new_expansion("macro", macro, call.span)

    def prepare_procedural(
        self, macro: Def, kind: ast.ProceduralKind, span: Span
    ) -> tuple[Procedural, Expansion]:
        """Raises `MacroFailure` if it is of another kind, or was not built."""
        written, library = macro.written, macro.crate.spec.macro_library
        shown = _SHOWN[kind].format(macro.name)
        if not isinstance(written, ast.ProceduralMacro) or written.kind != kind:
            raise MacroFailure(span, f"{shown} names a macro of another kind")
        if library is None:
            raise MacroFailure(span, f"{shown} is a procedural macro, which is not run")
        from rvalue.macros.procedural.running import Procedural

        if self.depth == 0:
            self._origin = None
        self._count_step(macro, span)
        runner = self.crate.program.loader.macro_runner(self.crate)
        marked: ExpansionKind = "macro" if kind == "function" else kind
        return Procedural(library, runner), new_expansion(marked, macro, span)

    def _count_step(self, macro: Def, span: Span) -> None:
        """The count is the crate's: the bodies that a call writes are expanded one by one."""
        if self._origin is None:
            site = span.call_site()
            self._origin = site.file, site.start
        counts = self.crate.expansions
        count = counts[self._origin] = counts.get(self._origin, 0) + 1
        if count > MAX_EXPANSIONS + 1:
            raise Abandoned(span, "an earlier expansion went past a limit")
        if count > MAX_EXPANSIONS:
            reason = f"`{macro.name}!` takes more than the limit of {MAX_EXPANSIONS:,} expansions"
            raise MacroFailure(span.call_site(), reason)
        if self.depth > self.crate.recursion_limit:
            counts[self._origin] = MAX_EXPANSIONS + 1
            raise MacroError(span, f"recursion limit reached while expanding `{macro.name}!`")
        if self.depth > MAX_RECURSION:
            counts[self._origin] = MAX_EXPANSIONS + 1
            reason = f"`{macro.name}!` recurses deeper than the limit of {MAX_RECURSION:,} calls"
            raise MacroFailure(span.call_site(), reason)

    # What built-in macros ask

    def resolve_macro(self, call: ast.MacroCall) -> tuple[Macro, Expansion]:
        depth = self.depth
        self.depth = max(depth, sum(1 for _ in call.span.expansions()))
        try:
            return self._prepare(call, self.find_macro(call.path))
        finally:
            self.depth = depth

    def expand_argument(self, value: ast.Expr) -> ast.Expr:
        return expand_argument(value, self)

    def macro_attribute(self, expansion: Expansion, name: str) -> ast.Attribute | None:
        macro: Def | None = expansion.macro
        return macro.attribute(name) if macro else None

    def cfg_holds(self, predicate: list[Token], span: Span) -> bool:
        cfg = self.crate.spec.cfg
        if option := cfg.open_in_predicate(predicate):
            raise MacroFailure(span, why_undecided(option))
        return cfg.holds(predicate, span, self.findings)

    def env(self, name: str) -> str | None:
        return self.crate.spec.variable(name)

    def hides_env(self, name: str) -> bool:
        return self.crate.spec.hides_variable(name)

    def lacks_build_script(self) -> bool:
        return self.crate.spec.build_script_skipped

    def module_path(self) -> str:
        return module_path(self.module)

    def file_name(self, path: str) -> str:
        return self.crate.spec.file_name(path)

    def read_source(self, path: str) -> SourceFile:
        file = self.crate.spec.source(path)
        file.text  # noqa: B018 (fail here, where the call can be blamed)
        self.crate.files[file.path] = file
        return file

    def note_include(self, path: str, site: Span) -> None:
        """A macro may end a circle of includes, so it is refused only after many rounds."""
        crate = self.crate
        crate.includers[path] = includer = site.call_site().file.path
        for _ in crate.includers:
            if includer == path:
                crate.circular_includes += 1
                if crate.circular_includes > DEFAULT_RECURSION_LIMIT:
                    raise MacroError(site, f"circular `include!`: {path} includes itself")
                break
            includer = crate.includers.get(includer, "")

    def read_bytes(self, path: str) -> bytes:
        return self.crate.spec.files.read_bytes(path)

    def has_lang_item(self, name: str) -> bool:
        return self.crate.program.lang(name) is not None


def new_expansion(kind: ExpansionKind, macro: Def, span: Span) -> Expansion:
    written = macro.written
    hygiene = transparency(written) if isinstance(written, ast.MacroDefinition) else "transparent"
    return Expansion(kind, macro.name, span, macro.crate.edition, hygiene, macro)


def _calls_own_crate(macro: Def) -> bool:
    """Under `local_inner_macros`, each `name!` in the macro's body means `$crate::name!`."""
    export = None if macro.crate.is_library else macro.attribute("macro_export")
    return export is not None and "local_inner_macros" in (attributes.listed_names(export) or ())
