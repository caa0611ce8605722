import shutil
import subprocess
import sys

import pytest

from tests.command import environment

CALLER = """
from pathlib import Path
import numpy as np
from callee import Pair, first
from tusp.network.jit import is_cached, kernel
from tusp.network.reference import by_reference

@kernel
def total(pair):
    return first(by_reference(pair), 1) + first(by_reference(pair), 2)

print(is_cached(Path(__file__).parent), total(Pair(np.array([5]), 7)), len(first.signatures))
"""
CALLEE = """
from typing import NamedTuple
from tusp.network.jit import helper

Pair = NamedTuple("Pair", [("array", object), ("number", int)])

@helper
def first(pair, times):
    return pair.array[0] * times + {}
"""


COMPILED, LOADED = "False 15 1", "True 15 0"


def start(folder, before="", **settings):
    settings = {"TUSP_CACHE_DIR": folder / "cache", "PYTHONDONTWRITEBYTECODE": 1} | settings
    program = f"{before}\nimport caller"
    return subprocess.Popen(
        [sys.executable, "-c", program],
        cwd=folder,
        env=environment(**settings),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def output(folder, before="", **settings):
    return start(folder, before, **settings).communicate()[0].strip()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A kernel's source, and the cache that two processes have filled at once."""
    folder = tmp_path_factory.mktemp("original")
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format("0"))
    both = [start(folder), start(folder)]
    assert [each.communicate()[0].split()[1] for each in both] == ["15", "15"]
    return folder


@pytest.fixture
def copy(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy", copy_function=shutil.copyfile)


def cache_files(folder):
    return list(folder.glob("cache/*/*"))


def test_a_copy_shares_the_cache_until_a_callee_in_another_file_changes(copy):
    assert len(cache_files(copy)) == 1
    assert output(copy) == LOADED
    (copy / "callee.py").write_text(CALLEE.format("pair.number"))
    assert output(copy) == "False 29 1"


@pytest.mark.parametrize("kept", [0, 2000])
def test_a_damaged_file_is_compiled_anew_and_replaced(copy, kept):
    [file] = cache_files(copy)
    file.write_bytes(file.read_bytes()[:kept])
    assert [output(copy), output(copy)] == [COMPILED, LOADED]


def test_code_for_another_processor_is_known_not_to_serve(copy):
    other = "import llvmlite.binding as llvm; llvm.get_host_cpu_name = lambda: 'generic'"
    assert output(copy, other) == COMPILED
    assert len(cache_files(copy)) == 2


def test_code_without_bounds_checks_does_not_serve_when_they_are_asked_for(copy):
    assert output(copy, NUMBA_BOUNDSCHECK=1) == COMPILED


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
def test_a_full_disk_costs_only_the_cache(copy):
    shutil.rmtree(copy / "cache")
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert output(copy, full) == COMPILED
    assert cache_files(copy) == []


def test_without_a_home_folder_none_is_made(copy):
    before = sorted(copy.rglob("*"))
    homeless = "import os; os.path.expanduser = str"
    assert output(copy, homeless, TUSP_CACHE_DIR="", XDG_CACHE_HOME="") == COMPILED
    assert sorted(copy.rglob("*")) == before


def test_a_numba_with_other_internals_costs_only_time(copy):
    later = (
        "import numba.core.compiler as c, sys; del c.CompileResult._rebuild, "
        "c.CompileResult._reduce; sys.modules['tusp.network.linking'] = None"
    )
    assert output(copy, later).endswith(" 15 1")


def test_switching_the_compiler_off_is_refused_by_name(copy):
    assert output(copy, NUMBA_DISABLE_JIT=1).endswith("unset NUMBA_DISABLE_JIT")


MEANWHILE = """
from tusp.network import second_process
import filler
second_process.available_cores = lambda: {cores}
with second_process.compiling_meanwhile(filler.fill):
    pass
"""


@pytest.mark.parametrize(
    ("cores", "body", "expected"),
    [(2, "import caller", LOADED), (2, "raise OSError", COMPILED), (1, "import caller", COMPILED)],
)
def test_a_second_process_fills_the_cache_and_may_fail_in_silence(tmp_path, cores, body, expected):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format("0"))
    (tmp_path / "filler.py").write_text(f"def fill():\n    {body}")
    assert output(tmp_path, MEANWHILE.format(cores=cores)) == expected
