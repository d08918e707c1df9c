"""An expression from outside the crate, as a constant in one of its modules."""

from __future__ import annotations

from rvalue.driver.analysis import Analysis
from rvalue.machine.outcomes import LONG_RUNNING
from rvalue.names.definitions import HAS_BODY, Def, DefKind
from rvalue.names.scopes import MacroLink, MacroScope
from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile, normalize
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.lexer import lex
from rvalue.syntax.tokens import GROUP, Group
from rvalue.types.context import LONE_EXPRESSION

FILE_NAME = LONE_EXPRESSION


def define_expression(analysis: Analysis, text: str, findings: Findings) -> Def:
    """Statements may come before it, as in a block."""
    file = SourceFile(FILE_NAME, analysis.spec.edition, normalize(text))
    trees = lex(file, findings)
    span = Span(file, 0, len(file.text), None)
    if any(tree.word == ";" for tree in trees):
        trees = [Group(file, span.start, span.end, None, GROUP, "{", trees)]
    # The lint guards a build against a stray loop. Whoever asks for a value wants it.
    lints = lex(SourceFile(FILE_NAME, file.edition, f"({LONG_RUNNING})"), findings)
    attributes = [ast.Attribute(span, "allow", lints)]
    module = _module_asked_about(analysis)
    definition = Def(DefKind.CONST, FILE_NAME, module.crate, module, HAS_BODY)
    definition._written = ast.Const(
        span, attributes, None, FILE_NAME, span, (), ast.InferType(span), trees
    )
    definition._macro_scope = _macros_at_end(module)
    return definition


def _module_asked_about(analysis: Analysis) -> Def:
    """The outermost module with items in the file that was named; by default, the root."""
    root, file = analysis.program.local.root, analysis.project.file
    modules = [root] if file else []
    for module in modules:
        if any(child.span.call_site().file.path == file for child in module.children):
            return module
        modules += [child for child in module.children if child.kind is DefKind.MODULE]
    return root


def _macros_at_end(module: Def) -> MacroScope:
    if not module.children:
        return module.macro_scope
    last = module.children[-1]
    if isinstance(last.written, ast.MacroDefinition) and last.written.is_macro_rules:
        return MacroLink(last, last.macro_scope)
    if last.kind is DefKind.MODULE and last.attribute("macro_use"):
        return _macros_at_end(last)
    return last.macro_scope
