"""Code actions: the edits of `rvalue fix`, for the functions that the selection touches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from lsprotocol import types

from rvalue.driver.live import Def
from rvalue.lsp.diagnostics import convert, is_shown
from rvalue.lsp.view import View
from rvalue.source.diagnostics import Edit
from rvalue.source.spans import Span
from rvalue.workspace.crates import EDITIONS

_REPAIR: Final = types.CodeActionKind.QuickFix
_MIGRATION: Final = types.CodeActionKind.RefactorRewrite
KINDS: Final = (_REPAIR, _MIGRATION)


def actions_in(
    view: View, selected: types.Range, context: types.CodeActionContext
) -> list[types.CodeAction]:
    def is_wanted(kind: types.CodeActionKind) -> bool:
        asked = context.only or [""]
        return any(not each or f"{kind.value}.".startswith(each + ".") for each in asked)

    start, end = view.lines.offset(selected.start), view.lines.offset(selected.end)
    # An editor asks at each move of the cursor, and a fix is too much work to plan unbidden.
    is_invoked = context.trigger_kind != types.CodeActionTriggerKind.Automatic
    actions: list[types.CodeAction] = []
    for definition in view.definitions_between(start, end):
        if definition.has_body:
            if is_wanted(_REPAIR):
                actions += _repairs(view, definition, selected, context.diagnostics)
            if is_wanted(_MIGRATION) and is_invoked:
                actions += _migration(view, definition)
    return actions


def _repairs(
    view: View, definition: Def, selected: types.Range, reported: Sequence[types.Diagnostic]
) -> Iterator[types.CodeAction]:
    """The editor may have `reported` an error of rustc's that we can fix but do not publish."""

    def is_selected(span: Span) -> bool:
        """Editors differ in what they send for a cursor, so whole lines count."""
        here = view.here(span)
        lines = view.lines.range(here) if here else None
        return lines is not None and _share_a_line(lines, selected)

    found = view.crate.check.findings_of([definition]).diagnostics
    codes = [each.code for each in found if is_shown(view, each) and is_selected(each.span)]
    if not any(view.crate.can_repair(code) for code in (*codes, *(each.code for each in reported))):
        return
    for fix in view.crate.repairs(definition).fixes:
        if any(is_selected(each.span) for each in fix.answers):
            answered = [shown for each in fix.answers if (shown := convert(view, each))]
            title = fix.title[:1].upper() + fix.title[1:]
            title += f" ({fix.warning})" if fix.warning else ""
            edit = _workspace_edit(view, fix.edits)
            yield types.CodeAction(title, _REPAIR, answered, not fix.warning, edit=edit)


def _share_a_line(first: types.Range, second: types.Range) -> bool:
    return first.start.line <= second.end.line and second.start.line <= first.end.line


def _migration(view: View, definition: Def) -> Iterator[types.CodeAction]:
    before, after = str(view.crate.analysis.spec.edition), view.settings.rules or str(EDITIONS[-1])
    plan = view.crate.migration(definition, before, after) if before != after else None
    if plan and plan.edits:
        title = f"Keep the {before} drop order of `{definition.name}` under {after}"
        if plan.left:
            title += f" (in {len(plan.fixes)} of {len(plan.fixes) + len(plan.left)} places)"
        yield types.CodeAction(title, _MIGRATION, edit=_workspace_edit(view, plan.edits))


def _workspace_edit(view: View, edits: Sequence[Edit]) -> types.WorkspaceEdit:
    changes: dict[str, list[types.TextEdit]] = {}
    line_end = "\r\n" if "\r\n" in view.document.text else "\n"
    for edit in edits:
        location = view.location(edit.span)
        assert location is not None
        text = edit.replacement.replace("\n", line_end)
        changes.setdefault(location.uri, []).append(types.TextEdit(location.range, text))
    if not view.client.takes_versions:
        return types.WorkspaceEdit(changes=changes)
    # With its version, an edit that comes after the next keystroke is refused, not misplaced.
    return types.WorkspaceEdit(
        document_changes=[
            types.TextDocumentEdit(
                types.OptionalVersionedTextDocumentIdentifier(uri, view.version(uri)), each
            )
            for uri, each in changes.items()
        ]
    )
