"""Keeping a crate's results, and computing them on several cores."""

import os

import pytest

import rvalue
from rvalue.driver.analysis import Analysis
from rvalue.driver.parallel import ForkedWorkers, run_tasks
from rvalue.query.cache import Cache
from rvalue.source.spans import Span
from rvalue.workspace.project import Options, discover
from support import write_files

pytestmark = pytest.mark.library


def test_result_is_kept_until_a_file_that_it_read_changes(tmp_path):
    computed = []

    def ask(**options):
        project = discover(str(tmp_path / "main.rs"), Options(**options), Cache(str(tmp_path)))
        spec = project.roots[0]

        def compute():
            computed.append(1)
            file = spec.source(str(tmp_path / "part.rs"))
            return Span(file, 0, len(file.text), None)

        return Analysis(project).cached(("question",), compute).text, len(computed)

    write_files(tmp_path, {"main.rs": "mod part;", "part.rs": "one"})
    assert ask() == ask() == ("one", 1)
    assert ask(fresh=True) == ("one", 2)
    assert ask(cfg=("other",)) == ("one", 3)
    write_files(tmp_path, {"part.rs": "three"})
    assert ask() == ("three", 4)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_workers_answer_in_order_and_a_death_costs_one_answer():
    def task(number):
        if number == 40:
            os._exit(1)
        return bytes([number])

    expected = [None if number == 40 else bytes([number]) for number in range(100)]
    assert list(run_tasks(task, 100, 2, ForkedWorkers(task))) == expected


def test_load(tmp_path):
    write_files(tmp_path, {"my-file.rs": ""})
    crate = rvalue.load(tmp_path / "my-file.rs", edition="2018", target="avr-none", features="a,b")
    assert (crate.name, crate.edition, crate.target) == ("my_file", 2018, "avr-none")
    assert crate.features == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("gone.rs", {}, "No such file"),
        ("", {}, "no Cargo.toml"),
        ("a.rs", {"edition": 2020}, "unknown edition"),
        ("a.rs", {"package": "b"}, "not part of one"),
        ("a.rs", {"cfg": ["a b"]}, "invalid cfg option"),
    ],
)
def test_load_names_what_is_wrong(tmp_path, name, options, message):
    write_files(tmp_path, {"a.rs": ""})
    with pytest.raises(rvalue.InputError, match=message):
        rvalue.load(tmp_path / name, **options)
