"""Terms as rustc prints them."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.names.definitions import Def, DefKind
from rvalue.source.files import display_path
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.terms import Ty

_SIMPLE = {
    terms.BOOL: "bool",
    terms.CHAR: "char",
    terms.STR: "str",
    terms.NEVER: "!",
    terms.UNKNOWN: "{unknown}",
    terms.STATIC: "'static",
    terms.ERASED: "'_",
    terms.REGION_VAR: "'_",
}
_FUNCTION_TRAITS = ("fn", "fn_mut", "fn_once", "async_fn", "async_fn_mut", "async_fn_once")
_MAX_DEPTH = 32
_shown: dict[Ty, str] = {}
terms.caches.append(_shown)


def show(term: Ty, paths: bool = False) -> str:
    if paths or term.flags & terms.HAS_VAR:
        return _Printer(paths).term(term)
    text = _shown.get(term)
    if text is None:
        text = _shown[term] = _Printer(paths).term(term)
    return text


class _Printer:
    def __init__(self, paths: bool) -> None:
        self._paths = paths
        self._depth = 0

    def term(self, term: Ty) -> str:
        if self._depth > _MAX_DEPTH:
            return "..."
        self._depth += 1
        text = self._term(terms.shallow(term))
        self._depth -= 1
        return text

    def _term(self, term: Ty) -> str:
        kind, head, args = term.kind, term.head, term.args
        if kind in _SIMPLE:
            return _SIMPLE[kind]
        match kind:
            case terms.INT | terms.FLOAT | terms.CONST:
                return str(head)
            case terms.PARAM | terms.CONST_PARAM | terms.REGION_PARAM | terms.BOUND:
                return str(head[1])
            case terms.VAR:
                return ("_", "{integer}", "{float}")[head]
            case terms.ADT | terms.FOREIGN:
                return self._adt(head, without_defaults(head, args))
            case terms.REF:
                region = self.term(args[0])
                prefix = "&" + ("" if region == "'_" else region + " ") + ("mut " if head else "")
                return prefix + self._pointee(args[1])
            case terms.POINTER:
                return ("*mut " if head else "*const ") + self._pointee(args[0])
            case terms.SLICE:
                return f"[{self.term(args[0])}]"
            case terms.ARRAY:
                return f"[{self.term(args[0])}; {self.term(args[1])}]"
            case terms.TUPLE:
                return f"({self._list(args)}{',' if len(args) == 1 else ''})"
            case terms.FN_PTR:
                return self._function(term)
            case terms.FN_DEF:
                return f"fn {{{self._function_name(head)}}}"
            case terms.CLOSURE | terms.COROUTINE:
                what = "async block" if kind == terms.COROUTINE else "closure"
                line, column = head.span.file.position(head.span.start)
                return f"{{{what}@{display_path(head.span.file.path)}:{line}:{column}}}"
            case terms.DYN:
                return self._dyn(term)
            case terms.OPAQUE:
                return _opaque(head)
            case terms.PROJECTION:
                own = len(head.written.generics.params)
                trait = self._trait(head.parent, args[1 : len(args) - own])
                name = head.name + self._arguments(args[len(args) - own :])
                return f"<{self.term(args[0])} as {trait}>::{name}"
            case terms.PATTERN:
                return f"({self.term(args[0])}) is " + (
                    "{}..={}".format(*head) if head else "!null"
                )
            case terms.CONST_EXPR:
                return str(head.name or " ".join(head.span.text.split()))
            case terms.IMPLEMENTS:
                return f"{self.term(args[0])}: {self._trait(head, args[1:])}"
            case terms.EQUALS:
                return f"{self.term(args[0])} == {self.term(args[1])}"
        return f"{self.term(args[0])}: {self.term(args[1])}"

    def _adt(self, adt: Def, args: Sequence[Ty]) -> str:
        """A constant's term is a number, so its parameter has to say what it stands for."""
        params = getattr(adt.node, "generics", ast.NO_GENERICS).params
        shown = []
        for param, arg in zip(params, map(terms.shallow, args), strict=False):
            written = param.type.path.segments[-1].name if type(param.type) is ast.PathType else ""
            if arg.kind == terms.CONST and written == "bool":
                shown.append("true" if arg.head else "false")
            elif arg.kind == terms.CONST and written == "char":
                shown.append(f"'{repr(chr(arg.head))[1:-1]}'")
            else:
                shown.append(self.term(arg))
        return self._name(adt) + self._arguments((), shown)

    def _name(self, definition: Def) -> str:
        return definition.path if self._paths else definition.name

    def _function_name(self, function: Def) -> str:
        if self._paths or function.kind not in (DefKind.ASSOC_FUNCTION, DefKind.VARIANT):
            return self._name(function)
        return "::".join(function.path.split("::")[-2:])

    def _list(self, args: Sequence[Ty]) -> str:
        return ", ".join([self.term(arg) for arg in args])

    def _arguments(self, args: Sequence[Ty], more: Sequence[str] = ()) -> str:
        parts = [*[self.term(arg) for arg in args], *more]
        return f"<{', '.join(parts)}>" if parts else ""

    def _pointee(self, term: Ty) -> str:
        text = self.term(term)
        return f"({text})" if terms.shallow(term).kind == terms.DYN and " + " in text else text

    def _returns(self, output: Ty) -> str:
        return "" if terms.shallow(output) is terms.unit else f" -> {self.term(output)}"

    def _function(self, term: Ty) -> str:
        header = term.head
        prefix = "unsafe " * header.is_unsafe + f'extern "{header.abi}" ' * (header.abi != "Rust")
        inputs = self._list(term.inputs) + ", ..." * header.variadic
        return f"{prefix}fn({inputs}){self._returns(term.output)}"

    def _trait(self, trait: Def, args: Sequence[Ty]) -> str:
        if trait.lang in _FUNCTION_TRAITS and args and terms.shallow(args[0]).kind == terms.TUPLE:
            return f"{trait.name}({self._list(terms.shallow(args[0]).args)})"
        return self._name(trait) + self._arguments(args)

    def _dyn(self, term: Ty) -> str:
        head: terms.DynHead = term.head
        split = len(term.args) - len(head.associated)
        own, values = term.args[1:split], term.args[split:]
        parts = [self._name(each) for each in head.auto_traits]
        if head.principal and head.principal.lang in _FUNCTION_TRAITS and values:
            parts.insert(0, self._trait(head.principal, own) + self._returns(values[0]))
        elif head.principal:
            pairs = zip(head.associated, values, strict=True)
            named = [f"{member.name} = {self.term(value)}" for member, value in pairs]
            parts.insert(0, self._name(head.principal) + self._arguments(own, named))
        return "dyn " + " + ".join(parts)


def without_defaults(adt: Def, args: Sequence[Ty]) -> Sequence[Ty]:
    """Drops trailing arguments that are their parameter's default, as `Global` in `Vec<T>` is."""
    params = getattr(adt.node, "generics", ast.NO_GENERICS).params
    count = len(args)
    while 0 < count <= len(params):
        default, arg = params[count - 1].default, terms.shallow(args[count - 1])
        if not isinstance(default, ast.PathType) or arg.args or default.path.target is not arg.head:
            break
        count -= 1
    return args[:count]


def _opaque(opaque: terms.OpaqueDef) -> str:
    from rvalue.types.generics import impl_traits

    node = opaque.owner.node
    root = node.output if isinstance(node, ast.Function) else getattr(node, "type", None)
    written = impl_traits([root])
    if opaque.number < len(written):
        return " ".join(written[opaque.number].span.text.split())
    return f"impl Future<Output = {' '.join(root.span.text.split()) if root else '()'}>"


def unsatisfied(goal: Ty) -> str:
    """What to say of a trait reference that does not hold."""
    if goal.head.lang == "sized":
        name = show(goal.args[0])
        return f"the size for values of type `{name}` cannot be known at compilation time"
    return f"the trait bound `{show(goal)}` is not satisfied"
