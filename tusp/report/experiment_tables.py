"""An experiment's results as tables."""

from collections import Counter

from tusp.report.terminal import say, table
from tusp.study.measures import Measure, Series, busiest_tracks, by_size, mean_when_solved, showcase

_COLUMNS: dict[str, Measure] = {
    "Seconds": lambda record: record.own_seconds,
    "Nodes": lambda record: record.nodes,
    "Depth": lambda record: record.depth,
    "N/D": lambda record: record.nodes_per_depth,
    "P/C": lambda record: record.pathfinding_ratio,
    "Moves": lambda record: record.moves,
    "Steps": lambda record: record.steps,
}
_OTHER_ENDINGS = {"impossible": "proved impossible", "error": "crashed"}


def show_measures(title: str, series: Series) -> None:
    rows = []
    for name, records in series.items():
        for place, (units, same) in enumerate(by_size(records).items()):
            success = f"{sum(record.status == 'solved' for record in same)}/{len(same)}"
            means = (_figure(mean_when_solved(same, measure)) for measure in _COLUMNS.values())
            rows.append(["" if place else name, str(units), success, *means])
    table(title, ("Algorithm", "Units", "Solved", *_COLUMNS), rows, right=range(1, 10))
    say(
        "Means over the solved runs. N/D: nodes per depth. P/C: pathfinding time / constraint time."
    )
    statuses = Counter(record.status for records in series.values() for record in records)
    for status, count in statuses.items():
        if status in _OTHER_ENDINGS:
            say(f"Of the runs not solved, {_OTHER_ENDINGS[status]}: {count}.")


def show_constraints(series: Series) -> None:
    runs = showcase(series)
    rows = []
    for run in runs:
        total = sum(run.constraints_per_track.values())
        top = (f"{name}: {n:,} ({n / total:.0%})" for name, n in busiest_tracks(run)[:3])
        rows.append(
            [run.algorithm, f"{total:,}", str(len(run.constraints_per_track)), ", ".join(top)]
        )
    if runs:
        headers = ("Algorithm", "Constraints", "Tracks", "Busiest tracks")
        table(f"Constraints on {runs[0].instance}", headers, rows, right=(1, 2))


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 1 else f"{value:.2g}"
