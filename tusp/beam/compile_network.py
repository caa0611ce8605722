"""The yard's share of the beam's arrays."""

from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from tusp.beam.geography import Reach, hubs, reach, traffic
from tusp.beam.kernels.problem import HEADING, NONE, RULES, TRACK, TRAFFIC_SCALE, Network, Records
from tusp.beam.layout import Layout
from tusp.model.scenario import Scenario
from tusp.network.graph import WIRED


def compile_network(
    layout: Layout, scenario: Scenario, offers: Records
) -> tuple[Network, NDArray[np.int32], Records, Records]:
    """Return the network, the traffic on each part, and the links in and out."""
    ways_in = sorted({each.gate for each in scenario.arrivals})
    ways_out = sorted({each.gate for each in scenario.departures})
    entry = reach(layout, ways_in)
    leave = entry if ways_in == ways_out else reach(layout, ways_out)
    busy = traffic(layout, sorted({*ways_in, *ways_out}))
    network = Network(
        _rules(layout, scenario, [*entry.seconds.values(), *leave.seconds.values()])[0],
        _headings(layout, busy),
        layout.graph.edge_target,
        _tracks(layout, offers, entry, leave),
    )
    return network, busy, entry.links, leave.links


def _rules(layout: Layout, scenario: Scenario, drives: list[int]) -> Records:
    lengths = [unit.type.length for unit in scenario.units.values()] or [1]
    sizes = [len(a.units) for a in scenario.arrivals] + [len(s.units) for s in scenario.stands]
    sizes += [len(d.wants) for d in scenario.departures] + [len(k.wants) for k in scenario.keeps]
    rules = (
        layout.stepwise,
        scenario.step if layout.stepwise else 1,
        scenario.round_up(scenario.start),
        scenario.end,
        len(layout.yard.parts),
        max(sizes, default=1),
        fmean([each for each in drives if each] or [3 * max(layout.yard.track_pace, 1)]),
        fmean(lengths),
        min(lengths),
        max(lengths),
    )
    return np.array([rules], RULES)


def _headings(layout: Layout, busy: NDArray[np.int32]) -> Records:
    graph, headings = layout.graph, np.zeros(len(layout.headings), HEADING)
    headings["first_edge"], headings["end_edge"] = graph.first_edge[:-1], graph.first_edge[1:]
    headings["part"] = graph.part_of
    headings["track"] = [each.track for each in layout.headings]
    headings["seconds"] = [each.seconds for each in layout.headings]
    headings["wired"] = graph.flags[graph.part_of] & WIRED != 0
    headings["traffic"] = busy[graph.part_of] / TRAFFIC_SCALE
    return headings


def _tracks(layout: Layout, offers: Records, entry: Reach, leave: Reach) -> Records:
    numbers, tracks = range(len(layout.tracks)), np.zeros(len(layout.tracks), TRACK)
    tracks["part"] = layout.track_parts
    for name in ("length", "park", "reverse"):
        tracks[name] = [getattr(track, name) for track in layout.tracks]
    np.bitwise_or.at(tracks["offers"], offers["track"], 1 << offers["task"].astype(np.int64))
    tracks["way_in"] = [entry.depth.get(track, NONE) for track in numbers]
    tracks["hub"] = hubs(layout)
    for track in entry.facing.keys() & leave.facing:
        tracks["through"][track] = entry.facing[track] != leave.facing[track]
    return tracks
