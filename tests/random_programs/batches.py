"""Many programs in one file, so that rustc and the library are paid for once."""

import bisect
import json
import subprocess
import tempfile
from pathlib import Path

import rvalue
from random_programs.generator import generate

PRELUDE = Path(__file__).with_name("prelude.rs").read_text()


class Batch:
    """`functions` has the text of each program by its seed. Each prints one line, `#seed ...`."""

    def __init__(self, functions):
        self.functions = dict(functions)
        self.source, self._starts = PRELUDE, []
        for text in self.functions.values():
            self._starts.append(self.source.count("\n") + 1)
            self.source += text + "\n"
        plays = "".join(f"    play({seed}, p{seed});\n" for seed in self.functions)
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


def rvalue_errors(source, edition):
    """An unknown counts as an error, since nothing in these programs should be one."""
    return {
        (
            message.message if message.is_unknown else message.code,
            message.location.call_site.line_start,
        )
        for message in rvalue.load_text(source, edition=edition).check()
        if message.is_error or message.is_unknown
    }


def rvalue_output(batch, edition):
    """Each program's line, by seed. Where one stops the run, the rest are run without it."""
    lines = {}
    while batch.functions:
        run = rvalue.load_text(batch.source, edition=edition).run()
        printed = lines_by_seed(run.stdout)
        lines |= printed
        if run.ending == "exit" and run.status == 0:
            break
        culprit = list(printed)[-1] if printed else next(iter(batch.functions))
        lines[culprit] = f"{run.ending}: {[message.message for message in run.messages]}"
        batch = batch.only(seed for seed in batch.functions if seed not in lines)
    return lines


def compare(batch, edition):
    """How many programs were run, and a description of each difference, by seed."""
    wanted = batch.by_program(rustc_errors(batch.source, edition))
    got = batch.by_program(rvalue_errors(batch.source, edition))
    differences = {
        seed: _difference("check", *(sorted(side.get(seed, ()), key=str) for side in (wanted, got)))
        for seed in batch.functions
        if wanted.get(seed) != got.get(seed)
    }
    sound = batch.only(seed for seed in batch.functions if seed not in wanted and seed not in got)
    wanted, got = rustc_output(sound.source, edition), rvalue_output(sound, edition)
    for seed in sound.functions:
        if wanted[seed] != got.get(seed):
            differences[seed] = _difference("run", wanted[seed], got.get(seed))
    return len(sound.functions), differences


def _difference(command, wanted, got):
    return f"{command}\n  rustc:  {wanted}\n  rvalue: {got}"


def batch_of(seeds, edition):
    return Batch({seed: generate(seed, let_chains=edition >= 2024) for seed in seeds})


def compare_seeds(seeds, edition):
    return compare(batch_of(seeds, edition), edition)
