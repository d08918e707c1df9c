"""Surveys one crate: a task comes on stdin, and its record goes to stdout."""

from __future__ import annotations

import gc
import json
import os
import sys
import threading

import msgspec

from rvalue.driver.analysis import Analysis
from rvalue.driver.diff import diff_crates
from rvalue.report.diff.json import diff_data
from rvalue.report.json import to_json
from rvalue.source.failures import describe_failure
from rvalue.source.stack import with_deep_stack
from rvalue.survey.records import CrateRecord
from rvalue.survey.tasks import Task, inputs_of
from rvalue.workspace.project import discover


@with_deep_stack
def survey_crate(task: Task) -> CrateRecord:
    try:
        project = discover(task.path, task.options)
        inputs = inputs_of(project)
        os.chdir(task.path)  # Reports give paths from here.
        crates = [Analysis(project, spec) for spec in project.roots]
        found = diff_data(diff_crates(crates, task.before, task.after))
    except Exception as error:
        return task.unfinished("failed", describe_failure(error).message)
    about: dict[str, object] = {
        "crate": task.name,
        "path": task.path,
        "status": "done",
        "notes": project.notes,
    }
    about["inputs"] = inputs
    if failures := [each for crate in crates for each in crate.failures if not each.is_unknown]:
        # What the other bodies gave is kept, but the crate is not done.
        about |= {"status": "failed", "reason": failures[0].message}
    return msgspec.convert(found | about, CrateRecord)


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    gc.set_threshold(1_000_000, 50, 100)
    asked = msgspec.convert(json.loads(sys.stdin.buffer.readline()), Task)
    threading.Thread(target=_end_with_input, daemon=True).start()
    record = survey_crate(asked)
    sys.stdout.buffer.write(to_json(record).encode())
    sys.stdout.flush()
    os._exit(0)  # The system frees an analysis far sooner than Python does.
