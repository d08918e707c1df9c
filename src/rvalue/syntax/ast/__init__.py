"""The syntax tree.

Nodes compare by identity. The parser leaves `target`, `local`, `module` and `definition` fields
empty; `names` fills them in place, and replaces each macro call with its expansion.
"""

# ruff: noqa: F403
from rvalue.syntax.ast.expressions import *
from rvalue.syntax.ast.items import *
from rvalue.syntax.ast.nodes import *
from rvalue.syntax.ast.paths import *
from rvalue.syntax.ast.patterns import *
from rvalue.syntax.ast.statements import *
from rvalue.syntax.ast.types import *
