"""An editor's side of the language server's service, without the protocol between them."""

import textwrap
from pathlib import Path

from lsprotocol import types

from rvalue.lsp.actions import actions_in
from rvalue.lsp.diagnostics import diagnose
from rvalue.lsp.hints import hints_in
from rvalue.lsp.hover import hover_at
from rvalue.lsp.service import Service
from rvalue.lsp.settings import Client, Document, Editor, Settings
from rvalue.workspace.options import Options
from support import need_library

EVERYTHING = types.Range(types.Position(0, 0), types.Position(1 << 20, 0))


def label_of(hint):
    return "".join(part.value for part in hint.label)


def position_of(text, fragment):
    """In UTF-16 units."""
    *lines, before = text[: text.index(fragment)].split("\n")
    return types.Position(len(lines), len(before.encode("utf-16-le")) // 2)


def edited(text, edits):
    """The text after the protocol's edits, whose columns are in UTF-16 units."""
    lines = text.encode("utf-16-le").split("\n".encode("utf-16-le"))
    data = text.encode("utf-16-le")

    def offset(position):
        return sum(len(line) + 2 for line in lines[: position.line]) + 2 * position.character

    for edit in sorted(edits, key=lambda edit: edit.range.start)[::-1]:
        new = edit.new_text.encode("utf-16-le")
        data = data[: offset(edit.range.start)] + new + data[offset(edit.range.end) :]
    return data.decode("utf-16-le")


class Desk:
    """Each question is about the document that was last opened or edited, unless one is named."""

    def __init__(self, folder, options=None, client=None, **settings):
        need_library()
        self.folder = Path(folder)
        self.settings = Settings(options or Options(), **{"hints": "all", **settings})
        self.client = client or Client()
        self.service = Service()
        self.documents = {}
        self.disk_changes = 0
        self._last = None

    def open(self, text=None, name="main.rs"):
        path = self.folder / name
        text = path.read_text() if text is None else textwrap.dedent(text).removeprefix("\n")
        self._last = path.as_uri()
        self.documents[self._last] = Document(self._last, str(path), text, 0)
        return self

    def close(self, name):
        del self.documents[self._uri(name)]
        self.disk_changes += 1

    def text(self, name=None):
        return self.documents[self._uri(name)].text

    def edit(self, old, new, name=None):
        self._last = uri = self._uri(name)
        before = self.documents[uri]
        assert old in before.text
        text = before.text.replace(old, new, 1)
        self.documents[uri] = Document(uri, before.path, text, before.version + 1)
        return self

    def anew(self):
        """The same documents, before a service that has seen nothing else."""
        other = Desk(self.folder)
        other.settings, other.documents, other._last = self.settings, self.documents, self._last
        return other

    def view(self, name=None):
        editor = Editor(self.settings, dict(self.documents), self.disk_changes, self.client)
        return self.service.view(editor, self._uri(name))

    def ask(self, question, *arguments, name=None):
        answer = question(self.view(name), *arguments)
        failures = self.service.take_failures()
        assert not failures, failures[0].traceback or failures[0].message
        return answer

    def hints(self, name=None):
        return self.ask(hints_in, EVERYTHING, name=name)

    def hinted(self, name=None):
        """The lines that have hints, each with them written in."""
        lines, touched = self.text(name).split("\n"), set()
        for hint in reversed(self.hints(name)):
            row, column = hint.position.line, hint.position.character
            lines[row] = f"{lines[row][:column]}«{label_of(hint)}»{lines[row][column:]}"
            touched.add(row)
        return [lines[row].strip() for row in sorted(touched)]

    def diagnostics(self, name=None):
        while True:
            diagnosis = self.ask(diagnose, name=name)
            if not diagnosis.left:
                return diagnosis.found

    def codes(self, name=None):
        return [(each.code, each.range.start.line + 1) for each in self.diagnostics(name)]

    def hover(self, fragment, name=None):
        found = self.ask(hover_at, position_of(self.text(name), fragment), name=name)
        return found and found.contents.value

    def actions(self, fragment, reported=(), **context):
        at = position_of(self.text(), fragment)
        return self.ask(
            actions_in, types.Range(at, at), types.CodeActionContext(reported, **context)
        )

    def _uri(self, name):
        return (self.folder / name).as_uri() if name else self._last
