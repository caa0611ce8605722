"""From their files, through the search, to a plan that keeps to their evaluator's rules."""

import json

import pytest

from tests.command import call
from tests.formats.robust_rail.evaluator import evaluate
from tests.shared_data import SHARED, needs_shared

PUBLIC = SHARED / "robust-rail" / "public"


def exchange(yard, scenario, folder):
    """Plan with the files as they are, and judge by copies in the newest form."""
    location, night, plan = (folder / f"{name}.json" for name in ("location", "night", "plan"))
    run = call("run", yard, scenario, "--timing", "route", "--format", "robust-rail", "-o", plan)
    assert run.returncode == 0, run.stderr
    assert call("check", yard, scenario, plan).returncode == 0
    assert call("convert", yard, location).returncode == 0
    assert call("convert", scenario, night, "--yard", yard).returncode == 0
    assert call("check", location, night, plan).returncode == 0
    evaluate(*(json.loads(path.read_text()) for path in (location, night, plan)))


@pytest.mark.parametrize("name", ["sidings", "through", "triangle"])
def test_the_teaching_yards(name, tmp_path):
    exchange(f"{name}.yard", f"{name}.scn", tmp_path)


@needs_shared
@pytest.mark.parametrize(
    "scenario", sorted(PUBLIC.glob("*/*_[678]t_*.json")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_the_public_scenarios(scenario, tmp_path):
    own = scenario.parent / "location.json"
    exchange(own if own.exists() else SHARED / "yards/kleine_binckhorst.json", scenario, tmp_path)
