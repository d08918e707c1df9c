"""Code actions: the edits of `rvalue fix`."""

from __future__ import annotations

from lsprotocol import types

from rvalue.lsp.view import View


KINDS = (types.CodeActionKind.QuickFix,)


def actions_in(view: View, selected: types.Range, only: object) -> list[types.CodeAction]:
    return []
