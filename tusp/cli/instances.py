"""An experiment's scenarios, read from files and folders."""

import os
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from tusp.cli.inputs import show_warnings
from tusp.formats import read_scenario
from tusp.model.errors import InputError, TuspError
from tusp.model.scenario import Scenario, Timing
from tusp.model.yard import Yard
from tusp.report.terminal import tell
from tusp.study.results import is_results_file

SUFFIXES = (".scn", ".json", ".csv")


def read_instances(
    paths: Sequence[str], yard: Yard, timing: Timing | None, sizes: Collection[int] | None
) -> tuple[dict[str, Scenario], int]:
    """Return the scenarios of these sizes by name, and how many in a folder were unreadable."""
    scenarios: dict[str, Scenario] = {}
    unreadable = 0
    for file in _files(paths):
        try:
            scenarios[file] = read_scenario(file, yard)
        except InputError as error:
            if file in paths:
                raise
            tell(f"warning: left out {error}")
            unreadable += 1
    # A suite tends to repeat one warning in every file.
    warnings = [each for scenario in scenarios.values() for each in scenario.warnings]
    show_warnings({each.message: each for each in reversed(warnings)}.values())
    stems = Counter(Path(file).stem for file in scenarios)
    instances = {
        Path(file).stem if stems[Path(file).stem] == 1 else file: replace(
            scenario, timing=timing or scenario.timing
        )
        for file, scenario in scenarios.items()
        if sizes is None or len(scenario.units) in sizes
    }
    if not instances:
        raise TuspError(f"no scenario{' of those sizes' * bool(scenarios)} in {', '.join(paths)}")
    return instances, unreadable


def _files(paths: Sequence[str]) -> list[str]:
    found: dict[str, str] = {}
    for path in paths:
        for file in _in_folder(path) if os.path.isdir(path) else [path]:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _in_folder(folder: str) -> list[str]:
    try:
        files = [
            os.path.join(folder, name) for name in sorted(os.listdir(folder)) if name[0] != "."
        ]
    except OSError as error:
        raise TuspError(f"{folder}: cannot be read: {error.strerror}") from None
    return [file for file in files if file.lower().endswith(SUFFIXES) and not is_results_file(file)]
