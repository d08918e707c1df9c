"""What expansion needs from its caller, and the two ways in which it fails."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from rvalue.source.diagnostics import Diagnostic, Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Expansion, Span
from rvalue.syntax import ast
from rvalue.syntax.tokens import Token

if TYPE_CHECKING:
    from rvalue.macros.expander import Macro


class MacroFailure(Exception):
    """A call that has no expansion."""

    def __init__(self, span: Span, reason: str) -> None:
        super().__init__(reason)
        self.span = span
        self.reason = reason

    def report(self, findings: Findings) -> None:
        findings.unknown(self.span, self.reason)


class MacroError(MacroFailure):
    """A failure that rustc would report too."""

    def __init__(self, span: Span, reason: str, code: str | None = None) -> None:
        super().__init__(span, reason)
        self.code = code

    def report(self, findings: Findings) -> None:
        findings.diagnostics.append(Diagnostic("error", self.code, self.reason, self.span))


class Host(Protocol):
    """The place where a built-in macro is called."""

    findings: Findings
    depth: int  # How many expansions are open around this place.

    def resolve_macro(self, call: ast.MacroCall) -> tuple[Macro, Expansion]:
        """The macro of a call among the arguments, and a new expansion.

        Raises `MacroFailure` if there is no such macro, or the recursion limit is reached.
        """

    def expand_argument(self, value: ast.Expr) -> ast.Expr:
        """`expander.expand_argument`, at this place."""

    def macro_attribute(self, expansion: Expansion, name: str) -> ast.Attribute | None:
        """An attribute on the definition of the macro that was expanded, if there was one."""

    def cfg_holds(self, predicate: list[Token], span: Span) -> bool:
        """Whether one configuration predicate is true in the calling crate."""

    def env(self, name: str) -> str | None:
        """A compile-time environment variable of the calling crate."""

    def hides_env(self, name: str) -> bool:
        """Whether the variable is set, to a value that is not to be shown."""

    def lacks_build_script(self) -> bool:
        """Whether the calling crate has a build script that was not run."""

    def module_path(self) -> str:
        """The calling module, as in "my_crate::a::b"."""

    def file_name(self, path: str) -> str:
        """A source file's path as `file!()` gives it."""

    def read_source(self, path: str) -> SourceFile:
        """A file whose text has been read. Raises `InputError`."""

    def note_include(self, path: str, site: Span) -> None:
        """Raises `MacroFailure` if files keep including each other."""

    def read_bytes(self, path: str) -> bytes:
        """Raises `InputError`."""

    def has_lang_item(self, name: str) -> bool:
        """Tells the eras of the library apart; only `format_args!` asks."""
