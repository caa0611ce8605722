"""A*-TUSP in plain Python, straight on the model: what the kernel is tested and timed against."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

from tusp.model.yard import ENDS, Port, other_end


def steps_from(yard, place):
    """Yield the places one move or reversal away. A place is (part, facing, crossing rails)."""
    name, facing, rails = place
    part = yard.by_name[name]
    ahead = part.side(facing)
    for port in [ahead[rails]] if part.kind == "crossing" else ahead:
        entered = yard.by_name[port.part]
        if entered.kind == "crossing":
            yield port.part, other_end(port.end), entered.side(port.end).index(Port(name, facing))
        elif entered.kind != "bumper":
            yield port.part, other_end(port.end), 0
    if part.reverse:
        yield name, other_end(facing), 0


def may_step(yard, kind, place, after):
    part = yard.by_name[after[0]]
    must_fit = part.park or after[0] == place[0]
    return (part.wired or not kind.electric) and (kind.length <= part.length or not must_fit)


def starts(scenario):
    """Return each unit with the step at which it appears, its place, and the end it joins by."""
    first = scenario.round_up(scenario.start) // scenario.step
    standing = [(s.units[0], first, (s.track, s.facing, 0), "b") for s in scenario.stands]
    return standing + [
        (a.units[0], -(-a.time // scenario.step), (track, other_end(end), 0), end)
        for a in scenario.arrivals
        for track, end in [a.gate]
    ]


def exits(yard, scenario, unit):
    """Return the (step, place) of each departure that a unit may become, by departure number."""
    named = {departure.wants[0].unit for departure in scenario.departures}
    return {
        number: (departure.time // scenario.step, (*departure.gate, 0))
        for number, departure in enumerate(scenario.departures)
        if departure.wants[0].type == unit.type
        and departure.wants[0].unit == (unit.name if unit.name in named else None)
        and unit.type.length <= yard.by_name[departure.gate.part].length
    }


class Reference:
    """One train's search, with the same heuristic and tie-break as the kernel."""

    def __init__(self, yard, scenario, train, *, parking_cost=0, exact=False):
        self.yard, self.parking_cost, self.exact = yard, parking_cost, exact
        unit, time, place, _ = starts(scenario)[train]
        self.kind, self.exits = unit.type, exits(yard, scenario, unit)
        position = self.entry_position(place)
        if exact and train < len(scenario.stands):
            before = [s for s in scenario.stands[:train] if s.track == place[0]]
            position = sum(stand.units[0].type.length for stand in before)
        self.start = time, place, position
        self.barred = defaultdict(list)  # (step, part) -> intervals
        self.barred_hops = set()  # (step, place, place after)
        for closure in scenario.closures:
            for step in range(closure.start // scenario.step, -(-closure.end // scenario.step)):
                self.barred[step, closure.track].append((0, float("inf")))
        self.distance = self.distances()

    def distances(self):
        before = defaultdict(list)
        for part in self.yard.parts:
            for rails in range(2 if part.kind == "crossing" else 1):
                for place in [(part.name, end, rails) for end in ENDS]:
                    for after in steps_from(self.yard, place):
                        before[after].append(place)
        distance = {place: 0 for _, place in self.exits.values()}
        reached = list(distance)
        for place in reached:
            for earlier in before[place]:
                if earlier not in distance:
                    distance[earlier] = distance[place] + 1
                    reached.append(earlier)
        return distance

    def cheapest(self):
        """Return the cost of the cheapest path, or None."""
        goals = set(self.exits.values())
        deadline = max((time for time, _ in goals), default=-1)
        order, g_score, closed = count(0, -1), {self.start: 0}, set()
        time, place, position = self.start
        free = self.is_free(time, place[0], position, position + self.kind.length)
        opened = [(0, 0, self.start)] if free else []
        while opened:
            state = heappop(opened)[2]
            if state in closed:
                continue
            closed.add(state)
            if state[:2] in goals and self.may_leave(*state):
                return g_score[state]
            for after, cost in self.successors(*state):
                time, place, position = after
                distance, score = self.distance.get(place, deadline + 1), g_score[state] + cost
                if (
                    time + distance <= deadline
                    and self.is_free(time, place[0], position, position + self.kind.length)
                    and score < g_score.get(after, score + 1)
                ):
                    g_score[after] = score
                    heappush(opened, (score + distance, next(order), after))
        return None

    def successors(self, time, place, position):
        for after in steps_from(self.yard, place):
            if not may_step(self.yard, self.kind, place, after):
                continue
            if after[0] == place[0]:
                yield (time + 1, after, position), 1
            elif (time, place, after) not in self.barred_hops and self.may_leave(
                time, place, position
            ):
                yield (time + 1, after, self.entry_position(after)), 1
        if self.yard.by_name[place[0]].park:
            after = self.slide(time, place, position) if self.exact else position
            if after is not None:
                yield (time + 1, place, after), self.parking_cost

    def slide(self, time, place, position):
        track, length = self.yard.by_name[place[0]], self.kind.length
        barred = self.barred.get((time + 1, track.name), ())
        if place[1] == "b":
            spots = sorted(high for _, high in barred if position < high <= track.length - length)
        else:
            spots = sorted((low - length for low, _ in barred), reverse=True)
            spots = [spot for spot in spots if 0 <= spot < position]
        for spot in [position, *spots]:
            if self.is_free(time + 1, track.name, spot, spot + length):
                low, high = min(position, spot), max(position, spot) + length
                return spot if self.is_free(time, track.name, low, high) else None
        return None

    def entry_position(self, place):
        part = self.yard.by_name[place[0]]
        return part.length - self.kind.length if self.exact and part.park and place[1] == "a" else 0

    def may_leave(self, time, place, position):
        if place[1] == "b":
            return self.is_free(time, place[0], position, float("inf"))
        return self.is_free(time, place[0], 0, position + self.kind.length)

    def is_free(self, time, part, low, high):
        barred = self.barred.get((time, part))
        return not barred or all(end <= low or high <= start for start, end in barred)
