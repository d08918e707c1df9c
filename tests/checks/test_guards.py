"""Each file in guards/ marks its findings with `//~ LINT`, or `//~ LINT@EDITION`."""

import functools
import re
import subprocess
from pathlib import Path

import pytest

from rvalue.api.check import check_crate
from rvalue.checks.guards import find_guards
from support import analyse, cli, definition, need_toolchain, rustc, write_files

FOLDER = Path(__file__).with_name("guards")
RUNNABLE = ("temporaries", "identity", "calls")


def cases(names):
    return [
        pytest.param(source, edition, id=f"{name}-{edition}")
        for name in names
        for source in [(FOLDER / f"{name}.rs").read_text()]
        for edition in (2021, 2024)
        if edition == 2024 or "@20" in source
    ]


def marked(source, edition):
    return {
        (number, lint)
        for number, line in enumerate(source.splitlines(), 1)
        for lint, only in re.findall(r"(\w+)(?:@(\d+))?", line.partition("//~")[2])
        if only in ("", str(edition))
    }


@pytest.mark.parametrize(
    ("source", "edition"), cases([*RUNNABLE, "scrutinees", "awaits", "dangling"])
)
def test_findings_are_as_marked(source, edition):
    messages = check_crate(analyse(source, edition=edition))
    found = {(each.location.call_site.line_start, each.code) for each in messages}
    assert found == marked(source, edition)


# Prints the name of each function that returns. It waits for all that should, and a little longer.
HARNESS = """
fn main() {
    std::panic::set_hook(Box::new(|_| {}));
    let (sender, finished) = std::sync::mpsc::channel();
    let mut expected = 0;
    for (name, case, should_finish) in CASES {
        let sender = sender.clone();
        expected += should_finish as i32;
        std::thread::spawn(move || (case(), sender.send(name)));
    }
    let patience = |left| std::time::Duration::from_millis(if left > 0 { 20_000 } else { 300 });
    while let Ok(name) = finished.recv_timeout(patience(expected)) {
        println!("{name}");
        expected -= 1;
    }
}
"""


@pytest.mark.parametrize(("source", "edition"), cases(RUNNABLE))
def test_the_marked_functions_alone_hang_or_panic(source, edition, tmp_path):
    functions = re.findall(r"^fn (\w+)\(\) \{\n(.*?)^\}", source, re.MULTILINE | re.DOTALL)
    is_harmless = {
        name: all(lint != "relock" for _, lint in marked(body, edition)) for name, body in functions
    }
    table = [f'("{name}", {name}, {str(value).lower()})' for name, value in is_harmless.items()]
    listed = f"const CASES: [(&str, fn(), bool); {len(table)}] = [{', '.join(table)}];"
    program = tmp_path / "program"
    flags = ("--edition", edition, "--cap-lints", "allow", "-o", program)
    built = rustc("-", *flags, stdin=source + listed + HARNESS)
    assert built.status == 0, built.stderr
    finished = subprocess.run([program], capture_output=True, text=True, check=True, timeout=120)
    assert set(finished.stdout.split()) == {name for name, value in is_harmless.items() if value}
