"""An experiment's scenarios, read from files and folders."""

import os
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from tusp.cli.inputs import show_warnings
from tusp.formats import read_scenario
from tusp.formats.reading import included_files
from tusp.model.errors import InputError, TuspError
from tusp.model.scenario import Scenario, Timing
from tusp.model.yard import Yard
from tusp.report.terminal import tell
from tusp.study.results import is_results_file

SUFFIXES = (".scn", ".json", ".csv", ".xlsx")
HIDDEN = (".", "~$")  # the second is the lock file of an open workbook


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
    # A timetable that a scenario takes its trains from is no scenario itself, unless it is named.
    tables = {os.path.realpath(table) for file in found.values() for table in _tables_in(file)}
    return [file for real, file in found.items() if file in paths or real not in tables]


def _tables_in(file: str) -> list[str]:
    try:
        return included_files(file)
    except InputError:
        return []  # reading it will say why


def _in_folder(folder: str) -> list[str]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise TuspError(f"{folder}: cannot be read: {error.strerror}") from None
    files = [os.path.join(folder, name) for name in names if not name.startswith(HIDDEN)]
    return [file for file in files if file.lower().endswith(SUFFIXES) and not is_results_file(file)]
