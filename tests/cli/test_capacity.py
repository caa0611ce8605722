import csv
import re

import pytest

from tests.command import call, tusp
from tests.terminal import on_terminal

# Four units of 100 m fit: two on `long`, one on `short`, and the last on the gate.
YARD = """
track gate: 150m park reverse
track long: 250m park reverse
track short: 150m park reverse
switch s: gate | long, short
"""
QUESTION = ("capacity", "y.yard", "--fleet", "f.scn", "--instances", "3", "--time-limit", "60")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "y.yard").write_text(YARD)
    (tmp_path / "f.scn").write_text("type T: 100m")
    return tmp_path


def test_it_finds_the_capacity_and_what_a_track_is_worth(folder):
    question = (*QUESTION, "--close", "short", "--jobs", "1", "-o", "runs.csv")
    done = tusp(*question, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert "Capacity: 4 units." in done.stdout
    assert "With short closed: 3 units, 1 fewer." in done.stdout
    assert re.search(r"5 +91% +0% \(0-56\) +100% \(44-100\) +0% \(0-56\) +x{10}", done.stdout)
    assert "With short closed, 4 units: 0 solved, 3 impossible, 0 unknown" in done.stderr
    assert (folder / "capacity.png").read_bytes().startswith(b"\x89PNG")
    recorded = (folder / "runs.csv").read_text()
    assert len(list(csv.DictReader(recorded.splitlines()))) == 3 * (5 + 4)

    again = call(*question, "--no-plot", cwd=folder)
    assert done.stdout.startswith(again.stdout)
    assert (folder / "runs.csv").read_text() == recorded


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_sizes_that_are_done(tmp_path):
    # Forty units neither fit nor, under step timing, are proved not to.
    sizes = ("--units", "1,40", "--instances", "1", "--timing", "step", "--time-limit", "600")
    with on_terminal("capacity", "kleine_binckhorst.yard", *sizes, cwd=tmp_path) as session:
        session.wait_for("40 units")
        assert session.interrupt() == 130
    assert b"100% (21-100)" in session.seen
    assert b"Capacity:" not in session.seen
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--close", "shrot"], "did you mean 'short'?"),
        (["--close", "long,s,7"], "no track or switch '7'"),
        (["--plot", "capacity.doc"], "must end in .png"),
        (["--plot", "absent/capacity.png"], "no folder"),
        (["-o", "y.yard"], "is also an input"),
        (["--require", "0"], "above 0"),
        (["--task-share", "50%"], "need a facility"),
    ],
)
def test_bad_options_are_refused_before_any_work(folder, arguments, message):
    done = call(*QUESTION, *arguments, cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert sorted(path.name for path in folder.iterdir()) == ["f.scn", "y.yard"]
