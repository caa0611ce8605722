import subprocess
import sys

from tests.command import environment

CALLER = """
import numpy as np
from callee import Pair, first
from tusp.network.jit import kernel
from tusp.network.reference import by_reference

@kernel
def total(pair):
    return first(by_reference(pair), 1) + first(by_reference(pair), 2)

print(total(Pair(np.array([5]), 7)), len(first.signatures))
"""
CALLEE = """
from typing import NamedTuple
from tusp.network.jit import helper

Pair = NamedTuple("Pair", [("array", object), ("number", int)])

@helper
def first(pair, times):
    return pair.array[0] * times + {}
"""


def output(folder, cache):
    settings = environment(TUSP_CACHE_DIR=str(cache), PYTHONDONTWRITEBYTECODE="1")
    command = [sys.executable, str(folder / "caller.py")]
    return subprocess.run(command, env=settings, capture_output=True, text=True, check=True).stdout


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format("0"))
    assert output(tmp_path, tmp_path / "cache") == "15 1\n"
    assert output(tmp_path, tmp_path / "cache") == "15 0\n"
    (tmp_path / "callee.py").write_text(CALLEE.format("pair.number"))
    assert output(tmp_path, tmp_path / "cache") == "29 1\n"


def test_kernels_run_where_nothing_can_be_cached(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format("0"))
    assert output(tmp_path, tmp_path / "caller.py" / "not a folder") == "15 1\n"
