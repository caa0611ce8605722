"""What the tables and plots of an experiment show, worked out from its records."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean

from tusp.study.cases import Record

Series = Mapping[str, Sequence[Record]]  # the records behind each line of a plot
Measure = Callable[[Record], float | None]

TOP_TRACKS = 10


def by_size(records: Iterable[Record]) -> dict[int, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[record.units].append(record)
    return dict(sorted(groups.items()))


def within_scope(series: Series) -> Series:
    """Leave out the runs that an algorithm refused, which are not failures to find a plan."""
    kept = {name: [r for r in line if r.status != "unsupported"] for name, line in series.items()}
    return {name: line for name, line in kept.items() if line}


def solved(records: Iterable[Record]) -> list[Record]:
    return [record for record in records if record.status == "solved"]


def mean_when_solved(records: Iterable[Record], measure: Measure) -> float | None:
    """As in the thesis, a run that timed out has no part in an average."""
    values = [value for value in map(measure, solved(records)) if value is not None]
    return fmean(values) if values else None


def showcase(series: Series) -> list[Record]:
    """Return each variant's run on one instance that is large and that many of them solved."""
    runs: dict[str, dict[str, Record]] = defaultdict(dict)
    for records in series.values():
        for record in solved(records):
            if record.constraints_per_track:
                runs[record.instance].setdefault(record.algorithm, record)

    def interest(same: list[Record]) -> tuple[int, int]:
        return sum(each.units for each in same), sum(each.nodes or 0 for each in same)

    return max((list(same.values()) for same in runs.values()), key=interest, default=[])


def busiest_tracks(record: Record) -> list[tuple[str, int]]:
    counts = record.constraints_per_track.items()
    return sorted(counts, key=lambda each: -each[1])[:TOP_TRACKS]
