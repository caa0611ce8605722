"""The Python API's names, and the package as it is built and installed."""

import json
import subprocess
import sys
import zipfile

import pytest

import tusp
from tests.command import ROOT, environment


def python(code, **settings):
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment(**settings), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "imports",
    [
        "import tusp",
        "import tusp.check.checker, tusp.solve",
        "import tusp; tusp.check, tusp.solve; import tusp.proofs, tusp.solve",
    ],
)
def test_check_and_solve_are_the_functions_whatever_was_imported_first(imports):
    code = (
        f"{imports}\nfrom tusp import check\nprint(type(check), type(tusp.check), type(tusp.solve))"
    )
    assert python(code).count("'function'") == 3


def test_the_public_names_exist_and_no_others():
    assert all(callable(getattr(tusp, name)) for name in tusp.__all__)
    with pytest.raises(AttributeError, match="slove"):
        tusp.slove  # noqa: B018


def test_the_wheel_runs_the_example_from_any_folder_without_writing_to_itself(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site, elsewhere = tmp_path / "site", tmp_path / "elsewhere"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    elsewhere.mkdir()
    before = sorted(site.rglob("*"))
    # No cache folder can be made under a file, whoever runs the test.
    (tmp_path / "file").touch()
    env = environment(PYTHONPATH=site, TUSP_CACHE_DIR=tmp_path / "file", PYTHONDONTWRITEBYTECODE=1)
    start = "import sys, tusp.__main__ as m; assert 'site' in m.__file__; sys.exit(m.start())"
    arguments = ["run", "kleine_binckhorst.yard", "s8.scn", "--json", "--html", "night.html"]
    done = subprocess.run(
        [sys.executable, "-c", start, *arguments],
        cwd=elsewhere,
        env=env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["algorithm"] == "cbsqd-plus"
    assert "compiling" in done.stderr
    assert "<script" in (elsewhere / "night.html").read_text("utf-8")
    assert sorted(site.rglob("*")) == before
    entry_points = next(site.glob("*.dist-info/entry_points.txt")).read_text()
    assert "tusp = tusp.__main__:start" in entry_points
