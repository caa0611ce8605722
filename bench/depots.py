"""Seeded depots of five shapes, as the text of a yard file.

Every depot has a washer, a cleaning platform, and a mechanic who comes to the parking roads. The
text uses only the oldest statements of the language, so that every release of tusp can read it.
"""

import random
from dataclasses import dataclass

LEAD_METRES = 340  # gates, necks and the washer; no train is longer
PLATFORM_METRES = (330, 360)


@dataclass(frozen=True)
class Depot:
    text: str
    gates: tuple[str, ...]  # such as "west.a"
    parking_metres: int


def depot(shape, seed):
    sketch = _Sketch(random.Random(f"{shape} depot {seed}"))
    gates = SHAPES[shape](sketch)
    heading = [f'yard "{shape} {seed}"', "pace track 45s switch 10s"]
    return Depot("\n".join([*heading, *sketch.lines, ""]), gates, sketch.parking_metres)


def fan(sketch):
    """Dead ends off one ladder. The gate and a shunting neck lie side by side at its head."""
    sketch.leads("west", "neck")
    service, roads = sketch.service_roads(2), sketch.roads("r", (11, 16), (230, 440))
    sketch.ladder_before(sketch.merge("west", "neck"), [*service, *roads])
    sketch.mechanics(2, roads)
    return ("west.a",)


def tandem(sketch):
    """Service roads and a running line, then a neck, then long dead ends."""
    sketch.leads("west", "run", "neck")
    through, roads = ["run", *sketch.service_roads(2)], sketch.roads("r", (7, 11), (470, 620))
    sketch.ladder_before("west", through)
    sketch.ladder_after(through, "neck")
    sketch.ladder_before("neck", roads)
    sketch.mechanics(2, roads)
    return ("west.a",)


def ends(sketch):
    """Through roads between two ladders, with a gate at each end."""
    sketch.leads("west", "east")
    service, roads = sketch.service_roads(2), sketch.roads("r", (9, 14), (290, 480))
    sketch.ladder_before("west", [*service, *roads])
    sketch.ladder_after([*service, *roads], "east")
    sketch.mechanics(2, roads)
    return ("west.a", "east.b")


def carousel(sketch):
    """Through roads for parking first. The service roads lie behind them, and end in a neck."""
    sketch.leads("west", "neck")
    sketch.lines += ["track run: 400m", "track middle: 0m"]
    service, roads = sketch.service_roads(2), sketch.roads("r", (8, 12), (330, 520))
    sketch.ladder_before("west", ["run", *roads])
    sketch.ladder_after(["run", *roads], "middle")
    sketch.ladder_before("middle", service)
    sketch.ladder_after(service, "neck")
    sketch.mechanics(2, roads)
    return ("west.a",)


def twin(sketch):
    """A large depot with two gates: through roads, then a neck, then a fan of dead ends."""
    sketch.leads("west", "north", "run", "neck")
    service, roads = sketch.service_roads(4), sketch.roads("r", (9, 12), (360, 550))
    sidings = sketch.roads("s", (11, 16), (260, 450))
    sketch.ladder_before(sketch.merge("west", "north"), ["run", *service, *roads])
    sketch.ladder_after(["run", *service, *roads], "neck")
    sketch.ladder_before("neck", sidings)
    sketch.mechanics(4, [*roads, *sidings[:4]])
    return ("west.a", "north.a")


SHAPES = {shape.__name__: shape for shape in (fan, tandem, ends, carousel, twin)}


class _Sketch:
    """The lines of a yard file, as it is drawn from its A side to its B side."""

    def __init__(self, source):
        self.random, self.lines = source, []
        self.parking_metres = self.switches = 0

    def leads(self, *names):
        self.lines.append(f"track {', '.join(names)}: {LEAD_METRES}m reverse")

    def roads(self, prefix, counts, metres):
        names = [f"{prefix}{number + 1}" for number in range(self.random.randint(*counts))]
        for name in names:
            length = self.random.randint(*metres)
            self.parking_metres += length
            self.lines.append(f"track {name}: {length}m park reverse")
        return names

    def service_roads(self, platforms):
        self.leads("wash")
        roads = self.roads("clean", (platforms, platforms), PLATFORM_METRES)
        self.lines.append("facility washer: wash on wash")
        self.lines.append(f"facility platform: clean on {', '.join(roads)} capacity {platforms}")
        return ["wash", *roads]

    def mechanics(self, count, roads):
        self.lines.append(f"facility mechanics: check on {', '.join(roads)} capacity {count}")

    def merge(self, one, other):
        """Join two tracks, and return the connector that goes on from them."""
        self.lines += ["track lead: 0m", f"switch throat: {one}, {other} | lead"]
        return "lead"

    def ladder_before(self, stem, roads):
        for name, near, branches in self._rungs(stem, roads):
            self.lines.append(f"switch {name}: {near} | {branches}")

    def ladder_after(self, roads, stem):
        for name, near, branches in self._rungs(stem, roads):
            self.lines.append(f"switch {name}: {branches} | {near}")

    def _rungs(self, stem, roads):
        for road in roads[:-1]:
            self.switches += 1
            onward = roads[-1] if road == roads[-2] else f"c{self.switches}"
            if onward != roads[-1]:
                self.lines.append(f"track {onward}: 0m")
            yield f"w{self.switches}", stem, f"{road}, {onward}"
            stem = onward
