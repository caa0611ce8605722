"""Random nights, and a yard's capacity, from Python."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, get_type_hints

from tusp.api.statements import several
from tusp.formats.problems import did_you_mean, one_of, shown
from tusp.formats.validation import valid_inputs, valid_yard
from tusp.formats.validation.fields import conformed
from tusp.formats.validation.yard import not_tracks
from tusp.model.errors import TuspError
from tusp.model.scenario import Scenario, Task, Timing
from tusp.model.wording import counted
from tusp.model.yard import Port, Yard
from tusp.solve import seconds_option, whole_option
from tusp.study import generate as generator
from tusp.study.capacity import Question, Study
from tusp.study.cases import Case, Record, run_case
from tusp.study.crews import read_crews
from tusp.study.runner import open_workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TrafficOptions(TypedDict, total=False):
    """What generated nights are like. Times are seconds; what is left out suits the yard."""

    like: Scenario
    crews: int | str | Iterable[str]  # so many drivers, or as after `crew` in a file
    timing: Timing
    mix: Mapping[str, float]  # the name of each type, and its weight
    fleet: Scenario  # whose types `mix` names; else Dutch ones
    order: str
    pattern: str
    gap: tuple[int, int]
    stay: int
    tasks: Mapping[str, int]
    task_share: float
    coupled_share: float
    gate: str | tuple[str, str]
    exit_gate: str | tuple[str, str]


def generate(
    yard: Yard, units: int = 8, *, seed: int = 1, **traffic: Unpack[TrafficOptions]
) -> Scenario:
    """Return a random scenario, the same for the same arguments. It need not have a plan."""
    yard = valid_yard(yard)
    wanted = replace(_traffic(yard, traffic, "step"), units=whole_option("units", units, 1))
    return valid_inputs(yard, generator.generate(yard, wanted, whole_option("seed", seed, 0)))[1]


@dataclass(frozen=True)
class Capacity:
    _study: Study

    @property
    def units(self) -> int:
        """The largest size that was handled, as was every smaller one tried; 0 if there is none."""
        return self._study.capacity.units if self._study.capacity else 0

    def rows(self) -> list[dict[str, int]]:
        """Return, for each size that was tried, how many of its nights had each outcome."""
        columns = ("units", "solved", "impossible", "unknown", "held")
        return [{name: getattr(each, name) for name in columns} for each in self._study.tallies]

    def plot(self) -> "Figure":
        from tusp.report.capacity import capacity_figure
        from tusp.report.figure import can_plot

        can_plot(required=True)
        return capacity_figure([self._study])

    def __repr__(self) -> str:
        return f"<Capacity: {counted(self.units, 'unit')} handled>"


def capacity(
    yard: Yard,
    units: int | Iterable[int] = (),
    *,
    instances: int = 20,
    time_limit: float = 2,
    require: float = 0.9,
    close: str | Iterable[str] = (),
    jobs: int = 1,
    **traffic: Unpack[TrafficOptions],
) -> Capacity:
    """Solve random nights of the given sizes or, without any, of ever more units."""
    yard = valid_yard(yard)
    question = Question(
        yard,
        _traffic(yard, traffic, "route"),
        whole_option("instances", instances, 1),
        seconds_option("time_limit", time_limit),
        _number("require", require),
        sorted({whole_option("units", size, 1) for size in several(units)}),
        [str(name) for name in several(close)],
    )
    study = Study(question)
    with ExitStack() as stack:
        is_parallel = whole_option("jobs", jobs, 1) > 1
        workers = stack.enter_context(open_workers(jobs)) if is_parallel else None

        def solve_all(cases: list[Case]) -> list[Record]:
            records = list(workers.run(cases) if workers else map(run_case, cases))
            for record in records:
                if record.status in ("error", "unsupported"):  # no measure of the yard
                    raise TuspError(f"{record.instance} could not be tried: {record.reason}")
            return records

        list(study.run(solve_all))
    return Capacity(study)


def _traffic(yard: Yard, options: TrafficOptions, timing: Timing) -> generator.Traffic:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() - (known := get_type_hints(TrafficOptions)).keys():
        raise TuspError(f"there is no option {shown(name)}{did_you_mean(name, known)}")
    crews, fleet = several(given.pop("crews", ())), given.pop("fleet", None)
    if fleet is not None or "mix" in given:
        given["mix"] = _mix(given.get("mix"), fleet and conformed(fleet, Scenario, "fleet"))
    if "tasks" in given:
        tasks = (Task(*each) for each in _mapping("tasks", given["tasks"]).items())
        given["tasks"] = tuple(conformed(task, Task, "task") for task in tasks)
        given.setdefault("task_share", 1)
    for name in given.keys() & {"task_share", "coupled_share"}:
        given[name] = _number(name, given[name])
    for name in given.keys() & {"gate", "exit_gate"}:
        given[name] = _gate(yard, name, given[name])
    if "gap" in given:
        gaps = [whole_option("gap", each, 1) for each in several(given["gap"])] or [0]
        given["gap"] = gaps[0], gaps[-1]
    if "stay" in given:
        given["stay"] = whole_option("stay", given["stay"], 0)
    if "like" in given:
        given["like"] = valid_inputs(yard, given["like"])[1]
    else:
        given.setdefault("timing", timing)
    traffic = generator.Traffic(**given)
    return replace(traffic, crews=read_crews(map(str, crews), yard, traffic))


def _mix(weights: object, fleet: Scenario | None) -> generator.Mix:
    types = {kind.name: kind for kind in (fleet.types if fleet else generator.FLEET)}
    if weights is None and fleet is not None:
        weights = Counter([unit.type.name for unit in fleet.units.values()] or list(types))
    mix = []
    for name, weight in _mapping("mix", weights).items():
        if name not in types:
            choices = f"; choose from {one_of(types)}" if types else ""
            raise TuspError(f"mix: there is no type {name!r}{choices}")
        mix.append((types[name], _number(f"the weight of {name}", weight)))
    return tuple(mix)


def _gate(yard: Yard, name: str, value: object) -> Port:
    gate = conformed(value.rpartition(".")[::2] if isinstance(value, str) else value, Port, name)
    if fault := next(not_tracks(yard, [gate.part], name, open_line=True), None):
        raise TuspError(fault)
    return gate


def _mapping(name: str, value: object) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise TuspError(f"{name} must be a dict from names to numbers, not {value!r}")
    return value


def _number(name: str, value: object) -> float:
    if not isinstance(value, Real):
        raise TuspError(f"{name} must be a number, not {value!r}")
    return float(value)
