"""What each release of rustc makes of the cases in releases/.

`python release_verdicts.py RUSTC...` asks those compilers, and writes releases/verdicts.txt anew.
A line there has a case, an edition, and each release from which the verdict is a new one.
"""

import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

FOLDER = Path(__file__).with_name("releases")
VERDICTS = FOLDER / "verdicts.txt"
CHECKED = ("errors.rs", "const_blocks.rs")


def printed(output):
    return {name: rest.strip() for name, rest in (n.split(":") for n in output.splitlines())}


def refused(file, errors):
    """By case, from pairs of a line and a code."""
    lines = enumerate((FOLDER / file).read_text().splitlines(), 1)
    cases = {
        n: found[1] for n, line in lines if (found := re.match(r"(?:fn|const) (\w\w\w+)", line))
    }
    return {
        f"{file[:-3]}/{name}": " ".join(sorted({code for at, code in errors if at == line})) or "ok"
        for line, name in cases.items()
    }


def recorded(release, edition):
    verdicts = {}
    for line in VERDICTS.read_text().splitlines():
        case, its_edition, history = line.split(" ", 2)
        for step in history.split(" | ") if int(its_edition) == edition else ():
            since, verdict = step.split(": ")
            if int(since[2:]) <= release:
                verdicts[case] = verdict
    return verdicts


def _ask(rustc, edition, folder):
    def run(*command):
        return subprocess.run(command, capture_output=True, text=True, cwd=folder)

    run(rustc, f"--edition={edition}", FOLDER / "drops.rs").check_returncode()
    verdicts = printed(run(Path(folder, "drops")).stdout)
    for file in CHECKED:
        flags = ("--crate-type=lib", "--emit=metadata", "--error-format=short")
        errors = run(rustc, f"--edition={edition}", FOLDER / file, *flags).stderr
        found = re.findall(r"rs:(\d+):\d+: error\[(\w+)", errors)
        verdicts |= refused(file, [(int(line), code) for line, code in found])
    return verdicts


def record(compilers):
    versions = (subprocess.check_output([each, "-V"], text=True) for each in compilers)
    releases = [int(each.split(".")[1]) for each in versions]
    histories = defaultdict(list)
    for release, rustc in sorted(zip(releases, compilers, strict=True)):
        for edition in (2021, 2024) if release >= 85 else (2021,):
            with tempfile.TemporaryDirectory() as folder:
                for case, verdict in _ask(rustc, edition, folder).items():
                    history = histories[case, edition]
                    if not history or history[-1][1] != verdict:
                        history.append((release, verdict))
    VERDICTS.write_text(
        "".join(
            f"{case} {edition} {' | '.join(f'1.{since}: {what}' for since, what in history)}\n"
            for (case, edition), history in sorted(histories.items())
        )
    )


if __name__ == "__main__":
    record(sys.argv[1:])
