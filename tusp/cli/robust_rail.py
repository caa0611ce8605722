"""Stand in for HIP, or for the planner, in Robust-Rail's pipeline.

With --config it takes HIP's settings and prints HIP's figures. With --location, --scenario and
--output it does as their planner does. Exit status: 0 with or without a plan, as the pipeline
expects, 2 bad input, 130 interrupted.
"""

import argparse
import json
import time
from pathlib import Path

from tusp.cli import INTERRUPTED, SUCCESS
from tusp.cli.inputs import make_folder, read_inputs, require_outputs, show_warnings
from tusp.formats.files import write_atomically
from tusp.formats.robust_rail import plan_document
from tusp.formats.robust_rail.hip_config import HipConfig, read_hip_config
from tusp.model.errors import Problem, TuspError
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report.summary import outcome
from tusp.report.terminal import tell
from tusp.solve import DEFAULT_TIME_LIMIT
from tusp.solve.export import solve_for_export

PLANNER_SECONDS = 420.0  # their planner is killed after 600 s, and tusp may first have to compile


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
    planned_on, result = solve_for_export(yard, scenario, time_limit=seconds, seed=config.seed)
    length = _write(config.plan, planned_on, scenario, result)
    searched, nodes = result.stats["search_seconds"], result.stats["nodes"]
    until_best = searched
    # The first plan is on disk by now, so it survives if the pipeline loses patience.
    if result.plan and not (config.stop_when_feasible or result.interrupted):
        started, first = time.perf_counter(), result.plan
        improve = max(0.0, seconds - 2 * searched)  # the first plan has to be found again
        planned_on, better = solve_for_export(
            yard, scenario, time_limit=seconds, improve=improve, seed=config.seed
        )
        searched += time.perf_counter() - started
        nodes += better.stats["nodes"]
        if better.plan and (better.plan != first or better.interrupted):
            result, until_best = better, searched
            _write(config.plan, planned_on, scenario, result)
    if args.config is None:
        print(f"TIMING stage=search seconds={searched:.3f}")
        print(f"TIMING stage=total seconds={time.perf_counter() - began:.3f}")
        print(f"STATS expanded={nodes} plan_length={length}")
    else:
        print(
            f"STATS search_seconds={searched:.3f} neighbors={nodes} "
            f"iterations={result.stats['export_tries']} "
            f"feasible={json.dumps(result.plan is not None)} time_to_best_seconds={until_best:.3f}"
        )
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


def _write(path: str, yard: Yard, scenario: Scenario, result: Result) -> int:
    """Write the plan, if there is one, and return the number of its actions."""
    if result.plan is None:
        tell(f"{outcome(result)}\nThere is no plan, so {path} was not written.")
        return 0
    warnings: list[Problem] = []
    document = plan_document(result.plan, yard, scenario, warnings)
    show_warnings(warnings)
    write_atomically(path, json.dumps(document, indent=1) + "\n")
    return len(document["actions"])
