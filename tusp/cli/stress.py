"""Play a plan many times with late arrivals and slow services, and say how well it holds.

Exit status: 0 done, 1 the plan breaks a rule or the file holds none, 2 bad input.
"""

import argparse
import json

from tusp.check.checker import check
from tusp.cli import FAILURE, SUCCESS, options
from tusp.cli.inputs import read_inputs, require_outputs
from tusp.cli.plot_options import add_plot_arguments, plot_file
from tusp.delays.stress import DEFAULT_RUNS, stress
from tusp.delays.stress.result import Assumptions
from tusp.model.errors import NoPlanError
from tusp.report.figure import save_figure
from tusp.report.stress import show_stress, stress_figure
from tusp.report.terminal import say, tell

DEFAULT_PLOT = "stress.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    add("scenario", metavar="SCENARIO", help="a scenario for that yard")
    add("plan", metavar="PLAN", help="a tusp or Robust-Rail plan")
    options.add_staff_argument(parser)
    add(
        "--runs", type=options.count, default=DEFAULT_RUNS, metavar="N", help="default: %(default)s"
    )
    add("--seed", type=options.seed, default=0, metavar="N", help="default: 0")
    add(
        "--arrival-delay",
        type=options.seconds,
        default=Assumptions.arrival_delay,
        metavar="SECONDS",
        help="how late a train arrives on average (default: %(default)g)",
    )
    add(
        "--service-spread",
        type=options.share,
        default=Assumptions.service_spread,
        metavar="SHARE",
        help="how much the length of a service varies (default: %(default)g)",
    )
    add(
        "--tolerance",
        type=options.seconds,
        default=Assumptions.tolerance,
        metavar="SECONDS",
        help="how late a departure may be and still count as on time (default: %(default)g)",
    )
    add("--json", action="store_true", help="print the figures as JSON; plot only with --plot")
    add_plot_arguments(parser, DEFAULT_PLOT)


def run(args: argparse.Namespace) -> int:
    try:
        yard, scenario, plan = read_inputs(args.yard, args.scenario, args.plan, staff=args.staff)
    except NoPlanError as error:
        tell(str(error))
        return FAILURE
    assert scenario is not None
    assert plan is not None
    if fault := check(yard, scenario, plan).fault:
        tell(f"{args.plan} is invalid even without delays.\n{fault}")
        return FAILURE
    plot = plot_file(args, None if args.json else DEFAULT_PLOT)
    require_outputs([plot], [args.yard, args.scenario, args.plan])
    result = stress(
        yard,
        scenario,
        plan,
        runs=args.runs,
        seed=args.seed,
        arrival_delay=args.arrival_delay,
        service_spread=args.service_spread,
        tolerance=args.tolerance,
    )
    if args.json:
        print(json.dumps(result.document(), indent=1))
    else:
        show_stress(result)
    if plot is not None:
        save_figure(stress_figure(result), plot)
        (tell if args.json else say)(f"Plot: {plot}")
    return SUCCESS
