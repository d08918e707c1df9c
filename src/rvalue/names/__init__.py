"""Module trees, imports, macro expansion in place, and what every name refers to.

It also keeps the on-disk index of the library and of dependencies. It knows nothing of types: a
path is followed only as far as scopes can tell, and impls are filed by the head of their self type.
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
