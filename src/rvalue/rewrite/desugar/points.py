"""Points as text. Each form makes its variables die just where the temporaries did.

That holds when a destructor panics too, so a value is never left on its way out of a new block
while another is dropped: it goes to a variable outside first.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from rvalue.infer import typed
from rvalue.infer.typed import Expr, LetStatement
from rvalue.names.definitions import Local
from rvalue.rewrite.desugar.choice import Form, Site
from rvalue.rewrite.desugar.paths import identifier
from rvalue.rewrite.desugar.source import Source
from rvalue.rewrite.fixes.code import Unfixable
from rvalue.rewrite.fixes.layout import Range
from rvalue.rewrite.fixes.text import Copy, Layer, Part
from rvalue.semantics.tree import Node
from rvalue.types import terms

Text = list[Part]
_LONGEST_INLINE: Final = 60


class Line(Struct, eq=False):
    """`let name = value;`, or either half of that."""

    name: str
    value: Text | None
    declares: bool
    temporary: Expr | None = None
    is_mutable: bool = False
    type: str = "_"
    needs_drop: bool = False
    is_certain: bool = False  # It is sure to get its value.
    stays_whole: bool = True  # Nothing is moved out of it, and it is not pinned.

    @property
    def can_be_moved_to_drop(self) -> bool:
        return not self.needs_drop or (self.is_certain and self.stays_whole)

    @property
    def text(self) -> Text:
        written = f": {self.type}" * (self.type != "_")
        start = (
            f"let {'mut ' * self.is_mutable}{self.name}{written}" if self.declares else self.name
        )
        return [start, ";"] if self.value is None else [start, " = ", *self.value, ";"]


class Point(Struct, eq=False):
    form: Form
    node: Node
    lines: list[Line] = []
    is_spent: bool = False  # Its statement only made a temporary, and has nothing left to do.
    first: list[Text] = []  # Statements before the lines.


def write_points(code: Source, points: Mapping[Site, Point]) -> None:
    writer = _Writer(code, points)
    # An inner point's rewrite comes first. The others may add to the start of a block.
    for point in list(points.values())[::-1]:
        if point.form != "start":
            writer.write(point)
    for point in list(points.values()):
        if point.form == "start":
            writer.start(point)


class _Writer:
    def __init__(self, code: Source, points: Mapping[Site, Point]) -> None:
        self._code = code
        self._points = points
        # A future keeps a variable that was ever borrowed to its block's end, even if it is moved.
        has_await = any(type(each) is typed.Await for each in code.uses.of)
        self._may_flatten = not code.manner.is_careful and not has_await

    def write(self, point: Point) -> None:
        node = point.node
        if type(node) is LetStatement:
            if point.form == "statement":
                self._let(point, node)
        elif not point.lines:
            return
        elif point.form == "statement":
            self._statement(point)
        elif point.form == "tail":
            at = self._code.statement_range(node)
            self._replace(at, [*_texts(point.lines), [Copy(*at)]])
        elif point.form == "chain":
            self._chain(point)
        elif type(node) is typed.If and point.form == "if let":
            self._if_let(point, node)
        elif type(node) is typed.Loop and point.form == "while let":
            self._while_let(point, node)
        else:
            assert isinstance(node, Expr)
            # A temporary that is all of its own scope is named inside the block.
            is_outer = any(line.temporary is node for line in point.lines)
            at = self._code.whole(node) if is_outer else self._code.inner(node)
            self._wrap(node, [*_texts(point.lines), [Copy(*at)]], is_outer=is_outer)

    # Layout

    def _replace(self, at: Range, statements: Sequence[Text]) -> None:
        separator = self._code.separator(at[0])
        self._code.rewrite(at, Layer.BEFORE_STATEMENT, _joined(statements, separator))

    def _block(self, statements: Sequence[Text], offset: int, is_inline: bool = False) -> Text:
        code = self._code
        if is_inline or code.manner.keeps_lines:
            return ["{ ", *_joined(statements, " "), " }"]
        outer, step = "\n" + code.layout.indentation(offset), code.layout.step
        inner = _indented(_joined(statements, outer), step)
        return ["{" + outer + step, *inner, outer + "}"]

    def _wrap(
        self, expr: Expr, statements: Sequence[Text], label: str = "", is_outer: bool = False
    ) -> None:
        code = self._code
        at = start, end = code.whole(expr) if is_outer else code.inner(expr)
        is_short = end - start <= _LONGEST_INLINE and not code.layout.is_multiline(start, end)
        parts = [label, *self._block(statements, start, is_short and len(statements) <= 2)]
        parts = ["(", *parts, ")"] if code.needs_parentheses(expr) else parts
        code.rewrite(at, Layer.AROUND_EXPRESSION if is_outer else Layer.ASSIGNMENT, parts, "block")

    def _drops(self, lines: Sequence[Line], node: Node) -> list[Text]:
        is_hidden = any(local.name == "drop" for local in self._code.body.typed.local_types)
        drop = self._code.paths(node).library("core::mem::drop", is_hidden)
        return [[f"{drop}({line.name});"] for line in reversed(lines) if line.needs_drop]

    def _can_flatten(self, lines: Sequence[Line]) -> bool:
        declared = [line for line in lines if line.declares]
        return not declared or (
            self._may_flatten and all(line.can_be_moved_to_drop for line in declared)
        )

    # Forms

    def start(self, point: Point) -> None:
        code = self._code
        statements = [*point.first, *_texts(point.lines)]
        if statements:
            group = next(
                each for each in code.layout.after(code.inner(point.node)[0]) if each.word == "{"
            )
            first = next(iter(code.layout.after(group.start + 1)), None)
            separator = code.separator(first.start) if first else " "
            parts = ["{", separator, *_joined(statements, separator)]
            code.rewrite((group.start, group.start + 1), Layer.CONSTRUCT, parts)

    def _statement(self, point: Point) -> None:
        assert type(point.node) is typed.ExprStatement
        at = self._code.statement_range(point.node)
        statements = _texts(point.lines)
        statements += [] if point.is_spent else [[Copy(*at)]]
        if not self._can_flatten(point.lines):
            is_open = not point.is_spent and self._code.layout.text[at[1] - 1] != ";"
            statements[-1] = [*statements[-1], ";" * is_open]
            statements = [self._block(statements, at[0])]
        elif typed.unadjusted(point.node.expression).ty is not terms.never:
            statements += self._drops(point.lines, point.node)
        self._replace(at, statements)

    def _chain(self, point: Point) -> None:
        links: Text = []
        for line in point.lines:
            assert line.value is not None
            if line.declares:
                value = ["(", *line.value, ")"] if self._has_braces(line.value) else line.value
                links += [f"let {'mut ' * line.is_mutable}{line.name} = ", *value, " && "]
            else:
                links += ["{ ", *line.text, " true } && "]
        at = self._code.whole(point.node)
        self._code.rewrite(at, Layer.AROUND_EXPRESSION, [*links, Copy(*at)], "chain")

    def _has_braces(self, text: Text) -> bool:
        """Whether a condition might take a part of it for its block, or for its next link."""
        copies = (each for each in text if isinstance(each, Copy))
        trees = (t for c in copies for t in self._code.layout.after(c.start) if t.end <= c.end)
        return any(tree.word in ("{", "&&", "||", "..", "..=") for tree in trees)

    def _if_let(self, point: Point, expr: typed.If) -> None:
        code, (start, end) = self._code, self._code.inner(expr)
        assert expr.otherwise is not None
        then, otherwise = code.whole(expr.then), code.whole(expr.otherwise)
        if self._can_flatten(point.lines):
            self._begin_with(expr.otherwise, self._drops(point.lines, expr))
            self._wrap(expr, [*_texts(point.lines), [Copy(start, end)]])
            return
        label = self._label(expr, "done")
        branch: Text = [Copy(start, then[0]), f"{{ break {label} ", Copy(*then), "; }"]
        inner = self._block([*_texts(point.lines), branch], start)
        comments: list[Text] = [
            [Copy(*each), "\n"] for each in code.layout.comments(then[1], otherwise[0])
        ]
        self._wrap(expr, [[*inner, ";"], *comments, [Copy(*otherwise)]], f"{label}: ")

    def _begin_with(self, branch: Expr, statements: list[Text]) -> None:
        code = self._code
        if (block := code.written_block(branch)) is not None:
            self._points["start", block].first += statements
        elif statements:
            at = code.whole(branch)
            parts = self._block([*statements, [Copy(*at)]], at[0])
            code.rewrite(at, Layer.AROUND_STATEMENT, parts)

    def _while_let(self, point: Point, loop: typed.Loop) -> None:
        code, (start, end) = self._code, self._code.inner(loop)
        keyword = next(each for each in code.layout.after(start) if each.word == "while")
        branch: Text = ["if", Copy(keyword.end, end), " else { break }"]
        block = self._block([*_texts(point.lines), branch], start)
        code.rewrite((start, end), Layer.CONSTRUCT, [Copy(start, keyword.start), "loop ", *block])

    def _label(self, node: Node, wish: str) -> str:
        """For a new block around `node`. A `break` that leaves it must then name its loop."""
        code = self._code
        inside = [each for operand in typed.operands(node) for each in typed.walk(operand)]
        own = {each.target for each in inside if type(each) is typed.Loop}
        for jump in inside:
            if not isinstance(jump, typed.Break | typed.Continue) or not code.is_own(jump):
                continue
            keyword, *following = code.layout.after(code.inner(jump)[0])
            if jump.target in own or (following and following[0].word.startswith("'")):
                continue
            label = jump.target.label or self._label_loop(jump)
            label = "'" + label.removeprefix("'")
            code.rewrite((keyword.start, keyword.end), Layer.CONSTRUCT, [f"{keyword.word} {label}"])
        return "'" + code.names.of((node, wish), wish)

    def _label_loop(self, jump: typed.Break | typed.Continue) -> str:
        code = self._code
        loops = (each for each in code.ancestors(jump) if type(each) is typed.Loop)
        loop = next(each for each in loops if each.target is jump.target)
        label, at = code.names.of(loop, "outer"), code.inner(loop)
        code.rewrite(at, Layer.CONSTRUCT, [f"'{label}: ", Copy(*at)], "label")
        return label

    # `let`

    def _let(self, point: Point, let: LetStatement) -> None:
        code = self._code
        extension = self._points.get(("extension", let))
        outer = extension.lines if extension else []
        if not point.lines and not outer:
            return
        if not code.is_own(let):
            raise Unfixable("a macro's `let` has a temporary that cannot be given a name")
        at = code.statement_range(let)
        names = list({each.local: None for each in typed.bindings(let.pattern)})
        owns = any(code.body.environment.needs_drop(code.body.typed.local_types[n]) for n in names)
        dropped = self._drops(point.lines, let)
        is_flat = self._can_flatten(point.lines) and (len(dropped) <= 1 or not owns)
        if let.otherwise is not None:
            if not all(line.can_be_moved_to_drop for line in outer):
                raise Unfixable("a `let` with `else` extends a temporary that it may not make")
            self._begin_with(let.otherwise, dropped * is_flat + self._drops(outer, let))
        statements: list[Text]
        if is_flat:
            statements = [*_texts(point.lines), [Copy(*at)], *dropped]
        else:
            statements = self._nested_let(_texts(point.lines), let, names, owns, at)
        self._replace(at, [*_texts(outer), *statements])

    def _nested_let(
        self, lines: list[Text], let: LetStatement, names: list[Local], owns: bool, at: Range
    ) -> list[Text]:
        """The temporaries are in a block, and the variables have to get out of it."""
        code, value = self._code, let.initializer
        assert value is not None
        start, end = code.whole(value)
        pattern = let.pattern
        is_name = type(pattern) is typed.BindingPattern and not (
            pattern.by_ref or pattern.subpattern
        )
        is_whole = not typed.is_place(typed.unadjusted(value)) and not code.has_rewrite(
            (start, end)
        )
        if not owns and (is_name or (is_whole and not code.body.environment.needs_drop(value.ty))):
            block = self._block([*lines, [Copy(start, end)]], at[0])
            block = ["(", *block, ")"] if let.otherwise else block
            return [[Copy(at[0], start), *block, Copy(end, at[1])]]
        if is_name and let.otherwise is None and not _mentions(value, names[0].name):
            equals = next(code.layout.before(start))
            declared = next(code.layout.before(equals.start)).end
            assignment: Text = [identifier(names[0].name), Copy(declared, at[1])]
            return [[Copy(at[0], declared), ";"], self._block([*lines, assignment], at[0])]
        carriers = [code.names.of(each, each.name) for each in names]
        pairs = list(zip(carriers, names, strict=True))
        inside: list[Text] = [[f"{new} = {identifier(old.name)};"] for new, old in pairs]
        before: list[Text] = [[f"let {new};"] for new in carriers]
        after: list[Text] = [
            [f"let {'mut ' * old.mutable}{identifier(old.name)} = {new};"] for new, old in pairs
        ]
        if let.otherwise is None:
            return [*before, self._block([*lines, [Copy(*at)], *inside], at[0]), *after]
        label = self._label(let, "matched")
        scrutinee: Text = [Copy(start, end)]
        if self._has_braces(scrutinee) and not code.has_rewrite((start, end)):
            scrutinee = ["(", *scrutinee, ")"]
        found = self._block([*inside, [f"break {label};"]], at[0])
        test: Text = [
            "if let ",
            Copy(*code.whole(pattern.span)),
            " = ",
            *scrutinee,
            " ",
            *found,
            ";",
        ]
        attempt: list[Text] = [
            self._block([*lines, test], at[0]),
            [Copy(*code.whole(let.otherwise))],
        ]
        return [*before, [f"{label}: ", *self._block(attempt, at[0]), ";"], *after]


def _mentions(expr: Expr, name: str) -> bool:
    """Whether a variable declared before it would hide something that it names."""
    for each in typed.walk(expr):
        if type(each) is typed.Variable and each.local.name == name:
            return True
        if type(each) is typed.Function and getattr(each.ty.head, "name", None) == name:
            return True
    return False


def _texts(lines: Sequence[Line]) -> list[Text]:
    return [line.text for line in lines]


def _joined(statements: Sequence[Text], separator: str) -> Text:
    return [part for each in statements for part in (separator, *each)][1:]


def _indented(text: Text, step: str) -> Text:
    def deeper(part: Part) -> Part:
        if isinstance(part, Copy):
            return replace(part, indent=part.indent + step)
        return part.replace("\n", "\n" + step) if isinstance(part, str) else part

    return [deeper(part) for part in text]
