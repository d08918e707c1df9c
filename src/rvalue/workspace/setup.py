"""What rvalue finds on this machine, and what is amiss there."""

from __future__ import annotations

import os

from msgspec import Struct

from rvalue.query.cache import Cache
from rvalue.source.errors import InputError
from rvalue.workspace.library import Library, find_library
from rvalue.workspace.targets import guess_host
from rvalue.workspace.toolchain import Toolchain, choose_toolchain


class Setup(Struct):
    library: Library | None
    toolchain: Toolchain | None
    host: str
    cache: str
    cache_bytes: int
    cache_max_bytes: int
    problems: list[str]


def inspect_setup(
    chosen_library: str | None, cache: Cache, named_toolchain: str | None = None
) -> Setup:
    toolchain, why_default = choose_toolchain(cache, os.getcwd(), named_toolchain, False)
    library, problems = None, [why_default] if why_default else []
    try:
        library = find_library(chosen_library, toolchain)
        problems += library.caveats
    except InputError as error:
        problems.append(str(error))
    if toolchain is None or toolchain.cargo is None:
        problems.append("without cargo, only dependencies whose source is on this disk are read")
    cache.put("probe", "", os.urandom(1))
    problems += cache.complaints
    host = toolchain.host if toolchain else guess_host()
    return Setup(library, toolchain, host, cache.directory, cache.size(), cache.max_bytes, problems)
