"""What changes between two rule sets, and edits to the source that are checked before they count.

    compare     which drops move, whether anything can tell, and which errors come or go
    fixes       finding spots, writing candidates for each, and keeping those that hold up
    saving      putting edited text on disk

This package is given a crate as `Side`s. It knows nothing of how one is loaded, or of reports.
"""

from typing import Final

from rvalue.source.lints import LINTS

# The diagnostics that a fix may answer.
REPAIRABLE: Final = ("E0716", *(lint.name for lint in LINTS.values() if lint.is_repairable))
