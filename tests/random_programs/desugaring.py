"""`desugar` on the random programs: rustc must build the result, and it must print the same."""

from collections import Counter

from random_programs.batches import batch_of, rustc_errors, rustc_output
from rvalue.driver.analysis import Analysis
from rvalue.driver.desugar import desugar
from rvalue.driver.explain.bodies import Question, explain
from rvalue.source.stack import with_deep_stack
from rvalue.workspace.project import Options, discover_text


def _analysis(source, edition):
    return Analysis(discover_text(source, options=Options(edition=edition)))


def _seed(path):
    name = path.removeprefix("crate::").removeprefix("`").partition("`")[0]
    return int(name[1:]) if name[0] == "p" and name[1:].isdigit() else None


def still_implicit(source, edition):
    """The paths of the functions that hide a destructor or a receiver's borrow."""
    answer = explain([_analysis(source, edition)], Question(scopes=False))
    return [
        each.path
        for each in answer.explanations
        if any(t.has_destructor and t.dropped_at for t in each.temporaries)
        or any(step.reason == "receiver" for e in each.expressions for step in e.implicit)
    ]


@with_deep_stack
def compare_desugaring(seeds, edition):
    """Counts, and a description of each fault by seed. A function that is left is no fault."""
    batch = batch_of(seeds, edition).accepted(edition)
    result = desugar(_analysis(batch.source, edition))
    left = {_seed(each.reason) for each in result.left}
    counts = Counter(programs=len(batch.functions), left=len(left))
    lines = result.text.splitlines()
    faults = {}
    for code, line in rustc_errors(result.text, edition):
        head = next(each for each in lines[line - 1 :: -1] if each.startswith("fn "))
        faults[_seed(head[3:].partition("(")[0])] = f"{code} at `{lines[line - 1].strip()}`"
    if not faults:
        wanted, got = rustc_output(batch.source, edition), rustc_output(result.text, edition)
        faults = {
            s: f"\n  was: {wanted[s]}\n  now: {got[s]}" for s in wanted if wanted[s] != got[s]
        }
    for seed in {_seed(path) for path in still_implicit(result.text, edition)} - left:
        faults[seed] = "something is still implicit"
    return counts, faults
