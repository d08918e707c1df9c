"""Exit statuses."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    ERRORS = 1  # In the Rust code; or `diff` found differences.
    BAD_INPUT = 2
    INCOMPLETE = 3  # No errors, but part of what was asked is unknown.
    BUG = 70
    ABORTED = -6  # The program that was run aborted, so rvalue ends as that would.
    CLOSED_PIPE = 141  # As a shell reports death by SIGPIPE.


def status_of(*, errors: bool, unknowns: bool) -> Status:
    return Status.ERRORS if errors else Status.INCOMPLETE if unknowns else Status.OK
