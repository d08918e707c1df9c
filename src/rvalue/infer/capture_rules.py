"""The ways in which editions and releases differ over what a closure captures."""

from typing import NamedTuple


class CaptureRules(NamedTuple):
    """`semantics.switches` describes each. Rule sets need this without the rest of inference."""

    fields: bool
    parts_in_patterns: bool = True
    reads_non_exhaustive: bool = True
