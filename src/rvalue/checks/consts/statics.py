"""Every thread can reach a static, so its type has to be `Sync`."""

from __future__ import annotations

from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show

_DOUBTFUL = terms.HAS_UNKNOWN | terms.HAS_ALIAS


def check_static(mir: Mir, static: Def) -> Findings:
    findings, item, types = Findings(), static.written, mir.types
    if not isinstance(item, ast.Static) or item.mutable or static.attribute("thread_local"):
        return findings
    env, ty = types.env(static), terms.erase_all(types.type_of(static))
    goal = terms.implements(types.lang("sync"), ty)
    if ty.flags & _DOUBTFUL or env.holds(goal) is not False:
        return findings
    message = f"`{show(ty)}` cannot be shared between threads safely"
    findings.error("E0277", message, item.type.span, "a static's type must be `Sync`")
    return findings
