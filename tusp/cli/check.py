"""Validate a yard, a scenario for it, or a plan for both.

Exit status: 0 valid, 1 the plan breaks a rule or the file holds none, 2 bad input.
"""

import argparse
from dataclasses import replace

from tusp.check.checker import check
from tusp.cli import FAILURE, SUCCESS, options
from tusp.cli.inputs import read_inputs
from tusp.model.errors import NoPlanError
from tusp.report.summary import describe_cost, describe_lateness, describe_scenario, describe_yard
from tusp.report.terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    parser.add_argument("scenario", metavar="SCENARIO", nargs="?", help="a scenario for that yard")
    parser.add_argument("plan", metavar="PLAN", nargs="?", help="a tusp or Robust-Rail plan")
    options.add_staff_argument(parser)


def run(args: argparse.Namespace) -> int:
    try:
        yard, scenario, plan = read_inputs(args.yard, args.scenario, args.plan, staff=args.staff)
    except NoPlanError as error:
        say(str(error))
        return FAILURE
    say(f"{args.yard} is a valid yard: {describe_yard(yard)}.")
    if scenario is None:
        return SUCCESS
    say(f"{args.scenario} is a valid scenario: {describe_scenario(scenario)}.")
    if plan is None:
        return SUCCESS
    verdict = check(yard, scenario, plan)
    if verdict.fault is not None:
        say(f"{args.plan} is invalid under {plan.timing} timing.", "bold red")
        say(str(verdict.fault))
        return FAILURE
    say(f"{args.plan} is a valid plan under {plan.timing} timing: {describe_cost(verdict.cost)}.")
    if lateness := describe_lateness(replace(scenario, timing=plan.timing), plan):
        say(lateness)
    return SUCCESS
