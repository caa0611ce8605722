"""Adapt a plan to the night as it is now known, keeping its past and changing little.

SCENARIO is the edited one. Actions of PLAN that start before --at stay as they are.

Exit status: 0 replanned, 1 no plan found, 2 bad input, 3 proved impossible, 130 interrupted.
"""

import argparse

from tusp.api.replanning import replan
from tusp.cli import delivery, options
from tusp.cli.inputs import read_inputs
from tusp.formats.language.times import time_within
from tusp.model.errors import TuspError, UnsupportedError
from tusp.model.plan import Plan
from tusp.report.progress import search_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    add("scenario", metavar="SCENARIO", help="the night as it is now known")
    add("plan", metavar="PLAN", help="the plan that is being worked to")
    add("--at", required=True, metavar="TIME", help="the time now, such as 23:40")
    add(
        "--absent",
        action="append",
        default=[],
        metavar="PERSON",
        help="somebody who takes no more jobs, such as shunters/2; may be repeated",
    )
    options.add_staff_argument(parser)
    delivery.add_search_arguments(parser)
    delivery.add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    delivery.settle_output_options(args)
    yard, scenario, plan = read_inputs(
        args.yard, args.scenario, args.plan, timing=args.timing, staff=args.staff
    )
    assert scenario is not None
    assert plan is not None
    _require_fitting_options(args, plan)
    delivery.require_deliverable(args, scenario, [args.yard, args.scenario, args.plan])
    last = max([scenario.end, *(action.end for action in plan.actions)])
    at = time_within("--at", args.at, scenario.start, last)
    names = ("absent", "time_limit", "improve", "seed", "threads", "allow_late", "robust")
    with search_progress() as progress:
        settings = {name: getattr(args, name) for name in names}
        result = replan(yard, scenario, plan, at, progress=progress, **settings)
    return delivery.deliver(args, yard, scenario, result, plan)


def _require_fitting_options(args: argparse.Namespace, plan: Plan) -> None:
    if args.timing not in (None, plan.timing):
        raise TuspError(
            f"{args.plan} has {plan.timing} timing, which its past must keep; leave --timing out"
        )
    if args.algorithm not in ("auto", "beam"):
        raise UnsupportedError(
            f"{args.algorithm} cannot start in the middle of a night. "
            "The algorithms auto and beam can."
        )
