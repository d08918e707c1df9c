"""The syntax tree.

Nodes compare by identity. The parser leaves `target`, `local`, `module` and `definition` fields
empty. An item's tree is never changed: `names` fills them in on a copy, where it also replaces each
macro call with its expansion. A body stays tokens, from which `names` parses a tree of its own.
"""

# ruff: noqa: F403
from rvalue.syntax.ast.expressions import *
from rvalue.syntax.ast.items import *
from rvalue.syntax.ast.nodes import *
from rvalue.syntax.ast.paths import *
from rvalue.syntax.ast.patterns import *
from rvalue.syntax.ast.statements import *
from rvalue.syntax.ast.types import *
