"""Yards and timetables of any size, to see how the search's time grows."""

import random

from tusp.formats import parse_yard
from tusp.model.clock import MINUTE
from tusp.model.scenario import Arrival, Departure, Scenario, Task, Unit, Want
from tusp.model.yard import Port
from tusp.study.generate import FLEET

GATE = Port("gate", "a")


def fan_yard(tracks):
    """Dead-end sidings of 400 m behind a tree of switches: four parts for each track."""
    lines = ["pace track 60s switch 10s", "track gate: 300m reverse"]

    def branch(first, count):
        """Declare the tracks from `first` on, and return the part that leads to them."""
        if count == 1:
            lines.extend([f"track t{first}: 400m park reverse", f"bumper b{first}: t{first} |"])
            return f"t{first}"
        name, half = f"{first}-{count}", count // 2
        left, right = branch(first, half), branch(first + half, count - half)
        lines.extend([f"track c{name}: 0m", f"switch s{name}: c{name} | {left}, {right}"])
        return f"c{name}"

    lines.append(f"link gate | {branch(0, tracks)}")
    platforms = ", ".join(f"t{track}" for track in range(0, tracks, 5))
    lines.append(f"facility platform: clean on {platforms} capacity {-(-tracks // 10)}")
    return parse_yard("\n".join(lines))


def day_traffic(units, present, seed=0, gate=GATE, task_share=0.0):
    """Single units come and go every 8 to 15 minutes, with about `present` on the yard."""
    rng, now = random.Random(seed), 0
    arrivals, departures, standing = [], [], []
    while len(departures) < units:
        now += rng.randint(8, 15) * MINUTE
        rested = [entry for entry in standing if now - entry[0] >= 90 * MINUTE]
        filling = rng.random() * len(standing) < (present - len(standing) / 2) * rng.random()
        wanted = len(standing) < 0.8 * present or (filling and len(standing) < present)
        if len(arrivals) < units and (wanted or not rested):
            name, tasks = f"A{len(arrivals)}", (Task("clean", 15 * MINUTE),)
            unit = Unit(name, rng.choice(FLEET), tasks if rng.random() < task_share else ())
            arrivals.append(Arrival(name, now, (unit,), gate))
            standing.append((now, unit.type))
        elif rested:
            _, kind = entry = rng.choice(rested)
            standing.remove(entry)
            departures.append(Departure(f"D{len(departures)}", now, (Want(kind),), gate))
    return Scenario("day", 0, now, FLEET, tuple(arrivals), tuple(departures), timing="route")
