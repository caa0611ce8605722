"""Seeded random scenarios for any yard."""

import math
import random
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Literal

from tusp.model.clock import HOUR, MINUTE, metres
from tusp.model.errors import TuspError
from tusp.model.scenario import (
    TIMINGS,
    Arrival,
    Crew,
    Departure,
    Scenario,
    Task,
    Timing,
    Unit,
    UnitType,
    Want,
)
from tusp.model.yard import Port, Yard
from tusp.study.gates import Access, find_access, whole_minutes
from tusp.study.lookalike import lookalike

Mix = tuple[tuple[UnitType, float], ...]  # each type with its weight
Train = tuple[Unit, ...]

# Dutch multiple units, with the lengths and times of the public Robust-Rail scenarios.
FLEET: tuple[UnitType, ...] = (
    UnitType("SLT-4", 69_360, 120, 64, electric=True),
    UnitType("SLT-6", 100_540, 120, 90, electric=True),
    UnitType("VIRM-4", 108_560, 280, 100, electric=True),
    UnitType("VIRM-6", 162_060, 280, 144, electric=True),
)
TRAM = UnitType("tram", 30_000, 60, 0, electric=True)
TRAM_DEPOT_ROADS = 10  # so many parking tracks, most too short for two of any unit of `FLEET`
STARTS = {"night": 20 * HOUR, "mixed": 6 * HOUR}
ORDERS = ("fifo", "lifo", "random")
MAX_UNITS = 2000
DEFAULT_TASK_SECONDS = 15 * MINUTE
PARKING_STAY = 40 * MINUTE
WORKING_STAYS = {"night": 3 * HOUR, "mixed": 90 * MINUTE}  # with tasks or coupled trains
_SET_BY_LIKE = (
    *("mix", "order", "pattern", "gap", "stay"),
    *("task_share", "tasks", "coupled_share", "gate", "exit_gate"),
)


@dataclass(frozen=True)
class Traffic:
    """What to generate. Whatever is left empty is chosen to suit the yard."""

    units: int = 8
    mix: Mix = ()
    order: Literal["fifo", "lifo", "random"] = "random"
    pattern: Literal["night", "mixed"] = "night"  # at night, all arrive before any leaves
    gap: tuple[int, int] | None = None  # least and most seconds between two trains at the gates
    stay: int | None = None  # least seconds from a unit's arrival to its departure
    task_share: float = 0.0  # of units; each of those needs one of `tasks`
    tasks: tuple[Task, ...] = ()
    coupled_share: float = 0.0  # of trains; each of those has two units
    gate: Port | None = None
    exit_gate: Port | None = None
    timing: Timing | None = None  # else that of `like`, or step timing
    crews: tuple[Crew, ...] = ()  # in place of those of `like`
    like: Scenario | None = None  # resample this night, in place of evenly spaced trains

    def __post_init__(self) -> None:
        least, most = self.gap or (1, 1)
        for is_sound, complaint in (
            (self.units in range(1, MAX_UNITS + 1), f"units must be from 1 to {MAX_UNITS:,}"),
            (all(0 < weight < math.inf for _, weight in self.mix), "weights must be above 0"),
            (self.order in ORDERS, f"order must be one of {', '.join(ORDERS)}"),
            (self.pattern in STARTS, f"pattern must be one of {', '.join(STARTS)}"),
            (0 < least <= most, "gap must be two times above 0, the shorter first"),
            ((self.stay or 0) >= 0, "stay must not be negative"),
            (0 <= self.task_share <= 1, "task_share must be from 0 to 1"),
            (0 <= self.coupled_share <= 1, "coupled_share must be from 0 to 1"),
            (self.timing in (None, *TIMINGS), f"timing must be one of {', '.join(TIMINGS)}"),
        ):
            if not is_sound:
                raise TuspError(complaint)
        for name in _SET_BY_LIKE if self.like else ():
            if getattr(self, name) != getattr(Traffic, name):
                raise TuspError(f"{name} does not apply to nights drawn like a scenario")


def generate(yard: Yard, traffic: Traffic, seed: int) -> Scenario:
    """Return a random scenario, the same for the same seed. It need not have a plan."""
    source, like = random.Random(f"{seed} {traffic.units}"), traffic.like
    if like is None:
        scenario = _evenly_spaced(yard, traffic, source)
        kind = f"{traffic.pattern}, {traffic.order} order"
    else:
        model = replace(like, timing=traffic.timing or like.timing)
        scenario = lookalike(yard, model, traffic.units, source)
        kind = f"like {like.name or 'another night'}"
    name = f"{traffic.units} units, {kind}, seed {seed}"
    return replace(scenario, name=name, crews=traffic.crews or scenario.crews)


def _evenly_spaced(yard: Yard, traffic: Traffic, source: random.Random) -> Scenario:
    """Return a scenario in which every unit arrives and leaves, at a steady rate."""
    access = find_access(yard, traffic.timing or "step", traffic.gate, traffic.exit_gate)
    (entry,), (exit,) = access.entries, access.exits
    draw = _Draw(yard, traffic, access, source)
    coming = draw.arriving_trains()[::-1]
    present: list[tuple[int, Train]] = []  # with the time from which each may leave
    arrivals: list[Arrival] = []
    departures: list[Departure] = []
    now = start = STARTS[traffic.pattern]
    while coming or present:
        now += draw.gap()
        may_leave = traffic.pattern == "mixed" and present and present[0][0] <= now
        if coming and not (may_leave and draw.random.random() < 0.5):
            arrivals.append(Arrival(f"A{len(arrivals) + 1}", now, coming.pop(), entry))
            present.append((now + draw.stay, arrivals[-1].units))
        else:
            now = max(now, present[-1 if traffic.pattern == "night" else 0][0])
            wants = tuple(Want(unit.type) for unit in draw.leaving_train(present, now))
            departures.append(Departure(f"D{len(departures) + 1}", now, wants, exit))
    return Scenario(
        name="",
        start=start,
        end=now + draw.gap(),
        types=tuple(kind for kind, _ in draw.mix),
        arrivals=tuple(arrivals),
        departures=tuple(departures),
        timing=access.table.scenario.timing,
    )


def instance_name(units: int, seed: int) -> str:
    return f"u{units:02}-s{seed}"


class _Draw:
    """The random choices, within what the yard can take."""

    def __init__(self, yard: Yard, traffic: Traffic, access: Access, source: random.Random) -> None:
        self.traffic, self.access, self.random = traffic, access, source
        self.can_recouple = access.can_regroup()
        self.mix = _mix(traffic, access)
        self.tasks = _tasks(yard, traffic, access) if traffic.task_share else ()
        trips = [access.trips[track] for track in access.parking]
        least = access.headway()
        self.gaps = traffic.gap or (least, 2 * least)
        works = traffic.task_share or traffic.coupled_share
        usual = WORKING_STAYS[traffic.pattern] if works else PARKING_STAY
        needed = 2 * max(trips) + 2 * max((task.seconds for task in self.tasks), default=0)
        self.stay = max(usual, whole_minutes(needed)) if traffic.stay is None else traffic.stay
        if traffic.coupled_share and not any(self._couples(t, t) for t, _ in self.mix):
            longest = metres(access.longest_unit())
            raise TuspError(f"no two units can be coupled here: the longest train is {longest}")

    def gap(self) -> int:
        least, most = self.gaps
        grain = MINUTE if least % MINUTE == most % MINUTE == 0 else 1
        return self.random.randrange(least, most + 1, grain)

    def arriving_trains(self) -> list[Train]:
        count = self.traffic.units
        serviced = set(self.random.sample(range(count), round(self.traffic.task_share * count)))
        trains: list[Train] = []
        made = 0
        while made < count:
            types = self._types(coupled=made + 1 < count and self._is_coupled())
            units = []
            for place, kind in enumerate(types, 1):
                name = f"A{len(trains) + 1}" + (f"/{place}" if len(types) > 1 else "")
                tasks = (self.random.choice(self.tasks),) if made in serviced else ()
                units.append(Unit(name, kind, tasks))
                made += 1
            trains.append(tuple(units))
        return trains

    def leaving_train(self, present: list[tuple[int, Train]], now: int) -> Train:
        """Take a train out of those that have stayed long enough."""
        ready = [index for index, (since, _) in enumerate(present) if since <= now]
        if self.traffic.order != "random":
            return present.pop(ready[0 if self.traffic.order == "fifo" else -1])[1]
        if not self.can_recouple:
            return present.pop(self.random.choice(ready))[1]
        places = [(index, unit) for index in ready for unit in present[index][1]]
        taken = [places.pop(self.random.randrange(len(places)))]
        if self._is_coupled():
            partners = [each for each in places if self._couples(taken[0][1].type, each[1].type)]
            taken += self.random.sample(partners, min(1, len(partners)))
        for index, unit in taken:
            since, train = present[index]
            present[index] = since, tuple(each for each in train if each is not unit)
        present[:] = [each for each in present if each[1]]
        return tuple(unit for _, unit in taken)

    def _types(self, coupled: bool) -> list[UnitType]:
        if not coupled:
            return [self._pick(self.mix)]
        heads = (each for each in self.mix if any(self._couples(each[0], t) for t, _ in self.mix))
        head = self._pick(tuple(heads))
        return [head, self._pick(tuple(each for each in self.mix if self._couples(head, each[0])))]

    def _pick(self, mix: Mix) -> UnitType:
        return self.random.choices([kind for kind, _ in mix], [weight for _, weight in mix])[0]

    def _is_coupled(self) -> bool:
        return self.random.random() < self.traffic.coupled_share

    def _couples(self, one: UnitType, other: UnitType) -> bool:
        """Units couple within a family, as SLT-4 does with SLT-6, if the train fits the yard."""
        related = one.name.rsplit("-", 1)[0] == other.name.rsplit("-", 1)[0]
        return related and self.access.takes(one, other)


def _mix(traffic: Traffic, access: Access) -> Mix:
    for kind, _ in traffic.mix:
        if not access.takes(replace(kind, electric=False)):
            raise TuspError(
                f"{kind.name} is {metres(kind.length)} long, but the longest train that can "
                f"come in, park and leave is {metres(access.longest_unit())}"
            )
    if traffic.mix:
        return traffic.mix
    rooms = access.table.room[access.parking].tolist()
    is_for_trams = len(rooms) >= TRAM_DEPOT_ROADS and median_low(rooms) < 2 * FLEET[0].length
    usual = (TRAM,) if is_for_trams else FLEET
    fleet = [replace(kind, electric=access.is_open_to(kind)) for kind in usual]
    if fitting := [(kind, 1.0) for kind in fleet if access.takes(kind)]:
        return tuple(fitting)
    if not access.longest_unit():
        raise TuspError("no unit fits a parking track of this yard, with its gap")
    return ((UnitType("unit", access.longest_unit()), 1.0),)


def _tasks(yard: Yard, traffic: Traffic, access: Access) -> tuple[Task, ...]:
    reached = {yard.parts[track].name for track in access.trips}
    offered = sorted({t for f in yard.facilities if reached & set(f.tracks) for t in f.tasks})
    if not offered:
        raise TuspError("tasks need a facility, and trains can reach none in this yard")
    for task in traffic.tasks:
        if task.name not in offered:
            raise TuspError(f"no facility offers {task.name}; there are {', '.join(offered)}")
    return traffic.tasks or tuple(Task(name, DEFAULT_TASK_SECONDS) for name in offered)
