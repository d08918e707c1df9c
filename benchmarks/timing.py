"""What a whole process costs."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

RVALUE = (sys.executable, "-m", "rvalue")
_FINISHED = (0, 3)  # rvalue's status 3 says that some part is unknown.


class Cost(NamedTuple):
    seconds: float  # On the clock.
    cpu: float
    memory: float  # The peak of the largest process, in MB.


def measure(command: Sequence[str], cwd: str | None = None, **variables: str) -> Cost:
    start = time.perf_counter()
    environment = os.environ | variables
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=cwd, env=environment) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if os.waitstatus_to_exitcode(status) not in _FINISHED:
        sys.exit(f"failed: {' '.join(command)}")
    memory = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, memory)
