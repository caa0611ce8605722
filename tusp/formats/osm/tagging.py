"""What the tags of its ways say about a stretch."""

from collections.abc import Iterable

from tusp.formats.osm.stretches import Leg, Stretch
from tusp.formats.problems import printable, shown

_ONE_WAY = {"yes": True, "true": True, "1": True, "-1": False, "reverse": False}
_PREFERRED = {"forward": True, "backward": False}
_KINDS_OF_TRACK = {
    "yard": "another yard",
    "siding": "another yard",
    "spur": "a spur",
    "crossover": "a crossover",
}
_ROOFS = (("covered", "yes"), ("tunnel", "building_passage"))
_WIRE_OVERRUN = 10  # metres without a wire that do not matter: the map is not that exact


def wired_metres(stretches: Iterable[Stretch]) -> tuple[float, float]:
    """Return how many metres are tagged as electrified, and how many as not."""
    tagged = [entry for each in stretches for entry in each.metres_by_tag("electrified").items()]
    unwired = sum(metres for value, metres in tagged if value == "no")
    return sum(metres for value, metres in tagged if value != "no"), unwired


def wiring(stretch: Stretch, usually_wired: bool) -> tuple[bool, str]:
    """Return whether electric units can use it, and any doubt."""
    wired, unwired = wired_metres([stretch])
    if unwired > min(wired, _WIRE_OVERRUN):
        return False, f"guess: unwired, though {wired:.0f} m is wired" * (wired > _WIRE_OVERRUN)
    if wired:
        return True, ""
    return usually_wired, f"guess: {'wired' if usually_wired else 'unwired'}"


def one_way_exit(stretch: Stretch) -> Leg | None:
    return _exit(stretch, "oneway", _ONE_WAY)


def usual_exit(stretch: Stretch) -> Leg | None:
    return _exit(stretch, "railway:preferred_direction", _PREFERRED)


def _exit(stretch: Stretch, key: str, is_forwards: dict[str, bool]) -> Leg | None:
    """Return the end by which trains leave, if the ways that have this tag agree on it."""
    tagged = ((each.way.tags.get(key, ""), each.forwards) for each in stretch.segments)
    ends = {is_forwards[value] == forwards for value, forwards in tagged if value in is_forwards}
    return stretch.legs[ends.pop()] if len(ends) == 1 else None


def describe(leg: Leg) -> str:
    way = leg.segments[0].way
    kind = _KINDS_OF_TRACK.get(way.tags.get("service", ""), "the running line")
    name = way.tags.get("name") or way.tags.get("ref")
    return f"{kind} {shown(printable(name))}" if name else kind


def is_roofed(stretch: Stretch) -> bool:
    roofed = max(stretch.metres_by_tag(key).get(value, 0) for key, value in _ROOFS)
    return 2 * roofed > stretch.metres
