"""Where each train is and which way it faces, as a plan goes on. It judges nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from tusp.model.plan import Action
from tusp.model.scenario import Arrival, Scenario
from tusp.model.yard import ENDS, End, Port, Yard, other_end

Joint = tuple[Port, Port]  # the end that a train leaves by, and the end that it enters


@dataclass(eq=False)
class Train:
    units: tuple[str, ...]  # head first
    track: str
    facing: End
    free: int  # when its last action ends
    place: tuple[int, ...]  # of two trains on a track, the lower is nearer the A end

    def reverse(self) -> None:
        self.units, self.facing = self.units[::-1], other_end(self.facing)

    @property
    def from_a(self) -> tuple[str, ...]:
        return self.units if self.facing == "a" else self.units[::-1]


class Whereabouts:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard = yard
        self.train_of: dict[str, Train] = {}
        self._serial = count(1)
        self._arrivals = {each.name: each for each in scenario.arrivals}
        for stand in scenario.stands:
            units = tuple(unit.name for unit in stand.units)[:: 1 if stand.facing == "a" else -1]
            self._add(Train(units, stand.track, stand.facing, scenario.start, self._outermost("b")))

    def _outermost(self, end: End) -> tuple[int, ...]:
        return (next(self._serial) * (1 if end == "b" else -1),)

    def _add(self, train: Train) -> Train:
        self.train_of.update(dict.fromkeys(train.units, train))
        return train

    def trains(self) -> list[Train]:
        """Return the trains on the yard, each track's from its A end."""
        return sorted(dict.fromkeys(self.train_of.values()), key=lambda train: train.place)

    def doing(self, action: Action) -> list[Train]:
        """Return the trains that are about to do an action, from the A end."""
        trains = {self.train_of[unit] for unit in action.units if action.kind != "arrive"}
        return sorted(trains, key=lambda train: train.place)

    def apply(self, action: Action) -> tuple[list[Train], list[Train]]:
        """Carry out an action of a valid plan. Return the trains before and after, from A."""
        old = self.doing(action)
        if action.kind == "arrive":
            return old, [self.arrive(self._arrivals[action.train], action.end)]
        if action.kind in ("split", "combine"):
            parts = action.parts if action.kind == "split" else [action.units]
            new = self.regroup(old[0], parts, action.end)
            return old, sorted(new, key=lambda train: train.place)
        (train,) = old
        train.free = max(train.free, action.end)
        if action.kind == "depart":
            self.depart(train)
            return old, []
        if action.kind == "move":
            self.land(train, self.joints(action)[-1][1])
        elif action.kind == "reverse":
            train.reverse()
        return old, old

    def joints(self, move: Action) -> list[Joint]:
        train = self.train_of[move.units[0]]
        return self.follow(Port(train.track, train.facing), move.route, move.enters or "a")

    def arrive(self, arrival: Arrival, free: int) -> Train:
        units, (track, end) = tuple(unit.name for unit in arrival.units), arrival.gate
        return self._add(Train(units, track, other_end(end), free, self._outermost(end)))

    def depart(self, train: Train) -> None:
        for unit in train.units:
            del self.train_of[unit]

    def land(self, train: Train, entered: Port) -> None:
        train.track, train.facing = entered.part, other_end(entered.end)
        train.place = self._outermost(entered.end)

    def regroup(self, like: Train, parts: Sequence[tuple[str, ...]], free: int) -> list[Train]:
        """Put trains of these units, the front one first, where a train stands."""
        sign = 1 if like.facing == "a" else -1
        places = [(*like.place, sign * index) for index in range(len(parts))]
        return [
            self._add(Train(units, like.track, like.facing, free, place))
            for units, place in zip(parts, places, strict=True)
        ]

    def follow(self, start: Port, route: Sequence[str], enters: End = "a") -> list[Joint]:
        """Return the joints that a train crosses, for as far as the route goes forwards."""
        joints: list[Joint] = []
        left, onward = start, self.yard.by_name[start.part].side(start.end)
        for index, name in enumerate(route[1:], 2):
            # Only a loop offers both ends of one part.
            ports = sorted((p for p in onward if p.part == name), key=lambda p: p.end != enters)
            if not ports:
                break
            beyond = route[index] if index < len(route) else None
            leading = (p for p in ports if any(q.part == beyond for q in self.yard.onward(left, p)))
            entered = next(leading, ports[0])
            joints.append((left, entered))
            left, onward = Port(name, other_end(entered.end)), self.yard.onward(left, entered)
        return joints


def ends_touching(yard: Yard, name: str, neighbour: str) -> list[End]:
    part = yard.by_name[name]
    return [end for end in ENDS if any(port.part == neighbour for port in part.side(end))]
