"""Definitions, the crates that hold them, and the other things that a path can name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import TYPE_CHECKING, Final, cast

from msgspec import Struct

from rvalue.names.impls import ImplTable
from rvalue.names.losses import Loss
from rvalue.names.naming import path_of
from rvalue.source.diagnostics import Findings
from rvalue.source.limits import DEFAULT_RECURSION_LIMIT
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.walk import copy_tree

if TYPE_CHECKING:
    from rvalue.macros.rules import MacroRules
    from rvalue.names.index_reader import IndexReader
    from rvalue.names.program import Program
    from rvalue.names.scopes import Import, MacroScope, Scope
    from rvalue.source.files import SourceFile
    from rvalue.workspace.crates import CrateSpec
    from rvalue.workspace.macro_runner import MacroRunner


class DefKind(Enum):
    MODULE = 0  # Also a block that declares items.
    STRUCT = 1
    UNION = 2
    ENUM = 3
    VARIANT = 4
    TRAIT = 5  # Also a trait alias.
    IMPL = 6
    TYPE_ALIAS = 7
    FOREIGN_TYPE = 8
    FUNCTION = 9
    CONST = 10
    STATIC = 11
    ASSOC_FUNCTION = 12
    ASSOC_CONST = 13
    ASSOC_TYPE = 14
    ANON_CONST = 15
    MACRO = 16

    __hash__ = object.__hash__  # Enum's own is written in Python, and kinds are looked up often.


# Bits of `Def.flags`.
FOREIGN: Final = 1
UNSTABLE: Final = 2
HAS_BODY: Final = 4
BLOCK: Final = 8
DOUBTFUL: Final = 16  # Under an attribute macro that was not run, and might have rewritten it.
DERIVED: Final = 32
MAY_LACK_IMPLS: Final = 64
CONSTRUCTOR: Final = 128  # A tuple struct or tuple variant: a name in a pattern cannot mean it.
NO_PRELUDE: Final = 256
UNDECIDED: Final = 512  # A download has it under a `cfg` that its unrun build script may change.


class Local(Struct, eq=False):
    """A variable. The alternatives of an or-pattern share one."""

    name: str
    span: Span
    mutable: bool


class ParamTarget(Struct, frozen=True):
    """A type or const parameter."""

    owner: Def
    name: str


class SelfTarget(Struct, frozen=True):
    """`Self`, in an impl, a trait or a type's definition."""

    owner: Def


class Primitive(Struct, frozen=True):
    name: str


class Unresolved(Struct, frozen=True):
    """`code` is rustc's, and is set only if no unexpanded macro or missing crate could help."""

    reason: str
    code: str | None = None


class LintLevel(Struct):
    """An `allow`, `warn`, `deny`, `expect` or `forbid` attribute, and the code that it covers."""

    attribute: ast.Attribute
    span: Span


class Body(Struct, eq=False):
    """The code of a function, const or static, with macros expanded and names resolved."""

    params: list[ast.Pattern]
    value: ast.Expr
    findings: Findings
    lint_levels: list[LintLevel] = []


class Def:
    """One definition. In an indexed crate, everything heavy is decoded on first touch."""

    __slots__ = (
        "__weakref__",
        "_body",
        "_children",
        "_macro_scope",
        "_members",
        "_nested",
        "_node",
        "_path",
        "_scope",
        "_signature_findings",
        "_written",
        "crate",
        "diagnostic_item",
        "flags",
        "index",
        "kind",
        "lang",
        "module",
        "name",
        "parent",
        "rules",
        "unexpanded_derives",
        "visibility",
    )

    def __init__(
        self, kind: DefKind, name: str, crate: Crate, parent: Def | None, flags: int = 0
    ) -> None:
        self.kind = kind
        self.name = name
        self.crate = crate
        self.parent = parent
        self.flags = flags
        self.module: Def = self if parent is None or kind is DefKind.MODULE else parent.module
        self.visibility: Def | None = None  # The module that it is confined to; None if public.
        self.lang: str | None = None
        self.diagnostic_item: str | None = None
        self.index = -1  # Its number in the crate's index, if it was read from there.
        self.rules: MacroRules | None = None
        # On a type: each derive that was not run, as "its_crate::Name", or "::Name" if not found.
        self.unexpanded_derives: tuple[str, ...] = ()
        self._signature_findings: Findings | None = None
        self._written: ast.Item | None = None
        self._node: ast.Item | None = None
        self._body: Body | None = None
        self._children: list[Def] | None = None
        self._nested: list[Def] | None = None
        self._members: dict[str, Sequence[Def]] | None = None
        self._scope: Scope | None = None
        self._macro_scope: MacroScope = None
        self._path: str | None = None

    @property
    def written(self) -> ast.Item:
        """The item as it was parsed, less what `cfg` removes. No path in it is resolved."""
        if self._written is None:
            self._written = self.crate.stored.node(self.index)
        return self._written

    @property
    def node(self) -> ast.Item:
        """A copy with its signature expanded and resolved; an `AnonConst` for one of those."""
        if self._node is None:
            self._node = copy_tree(self.written)
            self._signature_findings = self.crate.program.resolve_signature(self) or None
        return self._node

    @property
    def signature_findings(self) -> Findings:
        """What is wrong with the names and macro calls in `node`, or unknown about them."""
        return (self.node and self._signature_findings) or Findings()

    def body(self) -> Body:
        if self._body is None:
            self._body = self.crate.program.resolve_body(self)
        return self._body

    @property
    def span(self) -> Span:
        return self.written.span

    @property
    def children(self) -> list[Def]:
        """The items of a module, impl or trait, or the variants of an enum, in source order."""
        if self._children is None:
            self._children = self.crate.stored.children(self.index) if self.index >= 0 else []
        return self._children

    @property
    def nested(self) -> list[Def]:
        """The blocks with items and the anonymous constants met so far in signature and body."""
        if self._nested is None:
            self._nested = self.crate.stored.nested(self.index) if self.index >= 0 else []
        return self._nested

    def members(self, name: str) -> Sequence[Def]:
        """The children with this name."""
        members = self._members
        if members is None:
            members = self._members = {}
            if self.index < 0:
                for child in self.children:
                    members[child.name] = (*members.get(child.name, ()), child)
        found = members.get(name)
        if found is None:
            if self.index < 0:
                return ()
            found = members[name] = self.crate.stored.members(self.index, name)
        return found

    @property
    def scope(self) -> Scope:
        """The names in a module or an enum."""
        if self._scope is None:
            self._scope = self.crate.stored.scope(self.index)
        return self._scope

    @property
    def macro_scope(self) -> MacroScope:
        """The last `macro_rules!` in textual scope before this definition."""
        if self._macro_scope is None and self.index >= 0:
            self._macro_scope = self.crate.stored.macro_scope(self.index)
        return self._macro_scope

    @property
    def path(self) -> str:
        if self._path is None:
            self._path = path_of(self)
        return self._path

    def attribute(self, name: str) -> ast.Attribute | None:
        if self.kind is DefKind.ANON_CONST:
            return None
        if self._written is None and name not in self.crate.stored.attribute_names(self.index):
            return None
        for attribute in self.written.attributes:
            if attribute.name == name:
                return attribute
        return None

    @property
    def is_foreign(self) -> bool:
        return self.flags & FOREIGN != 0

    @property
    def is_unstable(self) -> bool:
        return self.flags & UNSTABLE != 0

    @property
    def has_body(self) -> bool:
        return self.flags & HAS_BODY != 0

    @property
    def is_block(self) -> bool:
        return self.flags & BLOCK != 0

    @property
    def is_derived(self) -> bool:
        """Whether a derive wrote it."""
        return self.flags & DERIVED != 0

    @property
    def is_under_attribute_macro(self) -> bool:
        """If so it is analysed as written, and what looks like an error in it may not be one."""
        return self.flags & DOUBTFUL != 0

    @property
    def outer(self) -> Def | None:
        """The module or block around a module."""
        return self.parent.module if self.parent is not None else None

    @property
    def named_module(self) -> Def:
        """What `self::` means here: the nearest module that is not a block."""
        module = self.module
        while module.flags & BLOCK and module.parent is not None:
            module = module.parent.module
        return module

    def is_visible_from(self, module: Def) -> bool:
        return reaches(self.visibility, module)

    def field_is_visible_from(self, index: int, module: Def) -> bool:
        if self.kind is DefKind.VARIANT:
            return True
        field = cast(ast.StructItem, self.written).fields[index]
        return reaches(confinement(field.visibility, self.module), module)

    def __repr__(self) -> str:
        return f"<{self.kind.name} {self.path}>"


Target = Def | Local | ParamTarget | SelfTarget | Primitive | Unresolved


def as_constant(value: ast.Expr, owner: Def) -> ast.AnonConst:
    """Makes an anonymous constant of an expression of `owner` whose names are resolved already."""
    definition = Def(DefKind.ANON_CONST, "", owner.crate, owner, HAS_BODY)
    node = ast.AnonConst(value.span, value, definition)
    definition._written = definition._node = cast(ast.Item, node)
    definition._body = Body([], value, Findings())
    return node


def reaches(visibility: Def | None, module: Def) -> bool:
    """Whether what is confined to the module `visibility` can be seen from `module`."""
    if visibility is None:
        return True
    inner: Def | None = module
    while inner is not None:
        if inner is visibility:
            return True
        inner = inner.parent
    return False


def confinement(visibility: ast.Visibility | None, module: Def) -> Def | None:
    """The module that a visibility written in `module` confines to; None for `pub`."""
    current = module.named_module
    if visibility is None:
        return current
    if visibility.path is None:
        return None
    # The path has to name an ancestor, so it can be followed before any import is resolved.
    ancestors = [current]
    while (outer := ancestors[-1].outer) is not None:
        ancestors.append(outer.named_module)
    segments = visibility.path.segments
    level = 0 if segments[0].name in ("self", "super") else len(ancestors) - 1
    for segment in segments:
        if segment.name == "super":
            level = min(level + 1, len(ancestors) - 1)
        elif level > 0 and ancestors[level - 1].name == segment.name:
            level -= 1
    return ancestors[level]


class Crate:
    """One crate of a program. It is collected, or its index opened, when `root` is first read."""

    stored: IndexReader  # Only in a crate that was read from its index.

    def __init__(self, spec: CrateSpec, program: Program, is_local: bool) -> None:
        self.spec = spec
        self.program = program
        self.name: str = spec.name
        self.edition: int = spec.edition
        self.is_library: bool = spec.is_library
        self.is_local = is_local
        # Its build script was not run, and it is read as if that set nothing: see `undecided`.
        is_download = spec.package is not None and not spec.package.is_local
        self.is_guessed: bool = spec.build_script_skipped and is_download and not is_local
        self.reset()

    def reset(self) -> None:
        self._root: Def | None = None
        self.impls = ImplTable()
        self.features: frozenset[str] = frozenset()
        self.recursion_limit = DEFAULT_RECURSION_LIMIT
        self.findings = Findings()  # Those of collecting it; a signature or a body has its own.
        self.is_no_std = False
        self.losses: list[Loss] = []  # Only in the standard library.
        self.has_unexpanded_macros = False  # Among its items, so any name or impl may be missing.
        self.unexpanded_attributes: set[str] = set()  # Spelled as in `Def.unexpanded_derives`.
        self.removed_items: Sequence[ast.Item] = ()  # Outside bodies, in the local crate.
        self.macro_runner: MacroRunner | None = None  # Made when a procedural macro first runs.
        # A body with one of these words may hold what counts outside it. Macros' names join them.
        self.outreaching_words = {"impl", "macro_export"}
        self.files: dict[str, SourceFile] = {}
        self.lang_items: dict[str, Def | int] = {}  # A number is a place in the index.
        self.diagnostic_items: dict[str, Def | int] = {}
        self.may_lack_macros = False  # Whether any `macro_rules!` may have been missed.
        self.extern_names: dict[str, str] = {}  # From `extern crate` in the root, by alias.
        self.macro_uses: list[tuple[str, list[str] | None]] = []  # Crates, and which macros.
        self.prelude: Import | None = None
        # The variables in scope where an inner item or constant stands, which it may not use.
        self.locals_around: dict[Def, Sequence[str]] = {}
        self.expansions: dict[tuple[SourceFile, int], int] = {}  # Made so far, by outermost call.
        self.includers: dict[str, str] = {}  # By file, the last one to `include!` it.
        self.circular_includes = 0
        self.uses: dict[Crate, None] = {}  # The other crates that it has touched, in order.

    @property
    def root(self) -> Def:
        if self._root is None:
            self.program.loader.open(self)
            assert self._root is not None
        return self._root

    def definitions(self) -> Iterator[Def]:
        """Every definition in source order. Bodies are expanded, as they may hold more."""
        pending = [self.root]
        while pending:
            definition = pending.pop()
            yield definition
            if definition.kind is not DefKind.MODULE:
                definition.node  # noqa: B018 (resolving it finds its anonymous constants)
                if definition.has_body:
                    definition.body()
            pending += reversed(definition.children)
            pending += reversed(definition.nested)

    def __repr__(self) -> str:
        return f"<crate {self.name}>"
