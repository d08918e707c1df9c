"""What changes between two rule sets, and edits to the source that are checked before they count.

    compare         which drops move, whether anything can tell, and which errors come or go
    conditionals    the code that a `cfg` hides from both
    benefit         the `let`s that the new rules would make needless
    fixes           finding spots, writing candidates for each, and keeping those that hold up
    formatting      keeping a file as rustfmt would have it
    saving          putting edited text on disk

This package is given a crate as `Side`s. It knows nothing of how one is loaded, or of reports.
"""

from typing import Final

from rvalue.source.lints import LINTS

# The diagnostics that a fix may answer.
REPAIRABLE: Final = (
    *("E0373", "E0493", "E0499", "E0502", "E0515", "E0597", "E0716", "E0793"),
    *(lint.name for lint in LINTS.values() if lint.is_repairable),
)
