"""Estimate how many units a yard can handle, by solving ever larger generated scenarios.

Exit status: 0 done, 1 done but a case crashed, 2 bad input.
"""

import argparse
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from tusp.cli import FAILURE, INTERRUPTED, SUCCESS, options
from tusp.cli.inputs import read_inputs, require_outputs
from tusp.cli.plot_options import add_plot_arguments, plot_file
from tusp.cli.traffic import add_traffic_arguments, sizes, traffic_from
from tusp.formats.problems import did_you_mean, shown
from tusp.model.errors import TuspError
from tusp.model.scenario import Timing
from tusp.model.wording import counted
from tusp.model.yard import Yard
from tusp.report import capacity as report
from tusp.report.figure import save_figure
from tusp.report.terminal import progress_bar, say, tell
from tusp.study.capacity import Question, Study
from tusp.study.cases import Case, Record
from tusp.study.results import Results, open_results
from tusp.study.runner import Workers, open_workers

DEFAULT_PLOT = "capacity.png"
# Under step timing a train can be on any switch, so an overfull yard is hard to prove.
TIMING: Timing = "route"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    add(
        "--close",
        action="append",
        default=[],
        metavar="TRACK",
        help="run again with this track or switch closed; repeat it to close several",
    )
    add("--units", type=sizes, metavar="N", help="sizes, such as 28-36 (default: find the limit)")
    add(
        "--instances",
        type=options.count,
        default=20,
        metavar="N",
        help="of each size (default: 20)",
    )
    add(
        "--time-limit",
        type=options.seconds,
        default=2.0,
        metavar="SECONDS",
        help="for each instance (default: 2)",
    )
    add(
        "--require",
        type=options.share,
        default=0.9,
        metavar="SHARE",
        help="to be solved for a size to count as handled (default: 90%%)",
    )
    add("-o", "--output", metavar="FILE", help="record every run in this CSV file, or resume it")
    add_plot_arguments(parser, DEFAULT_PLOT)
    options.add_worker_arguments(parser)
    add_traffic_arguments(parser, TIMING)


def run(args: argparse.Namespace) -> int:
    yard, _, _ = read_inputs(args.yard)
    if args.require == 0:
        raise TuspError("--require must be above 0, or any number of units would count as handled")
    settings = args.instances, args.time_limit, args.require, args.units or ()
    question = Question(yard, traffic_from(args, yard, TIMING), *settings)
    studies = [Study(question)]
    if args.close:
        studies.append(Study(replace(question, closed=_parts(args.close, yard))))
    plot = plot_file(args, DEFAULT_PLOT)
    require_outputs([args.output, plot], [args.yard, args.fleet, args.like])
    say(report.describe_question(question))
    try:
        status = _run_studies(studies, args)
    except KeyboardInterrupt:
        for study in studies:
            if study.tallies:
                report.show_table(study)
        tell("Interrupted." + (" The same command resumes." if args.output else ""))
        return INTERRUPTED
    for study in studies:
        report.show_table(study)
    report.show_answers(studies)
    if plot is not None:
        save_figure(report.capacity_figure(studies), plot)
        say(f"\nPlot: {plot}")
    return status


def _run_studies(studies: list[Study], args: argparse.Namespace) -> int:
    crashes: list[Record] = []
    with ExitStack() as stack:
        results = stack.enter_context(open_results(args.output)) if args.output else None
        workers = stack.enter_context(open_workers(args.jobs, args.scheduler, tell))
        for study in studies:
            for tally in study.run(partial(_solve_all, workers, results, crashes)):
                tell(f"{report.title_of(study.question)}, {report.describe_tally(tally)}")
    return FAILURE if crashes else SUCCESS


def _solve_all(
    workers: Workers, results: Results | None, crashes: list[Record], cases: list[Case]
) -> list[Record]:
    known = results.records if results else {}
    records = [known[case.key] for case in cases if case.key in known]
    left = [case for case in cases if case.key not in known]
    with progress_bar(counted(len(cases[0].scenario.units), "unit"), len(left)) as advance:
        for record in workers.run(left):
            if results:
                results.add(record)
            records.append(record)
            advance()
    for record in records:
        if record.status in ("error", "unsupported"):
            tell(f"{record.instance} counts as unknown: {record.reason}")
    crashes += (record for record in records if record.status == "error")
    return records


def _parts(texts: list[str], yard: Yard) -> list[str]:
    names: list[str] = []
    for text in texts:
        names += [text] if text in yard.by_name else [name.strip() for name in text.split(",")]
    for name in names:
        if name not in yard.by_name:
            hint = did_you_mean(name, yard.by_name)
            raise TuspError(f"--close: this yard has no track or switch {shown(name)}{hint}")
    return list(dict.fromkeys(names))
