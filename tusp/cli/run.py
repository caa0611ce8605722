"""Plan a scenario on a yard, check the plan, and print it as a timetable.

Exit status: 0 solved, 1 no plan found, 2 bad input, 3 proved impossible, 130 interrupted.
"""

import argparse
import sys
from pathlib import PurePath
from typing import get_args

from tusp.api.contents import PLAN_FORMATS, PlanFormat, plan_content
from tusp.cbs.variants import as_printed
from tusp.cli import FAILURE, IMPOSSIBLE, INTERRUPTED, SUCCESS, options
from tusp.cli.inputs import read_inputs, require_outputs, show_warnings
from tusp.formats.files import is_standard_output, write_atomically
from tusp.formats.robust_rail import require_exportable
from tusp.formats.spreadsheet import csv_text
from tusp.formats.table.workbook import require_openpyxl
from tusp.model.errors import Problem, TuspError
from tusp.model.result import Progress, Result
from tusp.model.scenario import TIMINGS, Scenario
from tusp.model.wording import listed
from tusp.model.yard import Yard
from tusp.report.fewest import describe_fewest
from tusp.report.progress import search_progress
from tusp.report.sheets import duty_table
from tusp.report.summary import outcome, show_result
from tusp.report.terminal import say, tell
from tusp.solve import ALGORITHMS, DEFAULT_TIME_LIMIT, solve
from tusp.solve.fewest import fewest

EXIT_STATUS = {"solved": SUCCESS, "unknown": FAILURE, "impossible": IMPOSSIBLE}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="a .scn, CSV, .xlsx or Robust-Rail file"
    )
    options.add_staff_argument(parser)
    search = parser.add_argument_group("search")
    search.add_argument(
        "--algorithm",
        type=str.lower,
        choices=ALGORITHMS,
        default="auto",
        metavar="NAME",
        help=f"{', '.join(ALGORITHMS)} (default: auto)",
    )
    search.add_argument(
        "--as-printed",
        action="store_true",
        help="run a variant of the thesis with none of tusp's refinements, only its corrections",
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
        "--no-explain",
        dest="explain",
        action="store_false",
        help="search for the whole time limit, keeping no tenth of it to explain a failure",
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
        "--fewest",
        metavar="CREW",
        help="find how few people this crew needs, within the time limit",
    )
    search.add_argument("--seed", type=options.seed, default=0, metavar="N", help="default: 0")
    search.add_argument(
        "--threads", type=options.workers, metavar="N", help="default: one for each core"
    )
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


def run(args: argparse.Namespace) -> int:
    if args.output == "-" or (args.output is not None and is_standard_output(args.output)):
        args.output, args.format = None, args.format or "tusp"
    _require_fitting_options(args)
    yard, scenario, _ = read_inputs(args.yard, args.scenario, timing=args.timing, staff=args.staff)
    assert scenario is not None
    require_outputs((args.output, args.html, args.duties), (args.yard, args.scenario))
    _require_fitting_names(args)
    _require_writable_format(_plan_format(args), scenario)
    if args.duties is not None and not scenario.crews:
        raise TuspError(f"{args.scenario} has no crew, so --duties has nothing to write")
    if args.improve and args.algorithm == "exact":
        tell("warning: exact stops at its first plan, so --improve has no effect")
    with search_progress() as progress:
        yard, scenario, result = _search(args, yard, scenario, progress)
    _deliver(args, yard, scenario, result)
    return INTERRUPTED if result.interrupted else EXIT_STATUS[result.status]


def _search(
    args: argparse.Namespace, yard: Yard, scenario: Scenario, progress: Progress
) -> tuple[Yard, Scenario, Result]:
    """Return the result, with the yard and the scenario that it is for."""
    settings = {name: getattr(args, name) for name in ("time_limit", "improve", "seed", "threads")}
    if args.fewest is not None:
        staffing = fewest(yard, scenario, args.fewest, progress=progress, **settings)
        return yard, staffing.scenario, staffing.result
    algorithm = as_printed(args.algorithm) if args.as_printed else args.algorithm
    settings |= {"algorithm": algorithm, "allow_late": args.allow_late, "progress": progress}
    if args.format == "robust-rail":
        from tusp.solve.export import solve_for_export

        yard, result = solve_for_export(yard, scenario, **settings)
        return yard, scenario, result
    return yard, scenario, solve(yard, scenario, explain=args.explain, **settings)


def _plan_format(args: argparse.Namespace) -> PlanFormat:
    return args.format or PLAN_FORMATS.get(PurePath(args.output or "").suffix.lower(), "tusp")


def _require_fitting_options(args: argparse.Namespace) -> None:
    if args.json and args.format == "csv" and args.output is None:
        raise TuspError("--json and --format csv would both print; add -o FILE for the CSV")
    if args.format == "xlsx" and args.output is None:
        raise TuspError("a workbook cannot be printed; add -o FILE.xlsx")
    if args.fewest is not None and args.allow_late:
        raise TuspError("--fewest does not go with --allow-late: one person will do if trains wait")
    if args.fewest is not None and (args.as_printed or args.algorithm not in ("auto", "beam")):
        raise TuspError("--fewest needs the algorithm auto or beam: the others plan no crews")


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


def _deliver(args: argparse.Namespace, yard: Yard, scenario: Scenario, result: Result) -> None:
    """Write the files and print the answer. Failing at one does not lose the other."""
    form = _plan_format(args)
    prints_file = args.json or (args.format is not None and args.output is None)
    content, written = None, []
    try:
        if prints_file or args.output is not None:
            losses: list[Problem] = []
            content = plan_content(form, yard, scenario, result, losses)
            show_warnings(losses)
        if args.output is not None:
            # Having found nothing, an interrupted run leaves an earlier plan file alone.
            spared = result.interrupted and result.plan is None
            written += _save(args.output, None if spared else content)
        if args.html is not None:
            written += _save(args.html, _page(yard, scenario, result))
        if args.duties is not None:
            written += _save(args.duties, _duties(yard, scenario, result))
    finally:
        if args.json and form in ("csv", "xlsx"):
            content = plan_content("tusp", yard, scenario, result, [])
        if prints_file:
            _print_file(content, result)
        else:
            show_result(yard, scenario, result)
        if "fewest" in result.stats:
            (tell if prints_file else say)(describe_fewest(**result.stats["fewest"]), "bold")
        if written and not prints_file:
            say(f"Wrote {listed(written)}.")


def _page(yard: Yard, scenario: Scenario, result: Result) -> str | None:
    from tusp.report.page.render import page_html
    from tusp.report.page.unfinished import can_be_replayed

    if result.plan is not None:
        return page_html(yard, scenario, result.plan)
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
