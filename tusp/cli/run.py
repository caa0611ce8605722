"""Plan a scenario on a yard, check the plan, and print it as a timetable.

Exit status: 0 solved, 1 no plan found, 2 bad input, 3 proved impossible, 130 interrupted.
"""

import argparse

from tusp.cbs.variants import as_printed
from tusp.cli import delivery, options
from tusp.cli.inputs import read_inputs
from tusp.model.errors import TuspError
from tusp.model.result import Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report.progress import search_progress
from tusp.report.terminal import say, tell
from tusp.solve import solve
from tusp.solve.fewest import fewest


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="a .scn, CSV, .xlsx or Robust-Rail file"
    )
    options.add_staff_argument(parser)
    search = delivery.add_search_arguments(parser)
    search.add_argument(
        "--as-printed",
        action="store_true",
        help="run a variant of the thesis with none of tusp's refinements, only its corrections",
    )
    search.add_argument(
        "--no-explain",
        dest="explain",
        action="store_false",
        help="search for the whole time limit, keeping no tenth of it to explain a failure",
    )
    search.add_argument(
        "--fewest",
        metavar="CREW",
        help="find how few people this crew needs, within the time limit",
    )
    delivery.add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    delivery.settle_output_options(args)
    _require_fitting_options(args)
    yard, scenario, _ = read_inputs(args.yard, args.scenario, timing=args.timing, staff=args.staff)
    assert scenario is not None
    delivery.require_deliverable(args, scenario, (args.yard, args.scenario))
    if args.improve and args.algorithm == "exact":
        tell("warning: exact stops at its first plan, so --improve has no effect")
    with search_progress() as progress:
        yard, planned, result = _search(args, yard, scenario, progress)
    status = delivery.deliver(args, yard, planned, result)
    if args.fewest is not None and result.plan is not None:
        _say_how_to_keep_the_crew(args, scenario, planned)
    return status


def _say_how_to_keep_the_crew(args: argparse.Namespace, given: Scenario, planned: Scenario) -> None:
    """Later commands read the crew's size from the file, not from the plan."""
    old, new = (
        next(crew.size for crew in each.crews if crew.name == args.fewest)
        for each in (given, planned)
    )
    if new == old:
        return
    otherwise = "the plan is invalid for that file" if new > old else "replan may use the others"
    (tell if delivery.prints_file(args) else say)(
        f"To work to this plan, change the size of {args.fewest} in {args.scenario} "
        f"from {old} to {new}. Otherwise {otherwise}."
    )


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
    return (
        yard,
        scenario,
        solve(yard, scenario, robust=args.robust, explain=args.explain, **settings),
    )


def _require_fitting_options(args: argparse.Namespace) -> None:
    if args.robust and (args.fewest is not None or args.format == "robust-rail"):
        other = "--format robust-rail" if args.fewest is None else "--fewest"
        raise TuspError(f"--robust does not go with {other}")
    if args.fewest is not None and args.allow_late:
        raise TuspError("--fewest does not go with --allow-late: one person will do if trains wait")
    if args.fewest is not None and (args.as_printed or args.algorithm not in ("auto", "beam")):
        raise TuspError("--fewest needs the algorithm auto or beam: the others plan no crews")
