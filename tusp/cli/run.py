"""Plan a scenario on a yard, check the plan, and print it as a timetable.

Exit status: 0 solved, 1 no plan found, 2 bad input, 3 proved impossible, 130 interrupted.
"""

import argparse
import json
import sys

from tusp.cli import FAILURE, IMPOSSIBLE, INTERRUPTED, SUCCESS, options
from tusp.cli.inputs import read_inputs, require_outputs, show_warnings
from tusp.formats import plan_csv, plan_json
from tusp.formats.files import is_standard_output, write_atomically
from tusp.model.errors import Problem, TuspError
from tusp.model.result import Result
from tusp.model.scenario import TIMINGS, Scenario
from tusp.model.wording import listed
from tusp.model.yard import Yard
from tusp.report.fewest import describe_fewest
from tusp.report.progress import search_progress
from tusp.report.summary import outcome, show_result
from tusp.report.terminal import say, tell
from tusp.solve import ALGORITHMS, DEFAULT_TIME_LIMIT, solve
from tusp.solve.fewest import fewest

EXIT_STATUS = {"solved": SUCCESS, "unknown": FAILURE, "impossible": IMPOSSIBLE}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    parser.add_argument("scenario", metavar="SCENARIO", help="a .scn, CSV or Robust-Rail file")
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
        choices=("tusp", "robust-rail", "csv"),
        help="of the plan file (default: csv if FILE ends in .csv, else tusp); "
        "without -o, it is printed instead of the timetable",
    )
    output.add_argument("--html", metavar="FILE", help="write a page that replays the plan")


def run(args: argparse.Namespace) -> int:
    if args.output == "-" or (args.output is not None and is_standard_output(args.output)):
        args.output, args.format = None, args.format or "tusp"
    _require_fitting_options(args)
    yard, scenario, _ = read_inputs(args.yard, args.scenario, timing=args.timing)
    assert scenario is not None
    require_outputs((args.output, args.html), (args.yard, args.scenario))
    _require_fitting_names(args)
    if args.format == "robust-rail":
        from tusp.formats.robust_rail import require_exportable

        require_exportable(scenario)
    if args.improve and args.algorithm == "exact":
        tell("warning: exact stops at its first plan, so --improve has no effect")
    scenario, result = _search(args, yard, scenario)
    _deliver(args, yard, scenario, result)
    return INTERRUPTED if result.interrupted else EXIT_STATUS[result.status]


def _search(args: argparse.Namespace, yard: Yard, scenario: Scenario) -> tuple[Scenario, Result]:
    """Return the result, and the scenario that it is for."""
    settings = {name: getattr(args, name) for name in ("time_limit", "improve", "seed", "threads")}
    with search_progress() as progress:
        if args.fewest is not None:
            staffing = fewest(yard, scenario, args.fewest, progress=progress, **settings)
            return staffing.scenario, staffing.result
        settings |= {"algorithm": args.algorithm, "allow_late": args.allow_late}
        for_export = args.format == "robust-rail"
        return scenario, solve(yard, scenario, for_export=for_export, progress=progress, **settings)


def _require_fitting_options(args: argparse.Namespace) -> None:
    if args.json and args.format == "csv" and args.output is None:
        raise TuspError("--json and --format csv would both print; add -o FILE for the CSV")
    if args.fewest is not None and args.allow_late:
        raise TuspError("--fewest does not go with --allow-late: one person will do if trains wait")
    if args.fewest is not None and args.algorithm not in ("auto", "beam"):
        raise TuspError(f"--fewest needs the algorithm auto or beam: {args.algorithm} has no crews")


def _require_fitting_names(args: argparse.Namespace) -> None:
    """A name that belongs to another kind of file is a slip, and could cost the user that file."""
    if (args.output or "").lower().endswith((".yard", ".scn", ".html", ".svg")):
        raise TuspError(f"{args.output}: -o writes a .json or .csv plan; --html writes the page")
    if (args.html or "").lower().endswith((".yard", ".scn", ".json", ".csv", ".svg")):
        raise TuspError(f"{args.html}: --html writes an .html page; -o writes the plan")


def _deliver(args: argparse.Namespace, yard: Yard, scenario: Scenario, result: Result) -> None:
    """Write the files and print the answer. Failing at one does not lose the other."""
    form = args.format or ("csv" if (args.output or "").lower().endswith(".csv") else "tusp")
    prints_file = args.json or (args.format is not None and args.output is None)
    text, written = None, []
    try:
        if prints_file or args.output is not None:
            text = _plan_text(form, yard, scenario, result)
        if args.output is not None:
            # Having found nothing, an interrupted run leaves an earlier plan file alone.
            spared = result.interrupted and result.plan is None
            written += _save(args.output, None if spared else text)
        if args.html is not None:
            written += _save(args.html, _page(yard, scenario, result))
    finally:
        if prints_file:
            _print_file(plan_json(result) if args.json and form == "csv" else text, result)
        else:
            show_result(yard, scenario, result)
        if "fewest" in result.stats:
            (tell if prints_file else say)(describe_fewest(**result.stats["fewest"]), "bold")
        if written and not prints_file:
            say(f"Wrote {listed(written)}.")


def _plan_text(form: str, yard: Yard, scenario: Scenario, result: Result) -> str | None:
    """Return the plan file; only tusp's own format can say that there is no plan."""
    if form == "tusp":
        return plan_json(result)
    if result.plan is None:
        return None
    if form == "csv":
        return plan_csv(result.plan)
    from tusp.formats.robust_rail import plan_document

    warnings: list[Problem] = []
    document = plan_document(result.plan, yard, scenario, warnings)
    show_warnings(warnings)
    return json.dumps(document, indent=1) + "\n"


def _page(yard: Yard, scenario: Scenario, result: Result) -> str | None:
    from tusp.report.page.render import page_html

    return None if result.plan is None else page_html(yard, scenario, result.plan)


def _save(path: str, text: str | None) -> list[str]:
    """Return the path if it was written."""
    if text is None:
        tell(f"There is no plan, so {path} was not written.")
        return []
    write_atomically(path, text)
    return [path]


def _print_file(text: str | None, result: Result) -> None:
    if result.plan is None:
        tell(outcome(result))
    if text is not None:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())  # UTF-8 as in a file, whatever the locale
