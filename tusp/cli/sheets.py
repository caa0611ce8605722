"""Print the sheets of a plan: where every unit stands, the departures, and each person's duty.

Exit status: 0 done, 1 the plan breaks a rule, 2 bad input.
"""

import argparse
from dataclasses import replace
from pathlib import PurePath

from tusp.check.checker import check
from tusp.cli import FAILURE, SUCCESS
from tusp.cli.inputs import read_inputs, require_outputs
from tusp.formats.files import is_standard_output, write_atomically
from tusp.formats.language.times import time_within
from tusp.formats.spreadsheet import csv_text
from tusp.formats.table.workbook import Sheet, workbook_bytes
from tusp.model.errors import TuspError
from tusp.model.plan import Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report import sheets
from tusp.report.terminal import say, tell

KINDS = ("stabling", "departures", "duties")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario for that yard")
    parser.add_argument("plan", metavar="PLAN", help="a tusp or Robust-Rail plan")
    parser.add_argument("--only", choices=KINDS, help="give this kind of sheet alone")
    parser.add_argument(
        "--at",
        metavar="TIME",
        help="the time of the stabling sheet, such as 03:00 (default: when the yard is fullest)",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="write an .xlsx workbook or, with --only, a .csv file",
    )
    parser.add_argument(
        "--staff", action="store_true", help="read a Robust-Rail file's workers as crews"
    )


def run(args: argparse.Namespace) -> int:
    inputs = (args.yard, args.scenario, args.plan)
    is_workbook = PurePath(args.output or "").suffix.lower() == ".xlsx"
    if args.output is not None and not is_workbook:
        _require_csv(args.output, args.only)
    require_outputs([args.output], inputs)
    yard, scenario, plan = read_inputs(*inputs, staff=args.staff)
    assert scenario is not None
    assert plan is not None
    scenario = replace(scenario, timing=plan.timing)
    if fault := check(yard, scenario, plan).fault:
        tell(f"{args.plan} is invalid, so it has no sheets.", "bold red")
        tell(str(fault))
        return FAILURE
    chosen = _chosen(args, yard, scenario, plan, in_one=args.output is not None and not is_workbook)
    if args.output is None:
        for sheet in chosen:
            sheets.show_sheet(sheet)
        return SUCCESS
    write_atomically(
        args.output, workbook_bytes(chosen) if is_workbook else csv_text(chosen[0].rows)
    )
    if not is_standard_output(args.output):
        say(f"Wrote {args.output}.")
    return SUCCESS


def _require_csv(path: str, kind: str | None) -> None:
    if PurePath(path).suffix.lower() != ".csv" and not is_standard_output(path):
        raise TuspError(
            f"{path}: the name must end in .xlsx for a workbook or .csv for one table. "
            "For paper or a PDF, print the sheets from the page that `tusp show` writes"
        )
    if kind is None:
        raise TuspError(
            f"{path}: a CSV file holds one table; choose it with --only, or write .xlsx"
        )


def _chosen(
    args: argparse.Namespace, yard: Yard, scenario: Scenario, plan: Plan, *, in_one: bool
) -> list[Sheet]:
    end = max([scenario.end, *(action.end for action in plan.actions)])
    at = None if args.at is None else time_within("--at", args.at, scenario.start, end)
    if args.only is None:
        return sheets.all_sheets(yard, scenario, plan, at)
    if args.only == "stabling":
        return [sheets.stabling_sheet(yard, scenario, plan, at)]
    if args.only == "departures":
        return [sheets.departure_sheet(yard, scenario, plan)]
    if not scenario.crews:
        raise TuspError(f"{args.scenario} has no crew, so there are no duty sheets")
    each = [] if in_one else sheets.duty_sheets(yard, scenario, plan)
    return each or [sheets.duty_table(yard, scenario, plan)]
