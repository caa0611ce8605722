"""Random legal actions on a yard. It shares no code with the checker or a search.

Operations are chosen one after another, and each is given the earliest time that keeps their order
on every part. So the plan is valid because the untimed sequence is.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from tusp.model.plan import Action
from tusp.model.yard import Port, other_end

IN_PLACE = ("reverse", "service")


@dataclass(eq=False)
class Train:
    units: tuple  # head first
    track: str
    facing: str
    free: int
    since: int  # when it came onto its track
    begun: int = 0  # when its last action there began
    worked: int = 0  # when its actions are over, but for the services that overlap


@dataclass
class Journey:
    """Actions that follow each other at once, timed from zero."""

    actions: list = field(default_factory=list)
    entered: dict = field(default_factory=dict)  # the ports of each move, by position in `actions`
    time: int = 0

    def add(self, kind, seconds, units, **fields):
        self.actions.append(Action(kind, self.time, self.time + seconds, units, **fields))
        self.time += seconds


class Simulation:
    def __init__(self, rng, yard, rules, type_of, dawdle=lambda: 0):
        self.rng, self.yard, self.rules, self.type_of = rng, yard, rules, type_of
        self.tick = rules.step if rules.timing == "step" else 1
        self.dawdle = dawdle  # how long a train stands on its way
        self.actions = []
        self.directions = defaultdict(set)  # the ends towards which trains ran on each part
        self.open_lines = set()
        self.queues = defaultdict(list)  # each from its A end
        self.changed = defaultdict(int)  # when each part's queue last changed
        self.enterable = defaultdict(int)
        self.load = defaultdict(int)  # millimetres
        self.peak = defaultdict(int)  # the most millimetres that each track had to hold
        self.used = defaultdict(list)  # periods, ends included

    def trains(self):
        return [train for queue in self.queues.values() for train in queue]

    def length(self, units, track):
        gap = self.yard.gap if self.yard.by_name[track].park else 0
        return sum(self.type_of[unit].length + gap for unit in units)

    def has_room(self, track, units):
        part = self.yard.by_name[track]
        free = part.park or not self.queues[track]
        fits = self.load[track] + self.length(units, track) <= part.length
        return free and (fits or track in self.open_lines)

    def outer_ends(self, train):
        queue = self.queues[train.track]
        return [end for end, outer in (("a", queue[0]), ("b", queue[-1])) if outer is train]

    def put(self, train, entered, time):
        queue = self.queues[entered.part]
        queue.insert(0 if entered.end == "a" else len(queue), train)
        train.track, train.facing, train.since = entered.part, other_end(entered.end), time
        self.load[train.track] += self.length(train.units, train.track)
        self.peak[train.track] = max(self.peak[train.track], self.load[train.track])
        self.changed[train.track] = time

    def take(self, train, time, enterable):
        self.queues[train.track].remove(train)
        self.load[train.track] -= self.length(train.units, train.track)
        self.used[train.track].append((train.since, time))
        self.changed[train.track] = time
        self.enterable[train.track] = max(self.enterable[train.track], enterable)

    # Standing still

    def reversal_seconds(self, units):
        return self.rules.reversal_seconds([self.type_of[unit] for unit in units])

    def can_start(self, train, task=""):
        """Return when a train can begin a reversal, or a service of this task."""
        if not self.rules.overlapping:
            return train.free
        return train.begun if task in self.rules.overlapping else max(train.begun, train.worked)

    def do(self, kind, start, seconds, train, **fields):
        end = start + seconds
        train.free, train.begun = max(train.free, end), start if kind in IN_PLACE else end
        if fields.get("task") not in self.rules.overlapping:
            train.worked = end
        self.actions.append(Action(kind, start, end, train.units, train.track, **fields))

    def reverse(self, train):
        self.do("reverse", self.can_start(train), self.reversal_seconds(train.units), train)
        train.units, train.facing = train.units[::-1], other_end(train.facing)

    def regroup(self, kind, old, parts):
        """Split one train, or combine two given front first."""
        whole = Train(sum(parts, ()), old[0].track, old[0].facing, 0, min(t.since for t in old))
        seconds = self.rules.round_up(getattr(self.type_of[whole.units[0]], kind))
        self.do(kind, max(train.free for train in old), seconds, whole, parts=parts)
        new = [whole] if kind == "combine" else [replace(whole, units=units) for units in parts]
        queue = self.queues[whole.track]
        first = min(map(queue.index, old))
        queue[first : first + len(old)] = new if whole.facing == "a" else new[::-1]

    # Moving

    def legs(self, units, track, facing):
        """Yield, in random order, the ports entered on a way to each track end within reach."""
        electric = any(self.type_of[unit].electric for unit in units)
        behind = Port(track, other_end(facing))
        frontier, seen = [(behind, behind, ())], set()
        while frontier:
            left, entered, way = frontier.pop(self.rng.randrange(min(3, len(frontier))))
            leaving = Port(entered.part, other_end(entered.end))
            for port in self.yard.onward(left, entered):
                part = self.yard.by_name[port.part]
                if (leaving, port) in seen or (electric and not part.wired):
                    continue
                seen.add((leaving, port))
                fits = self.has_room(part.name, units)
                if fits:
                    yield (*way, port)
                too_short = self.rules.timing == "step" and part.park and not fits
                if not (self.queues[part.name] or part.name == track or too_short):
                    frontier.append((leaving, port, (*way, port)))

    def find_legs(self, units, track, facing, is_goal):
        """Return at most four legs, with a reversal between each two, that end at a goal."""
        frontier, seen = [(track, facing, ())], {(track, facing)}
        for here, heading, legs in frontier:
            for leg in self.legs(units, here, heading):
                if is_goal(leg[-1]):
                    return (*legs, leg)
                if (
                    len(legs) < 3
                    and leg[-1] not in seen
                    and self.yard.by_name[leg[-1].part].reverse
                ):
                    seen.add(leg[-1])
                    frontier.append((*leg[-1], (*legs, leg)))
        return None

    def route(self, train, is_goal):
        """Return the end by which a train on the yard sets out for a goal, and its legs."""
        queue, ends = self.queues[train.track], self.outer_ends(train)
        place = queue.index(train)
        del queue[place]
        self.load[train.track] -= self.length(train.units, train.track)
        try:
            for end in sorted(ends, key=lambda each: each != train.facing):
                if end == train.facing or self.yard.by_name[train.track].reverse:
                    legs = self.find_legs(train.units, train.track, end, is_goal)
                    if legs:
                        return end, legs
            return None
        finally:
            queue.insert(place, train)
            self.load[train.track] += self.length(train.units, train.track)

    def journey(self, units, track, legs, time=0):
        journey = Journey(time=time)
        for index, leg in enumerate(legs):
            if index:
                journey.time += self.dawdle()
                journey.add("reverse", self.reversal_seconds(units), units, track=track)
                journey.time += self.dawdle()
                units = units[::-1]
            route = (track, *(port.part for port in leg))
            stepwise = self.rules.timing == "step"
            seconds = self.tick * len(leg) if stepwise else sum(map(self.yard.seconds_on, route))
            last = self.yard.by_name[route[-1]]
            either_end = {p.part for p in last.a} == {p.part for p in last.b}
            journey.entered[len(journey.actions)] = leg
            journey.add(
                "move", seconds, units, route=route, enters=leg[-1].end if either_end else None
            )
            track = route[-1]
        return journey

    def entries(self, journey):
        """Yield each move's position, each port, and when that part is taken and given back."""
        for index, ports in journey.entered.items():
            move = journey.actions[index]
            through = move.start + self.yard.seconds_on(move.route[0])
            for number, port in enumerate(ports, 1):
                if self.rules.timing == "step":
                    time = move.start + number * self.tick
                    yield index, port, time, time + self.tick
                elif self.rules.timing == "section":
                    time, through = through, through + self.yard.seconds_on(port.part)
                    yield index, port, time, through
                else:
                    yield index, port, move.start, move.end

    def earliest(self, journey):
        # Under section timing a train enters a part before the other changes of that second.
        after = self.rules.timing == "section"
        return max(
            max(self.enterable[port.part], self.changed[port.part] + after) - taken
            for _, port, taken, _ in self.entries(journey)
        )

    def travel(self, train, journey, start):
        stepwise, buffer = self.rules.timing == "step", self.rules.buffer_seconds
        previous = None
        for index, port, taken, released in self.entries(journey):
            if index != previous:
                move = journey.actions[index]
                train.facing = train.facing if previous is None else other_end(train.facing)
                self.directions[train.track].add(train.facing)
                left = start + (taken if stepwise else move.start)
                self.take(train, left, start + taken + buffer)
                train.units, previous = move.units, index
            self.directions[port.part].add(other_end(port.end))
            self.used[port.part].append((start + taken, start + released))
            self.enterable[port.part] = start + released + buffer
            if port is journey.entered[index][-1]:
                self.put(train, port, start + taken)
            elif stepwise and self.yard.by_name[port.part].park:
                length = self.length(train.units, port.part)
                self.peak[port.part] = max(self.peak[port.part], length)
        train.free = train.begun = start + journey.time
        self.actions += [
            replace(a, start=start + a.start, end=start + a.end) for a in journey.actions
        ]
