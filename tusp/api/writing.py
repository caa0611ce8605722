"""Writing a yard, a scenario or a plan, in the format that the file's name calls for."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from tusp.check.checker import check
from tusp.formats import plan_csv, plan_json, robust_rail, scenario_text, yard_text
from tusp.formats.files import PathLike, write_atomically
from tusp.formats.language.write_scenario import scenario_csv
from tusp.formats.problems import one_of, refusal
from tusp.formats.validation import valid_inputs, valid_yard, well_formed_plan
from tusp.model.errors import Problem, TuspError
from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard


def write_yard(path: PathLike, yard: Yard) -> None:
    """Write a .yard file, or a Robust-Rail location to a .json file."""
    suffix, yard = _suffix(path, "yard", (".yard", ".json")), valid_yard(yard)
    losses: list[Problem] = []
    is_json = suffix == ".json"
    text = _json(robust_rail.location_document(yard, losses)) if is_json else yard_text(yard)
    _write(path, text, losses)


def write_scenario(path: PathLike, yard: Yard, scenario: Scenario) -> None:
    """Write a .scn file, a .csv timetable, or a Robust-Rail scenario to a .json file."""
    suffix = _suffix(path, "scenario", (".scn", ".csv", ".json"))
    yard, scenario = valid_inputs(yard, scenario)
    losses: list[Problem] = []
    if suffix == ".json":
        text = _json(robust_rail.scenario_document(scenario, yard, losses))
    else:
        text = scenario_csv(scenario) if suffix == ".csv" else scenario_text(scenario)
    _write(path, text, losses)


def write_plan(
    path: PathLike, yard: Yard, scenario: Scenario, plan: Plan | Result, *, format: str = "tusp"
) -> None:
    """Write a valid plan to a .csv file, or to a .json file in our format or in "robust-rail".

    Given a result, the plan file also has its figures, or says why there is no plan.
    """
    suffix = _suffix(path, "plan", (".json", ".csv"))
    if format != "tusp" and (format, suffix) != ("robust-rail", ".json"):
        raise TuspError(f"format must be 'tusp' or, for a .json file, 'robust-rail': {format!r}")
    yard, scenario = valid_inputs(yard, scenario)
    result = plan if isinstance(plan, Result) else Result("solved", "given", "step", plan)
    if result.status != "solved" and (format, suffix) == ("tusp", ".json"):
        write_atomically(path, plan_json(result))
        return
    plan = well_formed_plan(result.plan)
    if fault := check(yard, scenario, plan).fault:
        raise refusal(f"the plan is invalid, so nothing was written. {fault}", str(path))
    losses: list[Problem] = []
    result = replace(result, plan=plan, timing=plan.timing)
    _write(path, plan_content(suffix[1:], format, yard, scenario, result, losses), losses)


def plan_content(
    kind: str, format: str, yard: Yard, scenario: Scenario, result: Result, losses: list[Problem]
) -> str:
    assert result.plan is not None
    if kind == "csv":
        return plan_csv(result.plan)
    if format == "tusp":
        return plan_json(result)
    return _json(robust_rail.plan_document(result.plan, yard, scenario, losses))


def _suffix(path: PathLike, kind: str, suffixes: Sequence[str]) -> str:
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise TuspError(f"the file's name comes first, and the {kind} last")
    if (suffix := PurePath(path).suffix.lower()) not in suffixes:
        raise refusal(f"the name of a {kind} must end in {one_of(suffixes)}", str(path))
    return suffix


def _json(document: object) -> str:
    return json.dumps(document, indent=1) + "\n"


def _write(path: PathLike, content: str | bytes, losses: Sequence[Problem]) -> None:
    write_atomically(path, content)
    for loss in dict.fromkeys(losses):
        warnings.warn(f"{path}: {loss}", stacklevel=3)
