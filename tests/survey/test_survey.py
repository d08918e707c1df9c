import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest
from distributed import LocalCluster

from rvalue.survey import cluster, running
from rvalue.survey.__main__ import survey_crate
from rvalue.survey.tasks import Task
from rvalue.workspace.options import Options
from support import cli, need_library, write_files

EDITIONS = ("--from", "2021", "--to", "2024")
CHANGING = """
    pub fn get(lock: &std::sync::Mutex<Option<u8>>) {
        if let Some(_) = *lock.lock().unwrap() {} else { println!("none"); }
    }
"""


def package(name, source):
    manifest = f'[package]\nname = "{name}"\nversion = "1.0.0"\nedition = "2021"\n'
    files = {"Cargo.toml": manifest, ".cargo-ok": "", "src/lib.rs": source}
    return {f"registry/{name}/{path}": text for path, text in files.items()}


@pytest.fixture
def folder(tmp_path):
    files = package("changing", CHANGING) | package("steady", "pub fn f() {}")
    files["registry/deeper/broken/Cargo.toml"] = "[package"
    files["msgspec.py"] = "raise SystemExit('a file in the working directory was run')"
    return write_files(tmp_path, files)


def survey(folder, *options, of="registry"):
    return cli("survey", of, *EDITIONS, "-o", "out.jsonl", *options, cwd=folder)


def journal(folder):
    return [json.loads(line) for line in (folder / "out.jsonl").read_text().splitlines()]


def statuses(records):
    return {each["crate"]: each["status"] for each in records}


def test_a_survey_sums_up_and_resumes(folder):
    first = survey(folder)
    assert (first.status, first.stderr) == (1, "")
    lines = first.stdout.splitlines()
    assert lines[:4] == [
        "crate          bodies  temporary  capture  error  deadlock  unobservable  unknown",
        "changing            1          1        0      0         0             0        0",
        "1 other crate       1          0        0      0         0             0        0",
        "total               2          1        0      0         0             0        0",
    ]
    assert lines[5].startswith("failed: broken: ")
    assert lines[6] == "2021 to 2024: 1 change in 1 of 2 crates; 1 more not done"
    [change] = [change for each in journal(folder) for change in each["changes"]]
    assert (change["span"]["file_name"], change["span"]["line_start"]) == ("src/lib.rs", 3)

    again = survey(folder)
    assert again.stdout == first.stdout
    assert "already has 3 crates of 3" in again.stderr
    assert len(journal(folder)) == 3

    write_files(folder, package("changing", "pub fn get() {}"))
    assert survey(folder).status == 3
    assert [each["crate"] for each in journal(folder)[3:]] == ["changing"]


def test_each_crate_starts_from_its_own_edition_by_default(folder):
    outcome = cli("survey", "registry/changing", "--to", "rfc66", cwd=folder)
    assert outcome.stdout.endswith("own edition to rfc66: 0 changes in 0 of 1 crate\n")


def test_a_change_to_a_member_or_a_dependency_is_seen(tmp_path):
    member = package("member", "pub fn f() {}")
    member["registry/member/Cargo.toml"] += '[dependencies]\nused = { path = "../../used" }\n'
    del member["registry/member/.cargo-ok"]
    used = {name.removeprefix("registry/"): text for name, text in package("used", "").items()}
    write_files(
        tmp_path, {"registry/Cargo.toml": '[workspace]\nmembers = ["member"]', **member, **used}
    )
    for done, edited in enumerate(["registry/member", "used", None, None], 1):
        survey(tmp_path)
        assert len(journal(tmp_path)) == min(done, 3)
        if edited:
            write_files(tmp_path / edited, {"src/lib.rs": "pub fn g() {}"})


def test_a_crate_in_which_a_body_crashed_is_not_done(folder, monkeypatch):
    need_library()
    monkeypatch.chdir(folder)
    monkeypatch.setattr("rvalue.rewrite.compare.bodies.Comparison.changes", lambda _: 1 / 0)
    record = survey_crate(Task(str(folder / "registry/changing"), "2021", "2024", Options(), 60))
    assert record.status == "failed"
    assert "ZeroDivisionError" in record.reason


def test_records_of_the_first_release_still_open(folder):
    old = {"schema": 1, "crate": "a", "path": "/a", "from": "2021", "to": "2024", "status": "done"}
    old |= {"reason": None, "seconds": 0.2, "bodies": 1, "changes": [], "unobservable": 0}
    old |= {"unknown": [], "notes": [], "key": "85d6b58ab657296138ad55bec91b2804"}
    (folder / "out.jsonl").write_text(json.dumps(old) + "\n")
    assert survey(folder, of="registry/steady").status == 0
    assert journal(folder)[0] == old


@pytest.mark.parametrize("end", ['{"schema":1,"crate":"ste', '{"sche\0\0', "\0" * 4096])
def test_a_line_that_was_cut_short_is_done_again(folder, end):
    (folder / "out.jsonl").write_text(end)
    assert survey(folder, of="registry/steady").status == 0
    assert "already has 1 crate of 1" in survey(folder, of="registry/steady").stderr


@pytest.mark.parametrize("content", ["notes\n", '{"schema":1,"functions":[]}\n'])
def test_another_kind_of_file_is_left_alone(folder, content):
    (folder / "out.jsonl").write_text(content)
    outcome = survey(folder)
    assert (outcome.status, (folder / "out.jsonl").read_text()) == (2, content)
    assert "line 1 of out.jsonl is not a survey's" in outcome.stderr


def test_a_crate_that_hangs_or_dies_does_not_stop_the_rest(folder, monkeypatch):
    script = "import os, time; time.sleep(60) if 'steady' in input() else os.kill(os.getpid(), 9)"
    with monkeypatch.context() as patch:
        patch.setattr(running, "_COMMAND", (sys.executable, "-IS", "-c", script))
        outcome = survey(folder, "--timeout", "2", "--format", "json")
    assert outcome.status == 3
    reasons = {each["crate"]: each["reason"] for each in outcome.json["crates"]}
    assert (reasons["steady"], reasons["changing"]) == ("not done after 2 s", "killed by signal 9")
    assert survey(folder, of="registry/steady").status == 3
    assert survey(folder, "--retry", of="registry/steady").status == 0


# The command line, but the process of the crate `endless` just waits for the end of its input.
NEVER_ENDING = """
import sys
from rvalue.cli import main
from rvalue.survey import running

def run(task, run=running._run_process):
    if task.name == "endless":
        running._COMMAND = (sys.executable, "-c", "import sys; sys.stdin.read()")
    return run(task)

running._run_process = run
main()
"""


@pytest.mark.library
def test_an_interrupt_is_not_recorded_as_a_failure(folder):
    write_files(folder, package("endless", ""))
    os.remove(folder / "msgspec.py")
    crates = ("registry/steady", "registry/endless")
    command = [
        sys.executable,
        "-c",
        NEVER_ENDING,
        "survey",
        *crates,
        *EDITIONS,
        "-j1",
        "-oout.jsonl",
    ]

    def heed_interrupts():  # A test run in the background inherits an ignored SIGINT.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"cwd": folder, "start_new_session": True, "preexec_fn": heed_interrupts}
    with subprocess.Popen(command, **options) as process:
        written = folder / "out.jsonl"
        while process.poll() is None and not (written.exists() and written.stat().st_size):
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
    assert (process.returncode, statuses(journal(folder))) == (130, {"steady": "done"})


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["nowhere"], "it is not a folder"),
        (["registry/steady/src"], "no Cargo.toml in"),
        (["registry", "--target", "pdp11"], "pdp11"),
        (["registry", "-o", "nowhere/out.jsonl"], "cannot write nowhere/out.jsonl"),
    ],
)
def test_bad_input(folder, arguments, complaint):
    outcome = cli("survey", *arguments, *EDITIONS, cwd=folder)
    assert outcome.status == 2
    assert complaint in outcome.stderr


def test_on_a_scheduler_with_two_workers(folder):
    os.remove(folder / "msgspec.py")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as workers,
        workers.get_client() as client,
    ):
        outcome = survey(folder, "--scheduler", workers.scheduler_address)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert outcome.status == 1
    assert statuses(journal(folder)) == {"changing": "done", "steady": "done", "broken": "failed"}
    assert (len(executed), sum(executed.values())) == (2, 3)


@pytest.fixture
def no_workers(folder):
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **loopback) as workers:
        yield workers


def test_a_scheduler_without_a_worker(folder, no_workers):
    outcome = survey(folder, "--scheduler", no_workers.scheduler_address, "--timeout", "1")
    assert (outcome.status, journal(folder)) == (2, [])
    assert outcome.stderr.count("has no worker; waiting up to 1 s") == 1
    assert "none came in 1 s" in outcome.stderr


def test_a_worker_that_hangs_does_not_outlast_the_timeout(folder, no_workers, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(cluster, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(running, "_outcome", lambda _: released.wait())
    no_workers.scale(1)
    no_workers.wait_for_workers(1)
    try:
        address = no_workers.scheduler_address
        survey(folder, "--scheduler", address, "--timeout", "1", of="registry/steady")
    finally:
        released.set()
    assert statuses(journal(folder)) == {"steady": "timeout"}


def test_the_crate_of_a_worker_that_dies_goes_to_another(folder):
    os.remove(folder / "msgspec.py")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}

    def die_once(mark=str(folder / "died")):
        from rvalue.survey import running

        if not os.path.exists(mark):
            running._outcome = lambda _: (os.mkdir(mark), os._exit(1))

    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as workers,
        workers.get_client() as client,
    ):
        client.run(die_once)
        survey(folder, "--scheduler", workers.scheduler_address, of="registry/steady")
    assert (folder / "died").exists()
    assert statuses(journal(folder)) == {"steady": "done"}


def test_a_scheduler_that_does_not_answer(folder, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = survey(folder, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert outcome.status == 2
    assert "cannot reach a Dask scheduler" in outcome.stderr


def test_without_dask(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = survey(folder, "--scheduler", "unused")
    assert outcome.status == 2
    assert "the extra `cluster`" in outcome.stderr
