"""import-linter keeps the layers in order. This keeps circles out of each package."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

SOURCE = ROOT / "src"
# Each is one recursive descent, spread over modules that call each other only inside functions.
RECURSIVE = ("rvalue.syntax.parser.", "rvalue.mir.build.", "rvalue.lints.flow.")


def imported(node, modules):
    """What the code imports at run time, also inside functions."""
    if isinstance(node, ast.ImportFrom):
        names = (f"{node.module}.{each.name}" for each in node.names)
        yield from (name if name in modules else node.module for name in names)
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if getattr(node, "name", None) == "__repr__":  # It is only for debugging.
        return
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from imported(child, modules)


def test_no_modules_import_each_other_in_a_circle():
    paths = {
        ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in SOURCE.rglob("*.py")
    }

    def unit(module):
        return next((each for each in RECURSIVE if module.startswith(each)), module)

    order = TopologicalSorter()
    for module, path in paths.items():
        used = imported(ast.parse(path.read_bytes()), paths)
        order.add(unit(module), *{unit(each) for each in used if each in paths} - {unit(module)})
    order.prepare()
