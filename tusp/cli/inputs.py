"""Reading a command's files, and vetting the files it will write."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from tusp.formats import read_plan, read_scenario, read_yard
from tusp.formats.files import require_writable
from tusp.formats.reading import included_files
from tusp.model.errors import Problem, StepTimingWarning, TuspError
from tusp.model.plan import Plan
from tusp.model.scenario import Scenario, Timing
from tusp.model.yard import Yard
from tusp.report.terminal import tell


def read_inputs(
    yard_path: str,
    scenario_path: str | None = None,
    plan_path: str | None = None,
    timing: Timing | None = None,
    staff: bool = False,
) -> tuple[Yard, Scenario | None, Plan | None]:
    """Read the files that are named, and show their warnings."""
    yard = read_yard(yard_path, staff=staff)
    show_warnings(yard.warnings)
    if scenario_path is None:
        return yard, None, None
    scenario = read_scenario(scenario_path, yard, staff=staff)
    about_steps = [each for each in scenario.warnings if isinstance(each, StepTimingWarning)]
    show_warnings(each for each in scenario.warnings if each not in (*yard.warnings, *about_steps))
    scenario = replace(scenario, timing=timing or scenario.timing)
    plan = None if plan_path is None else read_plan(plan_path, yard, scenario)
    if (plan or scenario).timing == "step" and not timing:
        show_warnings(about_steps)
    return yard, scenario, plan


def show_warnings(warnings: Iterable[Problem]) -> None:
    for warning in dict.fromkeys(warnings):
        tell(f"warning: {warning}")


def require_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Refuse, before any long work, outputs that cannot be written or would destroy a file."""
    paths = [path for path in outputs if path is not None]
    sources = [path for path in inputs if path and os.path.isfile(path)]
    if any(map(os.path.isfile, paths)):
        sources += [table for source in sources for table in included_files(source)]
    taken = {os.path.realpath(source): "an input" for source in sources}
    for path in paths:
        real = os.path.realpath(path)
        if real in taken:
            raise TuspError(f"{path} is also {taken[real]}; choose another name to write to")
        require_writable(path)
        taken[real] = "another output"


def make_folder(path: str | Path) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TuspError(f"{path}: cannot make this folder: {error.strerror}") from None
    return Path(path)
