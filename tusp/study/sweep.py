"""A sweep: algorithms on instances with seeds, resumed from whatever is already recorded."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from tusp.cbs.variants import THESIS_VARIANTS
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.solve import name_of
from tusp.study.cases import Case, OwnVariant, Record
from tusp.study.generate import Traffic, generate, instance_name
from tusp.study.results import Results
from tusp.study.runner import Workers

Instances = dict[str, Scenario]
Lines = Mapping[str, Sequence[Case]]


@dataclass(frozen=True)
class Sweep:
    lines: Lines  # what is compared: usually each algorithm's cases
    give_up: bool = False  # end a line after a size at which it only timed out

    @property
    def cases(self) -> list[Case]:
        return [case for cases in self.lines.values() for case in cases]

    def as_printed(self) -> "Sweep":
        """Return the same sweep, with the thesis's variants run as the thesis prints them."""
        lines = {
            name: [replace(case, as_printed=case.algorithm in THESIS_VARIANTS) for case in cases]
            for name, cases in self.lines.items()
        }
        return replace(self, lines=lines)

    def recorded(self, results: Results) -> dict[str, list[Record]]:
        return {name: _recorded(cases, results) for name, cases in self.lines.items()}


def without_obstacles(lines: Lines) -> tuple[dict[str, list[Case]], list[tuple[Case, str]]]:
    """Set apart the cases whose algorithm cannot take the scenario, each with the reason."""
    fit: dict[str, list[Case]] = {}
    unfit = []
    for name, cases in lines.items():
        for case in cases:
            if obstacle := case.obstacle():
                unfit.append((case, obstacle))
            else:
                fit.setdefault(name, []).append(case)
    return fit, unfit


def generated_instances(yard: Yard, traffic: Traffic, sizes: Sequence[int], each: int) -> Instances:
    """Return the scenarios that `tusp generate` writes for the same options."""
    return {
        instance_name(units, seed): generate(yard, replace(traffic, units=units), seed)
        for units in sizes
        for seed in range(1, each + 1)
    }


def algorithm_lines(
    yard: Yard,
    instances: Instances,
    algorithms: Sequence[str | OwnVariant],
    seeds: int,
    time_limit: float,
    improve: float = 0,
) -> dict[str, list[Case]]:
    return {
        name_of(algorithm): [
            Case(name, yard, scenario, algorithm, seed, time_limit, improve)
            for name, scenario in instances.items()
            for seed in range(seeds)
        ]
        for algorithm in algorithms
    }


def run_sweep(sweep: Sweep, results: Results, workers: Workers) -> Iterator[Record | None]:
    """Yield once for each case: its new record when that is on disk, or None if it did not run."""
    sizes = sorted({_size(case) for case in sweep.cases})
    hopeless: set[str] = set()
    for batch_sizes in [[size] for size in sizes] if sweep.give_up else [sizes]:
        batch = {
            name: [case for case in cases if _size(case) in batch_sizes]
            for name, cases in sweep.lines.items()
        }
        to_run = []
        for name, cases in batch.items():
            for case in cases:
                if name in hopeless or case.key in results.records:
                    yield None
                else:
                    to_run.append(case)
        for record in workers.run(sorted(to_run, key=_size)):
            results.add(record)
            yield record
        for name, cases in batch.items():
            statuses = {record.status for record in _recorded(cases, results)}
            if "unknown" in statuses and "solved" not in statuses:
                hopeless.add(name)


def _recorded(cases: Sequence[Case], results: Results) -> list[Record]:
    return [results.records[case.key] for case in cases if case.key in results.records]


def _size(case: Case) -> int:
    return len(case.scenario.units)
