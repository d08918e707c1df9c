"""Fresh, readable names for new variables."""

from __future__ import annotations

import re
from itertools import chain, count
from typing import Final

from rvalue.syntax.keywords import RESERVED_SINCE
from rvalue.types import terms
from rvalue.types.terms import Ty

_WRAPPERS: Final = ("Box", "Rc", "Arc", "Option", "Result", "Pin", "Cow")
_BY_TYPE_NAME: Final = {
    **dict.fromkeys(("String", "CString", "OsString"), "text"),
    **dict.fromkeys(("Vec", "VecDeque"), "items"),
    **dict.fromkeys(("Ref", "RefMut"), "guard"),
    "PathBuf": "path",
    "RefCell": "cell",
}
_BY_KIND: Final = {
    terms.STR: "text",
    terms.ARRAY: "items",
    terms.SLICE: "items",
    terms.TUPLE: "parts",
    terms.INT: "number",
    terms.FLOAT: "number",
    terms.CLOSURE: "closure",
    terms.COROUTINE: "future",
}
# A word after a lone `.` is a field or a method, which no variable can hide.
_WORDS: Final = r"(?<!\w)(?<![^.]\.)\w+"


def name_for(ty: Ty) -> str:
    if ty.kind == terms.REF:
        return name_for(ty.pointee)
    if ty.kind != terms.ADT:
        return _BY_KIND.get(ty.kind, "value")
    name: str = ty.head.name
    if ty.head.crate.is_library:
        if name in _WRAPPERS:
            return name_for(next(arg for arg in ty.args if not arg.is_region))
        if name.endswith("Guard") or name in _BY_TYPE_NAME:
            return _BY_TYPE_NAME.get(name, "guard")
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


def name_for_scrutinee(ty: Ty) -> str:
    if ty.kind != terms.ADT:
        return "value"
    return {"Option": "found", "Result": "result"}.get(ty.head.name) or name_for(ty)


class Names:
    """No new name is a word of the item's text, be it in a format string or behind a `cfg`."""

    def __init__(self, text: str) -> None:
        self._taken = {*re.findall(_WORDS, text), *RESERVED_SINCE}
        self._given: dict[object, str] = {}

    def of(self, owner: object, wish: str) -> str:
        """The same name whenever `owner` asks."""
        if owner not in self._given:
            options = chain((wish,), (f"{wish}_{number}" for number in count(2)))
            self._given[owner] = next(name for name in options if name not in self._taken)
            self._taken.add(self._given[owner])
        return self._given[owner]
