"""`--scheduler`, on clusters that the tests start on the loopback address."""

import csv
import json
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import dask
import pytest
from distributed import LocalCluster

from tests.command import COMMAND, ROOT, call, environment
from tusp import TuspError, read_yard
from tusp.study import cluster, processes
from tusp.study.cases import Case, OwnVariant
from tusp.study.generate import Traffic, generate
from tusp.study.runner import open_workers

YARD = read_yard("sidings.yard")
CASE = Case("one", YARD, generate(YARD, Traffic(1), 1), "cbsq")
ASLEEP = replace(CASE, algorithm=OwnVariant("asleep", "x", "import time; time.sleep(600)", "a.py"))
BROKEN = OwnVariant("broken", "x", "1 / 0", "b.py")
SMALL = ("experiment", "sidings.yard", "--units", "2,3", "--instances", 2, "--no-plots")
OWN = """
from tusp.cbs.variants import Variant
fewest = Variant("fewest", order=lambda node: (node.conflicts, node.cost))
raises = Variant("raises", order=lambda node: (1 / 0,))
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cluster, "SECONDS_BETWEEN_LOOKS", 0.05)


def local_cluster(workers=1, processes=False):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    return LocalCluster(n_workers=workers, threads_per_worker=1, processes=processes, **loopback)


def rows(path):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@contextmanager
def dask_process(kind, *arguments, path=ROOT):
    """Start a scheduler or a worker in a process of its own, with the tusp that is at `path`."""
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *arguments, *loopback]
    with subprocess.Popen(command, env=environment(PYTHONPATH=path)) as process:
        try:
            yield process
        finally:
            process.kill()


def dask_worker(address, path=ROOT):
    return dask_process("worker", address, "--no-nanny", "--nthreads", "1", path=path)


def test_a_real_cluster_gives_the_same_results(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    options = (*SMALL, "--algorithms", "cbsqd,own.py:fewest,own.py:raises")
    with local_cluster(processes=True) as local:
        done = call(*options, "--scheduler", local.scheduler_address, "-o", "cluster.csv")
    assert done.returncode == call(*options, "--jobs", 1).returncode == 1
    there, here = (
        sorted((row["key"], row["status"], row["nodes"], row["steps"]) for row in rows(path))
        for path in ("cluster.csv", "results.csv")
    )
    assert there == here
    assert len(there) == 12


def test_a_scheduler_that_does_not_answer_is_explained():
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        done = call(*SMALL, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.returncode, rows("results.csv")) == (2, [])
    assert "no Dask scheduler answers" in done.stderr


def test_a_case_that_hangs_is_ended(monkeypatch):
    monkeypatch.setattr(processes, "GRACE_SECONDS", 0)
    with local_cluster() as local, open_workers(scheduler=local.scheduler_address) as workers:
        [record] = workers.run([replace(ASLEEP, time_limit=0.1)])
    assert (record.status, record.reason) == ("error", "it did not stop at its time limit")


@pytest.mark.parametrize(
    ("change", "complaint"),
    [("none", "cannot import tusp"), ("older", "another version"), ("edited", "another version")],
)
def test_a_worker_without_this_very_tusp_is_named(tmp_path, change, complaint):
    theirs = shutil.copytree(ROOT / "tusp", tmp_path / "theirs" / "tusp")
    if change == "none":
        (theirs / "__init__.py").write_text("raise ModuleNotFoundError('none here', name='tusp')")
    elif change == "older":
        (theirs / "study" / "cluster_worker.py").unlink()
    else:
        (theirs / "study" / "__init__.py").write_text("# edited")
    with local_cluster(workers=0) as local, dask_worker(local.scheduler_address, theirs.parent):
        done = call(*SMALL, "--scheduler", local.scheduler_address)
    assert (done.returncode, rows("results.csv")) == (2, [])
    assert "the worker at tcp://127.0.0.1:" in done.stderr
    assert complaint in done.stderr


def test_losing_the_last_worker_ends_the_run(monkeypatch):
    monkeypatch.setattr(cluster, "REPLACEMENT_SECONDS", 0.1)
    notices = []
    with (
        local_cluster(workers=0) as local,
        dask_worker(local.scheduler_address) as worker,
        open_workers(None, local.scheduler_address, notices.append) as workers,
    ):
        [record] = workers.run([replace(CASE, algorithm=BROKEN)])
        assert "ZeroDivisionError" in record.reason
        worker.kill()
        with pytest.raises(TuspError, match="no workers left"):
            list(workers.run([CASE]))
    assert "lost its last worker" in notices[-1]


def test_losing_the_scheduler_ends_the_command_without_a_traceback(tmp_path):
    contact = tmp_path / "scheduler.json"
    with dask_process("scheduler", "--port", "0", "--scheduler-file", contact) as scheduler:
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        with subprocess.Popen(
            [*COMMAND, *map(str, SMALL), "--scheduler", address],
            env=environment(DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT="3s"),
            stderr=subprocess.PIPE,
            text=True,
        ) as run:
            assert any("no workers yet" in line for line in run.stderr)
            scheduler.kill()
            said = run.stderr.read()
    assert run.returncode == 2
    assert said == (
        f"error: the connection to the Dask scheduler at {address} was lost. "
        "The same command resumes.\n"
    )
