"""Translate a yard, a scenario or a plan. The output's suffix says into what.

A yard becomes .yard or .json, a scenario .scn, .csv, .xlsx or .json, and a plan .csv, .xlsx or
.json. For a yard or scenario, .json is Robust-Rail's format. For a plan it is the format that the
input is not, unless --format says otherwise.

An OpenStreetMap file (.osm, .osm.pbf or Overpass JSON) becomes a .yard: its largest yard, or the
one nearest the point that --near gives.
"""

import argparse
import re
from collections.abc import Callable
from pathlib import PurePath

from tusp.api.contents import (
    PLAN_FORMATS,
    SCENARIO_SUFFIXES,
    YARD_SUFFIXES,
    plan_content,
    scenario_content,
    yard_content,
)
from tusp.check.checker import check
from tusp.cli import FAILURE, SUCCESS
from tusp.cli.convert_map import convert_map, point
from tusp.cli.inputs import read_inputs, require_outputs, show_warnings
from tusp.formats import parse_scenario, plan_csv
from tusp.formats.files import write_atomically
from tusp.formats.kinds import Kind
from tusp.formats.osm.reading import is_map
from tusp.formats.problems import one_of, refusal
from tusp.formats.reading import Input, open_input, read_scenario
from tusp.formats.table.workbook import plan_workbook
from tusp.model.errors import InputError, Problem, TuspError
from tusp.model.joining import join_tracks
from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import Closure, Keep, Pin, Scenario, Stand
from tusp.report.terminal import say, tell

_SUFFIXES: dict[Kind, tuple[str, ...]] = {
    "yard": YARD_SUFFIXES,
    "scenario": SCENARIO_SUFFIXES,
    "plan": (".csv", ".xlsx", ".json"),
}
_PLAN_TABLES: dict[str, Callable[[Plan], str | bytes]] = {".csv": plan_csv, ".xlsx": plan_workbook}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a yard, a scenario, a plan or a map")
    parser.add_argument("output", metavar="OUTPUT", help="a .yard, .scn, .csv, .xlsx or .json file")
    parser.add_argument("--yard", metavar="YARD", help="the yard of that scenario or plan")
    parser.add_argument("--scenario", metavar="SCENARIO", help="the scenario of that plan")
    parser.add_argument(
        "--format", choices=("tusp", "robust-rail"), help="which JSON to write for a plan"
    )
    parser.add_argument(
        "--staff",
        action="store_true",
        help="read a Robust-Rail file's workers and walking distances as crews",
    )
    parser.add_argument(
        "--join-tracks",
        action="store_true",
        help="make one track of parking tracks that meet end to end",
    )
    parser.add_argument("--near", type=point, metavar="LAT,LON", help="where a map's yard is")
    # Before Python 3.14, argparse takes a southern latitude such as -33.9,151.2 for an option.
    parser._negative_number_matcher = re.compile(r"-\d")


def run(args: argparse.Namespace) -> int:
    if is_map(args.input):
        if args.yard or args.scenario or args.format or args.staff or args.join_tracks:
            raise TuspError("the only option that goes with a map is --near")
        require_outputs([args.output], [])
        convert_map(args.input, args.output, args.near)
        return SUCCESS
    source, suffix = open_input(args.input), PurePath(args.output).suffix.lower()
    require_outputs([args.output], [args.input, args.yard, args.scenario])
    if args.near:
        raise refusal("--near chooses a yard in a map, and this is not a map", source.file)
    kind = source.kind or ("scenario" if source.format == "csv" else None)
    if kind is None:
        raise refusal("this is not a yard, a scenario or a plan", source.file)
    if suffix not in _SUFFIXES[kind]:
        message = f"{args.input} is a {kind}, so the output must end in {one_of(_SUFFIXES[kind])}"
        raise refusal(message, args.output)
    if args.format and (suffix != ".json" or (args.format == "tusp" and kind != "plan")):
        raise TuspError(f"--format {args.format} does not go with a {kind} in a {suffix} file")
    if args.join_tracks and kind != "yard":
        raise TuspError(f"--join-tracks goes with a yard, and {args.input} is a {kind}")
    warnings: list[Problem] = []
    translate = {"yard": _yard, "scenario": _scenario, "plan": _plan}[kind]
    content = translate(source, suffix, args, warnings)
    show_warnings(warnings)
    if content is None:
        return FAILURE
    write_atomically(args.output, content)
    say(f"Wrote the {kind} to {args.output}")
    return SUCCESS


def _yard(source: Input, suffix: str, args: argparse.Namespace, warnings: list[Problem]) -> bytes:
    yard = source.yard(args.staff)
    warnings += yard.warnings
    if args.join_tracks:
        scenario = args.scenario and read_scenario(args.scenario, yard, staff=args.staff)
        yard, taken_in = join_tracks(yard, _tracks_named(scenario) if scenario else ())
        for name, parts in taken_in.items():
            say(f"{name} now includes {', '.join(parts)}")
        if not taken_in:
            say("No parking tracks meet end to end")
    return yard_content(suffix, yard, warnings)


def _tracks_named(scenario: Scenario) -> set[str]:
    rules: list[Stand | Keep | Closure | Pin]
    rules = [*scenario.stands, *scenario.keeps, *scenario.closures, *scenario.pins]
    barred = (track for bar in scenario.bars for track in bar.tracks)
    return {*scenario.gate_tracks, *barred, *(rule.track for rule in rules)}


def _scenario(
    source: Input, suffix: str, args: argparse.Namespace, warnings: list[Problem]
) -> bytes:
    if args.yard is None:
        raise refusal("a scenario is read against its yard; add --yard YARD", source.file)
    yard, _, _ = read_inputs(args.yard, staff=args.staff)
    scenario = source.scenario(yard, args.staff)
    warnings += scenario.warnings
    content = scenario_content(suffix, yard, scenario, warnings)
    if suffix in (".scn", ".csv"):
        try:
            parse_scenario(content.decode(), yard, args.output)
        except InputError as error:  # JSON may hold what the language calls a mistake
            warnings += error.problems
    return content


def _plan(
    source: Input, suffix: str, args: argparse.Namespace, warnings: list[Problem]
) -> str | bytes | None:
    """Return the new content, or None if the plan is invalid."""
    is_foreign = source.format == "robust-rail"
    as_table = _PLAN_TABLES.get(suffix)
    if not is_foreign and as_table and args.yard is None and args.scenario is None:
        return as_table(source.own_plan())
    if args.yard is None or args.scenario is None:
        message = "this needs the plan's yard and scenario; add --yard YARD --scenario SCENARIO"
        raise refusal(message, source.file)
    yard, scenario, _ = read_inputs(args.yard, args.scenario, staff=args.staff)
    assert scenario is not None
    plan = source.plan(yard, scenario)
    if fault := check(yard, scenario, plan).fault:
        tell(f"The plan is invalid, so nothing was written. {fault}")
        return None
    form = PLAN_FORMATS[suffix]
    if suffix == ".json":
        form = args.format or ("tusp" if is_foreign else "robust-rail")
    result = Result("solved", "converted", plan.timing, plan)
    return plan_content(form, yard, scenario, result, warnings)
