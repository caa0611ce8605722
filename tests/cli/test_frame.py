import json

import pytest

from tests.command import call, tusp
from tusp import __version__
from tusp.cli import COMMANDS
from tusp.solve import ALGORITHMS

SMALL = ("sidings.yard", "sidings.scn")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    done = call(command, "--help")
    assert (done.returncode, done.stdout.split()[:3]) == (0, ["usage:", "tusp", command])


def test_version_and_usage():
    assert call("--version").stdout == f"tusp {__version__}\n"
    for arguments in ((), ("plan",), ("--", "run")):
        done = call(*arguments)
        assert (done.returncode, done.stdout) == (2, "")
        assert "run" in done.stderr


def test_a_mistyped_command_gets_the_nearest():
    assert "there is no command 'chekc'; did you mean 'check'?" in call("chekc").stderr


def test_acronyms_may_be_typed_in_capitals():
    assert "Solved by cbsq " in call("run", *SMALL, "--algorithm", "CBSQ").stdout
    upper, lower = (call("generate", SMALL[0], "--order", each) for each in ("LIFO", "lifo"))
    assert (upper.returncode, upper.stdout) == (0, lower.stdout)


def test_help_keeps_paragraphs_apart_and_names_whole(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = call("run", "--help").stdout
    assert "\n\nExit status: 0 solved" in shown
    assert all(name in shown for name in ALGORITHMS)


def test_a_defect_has_its_own_exit_status(monkeypatch):
    monkeypatch.setattr("tusp.cli.check.describe_yard", lambda yard: 1 / 0)
    done = call("check", "sidings.yard")
    assert done.returncode == 70
    assert "ZeroDivisionError" in done.stderr


def test_check_names_the_fault_and_exits_1(tmp_path):
    document = json.loads(call("run", *SMALL, "--json").stdout)
    last = document["actions"].pop()
    (tmp_path / "plan.json").write_text(json.dumps(document))
    done = call("check", *SMALL, tmp_path / "plan.json")
    assert done.returncode == 1
    assert "is invalid" in done.stdout
    assert last["train"] in done.stdout or last["units"][0] in done.stdout


def test_a_warning_is_shown_once_and_beside_the_answer(tmp_path):
    call("convert", "sidings.yard", tmp_path / "yard.json")
    location = json.loads((tmp_path / "yard.json").read_text())
    for part in location["trackParts"]:
        part.pop("isElectrified", None)
    (tmp_path / "yard.json").write_text(json.dumps(location))
    done = call("run", tmp_path / "yard.json", "sidings.scn", "--json")
    assert json.loads(done.stdout)["status"] == "solved"
    assert done.stderr.count("wired throughout") == 1


@pytest.fixture
def odd_names(tmp_path):
    (tmp_path / "[b].yard").write_text(
        'yard "[/red]"\ntrack g: 99m reverse\ntrack ":smile:": 99m park reverse\nlink g | ":smile:"'
    )
    text = 'gate g.a\ntype "Zürich→": 50m\narrive 1:00 "[bold]A": "Zürich→"\n'
    (tmp_path / "\x1b[2J.scn").write_text(text + 'depart 2:00 "[/]": "Zürich→"', "utf-8")
    return tmp_path / "[b].yard", tmp_path / "\x1b[2J.scn"


def test_names_like_markup_or_escapes_stay_text(odd_names):
    shown = call("run", *odd_names).stdout
    assert all(name in shown for name in ("[/red]", ":smile:", "[bold]A", "as [/]"))
    for arguments in (("check", *odd_names), ("check", odd_names[1]), ("check", "x", "--\x1b[2J")):
        done = call(*arguments)
        assert "[2J" in done.stdout + done.stderr
        assert "\x1b" not in done.stdout + done.stderr


def test_any_name_prints_on_an_ascii_terminal(odd_names):
    done = tusp("run", *odd_names, env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stdout.isascii()) == (0, True)
    assert r"Z\xfcrich" in done.stdout
