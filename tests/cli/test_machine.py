"""The command line on a machine that is short of something."""

import json
import os
import subprocess
import sys

import pytest

from tests.command import COMMAND, call, environment, tusp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices and limits")
RUN = ("run", "sidings.yard", "sidings.scn", "--algorithm", "exact")


def redirected(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([*COMMAND, *map(str, arguments)], env=environment(), text=True, **streams)


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_writing_to_standard_output_by_name_adds_to_a_log(tmp_path, name):
    log = tmp_path / "log.txt"
    log.write_text("yesterday\n")
    with log.open("a") as stream:
        assert redirected(*RUN, "-o", name, stdout=stream).returncode == 0
    first, rest = log.read_text().split("\n", 1)
    assert (first, json.loads(rest)["status"]) == ("yesterday", "solved")


@pytest.mark.parametrize("printing", [(), ("--json",)])
def test_a_full_disk_under_standard_output_is_named_and_loses_no_file(tmp_path, printing):
    with open("/dev/full", "w") as full:
        done = redirected(*RUN, *printing, "-o", tmp_path / "plan.json", stdout=full)
    assert done.returncode == 2
    assert done.stderr == "error: the output cannot be written: no space left on device\n"
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "solved"


def test_a_warning_that_cannot_be_shown_does_not_cost_the_plan():
    with open("/dev/full", "w") as full:
        done = redirected(*RUN, "--improve", 1, "--json", stderr=full)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "solved")


def test_standard_output_may_be_closed():
    done = redirected("check", "sidings.yard", preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        RuntimeError("can't start new thread"),
        ImportError("libllvmlite.so: failed to map segment from shared object"),
    ],
)
def test_a_lack_of_memory_is_named(monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("tusp.cli.run.read_inputs", fail)
    done = call(*RUN)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "not enough memory" in done.stderr


def test_a_setting_that_turns_numba_off_for_other_programs_is_ignored():
    done = tusp("run", "sidings.yard", "sidings.scn", env={"NUMBA_DISABLE_JIT": 1})
    assert (done.returncode, "Solved by cbsqd" in done.stdout) == (0, True)
