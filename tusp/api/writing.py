"""Writing a yard, a scenario or a plan, in the format that the file's name calls for."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePath

from tusp.api import contents
from tusp.check.checker import check
from tusp.formats.files import PathLike, write_atomically
from tusp.formats.problems import one_of, refusal
from tusp.formats.validation import valid_inputs, valid_yard, well_formed_plan
from tusp.model.errors import Problem, TuspError
from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard


def write_yard(path: PathLike, yard: Yard) -> None:
    """Write a .yard file, or a Robust-Rail location to a .json file."""
    suffix = _suffix(path, "yard", contents.YARD_SUFFIXES)
    losses: list[Problem] = []
    _write(path, contents.yard_content(suffix, valid_yard(yard), losses), losses)


def write_scenario(path: PathLike, yard: Yard, scenario: Scenario) -> None:
    """Write a .scn file, a .csv or .xlsx timetable, or a Robust-Rail scenario to a .json file."""
    suffix = _suffix(path, "scenario", contents.SCENARIO_SUFFIXES)
    losses: list[Problem] = []
    _write(path, contents.scenario_content(suffix, *valid_inputs(yard, scenario), losses), losses)


def write_plan(
    path: PathLike, yard: Yard, scenario: Scenario, plan: Plan | Result, *, format: str = "tusp"
) -> None:
    """Write a valid plan as .csv or .xlsx, or as .json in the format "tusp" or "robust-rail".

    Given a result, the plan file also has its figures, or says why there is no plan.
    """
    form = contents.PLAN_FORMATS[_suffix(path, "plan", contents.PLAN_FORMATS)]
    if (form, format) == ("tusp", "robust-rail"):
        form = "robust-rail"
    elif format != "tusp":
        raise TuspError(f"format must be 'tusp' or, for a .json file, 'robust-rail': {format!r}")
    yard, scenario = valid_inputs(yard, scenario)
    result = plan if isinstance(plan, Result) else Result("solved", "given", "step", plan)
    if result.status == "solved" or form != "tusp":
        plan = well_formed_plan(result.plan)
        if fault := check(yard, scenario, plan).fault:
            raise refusal(f"the plan is invalid, so nothing was written. {fault}", str(path))
        result = replace(result, plan=plan, timing=plan.timing)
    losses: list[Problem] = []
    content = contents.plan_content(form, yard, scenario, result, losses)
    assert content is not None
    _write(path, content, losses)


def _suffix(path: PathLike, kind: str, suffixes: Collection[str]) -> str:
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise TuspError(f"the file's name comes first, and the {kind} last")
    if (suffix := PurePath(path).suffix.lower()) not in suffixes:
        raise refusal(f"the name of a {kind} must end in {one_of(suffixes)}", str(path))
    return suffix


def _write(path: PathLike, content: bytes, losses: Sequence[Problem]) -> None:
    write_atomically(path, content)
    for loss in dict.fromkeys(losses):
        warnings.warn(f"{path}: {loss}", stacklevel=3)
