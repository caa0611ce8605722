"""The set-up of chapter 5 of the thesis."""

from collections.abc import Sequence

from tusp.cbs.variants import THESIS_VARIANTS
from tusp.study.cases import Case, OwnVariant
from tusp.study.sidings import siding_cases
from tusp.study.sweep import Sweep

YARD = "kleine_binckhorst.yard"
ALGORITHMS = (*THESIS_VARIANTS, "beam")
SIZES = range(4, 15)
INSTANCES = 10
TIME_LIMIT = 300.0

# Section 5.2 gives the more promising variants 30 instances a size, and 30 minutes for each.
LONG_INSTANCES_FACTOR = 3
LONG_TIME_FACTOR = 6
_LEFT_BEHIND = ("cbsq-parkscore", "cbsl", "cbsl-matching", "cbs-simple")

SIDING_SIZES = range(1, 7)


def promising(algorithms: Sequence[str | OwnVariant]) -> list[str | OwnVariant]:
    return [each for each in algorithms if each not in _LEFT_BEHIND]


def sidings_sweep(sizes: Sequence[int], time_limit: float) -> Sweep:
    """Sections 4.3.2 and 5.3.4: a siding in pieces under plain CBS, and whole as a queue."""
    lines: dict[str, list[Case]] = {}
    for each in siding_cases(sizes):
        case = Case(each.name, each.yard, each.scenario, each.algorithm, 0, time_limit)
        lines.setdefault(f"{each.layout}, {each.algorithm}", []).append(case)
    return Sweep(lines, give_up=True)
