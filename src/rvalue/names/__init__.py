"""Module trees, imports, macro expansion in place, and what every name refers to.

It also keeps the on-disk index of the library and of dependencies. It knows nothing of types: a
path is followed only as far as scopes can tell, and impls are filed by the head of their self type.

A `Program` is the crate under analysis with the crates that it reaches. Each item has a `Def`, and
these form the *item tree*. `Def.written` is the item as it was parsed; `Def.node` is a copy with
its signature resolved, and `Def.body()` its code, both made on demand. *Doubt* is the reason why a
scope may hold more than is known, and turns a failed lookup into an unknown.

1. `collection` walks a crate's items, applies `cfg`, and enters names into `scopes`. Macro calls,
   derives and attributes (`item_macros`) wait, and are expanded in rounds until none is left.
2. Imports are not part of those rounds: `lookup` follows each one when a name first needs it, and
   what it found through an unfinished scope is forgotten after the round.
3. `impl_index` files the impls, and `outreach` finds what stands in a body but counts outside it.
4. A dependency is then written to its index (`index_writer`), and is only ever read from there.
5. `signatures` and `bodies` resolve one definition each. A block with items is collected as in 1.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

    from rvalue.names.program import Program
    from rvalue.workspace.crates import CrateSpec
    from rvalue.workspace.project import Project


def load_program(
    project: Project, root: CrateSpec, progress: Callable[[str, int, int], None] | None = None
) -> Program:
    """Collects the crate `root`. Other crates are opened, and indexed if need be, on first touch.

    While a crate is indexed, `progress` is called with its name, the work done and the total.
    """
    from rvalue.names.loading import Loader

    return Loader(project, root, progress).load()
