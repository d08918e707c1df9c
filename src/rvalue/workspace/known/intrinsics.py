"""Which functions are intrinsics, and the name by which the machine knows each."""

from __future__ import annotations

import re
from typing import Any, Final

from rvalue.workspace.known.table import Table

# Statics that the compiler defines, and that the library reads only so that linking needs them.
LINKER_MARKS: Final = Table.of("`run`", "alloc::alloc::__rust_no_alloc_shim_is_unstable?")

# The names that the file's field in `Location` has had, and whether its length counts a final NUL.
LOCATION_FILES: Final = {"filename": False, "file_bytes_with_nul": True, "file": False}

_OTHER_NAMES: Final = {
    "min_align_of": "align_of",
    "min_align_of_val": "align_of_val",
    "typed_swap": "typed_swap_nonoverlapping",
    "rint": "round_ties_even",
    "nearbyint": "round_ties_even",
    "roundeven": "round_ties_even",
    "minimum_number_nsz": "minnum",
    "maximum_number_nsz": "maxnum",
}
# There is one for each float type. Up to 1.88 there was one for each atomic ordering, too.
_VARIANT: Final = re.compile(r"_?f(32|64)$|(_(seqcst|acquire|release|acqrel|relaxed|unordered))+$")
# The last two are supplied elsewhere: by `run`, and as MIR is built.
_LEFT_OUT: Final = re.compile(
    r"f16$|f128$|^va_|^(rustc_peek|pref_align_of|autodiff|offload|vtable_for|field_offset)$"
    r"|^(catch_unwind|write_box_via_move)$"
)


def is_intrinsic(function: Any) -> bool:
    """Takes a `Def`."""
    if "intrinsics" not in function.crate.features and not function.crate.is_library:
        return False
    if function.is_foreign:
        return getattr(function.written, "abi", None) == "rust-intrinsic"
    return function.attribute("rustc_intrinsic") is not None or _is_magic_box_new(function)


def has_fallback(function: Any) -> bool:
    """Up to 1.86, one that only the compiler can supply had a body too, which panics."""
    return function.has_body and not function.attribute("rustc_intrinsic_must_be_overridden")


def is_left_out(function: Any) -> bool:
    """Whether we know of it, and have chosen not to supply it as an intrinsic."""
    return _LEFT_OUT.search(function.name) is not None


def intrinsic_name(function: Any) -> str:
    if _is_magic_box_new(function):
        return "box_new"
    name = _VARIANT.sub("", function.name)
    return _OTHER_NAMES.get(name, name)


def _is_magic_box_new(function: Any) -> bool:
    """In 1.85 `Box::new` calls itself, and the compiler allocates with `exchange_malloc`."""
    is_box_new = function.diagnostic_item == "box_new"
    return is_box_new and function.crate.program.lang("exchange_malloc") is not None
