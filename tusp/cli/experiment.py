"""Run algorithms on many scenarios under a time limit, and compare them in tables and plots.

Results are added to a CSV file as they come; the same command resumes a run that was cut short.
Exit status: 0 done, 1 done but a case crashed or a file was unreadable, 2 bad input.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tusp.cli import FAILURE, INTERRUPTED, SUCCESS, options
from tusp.cli.inputs import make_folder, read_inputs, require_outputs
from tusp.cli.instances import read_instances
from tusp.cli.traffic import TRAFFIC_OPTIONS, add_traffic_arguments, refuse, sizes, traffic_from
from tusp.model.errors import TuspError
from tusp.model.wording import counted
from tusp.report.experiment_plots import Plots, all_plots, long_plots, siding_plots
from tusp.report.experiment_tables import show_constraints, show_measures
from tusp.report.figure import can_plot, save_figure
from tusp.report.terminal import progress_bar, say, tell
from tusp.solve import name_of
from tusp.study import thesis
from tusp.study.cases import OwnVariant, read_algorithm
from tusp.study.measures import Series, within_scope
from tusp.study.results import Results, open_results
from tusp.study.runner import open_workers
from tusp.study.sweep import (
    Lines,
    Sweep,
    algorithm_lines,
    generated_instances,
    run_sweep,
    without_obstacles,
)

DEFAULT_SIZES = (4, 6, 8)
DEFAULT_TIME_LIMIT = 10.0


class _Part(NamedTuple):
    title: str
    sweep: Sweep
    plots: Callable[[Series], Plots]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("yard", metavar="YARD", nargs="?", help=f"default: {thesis.YARD}")
    add("scenarios", metavar="SCENARIO", nargs="*", help="files or folders (default: generate)")
    add(
        "--algorithms",
        metavar="NAME,...",
        help="also FILE.py:NAME for a variant of your own (default: the thesis's nine, and beam)",
    )
    add("--units", type=sizes, metavar="N", help="sizes to run, such as 4-14 (default: 4,6,8)")
    add(
        "--instances",
        type=options.count,
        metavar="N",
        help="to generate of each size (default: 10)",
    )
    add("--seeds", type=options.count, default=1, metavar="N", help="runs of each (default: 1)")
    add("--time-limit", type=options.seconds, metavar="SECONDS", help="of each run (default: 10)")
    add(
        "--improve",
        type=options.seconds,
        metavar="SECONDS",
        help="more for each run, to lower the cost of its first plan (default: 0)",
    )
    add("--give-up", action="store_true", help="drop an algorithm once a whole size times out")
    add(
        "--as-printed",
        action="store_true",
        help="run the thesis's variants with none of tusp's refinements, only its corrections",
    )
    preset = parser.add_mutually_exclusive_group().add_argument
    preset(
        "--thesis",
        action="store_true",
        help="all of the thesis's chapter 5: 4-14 units at 300 s, the better variants again on "
        "three times the instances at six times the limit, and the sidings",
    )
    preset("--sidings", action="store_true", help="only a siding in pieces against a queue")
    add("-o", "--output", default="results.csv", metavar="FILE", help="default: results.csv")
    plots = parser.add_mutually_exclusive_group().add_argument
    plots("--plots", metavar="FOLDER", help="default: FILE's name, ending in -plots")
    plots("--no-plots", action="store_true", help="only the tables")
    options.add_worker_arguments(parser)
    add_traffic_arguments(parser)


def run(args: argparse.Namespace) -> int:
    parts, unreadable = _sidings_only(args) if args.sidings else _parts(args)
    if args.as_printed:
        parts = _as_printed(parts)
    require_outputs([args.output], [args.yard, args.fleet, args.like])
    folder = _plot_folder(args)
    with open_results(args.output) as results:
        try:
            _run_parts(args, parts, results)
        except KeyboardInterrupt:
            tell(f"Interrupted. Finished runs are in {args.output}; the same command resumes.")
            return INTERRUPTED
    recorded = [part.sweep.recorded(results) for part in parts]
    for part, all_runs in zip(parts, recorded, strict=True):
        for record in (r for line in all_runs.values() for r in line if r.status == "unsupported"):
            tell(f"Left out {record.algorithm} on {record.instance}: {record.reason}")
        if not (series := within_scope(all_runs)):
            continue
        show_measures(part.title, series)
        if part.plots is all_plots:
            show_constraints(series)
        if folder is not None:
            for stem, figure in part.plots(series):
                save_figure(figure, folder / f"{stem}.png")
    say(f"\nResults: {args.output}" + (f"\nPlots: {folder}" if folder else ""))
    statuses = {each.status for series in recorded for line in series.values() for each in line}
    return FAILURE if unreadable or "error" in statuses else SUCCESS


def _run_parts(args: argparse.Namespace, parts: list[_Part], results: Results) -> None:
    cases = [case for part in parts for case in part.sweep.cases]
    left = [case for case in cases if case.key not in results.records]
    done = len(cases) - len(left)
    tell(f"{counted(len(cases), 'run')}, of which {done:,} already in {args.output}.")
    if others := len(results.records) - done:
        tell(
            f"It also has {counted(others, 'row')} for other inputs or settings, left as they are."
        )
    with open_workers(args.jobs, args.scheduler if left else None, tell) as workers:
        for part in parts:
            with progress_bar(part.title, len(part.sweep.cases)) as advance:
                for record in run_sweep(part.sweep, results, workers):
                    advance()
                    if record is not None and record.status == "error":
                        tell(f"{record.algorithm} crashed on {record.instance}: {record.reason}")


def _parts(args: argparse.Namespace) -> tuple[list[_Part], int]:
    """Return what to run, and how many files of a folder could not be read."""
    if args.thesis:
        refuse(args, ["improve"], "--thesis, which compares first plans")
    if args.yard and Path(args.yard).is_dir():
        raise TuspError(f"{args.yard} is a folder; name the yard first, and then the scenarios")
    yard, _, _ = read_inputs(args.yard or thesis.YARD)
    algorithms = _algorithms(args.algorithms)
    limit, each, unreadable = _time_limit(args), args.instances or thesis.INSTANCES, 0
    if args.scenarios:
        refuse(args, ["instances", *TRAFFIC_OPTIONS], "scenarios that are read")
        first, unreadable = read_instances(args.scenarios, yard, args.timing, args.units)
        second = first
    else:
        traffic = traffic_from(args, yard)
        units = args.units or (thesis.SIZES if args.thesis else DEFAULT_SIZES)
        first = generated_instances(yard, traffic, units, each)
        more = each * thesis.LONG_INSTANCES_FACTOR if args.thesis else 0
        second = generated_instances(yard, traffic, units, more)
    improve = args.improve or 0
    lines = _runnable(algorithm_lines(yard, first, algorithms, args.seeds, limit, improve))
    title = f"Time limit {limit:g} s" + f", and {improve:g} s to improve" * bool(improve)
    parts = [_Part(title, Sweep(lines, args.give_up or args.thesis), all_plots)]
    if args.thesis:
        longer = limit * thesis.LONG_TIME_FACTOR
        better = thesis.promising(algorithms)
        lines, _ = without_obstacles(algorithm_lines(yard, second, better, args.seeds, longer))
        if lines:
            parts.append(_Part(f"Time limit {longer:g} s", Sweep(lines, give_up=True), long_plots))
        parts.append(_sidings(list(thesis.SIDING_SIZES), limit))
    return parts, unreadable


def _runnable(lines: Lines) -> Lines:
    """Leave out what an algorithm cannot take, and say so once for each set of scenarios."""
    fit, unfit = without_obstacles(lines)
    obstacles: dict[str, dict[str, str]] = {}  # by algorithm, and then by instance
    for case, obstacle in unfit:
        obstacles.setdefault(name_of(case.algorithm), {})[case.instance] = obstacle
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for name, by_instance in obstacles.items():
        alike.setdefault(tuple(by_instance.items()), []).append(name)
    for instances, names in alike.items():
        instance, obstacle = instances[0]
        which = f"{counted(len(instances), 'scenario')} ({instance}{', ...' * bool(instances[1:])})"
        tell(f"Left out {', '.join(names)} on {which}. {obstacle}")
    if not fit:
        raise TuspError("none of these algorithms can take these scenarios; auto and beam can")
    return fit


def _as_printed(parts: list[_Part]) -> list[_Part]:
    printed = [_Part(f"{p.title}, as printed", p.sweep.as_printed(), p.plots) for p in parts]
    if not any(case.as_printed for part in printed for case in part.sweep.cases):
        raise TuspError("--as-printed applies only to the thesis's variants, and none is to be run")
    return printed


def _sidings_only(args: argparse.Namespace) -> tuple[list[_Part], int]:
    unused = ["yard", "algorithms", "instances", "timing", "improve", *TRAFFIC_OPTIONS]
    refuse(args, unused, "--sidings, which has its own yards, trains and algorithms")
    return [_sidings(args.units or list(thesis.SIDING_SIZES), _time_limit(args))], 0


def _sidings(trains: list[int], limit: float) -> _Part:
    return _Part(
        f"Sidings, time limit {limit:g} s", thesis.sidings_sweep(trains, limit), siding_plots
    )


def _time_limit(args: argparse.Namespace) -> float:
    usual = thesis.TIME_LIMIT if args.thesis else DEFAULT_TIME_LIMIT
    return usual if args.time_limit is None else float(args.time_limit)


def _algorithms(text: str | None) -> list[str | OwnVariant]:
    words = thesis.ALGORITHMS if text is None else [word.strip() for word in text.split(",")]
    chosen: dict[str, str | OwnVariant] = {}
    for algorithm in map(read_algorithm, words):
        if chosen.setdefault(name_of(algorithm), algorithm) != algorithm:
            raise TuspError(f"two variants call themselves {name_of(algorithm)}; rename one")
    return list(chosen.values())


def _plot_folder(args: argparse.Namespace) -> Path | None:
    if args.no_plots:
        return None
    if not can_plot(required=bool(args.plots)):
        return None
    output = Path(args.output)
    folder = make_folder(args.plots or output.with_name(f"{output.stem}-plots"))
    require_outputs([str(folder / "success.png")], [])
    return folder
