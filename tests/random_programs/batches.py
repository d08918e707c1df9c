"""Many programs in one file, so that rustc and the library are paid for once."""

import bisect
import json
import subprocess
import tempfile
from pathlib import Path

from random_programs.generator import generate
from rvalue.driver.analysis import Analysis
from rvalue.driver.run import Invocation, check_first, run_program
from rvalue.source.stack import with_deep_stack
from rvalue.workspace.project import Options, discover_text

PRELUDE = Path(__file__).with_name("prelude.rs").read_text()


class Batch:
    """`functions` has the text of each program by its seed.

    `main` runs those in `played`, by default all. Each prints one line, `#seed ...`.
    """

    def __init__(self, functions, played=None):
        self.functions = dict(functions)
        self.source, self._starts = PRELUDE, []
        for text in self.functions.values():
            self._starts.append(self.source.count("\n") + 1)
            self.source += text + "\n"
        self.played = list(self.functions if played is None else played)
        plays = "".join(f"    play({seed}, p{seed});\n" for seed in self.played)
        self.source += f"fn main() {{\n    std::panic::set_hook(Box::new(|_| ()));\n{plays}}}\n"

    def only(self, seeds):
        return Batch({seed: self.functions[seed] for seed in seeds})

    def by_program(self, errors):
        """From each (code, line of the file) to the same within each program that has any."""
        seeds, found = list(self.functions), {}
        for code, line in errors:
            index = bisect.bisect_right(self._starts, line) - 1
            assert index >= 0, f"{code} on line {line} of the prelude"
            found.setdefault(seeds[index], set()).add((code, line - self._starts[index] + 1))
        return found

    def accepted(self, edition):
        """The programs that rustc compiles."""
        errors = self.by_program(rustc_errors(self.source, edition))
        return self.only(seed for seed in self.functions if seed not in errors)


def _rustc(source, edition, folder, *options):
    Path(folder, "main.rs").write_text(source)
    command = ["rustc", f"--edition={edition}", "--error-format=json", *options, "main.rs"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    messages = [json.loads(line) for line in done.stderr.splitlines() if line.startswith("{")]
    errors = set()
    for message in messages:
        for span in message["spans"] if message["level"] == "error" else ():
            if span["is_primary"]:
                while span["file_name"] != "main.rs":
                    span = span["expansion"]["span"]
                errors.add((message["code"] and message["code"]["code"], span["line_start"]))
                break
    assert errors or not done.returncode, done.stderr
    return errors


def rustc_errors(source, edition):
    """The code and the line of each."""
    with tempfile.TemporaryDirectory() as folder:
        return _rustc(source, edition, folder, "--emit=metadata")


def rustc_output(source, edition):
    """Each program's line, by seed. The source has to compile."""
    with tempfile.TemporaryDirectory() as folder:
        errors = _rustc(source, edition, folder, "-Cdebuginfo=0", "-o", "main")
        assert not errors, errors
        done = subprocess.run([Path(folder, "main")], capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return lines_by_seed(done.stdout)


def lines_by_seed(output):
    return {int(line.split()[0][1:]): line for line in output.splitlines()}


class _Output:
    def __init__(self):
        self.text = ""

    def write(self, stream, data):
        self.text += data.decode()


@with_deep_stack
def ask_rvalue(batch, edition):
    """The errors and the lines, by seed. An unknown counts as an error: nothing here should be one.

    A program with an error is there only to be checked, so it does not forbid the run.
    """
    analysis = Analysis(discover_text(batch.source, options=Options(edition=edition)))
    errors = batch.by_program(
        (
            message.message if message.is_unknown else message.code,
            message.location.call_site.line_start,
        )
        for messages in check_first(analysis)
        for message in messages
    )
    output = _Output()
    run = run_program(analysis, output, Invocation())
    lines = lines_by_seed(output.text)
    if run.status and batch.played:  # One has stopped the run, so the rest get another.
        culprit = list(lines)[-1] if lines else batch.played[0]
        lines[culprit] = f"{run.ending}: {[message.message for message in run.messages]}"
        rest = batch.only(seed for seed in batch.played if seed not in lines)
        lines |= ask_rvalue(rest, edition)[1]
    return errors, lines


def compare(batch, edition):
    """How many programs were run, and a description of each difference, by seed."""
    wanted_errors = batch.by_program(rustc_errors(batch.source, edition))
    sound = [seed for seed in batch.functions if seed not in wanted_errors]
    wanted_lines = rustc_output(batch.only(sound).source, edition)
    errors, lines = ask_rvalue(Batch(batch.functions, sound), edition)
    differences = {}
    for seed in batch.functions:
        wanted, got = (sorted(side.get(seed, ()), key=str) for side in (wanted_errors, errors))
        if wanted != got:
            differences[seed] = _difference("check", wanted, got)
        elif wanted_lines.get(seed) != lines.get(seed):
            differences[seed] = _difference("run", wanted_lines.get(seed), lines.get(seed))
    return len(sound), differences


def _difference(command, wanted, got):
    return f"{command}\n  rustc:  {wanted}\n  rvalue: {got}"


def batch_of(seeds, edition):
    return Batch({seed: generate(seed, let_chains=edition >= 2024) for seed in seeds})


def compare_seeds(seeds, edition):
    return compare(batch_of(seeds, edition), edition)
