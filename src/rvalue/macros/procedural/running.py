"""One call of a procedural macro, from tokens to tokens."""

from __future__ import annotations

from collections.abc import Sequence

from msgspec import Struct

from rvalue.macros.host import MacroError, MacroFailure
from rvalue.macros.procedural.decoding import Decoder
from rvalue.macros.procedural.encoding import Encoder
from rvalue.source.limits import MAX_EXPANSION_TOKENS
from rvalue.source.spans import Expansion
from rvalue.syntax.delimiters import is_damaged
from rvalue.syntax.tokens import Group, Token
from rvalue.workspace.crates import MacroLibrary
from rvalue.workspace.macro_runner import MacroRunner
from rvalue.workspace.macro_server import Call, Panic
from rvalue.workspace.toolchain import ToolError


class Procedural(Struct):
    """A macro of a built library, and the runner of the crate that calls it."""

    library: MacroLibrary
    runner: MacroRunner

    def expand(self, arguments: Group, expansion: Expansion) -> list[Token]:
        return self.run(arguments.trees, None, expansion)

    def run(
        self, body: Sequence[Token], arguments: Sequence[Token] | None, expansion: Expansion
    ) -> list[Token]:
        """Only an attribute has `arguments`. Raises `MacroFailure`."""
        site, subject = expansion.call_site, f"the procedural macro `{expansion.name}`"
        if is_damaged([*body, *(arguments or ())]):
            raise MacroFailure(site, f"{subject} is not run on code with a syntax error")
        sent = Encoder(site)
        attributes = None if arguments is None else sent.flatten(arguments)
        call = Call(self.library.path, expansion.name, sent.flatten(body), attributes, sent.spans)
        try:
            answer = self.runner.expand(
                self.library, call, sent.strings, site.call_site().file.path
            )
        except Panic as panic:
            if self.library.asks_for_positions:
                reason = f"{subject} panicked, perhaps as it gets no positions: {panic}"
                raise MacroFailure(site, reason) from None
            raise MacroError(site, f"{subject} panicked: {panic}") from None
        except ToolError as error:
            raise MacroFailure(site, f"{subject} gave no result: {error}") from None
        if len(answer.tree.token_tree) > MAX_EXPANSION_TOKENS:
            reason = f"{subject} expands to more than the limit of {MAX_EXPANSION_TOKENS:,} tokens"
            raise MacroFailure(site, reason)
        try:
            return Decoder(sent, answer, expansion).trees()
        except (LookupError, ValueError, OverflowError):
            raise MacroFailure(site, f"the result of {subject} is no tree of tokens") from None
