"""The yard's share of the beam's arrays."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from tusp.beam.geography import Rails, Reach, headshunt_ratings, reach, traffic
from tusp.beam.kernels.problem import HEADING, RULES, TRACK, TRAFFIC_SCALE, Network
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import DRIVE, UnitType
from tusp.network.records import NONE, Record, Records, record_of
from tusp.network.table import PARK, REGROUP, TURN, Table

MOST_RESTRICTIONS = 63
MOST_HALTS = 3  # for services on one trip
PARTS_PER_MOVE = 3  # assumed where the yard has no move to measure
LEAST_GAP_MOVES = 0.25  # the shortest gap in a calendar that is remembered, in typical moves


@dataclass(frozen=True)
class CompiledNetwork:
    network: Network
    traffic: NDArray[np.int32]
    links_in: Records
    links_out: Records
    restrictions: dict[UnitType, int]


def compile_network(
    table: Table, rails: Rails, offers: Records, for_export: bool
) -> CompiledNetwork:
    scenario, count = table.scenario, rails.track_count
    ways_in = sorted({table.inward(each.gate) for each in scenario.arrivals})
    ways_out = sorted({table.inward(each.gate) for each in scenario.departures})
    entry = leave = reach(rails.inwards, count, ways_in)
    if ways_in != ways_out or not rails.is_symmetric:
        leave = reach(rails.outwards, count, ways_out)
    gates = [(rails.inwards, gate) for gate in ways_in]
    gates += [(rails.outwards, g) for g in ways_out if g not in ways_in or not rails.is_symmetric]
    busy = traffic(len(table.uses), gates)
    restrictions, shuts_out = _restrictions(table)
    tracks = _tracks(table, rails, offers, entry, leave)
    drives = [each for each in (*entry.seconds.values(), *leave.seconds.values()) if each]
    rules = _rules(table, tracks, drives, for_export)
    is_service_road = (tracks["offers"] != 0) & (tracks["length"] < 2 * rules["shortest"])
    tracks["is_thoroughfare"] = is_service_road | ~tracks["park"]
    headings = _headings(table, rails, busy, shuts_out)
    network = Network(rules, headings, table.graph.edge_target, tracks)
    return CompiledNetwork(network, busy, entry.links, leave.links, restrictions)


def unit_gap(table: Table) -> int:
    """Return what the kernels add to the length of every unit; see `TRACK.spare_gap`."""
    return int(table.gap.max(initial=0))


def _restrictions(table: Table) -> tuple[dict[UnitType, int], NDArray[np.int64]]:
    """Give a bit to each set of parts that some type is kept off. Return types' and parts' bits."""
    bits: dict[bytes, int] = {}
    of_type, of_part = {}, np.zeros(len(table.uses), np.int64)
    for unit_type in dict.fromkeys(unit.type for unit in table.scenario.units.values()):
        parts = table.shut_out(unit_type)
        if len(bits) == MOST_RESTRICTIONS and parts.tobytes() not in bits:
            raise UnsupportedError(
                f"the beam search handles {MOST_RESTRICTIONS} types with different barred tracks"
            )
        of_type[unit_type] = bits.setdefault(parts.tobytes(), 1 << len(bits))
        of_part[parts] |= of_type[unit_type]
    return of_type, of_part


def _rules(table: Table, tracks: Records, drives: list[int], for_export: bool) -> Record:
    scenario, units = table.scenario, table.scenario.units.values()
    lengths = [unit.type.length + unit_gap(table) for unit in units] or [1]
    sizes = [len(a.units) for a in scenario.arrivals] + [len(s.units) for s in scenario.stands]
    sizes += [len(d.wants) for d in scenario.departures] + [len(k.wants) for k in scenario.keeps]
    move_seconds = fmean(drives or [PARTS_PER_MOVE * max(int(table.seconds.max(initial=0)), 1)])
    # A unit's optional task would be counted again if it joined a train that is then serviced.
    has_optional = any(task.optional for unit in units for task in unit.tasks)
    return record_of(
        RULES,
        stepwise=table.stepwise,
        whole_route=table.holds.whole_route,
        driven=any(DRIVE in crew.skills for crew in scenario.crews),
        for_export=for_export and not table.stepwise,
        combines_unserviced=not (for_export or has_optional),
        tick=table.tick,
        margin=table.holds.margin,
        event_margin=0 if table.holds.whole_route else table.tick,
        least_gap=max(LEAST_GAP_MOVES * move_seconds, 1),
        start=scenario.round_up(scenario.start),
        end=scenario.end,
        parts=len(table.uses),
        longest_train=max(sizes, default=1),
        most_halts=min(np.count_nonzero(tracks["offers"] * ~tracks["park"]), MOST_HALTS),
        move_seconds=move_seconds,
        mean_length=fmean(lengths),
        shortest=min(lengths),
        longest=max(lengths),
    )


def _headings(
    table: Table, rails: Rails, busy: NDArray[np.int32], shuts_out: NDArray[np.int64]
) -> Records:
    graph, headings = table.graph, np.zeros(len(rails.inwards), HEADING)
    headings["first_edge"], headings["end_edge"] = graph.first_edge[:-1], graph.first_edge[1:]
    headings["part"] = graph.part_of
    headings["track"] = [each.track for each in rails.inwards]
    headings["seconds"] = table.seconds[graph.part_of]
    is_track, first = headings["track"] != NONE, graph.first_back_edge
    has_one_way_in = np.flatnonzero((np.diff(first) == 1) & ~is_track)
    headings["is_plain"][has_one_way_in] = ~is_track[graph.back_edge_source[first[has_one_way_in]]]
    headings["lead"] = table.holds.lead[graph.part_of]
    headings["shuts_out"] = shuts_out[graph.part_of]
    headings["traffic"] = busy[graph.part_of] / TRAFFIC_SCALE
    return headings


def _tracks(table: Table, rails: Rails, offers: Records, entry: Reach, leave: Reach) -> Records:
    parts, tracks = np.array(table.tracks, np.intp), np.zeros(rails.track_count, TRACK)
    tracks["part"], tracks["length"] = parts, table.room[parts]
    tracks["spare_gap"] = unit_gap(table) - table.gap[parts]
    for name, use in (("park", PARK), ("reverse", TURN), ("regroup", REGROUP)):
        tracks[name] = table.uses[parts] & use != 0
    tracks["leave_seconds"] = table.leave_seconds[parts]
    tracks["origin_hold"] = table.holds.origin[parts]
    tracks["wait"], tracks["wait_after_service"] = (
        table.wait[parts],
        table.wait_after_service[parts],
    )
    np.bitwise_or.at(tracks["offers"], offers["track"], 1 << offers["task"].astype(np.int64))
    tracks["way_in"] = [entry.depth.get(track, NONE) for track in range(len(tracks))]
    tracks["hub"] = headshunt_ratings(rails)
    for track in entry.facing.keys() & leave.facing:
        tracks["through"][track] = entry.facing[track] != leave.facing[track]
    return tracks
