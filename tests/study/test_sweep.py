"""The parts of an experiment: the results file, the sweep, the workers and the measures."""

import errno
import multiprocessing
import os
import threading
import time
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tusp import TuspError, read_yard
from tusp.formats import parse_scenario, parse_yard
from tusp.report.experiment_plots import all_plots
from tusp.study import cases, processes, runner
from tusp.study.cases import Case, OwnVariant, Record, crashed
from tusp.study.generate import Traffic, generate
from tusp.study.results import open_results
from tusp.study.sweep import Sweep, algorithm_lines, generated_instances, run_sweep

YARD = read_yard("sidings.yard")
CASE = Case("one", YARD, generate(YARD, Traffic(1), 1), "cbsq")
RECORD = Record(
    *('=é;"x", y', 4, "cbsq", 0, 1.5, "step", "solved", 0.25, 0.05, 30, 2, 0.1, 0.05),
    constraints_per_track={"-1;=2": 3, "ü": 1},
    key="k1",
)


def test_a_file_cut_at_any_byte_keeps_its_whole_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    path, records = tmp_path / "r.csv", {key: replace(RECORD, key=key) for key in ("k1", "k2")}
    with open_results(str(path)) as results:
        for record in records.values():
            results.add(record)
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        with open_results(str(path)) as results:
            assert len(results.records) >= whole[:size].count(b"\n") - 1
            for key in sorted(records.keys() - results.records.keys()):
                results.add(records[key])
        with open_results(str(path)) as results:
            assert results.records == records
        assert path.read_bytes() == whole


def test_a_damaged_row_is_named_and_a_second_run_kept_out(tmp_path):
    path = tmp_path / "r.csv"
    with open_results(str(path)) as results:
        results.add(replace(RECORD, units="many"))
        with pytest.raises(TuspError, match="another experiment"), open_results(str(path)):
            pass
    with pytest.raises(TuspError, match=r"r\.csv:2: this row"), open_results(str(path)):
        pass


def test_other_work_has_another_key():
    changes = [
        {"seed": 1},
        {"time_limit": 5},
        {"improve": 5},
        {"yard": replace(YARD, gap=1)},
        {"algorithm": "cbsl"},
        {"scenario": replace(CASE.scenario, timing="route")},
        {"yard": replace(YARD, track_pace=1)},
        {"algorithm": OwnVariant("mine", "mine", "old source", "a.py")},
        {"algorithm": OwnVariant("mine", "mine", "new source", "a.py")},
    ]
    assert len({replace(CASE, **change).key for change in [{}, *changes]}) == len(changes) + 1
    assert replace(CASE, time_limit=60).key == CASE.key


def test_a_results_file_of_the_first_release_still_knows_its_runs():
    yard = parse_yard(
        "track g: 200m reverse\ntrack é: 300m park reverse\nlink g | é\nfacility f: clean on é"
    )
    night = (
        "gate g.a\ntype T: 50m\nstand S: T on é\narrive 1:00 A: T needs clean 5min\n"
        "depart 3:00 D: T\nkeep K: T on é\nclose g 2:00-2:10"
    )
    assert Case("one", yard, parse_scenario(night, yard), "beam", 1, 10).key == "k0cb1d684e8a36e2b"


def test_a_full_disk_is_named_and_keeps_the_earlier_rows(tmp_path, monkeypatch):
    path = str(tmp_path / "r.csv")

    def write_a_little(data):
        if os.path.getsize(path) > room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return os.write(results.stream.fileno(), data[:5])

    with open_results(path) as results:
        results.add(RECORD)
        room = os.path.getsize(path) + 20
        monkeypatch.setattr(results.stream, "write", write_a_little)
        with pytest.raises(TuspError, match=r"r\.csv: cannot be written: No space"):
            results.add(replace(RECORD, key="k2"))
    with open_results(path) as results:
        assert results.records == {"k1": RECORD}


def test_a_case_is_given_its_time_to_improve_and_may_run_out_of_memory(monkeypatch):
    def solve(*inputs, improve, **options):
        assert improve == 3
        raise MemoryError

    monkeypatch.setattr(cases, "solve", solve)
    record = cases.run_case(replace(CASE, improve=3))
    assert (record.status, record.reason) == ("unknown", "It ran out of memory.")


class WeakAndStrong:
    """Workers on which cbsl solves two units at most."""

    def run(self, cases):
        for case in cases:
            fails = case.algorithm == "cbsl" and len(case.scenario.units) > 2
            yield replace(crashed(case, ""), status="unknown" if fails else "solved")


@pytest.mark.parametrize(("give_up", "sizes"), [(True, {1, 2, 3}), (False, {1, 2, 3, 4, 5})])
def test_giving_up_drops_only_the_algorithm_that_failed_a_whole_size(tmp_path, give_up, sizes):
    instances = generated_instances(YARD, Traffic(), range(1, 6), 2)
    sweep = Sweep(algorithm_lines(YARD, instances, ["cbsl", "beam"], 1, 1), give_up)
    for new in (10 + 2 * len(sizes), 0):  # the second time there is nothing left to do
        with open_results(str(tmp_path / "r.csv")) as results:
            steps = list(run_sweep(sweep, results, WeakAndStrong()))
        assert (len(steps), sum(step is not None for step in steps)) == (20, new)
    assert {record.units for record in sweep.recorded(results)["cbsl"]} == sizes


def test_a_case_that_hangs_is_ended(monkeypatch):
    monkeypatch.setattr(processes, "GRACE_SECONDS", 0)
    sleeper = OwnVariant("sleeper", "never", "import time; time.sleep(600)", "sleeper.py")
    with runner.open_workers(1) as workers:
        [record] = workers.run([replace(CASE, algorithm=sleeper, time_limit=0.1)])
    assert (record.status, record.reason) == ("error", "it did not stop at its time limit")


@pytest.fixture
def scripted(monkeypatch):
    """Let a pool's processes be threads that follow a script, and give it a clock to set."""
    clock = SimpleNamespace(now=0, readings=[])

    def read_clock():
        clock.readings.append(now := clock.now)
        return now

    clock.monotonic = read_clock
    monkeypatch.setattr(processes, "time", clock)

    def use(script):
        def start(self):
            self.pipe, theirs = multiprocessing.Pipe()
            threading.Thread(target=script, args=(theirs, clock), daemon=True).start()

        monkeypatch.setattr(processes._Process, "__init__", start)
        monkeypatch.setattr(processes._Process, "end", lambda self: None)

    return use


@pytest.mark.parametrize(("is_done", "reason"), [(False, "solved"), (True, "it did not stop")])
def test_only_time_spent_compiling_is_kept_from_counting_as_a_hang(scripted, is_done, reason):
    def take_twenty_minutes(pipe, clock):
        case = pipe.recv()
        pipe.send("beam")
        if is_done:
            pipe.send("")
        while len(clock.readings) < 8:  # by then the pool has read the messages
            time.sleep(0.01)
        clock.now, clock.readings = 20 * 60, []
        while len(clock.readings) < 2 - is_done:
            time.sleep(0.01)
        with suppress(OSError):  # the pool may have given up
            pipe.send(crashed(case, "solved"))

    scripted(take_twenty_minutes)
    [record] = processes.Processes(1, print).run([CASE])
    assert record.reason.startswith(reason)


def test_more_jobs_run_at_once_than_windows_can_wait_for(scripted, monkeypatch):
    everybody = threading.Barrier(70)

    def answer(pipe, clock):
        case = pipe.recv()
        everybody.wait()
        pipe.send(crashed(case, ""))

    def wait_as_on_windows(pipes, timeout):
        assert len(pipes) <= 63

    scripted(answer)
    monkeypatch.setattr(processes, "wait", wait_as_on_windows)
    records = processes.Processes(70, print).run([replace(CASE, seed=n) for n in range(70)])
    assert sorted(record.seed for record in records) == list(range(70))


def test_the_plots_show_the_records_and_leave_time_outs_out_of_means():
    records = [RECORD, replace(RECORD, nodes=90), replace(RECORD, status="unknown", nodes=10**6)]
    drawn = {
        stem: list(figure.axes[0].lines[0].get_ydata())
        for stem, figure in all_plots({"cbsq": [*records, replace(records[2], instance="other")]})
    }
    assert drawn == {
        "success": [50],
        "time": [0.2],
        "nodes": [60],
        "depth": [2],
        "nodes-per-depth": [20],
        "pathfinding-ratio": [2],
        "constraints": [3, 1],
        "constraints-relative": [75, 25],
    }
