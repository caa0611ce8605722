from xml.etree import ElementTree

import pytest

from tests.command import call, tusp
from tests.report.page import night
from tusp.formats import plan_json
from tusp.model.result import Result

FILES = ("depot.yard", "night.scn", "plan.json")


def write_night(folder, changes=()):
    plan = night.night(changes)[2]
    texts = night.YARD, night.SCENARIO, plan_json(Result("solved", "beam", "route", plan))
    for name, text in zip(FILES, texts, strict=True):
        (folder / name).write_text(text)


def test_a_bundled_yard_becomes_a_page_in_this_folder(tmp_path):
    for _ in range(2):  # an earlier page is replaced
        done = call("show", "triangle.yard", cwd=tmp_path)
        assert (done.returncode, done.stdout) == (0, "Wrote triangle.html.\n")
    assert [path.name for path in tmp_path.iterdir()] == ["triangle.html"]


def test_the_page_is_the_same_every_time_and_needs_no_numba(tmp_path):
    write_night(tmp_path)
    for seed in "12":
        env = {"PYTHONHASHSEED": seed, "PYTHONPROFILEIMPORTTIME": 1}
        done = tusp("show", *FILES, "-o", f"{seed}.html", cwd=tmp_path, env=env)
        assert done.returncode == 0
        assert "tusp.report.page.render" in done.stderr
        assert "numba" not in done.stderr
    assert (tmp_path / "1.html").read_bytes() == (tmp_path / "2.html").read_bytes()


def test_an_svg_file_has_the_diagram_and_the_gates(tmp_path):
    write_night(tmp_path)
    assert call("show", *FILES[:2], "-o", "depot.SVG", cwd=tmp_path).returncode == 0
    titles = ElementTree.parse(tmp_path / "depot.SVG").iter("{http://www.w3.org/2000/svg}title")
    assert {"Gate gate.a: in and out", "9: 300 m, parking, reversing", "s: switch"} <= {
        t.text for t in titles
    }


def test_an_invalid_plan_gets_its_page_and_status_1(tmp_path):
    write_night(tmp_path, {7: {"end": 6001}})
    done = call("show", *FILES, cwd=tmp_path)
    assert done.returncode == 1
    assert "leaves K only 1 s to reverse" in done.stderr
    assert "leaves K only 1 s to reverse" in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["depot.yard"], "depot.html exists and is not a tusp page"),
        (["depot.yard", "-o", "depot.yard"], "is also an input"),
        (["depot.yard", "-o", "depot.png"], "must end in .html"),
        (["depot.yard", "-o", "absent/depot.html"], "no folder"),
        ([*FILES, "-o", "plan.svg"], "cannot replay a plan"),
    ],
)
def test_a_bad_output_is_refused_and_nothing_changes(tmp_path, arguments, message):
    write_night(tmp_path)
    (tmp_path / "depot.html").write_text("my notes")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = call("show", *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
