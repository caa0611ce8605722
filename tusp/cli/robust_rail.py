"""Stand in for HIP, or for the planner, in Robust-Rail's pipeline.

With --config it takes HIP's settings and prints HIP's figures. With --location, --scenario and
--output it does as their planner does. Exit status: 0 with or without a plan, as the pipeline
expects, 2 bad input, 130 interrupted.
"""

import argparse
import json
import time
from dataclasses import dataclass
from pathlib import Path

from tusp.cli import INTERRUPTED, SUCCESS
from tusp.cli.inputs import make_folder, read_inputs, require_outputs, show_warnings
from tusp.formats.files import write_atomically
from tusp.formats.robust_rail import plan_document
from tusp.formats.robust_rail.hip_config import HipConfig, read_hip_config
from tusp.model.errors import Problem, TuspError
from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report.summary import outcome
from tusp.report.terminal import tell
from tusp.solve import DEFAULT_TIME_LIMIT
from tusp.solve.export import solve_for_export

PLANNER_SECONDS = 420.0  # their planner is killed after 600 s, and tusp may first have to compile
SEARCHES_TO_IMPROVE = 3  # the first plan is found this often before improving begins


@dataclass
class _Figures:
    """What their pipeline reads from standard output."""

    seconds: float = 0.0
    seconds_to_best: float = 0.0
    nodes: int = 0
    searches: int = 0
    actions: int = 0
    best: Plan | None = None

    def add(self, result: Result, took: float) -> None:
        self.seconds += took - result.stats["compile_seconds"]
        self.nodes += result.stats["nodes"]
        self.searches += result.stats["export_tries"]
        if result.plan is not None and (self.best is None or result.plan.cost != self.best.cost):
            self.best, self.seconds_to_best = result.plan, self.seconds

    def of_hip(self) -> str:
        return (
            f"STATS search_seconds={self.seconds:.3f} neighbors={self.nodes} "
            f"iterations={self.searches} feasible={json.dumps(self.best is not None)} "
            f"time_to_best_seconds={self.seconds_to_best:.3f}"
        )

    def of_the_planner(self, total_seconds: float) -> str:
        return (
            f"TIMING stage=search seconds={self.seconds:.3f}\n"
            f"TIMING stage=total seconds={total_seconds:.3f}\n"
            f"STATS expanded={self.nodes} plan_length={self.actions}"
        )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    hip = parser.add_argument_group("in place of HIP")
    hip.add_argument("--config", metavar="FILE", help="HIP's settings, in YAML")
    planner = parser.add_argument_group("in place of the planner")
    planner.add_argument("--location", metavar="FILE", help="a Robust-Rail location")
    planner.add_argument("--scenario", metavar="FILE", help="a scenario for that location")
    planner.add_argument("--planner", metavar="NAME", help="accepted, and of no effect")
    planner.add_argument("--output", metavar="FILE", help="write the plan to this file")


def run(args: argparse.Namespace) -> int:
    began, config = time.perf_counter(), _config(args)
    yard, scenario, _ = read_inputs(config.location, config.scenario)
    assert scenario is not None
    make_folder(Path(config.plan).parent)
    require_outputs((config.plan,), (config.location, config.scenario, args.config))
    seconds = DEFAULT_TIME_LIMIT if config.seconds is None else config.seconds
    figures = _Figures()

    def search(improve: float) -> Result:
        started = time.perf_counter()
        planned_on, result = solve_for_export(
            yard, scenario, time_limit=seconds, improve=improve, seed=config.seed
        )
        figures.add(result, time.perf_counter() - started)
        if result.plan is not None:
            figures.actions = _write(config.plan, result.plan, planned_on, scenario)
        return result

    result = search(improve=0)
    spare = seconds - SEARCHES_TO_IMPROVE * figures.seconds
    if result.plan is None:
        tell(f"{outcome(result)}\nThere is no plan, so {config.plan} was not written.")
    elif spare > 0 and not (config.stop_when_feasible or result.interrupted):
        result = search(spare)  # the first plan is on disk, should the pipeline lose patience
    print(figures.of_hip() if args.config else figures.of_the_planner(time.perf_counter() - began))
    return INTERRUPTED if result.interrupted else SUCCESS


def _config(args: argparse.Namespace) -> HipConfig:
    files = args.location, args.scenario, args.output
    if args.config is not None and not any(files):
        return read_hip_config(args.config)
    if args.config is None and all(files):
        return HipConfig(*files, seed=0, seconds=PLANNER_SECONDS, stop_when_feasible=True)
    raise TuspError(
        "give either --config, or all of --location, --scenario and --output\n"
        "See `tusp robust-rail --help`."
    )


def _write(path: str, plan: Plan, yard: Yard, scenario: Scenario) -> int:
    """Return the number of actions written."""
    warnings: list[Problem] = []
    document = plan_document(plan, yard, scenario, warnings)
    show_warnings(warnings)
    write_atomically(path, json.dumps(document, indent=1) + "\n")
    return len(document["actions"])
