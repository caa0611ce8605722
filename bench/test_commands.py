"""Whole commands as processes, and the generator."""

import tempfile

import pytest

from tests.command import tusp
from tusp import read_yard
from tusp.study.generate import Traffic, generate

EXAMPLE = ("kleine_binckhorst.yard", "s8.scn")
COMMANDS = {"help": ("--help",), "check": ("check", *EXAMPLE), "example": ("run", *EXAMPLE)}


@pytest.mark.parametrize("name", COMMANDS)
def test_command(benchmark, name):
    done = benchmark.pedantic(tusp, COMMANDS[name], rounds=7, warmup_rounds=1)
    assert done.returncode == 0


def test_first_run_of_the_example(benchmark):
    def with_an_empty_cache():
        with tempfile.TemporaryDirectory() as cache:
            return tusp("run", *EXAMPLE, env={"TUSP_CACHE_DIR": cache})

    done = benchmark.pedantic(with_an_empty_cache, rounds=1)
    assert (done.returncode, "compiling" in done.stderr) == (0, True)


@pytest.mark.parametrize("units", [100, 1000])
def test_generate(benchmark, units):
    traffic = Traffic(units, pattern="mixed", task_share=0.5, coupled_share=0.3)
    assert len(benchmark(generate, read_yard(EXAMPLE[0]), traffic, 1).units) == units
