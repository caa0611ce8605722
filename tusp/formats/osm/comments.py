"""What a drafted yard tells whoever checks it."""

from collections import Counter
from collections.abc import Iterator, Mapping

from tusp.formats.osm import tagging
from tusp.formats.osm.direction import Network
from tusp.formats.osm.gates import Gate
from tusp.formats.osm.groups import Group
from tusp.formats.osm.stretches import Stretch
from tusp.formats.osm.walks import METRES_A_MINUTE
from tusp.model.wording import counted
from tusp.model.yard import PartKind, Port, Yard

_CREDIT = (
    "Map data © OpenStreetMap contributors, under the Open Database License (ODbL) 1.0:",
    "https://www.openstreetmap.org/copyright. Keep this credit with anything made from this file.",
)
_FOUR_LEGS: dict[PartKind, str] = {
    "english": "double slip",
    "slip": "single slip",
    "crossing": "diamond",
}


def heading(yard: Yard, group: Group, gates: Mapping[Port, Gate]) -> Iterator[str]:
    yield from _CREDIT
    yield ""
    yield f"Drafted from the tracks around {group.middle.position}: {inventory(yard)}."
    yield 'Check the lines marked "guess". The map also leaves these open:'
    yield (
        f"- Trains may park on any yard track with {group.shortest_parking} m clear of its "
        "switches, and reverse on any track."
    )
    yield "- The pace is the default, and there are no facilities."
    yield f"- Walks are at {METRES_A_MINUTE} m a minute, straight from one area to another."
    yield ""
    if gates:
        yield "Likely gates. Their length is made up and limits the trains; with 0m they take any."
    else:
        yield "No gate was found: no track leads from outside the yard to a parking track."
    for port, gate in gates.items():
        yield (
            f"  gate {port}: at {gate.outer.far.node.position}, reaches "
            f"{counted(gate.reached, 'parking track')}, {gate.direct} without reversing"
        )


def inventory(yard: Yard) -> str:
    kinds = Counter(part.kind for part in yard.parts)
    parking = [part.length for part in yard.parts if part.park]
    counts = [
        f"{counted(len(parking), 'parking track')} ({sum(parking) / 1e6:.1f} km)",
        f"{kinds['switch']:,} switch{'es' * (kinds['switch'] != 1)}",
        *(counted(kinds[kind], noun) for kind, noun in _FOUR_LEGS.items() if kinds[kind]),
    ]
    return ", ".join(counts)


def about_track(stretch: Stretch, network: Network, gate: Gate | None, wiring_doubt: str) -> str:
    notes = [_purpose(stretch, gate)]
    for leg in stretch.legs:
        if not (end := network.at[leg]).is_part and end.note:
            notes.append(f"{network.end(leg).upper()} end: {end.note}")
    notes += [wiring_doubt, "under a roof" * tagging.is_roofed(stretch)]
    if (way_out := tagging.usual_exit(stretch)) and not tagging.one_way_exit(stretch):
        notes.append(f"mostly run towards {network.end(way_out)}")
    return "; ".join(filter(None, notes))


def _purpose(stretch: Stretch, gate: Gate | None) -> str:
    if gate and gate.is_guess:
        return "guess: a gate, as the likeliest of the loose ends"
    if gate:
        return f"likely gate, from {tagging.describe(gate.outer)}"
    if stretch.role == "connection":
        return "leads away, but not from any parking track"
    return "running line" * (stretch.role == "running line")
