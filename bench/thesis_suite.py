"""Measure what docs/thesis-results.md reports: python -m bench.thesis_suite FOLDER [NODES]

Unlike `tusp experiment`, it limits nodes and counts CPU time, so that a busy machine solves the
same instances, and it has the referee judge every plan. Run it again, with the same
limit, to resume.
"""

import sys
import time
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from tests.shared_data import referee, suite, yard_of
from tusp.cbs.search import search, warm_up
from tusp.cbs.variants import VARIANTS, as_printed
from tusp.check.checker import check
from tusp.formats import plan_document, read_scenario, read_yard
from tusp.model.result import Limits
from tusp.report.experiment_plots import all_plots, siding_plots
from tusp.report.experiment_tables import show_constraints, show_measures
from tusp.report.figure import save_figure
from tusp.solve import solve
from tusp.study.cases import Record
from tusp.study.measures import solved
from tusp.study.results import open_results
from tusp.study.sweep import algorithm_lines
from tusp.study.thesis import SIDING_SIZES, sidings_sweep

DEFAULT_NODES = 20_000
OPTIMAL_UNITS = 8  # a node of cbsq-optimal costs ten times as much
PRINTED = ("cbsqd", "cbsq", "cbsq-bfs")  # for the three conclusions that do not hold otherwise
PRINTED_UNITS = 8
SECONDS = 3600  # never reached
FIGURES = ("nodes", "depth", "pathfinding_seconds", "constraint_seconds", "constraints_per_track")


def measure(case, file, nodes, printed):
    started = time.process_time()
    if case.algorithm == "beam":
        result = solve(case.yard, case.scenario, algorithm="beam", threads=1)
        figures = {}
    else:
        variant = as_printed(case.algorithm) if printed else case.algorithm
        result = search(case.yard, case.scenario, Limits(SECONDS, nodes=nodes), variant=variant)
        figures = {name: result.stats[name] for name in FIGURES}
    figures["search_seconds"] = time.process_time() - started
    if result.interrupted:
        raise KeyboardInterrupt
    if result.plan:
        assert check(case.yard, case.scenario, result.plan).valid, case.instance
        if file:
            referee(yard_of(file), file, plan_document(result))
        figures |= {name: getattr(result.plan.cost, name) for name in ("moves", "steps")}
    what = case.instance, len(case.scenario.units), case.algorithm, 0, SECONDS, "step"
    return Record(*what, result.status, reason=result.reason, key=case.key, **figures)


def run_line(cases, files, results, nodes, printed=False):
    """Go up in size until one is not solved at all, as the thesis does."""
    records = []
    for _, group in groupby(cases, lambda case: len(case.scenario.units)):
        same_size = list(group)
        for case in same_size:
            if case.key not in results.records:
                results.add(measure(case, files.get(case.instance), nodes, printed))
            records.append(results.records[case.key])
        if not solved(records[-len(same_size) :]):
            break
    return records


def run_as_printed(yard, instances, files, folder, nodes):
    """Print what the three conclusions rest on."""
    small = {name: each for name, each in instances.items() if len(each.units) <= PRINTED_UNITS}
    lines = algorithm_lines(yard, small, PRINTED, 1, SECONDS)
    with open_results(str(folder / "as-printed.csv")) as results:
        series = {
            name: run_line(cases, files, results, nodes, True) for name, cases in lines.items()
        }
    show_measures(f"As printed, with at most {nodes:,} nodes", series)
    show_constraints(series)


def main(folder, nodes=DEFAULT_NODES):
    files = {file.stem: file for file in suite("thesis")}
    if not files:
        sys.exit("the benchmark suites are absent (set TUSP_SHARED)")
    yard = read_yard(yard_of(next(iter(files.values()))))
    instances = {name: replace(read_scenario(f, yard), timing="step") for name, f in files.items()}
    nights = algorithm_lines(yard, instances, [*VARIANTS, "beam"], 1, SECONDS)
    nights["cbsq-optimal"] = [
        case for case in nights["cbsq-optimal"] if len(case.scenario.units) <= OPTIMAL_UNITS
    ]
    parts = (sidings_sweep(SIDING_SIZES, SECONDS).lines, siding_plots), (nights, all_plots)
    folder.mkdir(parents=True, exist_ok=True)
    warm_up()
    run_as_printed(yard, instances, files, folder, nodes)
    solve(yard, next(iter(instances.values())), algorithm="beam", threads=1)
    with open_results(str(folder / "results.csv")) as results:
        for lines, plots in parts:
            series = {name: run_line(cases, files, results, nodes) for name, cases in lines.items()}
            show_measures(f"At most {nodes:,} nodes", series)
            for stem, figure in plots(series):
                if stem == "success":
                    figure.axes[0].set_title(f"Solved within {nodes:,} nodes")
                save_figure(figure, folder / f"{stem}.png")
    show_constraints(series)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
