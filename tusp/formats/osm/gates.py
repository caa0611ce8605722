"""Choosing the tracks by which trains are likely to come and go."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from tusp.formats.osm.direction import Network
from tusp.formats.osm.junctions import Junction
from tusp.formats.osm.stretches import Leg, Stretch, stops_trains


class Gate(NamedTuple):
    outer: Leg  # its end away from the yard
    direct: int  # parking tracks that a train reaches from it without reversing
    reached: int  # and with
    is_guess: bool = False


def find_gates(network: Network, parking: Collection[Stretch]) -> list[Gate]:
    """Return the connections that lead to parking, the best first.

    If they do not serve half of it, add the loose end that serves most: the map may stop there.
    """

    def gate(outer: Leg) -> Gate:
        others = {each for each in parking if each is not outer.stretch}
        direct, reached = (_reached(network, outer, turns) & others for turns in ((), others))
        return Gate(outer, len(direct), len(reached), not outer.node.is_outside)

    def ranked(ends: Iterable[Junction]) -> list[Gate]:
        gates = [each for each in (gate(end.legs[0]) for end in ends) if each.reached]
        most = max((each.reached for each in gates), default=0)
        return sorted(
            gates,
            key=lambda each: (
                2 * each.reached < most,
                -_likelihood(each.outer),
                -each.direct,
                -each.reached,
            ),
        )

    ends = [
        each for each in network.junctions if each.kind == "end" and not stops_trains(each.node)
    ]
    gates = ranked(end for end in ends if end.node.is_outside)
    if not gates or 2 * gates[0].reached < len(parking):
        loose = ranked(end for end in ends if not end.node.is_outside)[:1]
        gates = [e for e in loose if not gates or e.reached > gates[0].reached] + gates
    return gates


def _likelihood(outer: Leg) -> int:
    """A running line is a likelier way in than a spur, and that than another siding."""
    service = outer.segments[0].way.tags.get("service")
    return 2 * outer.node.is_cut_off + {None: 2, "crossover": 2, "spur": 1}.get(service, 0)


def _reached(network: Network, outer: Leg, turning: Collection[Stretch]) -> set[Stretch]:
    entered, seen = [outer], {outer}
    for leg in entered:
        onward = network.at[leg.far].onward(leg.far)
        for each in [*onward, leg.far] if leg.stretch in turning else onward:
            if each not in seen:
                seen.add(each)
                entered.append(each)
    return {leg.stretch for leg in entered}
