"""Where forking is missing or unsafe, workers are spawned, and give the same answers."""

import os
import threading
from functools import partial

import pytest

from releases.fatal import name_or_death
from rvalue.driver import parallel, spawned, tasks
from support import analyse, cli

SOURCE = "".join(
    f"""
    const C{n}: usize = {{ const fn twice(n: usize) -> usize {{ 2 * n }} twice({n}) }};
    fn f{n}(s: String, m: std::sync::Mutex<u8>) {{
        let r = s.clone().as_str(); drop(s); {"s" if n % 3 else "r"};
        struct S([u8; C{n} + 1]);
    }}
    fn g{n}(m: std::sync::Mutex<Option<u8>>) {{
        if let Some(_) = *m.lock().unwrap() {{}} else {{ println!() }}
    }}"""
    for n in range(10)
)


@pytest.fixture
def done_here(monkeypatch):
    """Spawns at once, and lists the tasks that were done in this process all the same."""
    monkeypatch.setattr(parallel, "can_fork", lambda: False)
    monkeypatch.setattr(parallel.Pace, "WORTHWHILE_SECONDS", 0)
    numbers, do = [], tasks._Task.__call__
    monkeypatch.setattr(tasks._Task, "__call__", lambda task, n: numbers.append(n) or do(task, n))
    return numbers


@pytest.mark.parametrize(
    "command",
    [
        "check",
        "eval",
        "explain",
        "diff --edition 2021 --from 2021 --to 2024",
        "fix --stdout",
        "fix --stdout --edition 2021 --from 2021 --to 2024",
    ],
)
def test_spawned_workers_give_the_same_output(done_here, command):
    alone, together = (cli(*command.split(), "-", f"-j{jobs}", stdin=SOURCE) for jobs in (1, 2))
    assert alone.status in (0, 1), alone.stderr
    assert together == alone
    assert done_here == []


def test_the_death_of_a_spawned_worker_costs_one_answer(done_here):
    analysis = analyse("".join(f"fn f{n}() {{}}" for n in range(30)), jobs=2)
    bodies = analysis.bodies()
    answers = dict(analysis.map_bodies(partial(name_or_death, os.getpid(), bodies[20]), bodies))
    assert "was killed" in answers.pop(bodies[20]).message
    assert all(body.name == name for body, name in answers.items())


def test_without_a_worker_that_starts_the_work_is_done_here(done_here, monkeypatch):
    monkeypatch.setattr(spawned, "_COMMAND", (*spawned._COMMAND[:-1], "raise SystemExit(1)"))
    analysis = analyse("".join(f"fn f{n}() {{}}" for n in range(30)), jobs=2)
    answers = dict(analysis.map_bodies(partial(name_or_death, os.getpid(), None)))
    assert list(answers.values()) == [f"f{n}" for n in range(30)]
    assert done_here


def test_nothing_forks_beside_another_thread():
    release = threading.Event()
    other = threading.Thread(target=release.wait)
    other.start()
    try:
        assert not parallel.can_fork()
    finally:
        release.set()
        other.join()
