"""`explain` against `run` on the random programs: the picture must be true of each run."""

import io
from collections import Counter

from random_programs.batches import batch_of
from rvalue.driver.analysis import Analysis
from rvalue.driver.explain.bodies import Question, explain
from rvalue.driver.explain.results import Temporary
from rvalue.driver.run import Invocation, record_run
from rvalue.source.stack import with_deep_stack
from rvalue.workspace.project import Options, discover_text

NOTHING_TO_DROP = ("None", "Neither")  # The trace has these, though no destructor runs.


class Picture:
    def __init__(self, explanation):
        values = [*explanation.temporaries, *explanation.variables, *explanation.unnamed]
        self._at = {}
        for value in values:
            self._at.setdefault((value.span.start, value.span.end), []).append(value)
        self._drops = {e.span.end for value in values for e in value.events if e.is_drop}

    def values_of(self, event):
        """An operand and the temporary that it is moved out of may share their position."""
        found = self._at.get((event.origin.start, event.origin.end), [])
        return [each for each in found if each.type == event.type or not event.is_whole]

    def lists(self, drop):
        # The origin of these is a pointer, a closure or a macro's call, and not the value.
        if drop.subject == "place" or drop.origin.text.startswith("std::pin::pin!"):
            return drop.span.end in self._drops
        events = (event for value in self.values_of(drop) for event in value.events)
        return any(each.is_drop and each.span.end == drop.span.end for each in events)


class Frame:
    """The values with destructors of one call: those that live, and the temporaries just gone."""

    def __init__(self):
        self.alive, self.gone = {}, []

    def faults_at(self, line):
        for values in self.alive.values():
            if values and not any(line in each.lines for each in values):
                yield f"{values[0].type} of line {values[0].span.line} lives on line {line}"
        self.gone = [each for each in self.gone if line > each.span.last_character().line]
        for each in self.gone:
            if line in each.lines and all(line != e.span.line for e in each.events):
                yield f"{each.type} of line {each.span.line} is gone by line {line}"

    def follow(self, event, values):
        is_new = event.is_whole and event.action in ("create", "assign")
        if is_new and event.needs_drop and event.value not in NOTHING_TO_DROP:
            # A destructuring assignment's hidden variable shares a position with an old value.
            self.alive[event.storage] = [v for v in values if getattr(v, "role", "") != "old"]
            self.gone = [each for each in self.gone if all(each is not new for new in values)]
        elif event.action in ("move", "drop"):
            # Once a part has gone, the rest may have nothing to drop, and no more events.
            gone = self.alive.pop(event.storage, None)
            if gone and event.action == "drop" and event.is_whole and len(gone) == 1:
                self.gone += [each for each in gone if isinstance(each, Temporary)]


def _faults(trace, pictures, counts):
    frames = {}
    for event in trace:
        name = event.function.partition("::")[0]
        if name not in pictures:
            continue
        if event.unwinding or event.exit == "cancel":
            frames.clear()
            continue
        picture = pictures[name]
        frame = frames.setdefault((event.function, event.depth), Frame())
        if event.action == "drop" and event.value not in NOTHING_TO_DROP:
            counts["drops"] += 1
            if not picture.lists(event):
                at = f"{event.span.line}:{event.span.column}"
                yield name, f"the drop of `{event.origin.text[:40]}` at {at} is not listed"
        # A variable's creation is shown at its name, and a capture's move where it is used.
        is_timely = event.action == "drop" or (event.action, event.subject) == (
            "create",
            "temporary",
        )
        if event.needs_drop and is_timely and "\n" not in event.span.text and not event.role:
            counts["lines"] += 1
            yield from ((name, fault) for fault in frame.faults_at(event.span.line))
        if event.subject == "parameter" and event.action == "create":
            frame.gone = []
        frame.follow(event, picture.values_of(event) if event.subject != "place" else [])


@with_deep_stack
def compare_pictures(seeds, edition):
    """Counts, and a description of the first fault of each program by seed."""
    batch = batch_of(seeds, edition).accepted(edition)
    analysis = Analysis(discover_text(batch.source, options=Options(edition=edition)))
    question = Question(expressions=False, scopes=False, lives="every")
    explanations = explain([analysis], question).explanations
    by_name = {each.path.removeprefix("crate::"): each for each in explanations}
    pictures = {f"p{seed}": Picture(by_name[f"p{seed}"]) for seed in batch.functions}
    run = record_run(analysis, io.BytesIO().read, Invocation(tracing="all"))
    assert run.ending == "exit", run.messages
    counts, faults = Counter(programs=len(pictures)), {}
    for name, fault in _faults(run.trace, pictures, counts):
        faults.setdefault(int(name[1:]), fault)
    return counts, faults
