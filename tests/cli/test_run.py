import csv
import json
import os
import subprocess

import pytest

from tests.command import COMMAND, call, environment, tusp
from tests.terminal import on_terminal
from tusp import read_yard
from tusp.formats import scenario_text
from tusp.study.generate import Traffic, generate

EXAMPLE = ("kleine_binckhorst.yard", "s8.scn")
SMALL = ("sidings.yard", "sidings.scn")
YARD = "track g: 100m reverse\ntrack p: 100m park reverse\nlink g | p\n"
TWO_FOR_ONE = "gate g.a\ntype t: 50m\narrive 1:00 A: t\ndepart 2:00 D1: t\ndepart 3:00 D2: t\n"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A working folder with a yard, and a scenario that has no plan."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "y.yard").write_text(YARD)
    (tmp_path / "no.scn").write_text(TWO_FOR_ONE)
    return tmp_path


def imported(*arguments):
    done = tusp(*arguments, env={"PYTHONPROFILEIMPORTTIME": 1})
    return done.returncode, {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_the_example_prints_a_timetable_and_writes_a_plan_that_check_accepts(here):
    call("run", *EXAMPLE)  # so that the kernels are cached
    done = tusp("run", *EXAMPLE, "-o", "plan.json")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Solved by cbsqd" in done.stdout
    assert all(f"as D{number}" in done.stdout for number in range(1, 9))
    assert "valid plan" in call("check", *EXAMPLE, "plan.json").stdout


def test_json_is_all_that_is_printed_and_equals_the_file(here):
    done = call("run", *SMALL, "--json", "-o", "plan.json")
    assert done.stdout == (here / "plan.json").read_text()
    assert json.loads(done.stdout)["status"] == "solved"


def test_a_dash_for_the_output_prints_the_plan_file(here):
    assert json.loads(call("run", "y.yard", "no.scn", "-o", "-").stdout)["status"] == "impossible"
    assert not (here / "-").exists()


def test_a_late_plan_exits_0_and_is_valid_only_as_a_late_one(here):
    (here / "y.yard").write_text(YARD + "facility bay: clean on p")
    trains = "arrive 1:00 A: t needs clean 30min\ndepart 1:10 D: t"
    (here / "n.scn").write_text(f"timing route\ngate g.a\ntype t: 50m\n{trains}")
    assert call("run", "y.yard", "n.scn").returncode == 3
    assert call("run", "y.yard", "n.scn", "--allow-late", "-o", "p.json").returncode == 0
    document = json.loads((here / "p.json").read_text())
    assert (document["allow_late"], document["cost"]["late_seconds"]) == (True, 26 * 60)
    assert "D by 26 min" in call("check", "y.yard", "n.scn", "p.json").stdout
    (here / "p.json").write_text(json.dumps(document | {"allow_late": False}))
    assert call("check", "y.yard", "n.scn", "p.json").returncode == 1


def test_as_printed_runs_a_variant_of_the_thesis_and_no_other():
    assert "Solved by cbsqd in" in call("run", *SMALL, "--as-printed").stdout
    assert "does not print beam" in call("run", *SMALL, "--as-printed", "--algorithm=beam").stderr


def test_the_timing_may_be_set_to_sections():
    document = json.loads(call("run", *SMALL, "--timing", "section", "--json").stdout)
    assert (document["status"], document["timing"]) == ("solved", "section")


def test_a_workbook_has_the_rows_of_the_csv_plan_and_is_never_printed(here):
    openpyxl = pytest.importorskip("openpyxl")
    done = call("run", *SMALL, "-o", "plan.xlsx", "--json")
    rows = list(openpyxl.load_workbook(here / "plan.xlsx").worksheets[0].values)
    kinds = [row[rows[0].index("action")] for row in rows[1:]]
    assert kinds == [action["kind"] for action in json.loads(done.stdout)["actions"]]
    assert "cannot be printed" in call("run", *SMALL, "--format", "xlsx").stderr


def test_a_csv_plan_by_name_or_by_format(here):
    assert "Solved" in call("run", *SMALL, "-o", "plan.CSV").stdout
    printed = call("run", *SMALL, "--format", "csv").stdout
    assert printed == (here / "plan.CSV").read_text()
    assert sum(row["action"] == "depart" for row in csv.DictReader(printed.splitlines())) == 4


def test_a_robust_rail_plan_passes_check(here):
    inputs = ("kleine_binckhorst.yard", "service.scn")
    assert call("run", *inputs, "--format", "robust-rail", "-o", "theirs.json").returncode == 0
    assert "format" not in json.loads((here / "theirs.json").read_text())
    assert call("check", *inputs, "theirs.json").returncode == 0


def test_html_is_written(here):
    assert call("run", *SMALL, "--html", "night.html").returncode == 0
    assert "Four units in three sidings" in (here / "night.html").read_text("utf-8")


def test_a_proof_exits_3_with_its_reason_everywhere(here):
    done = call("run", "y.yard", "no.scn", "-o", "plan.json", "--html", "night.html")
    document = json.loads((here / "plan.json").read_text())
    assert (done.returncode, document["status"], "actions" in document) == (3, "impossible", False)
    assert "D2" in document["reason"]
    assert document["reason"] in done.stdout
    assert "night.html was not written" in done.stderr
    checked = call("check", "y.yard", "no.scn", "plan.json")
    assert (checked.returncode, "holds no plan" in checked.stdout) == (1, True)
    assert done.stdout.endswith("Wrote plan.json.\n")


def test_a_time_limit_exits_1_and_writes_no_empty_csv(here):
    done = call("run", *EXAMPLE, "--algorithm", "cbsl", "--time-limit", "0,05", "-o", "plan.csv")
    assert (done.returncode, (here / "plan.csv").exists()) == (1, False)
    assert "No plan found" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("no.scn y.yard", "this is a scenario, not a yard"),
        ("y.yard lost.scn", "no such file"),
        ("y.yard .", "is a folder"),
        ("y.yard no.scn -o lost/plan.json", "no folder"),
        ("y.yard no.scn --html .", "is a folder"),
        ("y.yard no.scn -o ./no.scn", "is also an input"),
        ("y.yard no.scn -o same --html same", "is also another output"),
        ("y.yard no.scn -o other.scn", "-o writes a .json, .csv or .xlsx plan"),
        ("y.yard no.scn -o night.HTML", "--html writes the page"),
        ("y.yard no.scn --html plan.json", "-o writes the plan"),
        ("sidings.yard sidings.scn --timing route --algorithm cbsq", "cbsq with --timing step"),
        ("y.yard no.scn --format robust-rail", "route timing"),
        ("y.yard no.scn --format csv --json", "would both print"),
        ("y.yard no.scn --time-limit nan", "--time-limit"),
        ("y.yard no.scn --threads 0", "--threads"),
        ("y.yard no.scn --seed -1", "--seed"),
        ("y.yard no.scn --algorithm cbsx", "cbsqd"),
        ("y.yard", "SCENARIO"),
        ("kleine_binckhorst.yard service.scn --algorithm cbsq --timing step", "coupled trains"),
    ],
)
def test_mistakes_exit_2_before_the_search(here, arguments, complaint):
    done = call("run", *arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
    assert sorted(os.listdir()) == ["no.scn", "y.yard"]
    assert (here / "no.scn").read_text() == TWO_FOR_ONE


def test_an_output_may_not_replace_a_timetable_that_the_scenario_names(here):
    (here / "times.csv").write_text("event,time,train,units\narrive,1:00,A,t\n")
    (here / "night.scn").write_text('gate g.a\ntype t: 50m\ntrains "times.csv"')
    done = call("run", "y.yard", "night.scn", "-o", "times.csv")
    assert (done.returncode, "is also an input" in done.stderr) == (2, True)


def test_help_check_and_proofs_do_not_import_numba(here):
    call("run", *SMALL, "-o", "plan.json")
    for status, arguments in [
        (0, ["--help"]),
        (0, ["run", "--help"]),
        (0, ["experiment", "--help"]),
        (0, ["check", *SMALL, "plan.json"]),
        (3, ["run", "y.yard", "no.scn"]),
    ]:
        actual, modules = imported(*arguments)
        assert (actual, "tusp.cli" in modules, "numba" in modules) == (status, True, False)


def test_ctrl_c_in_a_search_shows_progress_exits_130_and_spares_an_old_plan(here):
    yard = read_yard(EXAMPLE[0])
    (here / "hard.scn").write_text(scenario_text(generate(yard, Traffic(20), 1)))
    (here / "plan.json").write_text("last night's")
    with on_terminal(
        "run", EXAMPLE[0], "hard.scn", "--algorithm", "cbsq", "-o", "plan.json"
    ) as run:
        run.wait_for("conflicts")
        assert run.interrupt() == 130
    assert b"was interrupted" in run.seen
    assert (here / "plan.json").read_text() == "last night's"


def test_ctrl_c_while_improving_keeps_the_best_plan(here):
    inputs = (EXAMPLE[0], "service.scn")
    with on_terminal("run", *inputs, "--improve", 200, "--threads", 1, "-o", "plan.json") as run:
        run.wait_for("lower bound")
        assert run.interrupt() == 130
    assert call("check", *inputs, "plan.json").returncode == 0


def test_the_first_run_says_that_it_compiles_and_does_not_make_ctrl_c_wait(here):
    with on_terminal("run", *EXAMPLE, env={"TUSP_CACHE_DIR": here / "cache"}) as run:
        run.wait_for("compiling cbsqd")
        assert run.interrupt() == 130
    assert b"\x1b[2KFirst use of cbsqd" in run.seen  # on a line of its own
    assert b"Traceback" not in run.seen
    assert len(list(here.rglob("*.nbc"))) < 2  # it left before it had compiled both kernels


def test_a_closed_pipe_is_no_error_and_loses_no_file(here):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "run", "y.yard", "no.scn", "-o", "plan.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=environment())
    os.close(writer)
    assert (done.returncode, done.stderr, (here / "plan.json").exists()) == (141, b"", True)
