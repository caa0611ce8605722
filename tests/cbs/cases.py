"""Instances that the tests and benchmarks of CBS share."""

from functools import cache

from tests.planted import YARD_FEATURES, planted
from tusp.formats import parse_scenario, parse_yard, read_yard
from tusp.study.generate import Traffic, generate

IN_MODEL = YARD_FEATURES | {
    "overlap",
    "aside",
    "named",
    "gates",
    "parking_gates",
    "standing",
    "closures",
    "unwired",
    "rounding",
}
TYPES = "type S: 69.36m\ntype M: 100.54m\ntype L: 162.06m\n"


def planted_in_model(seed, units=3):
    return planted(seed, "step", units=units, tracks=3, features=IN_MODEL, slack=0.1)


def instance(yard_text, scenario_text):
    """Parse statements parted by semicolons. Trains use the A end of `g`, and the TYPES."""
    yard = parse_yard(yard_text.replace(";", "\n"))
    return yard, parse_scenario("gate g.a\n" + TYPES + scenario_text.replace(";", "\n"), yard)


@cache
def night(arriving, departing):
    """Trains on Kleine Binckhorst, ten minutes apart, given as a letter for each one's type."""
    lines = [f"arrive {10 * i}min A{i}: {kind}" for i, kind in enumerate(arriving)]
    lines += [f"depart {180 + 10 * i}min D{i}: {kind}" for i, kind in enumerate(departing)]
    yard = read_yard("kleine_binckhorst.yard")
    return yard, parse_scenario("gate 906a.a\n" + TYPES + "\n".join(lines), yard)


@cache
def generated(units, seed, **traffic):
    """The night that `tusp generate` makes for Kleine Binckhorst."""
    yard = read_yard("kleine_binckhorst.yard")
    return yard, generate(yard, Traffic(units, **traffic), seed)


def hard_night():
    """Eight trains for which CBSQD and plain CBS need more than 10,000 nodes."""
    return night("LLMLMLLS", "LMLLSLML")


def ladder(tracks):
    """A yard of twice as many parts as `tracks`."""
    lines = ["track g: 200m reverse", *(f"track t{i}: 200m park reverse" for i in range(tracks))]
    stem = ["g", *(f"s{i}" for i in range(tracks - 1)), f"t{tracks - 1}"]
    lines += [f"switch s{i}: {stem[i]} | t{i}, {stem[i + 2]}" for i in range(tracks - 1)]
    return "\n".join(lines)
