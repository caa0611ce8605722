"""The benchmark's instances: a set to fit the search on, and a set that fitting never sees.

Both sets ask for the same shapes and sizes, and share no seed, so no depot or night is in both.
Within a shape they run from easy to hard. None was chosen for how a search does on it.
"""

from dataclasses import dataclass, replace
from pathlib import Path

from bench.depots import SHAPES, depot
from bench.nights import depot_night, dutch_night, short_night
from tusp.formats import parse_scenario, parse_yard

BINCKHORST = Path(__file__).resolve().parents[1] / "yards" / "kleine_binckhorst.yard"
DEPOT_NIGHTS = ((60, True), (75, True), (85, True), (90, False))  # percent full, and if serviced
DUTCH_UNITS = (16, 20, 22, 24, 26, 28, 30, 30, 32, 34)


@dataclass(frozen=True)
class Instance:
    name: str
    yard_text: str
    scenario_text: str

    def load(self):
        """Return the yard and the scenario."""
        yard = parse_yard(self.yard_text)
        return yard, parse_scenario(self.scenario_text, yard)

    def write(self, folder):
        """Write the yard and the scenario, and return their paths."""
        paths = folder / f"{self.name}.yard", folder / f"{self.name}.scn"
        for path, text in zip(paths, (self.yard_text, self.scenario_text), strict=True):
            path.write_text(text, encoding="utf-8")
        return paths

    def with_drivers(self, count):
        """Return the same night with so many drivers, who walk four minutes between tracks."""
        return replace(
            self,
            name=f"{self.name}-drivers-{count}",
            yard_text=f"{self.yard_text}walk 4min\n",
            scenario_text=f"{self.scenario_text}crew drivers: {count} drive\n",
        )


def depot_instance(shape, percent_full, serviced, seed):
    drawn = depot(shape, seed)
    name = f"{shape}-{'service' if serviced else 'park'}-{percent_full}-s{seed}"
    return Instance(name, drawn.text, depot_night(drawn, percent_full, serviced, seed))


def dutch_instance(units, seed):
    yard_text = BINCKHORST.read_text(encoding="utf-8")
    return Instance(f"dutch-{units}-s{seed}", yard_text, dutch_night(units, seed))


def short_instance(units, seed):
    yard_text = BINCKHORST.read_text(encoding="utf-8")
    return Instance(f"short-{units}-s{seed}", yard_text, short_night(units, seed))


def instance_set(first_seed):
    """Return 30 instances, each with a seed of its own, counted up from `first_seed`."""
    recipes = [(depot_instance, shape, *night) for shape in SHAPES for night in DEPOT_NIGHTS]
    recipes += [(dutch_instance, units) for units in DUTCH_UNITS]
    return tuple(make(*what, seed) for seed, (make, *what) in enumerate(recipes, first_seed))


FITTING = instance_set(100)
TEST = instance_set(200)
CREW_TEST = tuple(dutch_instance(20, seed).with_drivers(2) for seed in range(300, 330))
SETS = {"test": TEST, "fitting": FITTING, "crew": CREW_TEST}
