"""What `run` and `replan` share: their options, and handing over the result."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import PurePath
from typing import get_args

from tusp.api.contents import PLAN_FORMATS, PlanFormat, plan_content
from tusp.cli import FAILURE, IMPOSSIBLE, INTERRUPTED, SUCCESS, options
from tusp.cli.inputs import require_outputs, show_warnings
from tusp.formats.files import is_standard_output, write_atomically
from tusp.formats.robust_rail import require_exportable
from tusp.formats.spreadsheet import csv_text
from tusp.formats.table.workbook import require_openpyxl
from tusp.model.errors import Problem, TuspError
from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import TIMINGS, Scenario
from tusp.model.wording import listed
from tusp.model.yard import Yard
from tusp.report.changes import changed_actions, show_changes
from tusp.report.fewest import describe_fewest
from tusp.report.sheets import duty_table
from tusp.report.summary import outcome, show_result
from tusp.report.terminal import say, tell
from tusp.solve import ALGORITHMS, DEFAULT_TIME_LIMIT

EXIT_STATUS = {"solved": SUCCESS, "unknown": FAILURE, "impossible": IMPOSSIBLE}


def add_search_arguments(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    search = parser.add_argument_group("search")
    search.add_argument(
        "--algorithm",
        type=str.lower,
        choices=ALGORITHMS,
        default="auto",
        metavar="NAME",
        help=f"{', '.join(ALGORITHMS)} (default: auto)",
    )
    search.add_argument("--timing", choices=TIMINGS, help="overrides the scenario's")
    search.add_argument(
        "--time-limit",
        type=options.seconds,
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="give up if there is no plan by then (default: %(default).0f)",
    )
    search.add_argument(
        "--improve",
        type=options.seconds,
        default=0,
        metavar="SECONDS",
        help="spend this much longer on lowering the cost; Ctrl-C keeps the best plan",
    )
    search.add_argument(
        "--allow-late",
        action="store_true",
        help="let departures leave late if they must, by as little as can be found",
    )
    search.add_argument(
        "--robust",
        action="store_true",
        help="spend the time of --improve (default: 10) on staying punctual under delays",
    )
    search.add_argument("--seed", type=options.seed, default=0, metavar="N", help="default: 0")
    search.add_argument(
        "--threads", type=options.workers, metavar="N", help="default: one for each core"
    )
    return search


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    output = parser.add_argument_group("output")
    output.add_argument("-o", "--output", metavar="FILE", help="write the plan to this file")
    output.add_argument(
        "--json", action="store_true", help="print the plan file instead of the timetable"
    )
    output.add_argument(
        "--format",
        choices=get_args(PlanFormat),
        help="of the plan file (default: csv or xlsx if FILE ends so, else tusp); "
        "without -o, it is printed instead of the timetable",
    )
    output.add_argument(
        "--html",
        metavar="FILE",
        help="write a page that replays the plan, or how far the search got",
    )
    output.add_argument("--duties", metavar="FILE", help="write the crews' duties to a .csv file")


def settle_output_options(args: argparse.Namespace) -> None:
    if args.output == "-" or (args.output is not None and is_standard_output(args.output)):
        args.output, args.format = None, args.format or "tusp"
    if args.json and args.format == "csv" and args.output is None:
        raise TuspError("--json and --format csv would both print; add -o FILE for the CSV")
    if args.format == "xlsx" and args.output is None:
        raise TuspError("a workbook cannot be printed; add -o FILE.xlsx")


def prints_file(args: argparse.Namespace) -> bool:
    """Whether standard output is taken by the plan file, so that no remark may go there."""
    return bool(args.json or (args.format is not None and args.output is None))


def require_deliverable(
    args: argparse.Namespace, scenario: Scenario, inputs: Iterable[str]
) -> None:
    """Refuse, before the search, what could not be written after it."""
    require_outputs((args.output, args.html, args.duties), inputs)
    _require_fitting_names(args)
    _require_writable_format(_plan_format(args), scenario)
    if args.duties is not None and not scenario.crews:
        raise TuspError(f"{args.scenario} has no crew, so --duties has nothing to write")


def _plan_format(args: argparse.Namespace) -> PlanFormat:
    return args.format or PLAN_FORMATS.get(PurePath(args.output or "").suffix.lower(), "tusp")


def _require_fitting_names(args: argparse.Namespace) -> None:
    """A name that belongs to another kind of file is a slip, and could cost the user that file."""
    output, page = (args.output or "").lower(), (args.html or "").lower()
    if output.endswith((".yard", ".scn", ".html", ".svg")):
        raise TuspError(
            f"{args.output}: -o writes a .json, .csv or .xlsx plan; --html writes the page"
        )
    if output.endswith(".xlsx") and _plan_format(args) != "xlsx":
        raise TuspError(f"{args.output}: --format {args.format} does not write a workbook")
    if page.endswith((".yard", ".scn", ".svg", *PLAN_FORMATS)):
        raise TuspError(f"{args.html}: --html writes an .html page; -o writes the plan")
    if PurePath(args.duties or "").suffix.lower() not in (".csv", ""):
        raise TuspError(f"{args.duties}: --duties writes a .csv file; -o PLAN.xlsx has them too")


def _require_writable_format(form: PlanFormat, scenario: Scenario) -> None:
    if form == "xlsx":
        require_openpyxl()
    elif form == "robust-rail":
        require_exportable(scenario)


def deliver(
    args: argparse.Namespace,
    yard: Yard,
    scenario: Scenario,
    result: Result,
    old: Plan | None = None,
) -> int:
    """Write the files and print the answer, with what has changed since an `old` plan.

    Failing at one does not lose the other. Return the exit status.
    """
    form = _plan_format(args)
    content, written = None, []
    try:
        if prints_file(args) or args.output is not None:
            losses: list[Problem] = []
            content = plan_content(form, yard, scenario, result, losses)
            show_warnings(losses)
        if args.output is not None:
            # Having found nothing, an interrupted run leaves an earlier plan file alone.
            spared = result.interrupted and result.plan is None
            written += _save(args.output, None if spared else content)
        if args.html is not None:
            written += _save(args.html, _page(yard, scenario, result, old))
        if args.duties is not None:
            written += _save(args.duties, _duties(yard, scenario, result))
    finally:
        if args.json and form in ("csv", "xlsx"):
            content = plan_content("tusp", yard, scenario, result, [])
        if prints_file(args):
            _print_file(content, result)
        else:
            show_result(yard, scenario, result)
            if old is not None and result.plan is not None:
                show_changes(old, result.plan, result.stats["replanned_at"])
        if "fewest" in result.stats:
            (tell if prints_file(args) else say)(describe_fewest(**result.stats["fewest"]), "bold")
        if written and not prints_file(args):
            say(f"Wrote {listed(written)}.")
    return INTERRUPTED if result.interrupted else EXIT_STATUS[result.status]


def _page(yard: Yard, scenario: Scenario, result: Result, old: Plan | None) -> str | None:
    from tusp.report.page.render import page_html
    from tusp.report.page.unfinished import can_be_replayed

    if result.plan is not None:
        changed = None if old is None else changed_actions(old, result.plan)
        return page_html(yard, scenario, result.plan, changed=changed)
    # As with the plan file, an interrupted run leaves an earlier page alone.
    is_shown = can_be_replayed(result) and not result.interrupted
    return page_html(yard, scenario, failure=result) if is_shown else None


def _duties(yard: Yard, scenario: Scenario, result: Result) -> str | None:
    return None if result.plan is None else csv_text(duty_table(yard, scenario, result.plan).rows)


def _save(path: str, content: str | bytes | None) -> list[str]:
    """Return the path if it was written."""
    if content is None:
        tell(f"There is no plan, so {path} was not written.")
        return []
    write_atomically(path, content)
    return [path]


def _print_file(content: bytes | None, result: Result) -> None:
    if result.plan is None:
        tell(outcome(result))
    if content is not None:
        sys.stdout.flush()
        sys.stdout.buffer.write(content)  # UTF-8 as in a file, whatever the locale
