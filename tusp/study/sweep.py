"""A sweep: algorithms on instances with seeds, resumed from whatever is already recorded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.study.cases import Case, OwnVariant, Record
from tusp.study.generate import Traffic, generate, instance_name
from tusp.study.results import Results
from tusp.study.runner import Workers

Instances = dict[str, Scenario]


@dataclass(frozen=True)
class Sweep:
    title: str
    cases: Sequence[Case]
    give_up: bool = False  # drop an algorithm after a size of which it solves nothing


def generated_instances(
    yard: Yard, traffic: Traffic, sizes: Sequence[int], each: int
) -> Instances:
    """Return the scenarios that `tusp generate` writes for the same options."""
    return {
        instance_name(units, seed): generate(yard, replace(traffic, units=units), seed)
        for units in sizes
        for seed in range(1, each + 1)
    }


def all_cases(
    yard: Yard,
    instances: Instances,
    algorithms: Sequence[str | OwnVariant],
    seeds: int,
    time_limit: float,
) -> list[Case]:
    return [
        Case(name, yard, scenario, algorithm, seed, time_limit)
        for name, scenario in instances.items()
        for algorithm in algorithms
        for seed in range(seeds)
    ]


def run_sweep(sweep: Sweep, results: Results, workers: Workers) -> Iterator[Record | None]:
    """Yield for each case its record, once that is on disk, or None if it was given up."""
    cases = sorted(sweep.cases, key=_size)
    batches = [list(same) for _, same in groupby(cases, _size)] if sweep.give_up else [cases]
    hopeless: set[str] = set()
    for batch in batches:
        to_run = []
        for case in batch:
            if case.key in results.records or case.algorithm_name in hopeless:
                yield results.records.get(case.key)
            else:
                to_run.append(case)
        for record in workers.run(to_run):
            results.add(record)
            yield record
        ended = [results.records[case.key] for case in batch if case.key in results.records]
        timed_out = {record.algorithm for record in ended if record.status == "unknown"}
        hopeless |= timed_out - {record.algorithm for record in ended if record.status == "solved"}


def _size(case: Case) -> int:
    return len(case.scenario.units)
