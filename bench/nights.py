"""Seeded nights, as the text of a scenario file. A night need not have a plan.

Every unit arrives in the evening and leaves in the morning, mostly in another train. Lengths,
reversal times, servicing and peaks follow the public data of Robust-Rail-NL (MIT licence).
"""

import random
from dataclasses import dataclass, replace
from typing import NamedTuple

from bench.depots import LEAD_METRES
from tusp.model.clock import HOUR, MINUTE


class Kind(NamedTuple):
    name: str  # those with the same letters couple
    metres: float
    reverse_head: int  # seconds
    reverse_each: int
    tasks: tuple[tuple[str, int, float], ...]  # name, minutes, and the share of units that need it
    weight: float = 1  # within its family


@dataclass(frozen=True)
class Style:
    families: dict[tuple[Kind, ...], float]  # each with its weight
    train_sizes: tuple[float, ...]  # the weights of trains of one, two and three units
    longest_metres: int
    gates: tuple[str, ...]
    evening: tuple[float, float, float | None]  # hours: the first, the last and the peak, if any
    morning: tuple[float, float, float | None]
    headway: int  # least seconds between two trains


def _depot_kind(name, metres, reverse_head, reverse_each):
    carriages = int(name[-1])
    tasks = (("clean", 4 * carriages, 0.8), ("wash", 12, 0.15), ("check", 20, 0.4))
    return Kind(name, metres, reverse_head, reverse_each, tasks)


def _dutch_kind(name, metres, reverse_head, reverse_each, clean, check, weight=1):
    """`check` is the minutes of the technical check, and the share of units that need it."""
    tasks = (("Reinigingsperron", clean, 1.0), ("Monteur", *check), ("Wasmachine", 24, 0.08))
    return Kind(name, metres, reverse_head, reverse_each, tasks, weight)


DEPOT_FAMILIES = (
    (_depot_kind("SLT-4", 69.36, 120, 64), _depot_kind("SLT-6", 100.54, 120, 90)),
    (_depot_kind("SNG-3", 59.5, 120, 48), _depot_kind("SNG-4", 75.7, 120, 64)),
    (_depot_kind("ICM-3", 80.6, 120, 48), _depot_kind("ICM-4", 107.1, 120, 64)),
    (_depot_kind("VIRM-4", 108.56, 280, 100), _depot_kind("VIRM-6", 162.06, 280, 144)),
)

KLEINE_BINCKHORST = Style(
    families={
        (
            _dutch_kind("SLT-4", 70, 120, 76, 15, (23, 1.0), weight=3),
            _dutch_kind("SLT-6", 101, 120, 114, 20, (27, 1.0), weight=2),
        ): 0.48,
        (
            _dutch_kind("VIRM-4", 109, 240, 120, 37, (11, 0.6), weight=4),
            _dutch_kind("VIRM-6", 162, 240, 180, 56, (14, 0.6)),
        ): 0.48,
        (_dutch_kind("DDZ-6", 154, 240, 180, 56, (18, 0.6)),): 0.04,
    },
    train_sizes=(0.55, 0.42, 0.03),
    longest_metres=255,  # the gate
    gates=("906a.a",),
    evening=(17.5, 27, 23),
    morning=(27, 31, 29.5),
    headway=7 * MINUTE,
)
EARLIEST_RETURN = 20 * MINUTE  # from the last arrival to the first departure


def depot_night(depot, percent_full, serviced, seed):
    """Fill that much of the parking length. A seed gives the same trains, serviced or not."""
    source = random.Random(f"depot night {percent_full} {seed}")
    style = Style(
        families=dict.fromkeys(source.sample(DEPOT_FAMILIES, source.randint(2, 3)), 1),
        train_sizes=(0.45, 0.43, 0.12),
        longest_metres=LEAD_METRES,
        gates=depot.gates,
        evening=(18, 26, None),
        morning=(28.5, 35.5, None),
        headway=6 * MINUTE,
    )
    fleet, room = [], depot.parking_metres * percent_full / 100
    while (kind := _draw_kind(style, source)).metres <= room:
        fleet.append(kind)
        room -= kind.metres
    return _night(f"{percent_full}% full, seed {seed}", style, fleet, serviced, source)


def dutch_night(units, seed):
    """A night for kleine_binckhorst.yard, in which every unit is cleaned and most are checked."""
    source = random.Random(f"dutch night {units} {seed}")
    fleet = [_draw_kind(KLEINE_BINCKHORST, source) for _ in range(units)]
    return _night(f"{units} units, seed {seed}", KLEINE_BINCKHORST, fleet, True, source)


def short_night(units, seed):
    """A night for kleine_binckhorst.yard with so little time that the ladder is the bottleneck."""
    source = random.Random(f"short night {units} {seed}")
    tasks = (("Reinigingsperron", 15, 0.8), ("Monteur", 10, 0.4), ("Wasmachine", 10, 0.2))
    families = [tuple(kind._replace(tasks=tasks) for kind in each) for each in DEPOT_FAMILIES]
    pairs = source.choice((0.0, 0.4, 0.7))
    hours, pause = units / (1 + pairs) * source.uniform(0.18, 0.21), source.uniform(2.8, 3.6)
    style = replace(
        KLEINE_BINCKHORST,
        families=dict.fromkeys(families, 1),
        train_sizes=(1 - pairs, pairs, 0),
        evening=(20, 20 + hours, None),
        morning=(20 + hours + pause, 20 + 2 * hours + pause, None),
        headway=9 * MINUTE,
    )
    fleet = [_draw_kind(style, source) for _ in range(units)]
    return _night(f"{units} units in a short night, seed {seed}", style, fleet, True, source)


def _night(title, style, fleet, serviced, source):
    coming, going = _form_trains(style, fleet, source), _form_trains(style, fleet, source)
    arrivals = _times(len(coming), style.evening, style.headway, 0, source)
    opens = arrivals[-1] + EARLIEST_RETURN
    departures = _times(len(going), style.morning, style.headway, opens, source)
    lines = [f'scenario "{title}"', "timing route", "start 17:00"]
    lines.append(f"end {_clock(departures[-1] + 10 * MINUTE)}")
    lines += [
        f"type {kind.name}: {kind.metres}m reverse {kind.reverse_head}s+{kind.reverse_each}s "
        "split 2min combine 3min electric"
        for kind in sorted(set(fleet))
    ]

    def unit(kind):
        needs = [f"{task} {time}min" for task, time, share in kind.tasks if source.random() < share]
        return kind.name + (f" needs {', '.join(needs)}" if needs and serviced else "")

    for number, (time, train) in enumerate(zip(arrivals, coming, strict=True), 1):
        units, gate = " + ".join(map(unit, train)), source.choice(style.gates)
        lines.append(f"arrive {_clock(time)} A{number}: {units} via {gate}")
    for number, (time, train) in enumerate(zip(departures, going, strict=True), 1):
        wants, gate = " + ".join(kind.name for kind in train), source.choice(style.gates)
        lines.append(f"depart {_clock(time)} D{number}: {wants} via {gate}")
    return "\n".join([*lines, ""])


def _draw_kind(style, source):
    (family,) = source.choices(list(style.families), style.families.values())
    return source.choices(family, [kind.weight for kind in family])[0]


def _form_trains(style, fleet, source):
    """Couple the whole fleet into trains, each of one family, and return them in any order."""
    family_of = {kind: family for family in style.families for kind in family}
    loose, trains = source.sample(fleet, len(fleet)), []
    while loose:
        train = [loose.pop()]
        (size,) = source.choices((1, 2, 3), style.train_sizes)
        for kind in [each for each in loose if each in family_of[train[0]]][: size - 1]:
            if sum(each.metres for each in train) + kind.metres <= style.longest_metres:
                loose.remove(kind)
                train.append(kind)
        trains.append(train)
    return source.sample(trains, len(trains))


def _times(count, period, headway, earliest, source):
    """Draw whole minutes. Trains that would come too close move earlier, or else later."""
    first, last, peak = period
    hours = [
        source.triangular(first, last, peak) if peak else source.uniform(first, last)
        for _ in range(count)
    ]
    times = sorted(round(hour * HOUR / MINUTE) * MINUTE for hour in hours)
    limit = round(last * HOUR)
    for index in reversed(range(count)):
        times[index] = min(times[index], limit)
        limit = times[index] - headway
    limit = max(round(first * HOUR), earliest)
    for index in range(count):
        times[index] = max(times[index], limit)
        limit = times[index] + headway
    return times


def _clock(seconds):
    return f"{seconds // HOUR}:{seconds % HOUR // MINUTE:02}"
