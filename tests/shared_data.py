"""The suites and the referee, which live outside the repository and may be absent."""

import json
import os
import runpy
from functools import cache
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("TUSP_SHARED") or Path(__file__).resolve().parents[2] / "shared")
_YARDS = {"enkhuizen": "enkhuizen", "ns": "binckhorst_ns"}

needs_shared = pytest.mark.skipif(
    not (SHARED / "suites").is_dir(), reason="the benchmark suites are absent (set TUSP_SHARED)"
)


def suite(name, pattern="*"):
    files = sorted((SHARED / "suites" / name).glob(f"{pattern}.json"))
    return [file for file in files if file != yard_of(file)]


def yard_of(instance):
    if instance.parent.name == "depots":  # fan-park-85.json is a night in fan.json
        return instance.with_stem(instance.stem.partition("-")[0])
    return SHARED / "yards" / f"{_YARDS.get(instance.parent.name, 'kleine_binckhorst')}.json"


@cache
def _referee():
    return runpy.run_path(str(SHARED / "tools" / "referee.py"))


def referee(yard_path, scenario_path, plan_document):
    """Return the cost that the independent referee finds; it raises if the plan is invalid."""
    location, scenario = (json.loads(p.read_text("utf-8-sig")) for p in (yard_path, scenario_path))
    return _referee()["judge"](location, scenario, plan_document)
