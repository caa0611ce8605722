"""The parts of an experiment: the results file, the sweep, the workers and the measures."""

from dataclasses import replace

import pytest

from tusp import TuspError, read_yard
from tusp.report.experiment_plots import all_plots
from tusp.study import runner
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
        {"algorithm": "cbsl"},
        {"scenario": replace(CASE.scenario, timing="route")},
        {"yard": replace(YARD, track_pace=1)},
        {"algorithm": OwnVariant("mine", "mine", "old source", "a.py")},
        {"algorithm": OwnVariant("mine", "mine", "new source", "a.py")},
    ]
    assert len({replace(CASE, **change).key for change in [{}, *changes]}) == len(changes) + 1
    assert replace(CASE, time_limit=60).key == CASE.key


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
    monkeypatch.setattr(runner, "GRACE_SECONDS", 0)
    sleeper = OwnVariant("sleeper", "never", "import time; time.sleep(600)", "sleeper.py")
    with runner.open_workers(1) as workers:
        [record] = workers.run([replace(CASE, algorithm=sleeper, time_limit=0.1)])
    assert (record.status, record.reason) == ("error", "it did not stop at its time limit")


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
