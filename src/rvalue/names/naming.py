"""The path by which a definition is shown and selected."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.syntax import ast

if TYPE_CHECKING:
    from rvalue.names.definitions import Def


def path_of(definition: Def) -> str:
    """As rustc does, this leaves out the name of the crate under analysis."""
    parent = definition.parent
    if parent is None:
        return definition.name
    if definition.is_block:
        return parent.path
    name = definition.name
    if not name and isinstance(impl := definition.written, ast.Impl):
        name = _head(impl.self_type)
        if impl.trait is not None:
            name = f"<{name} as {impl.trait.segments[-1].name}>"
    name = name or "{constant}"
    if parent.parent is None and definition.crate.is_local:
        return name
    return f"{parent.path}::{name}"


def module_path(module: Def) -> str:
    """What `module_path!()` gives."""
    module = module.named_module
    outer = module.outer
    return f"{module_path(outer)}::{module.name}" if outer else module.name


def _head(node: ast.Type) -> str:
    """A type without its generic arguments."""
    match node:
        case ast.PathType():
            return node.path.segments[-1].name
        case ast.RefType():
            return f"&{'mut ' if node.mutable else ''}{_head(node.pointee)}"
        case ast.PointerType():
            return f"*{'mut' if node.mutable else 'const'} {_head(node.pointee)}"
        case ast.SliceType():
            return f"[{_head(node.element)}]"
        case ast.ArrayType():
            return f"[{_head(node.element)}; _]"
        case ast.TupleType():
            return f"({', '.join(map(_head, node.elements))}{',' * (len(node.elements) == 1)})"
        case ast.DynType():
            traits = [each for each in node.bounds if isinstance(each, ast.TraitBound)]
            return "dyn " + " + ".join(each.path.segments[-1].name for each in traits)
        case ast.FnPointerType():
            return f"fn({', '.join(map(_head, node.inputs))})"
        case ast.NeverType():
            return "!"
    return "_"
