"""A model of the documented rules of Robust-Rail's evaluator, which sees nothing but the JSON.

It is stricter than the evaluator where that is known to pass plans that cannot be driven.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

OTHER = {"a": "b", "b": "a"}


class RefusedError(Exception):
    pass


def need(condition, message):
    if not condition:
        raise RefusedError(message)


def kind(action):
    return action["taskType"].get("predefined", "service")


def members(action):
    return action["shuntingUnit"]["memberIDs"]


@dataclass(eq=False)
class Train:
    units: list  # head first
    track: int
    facing: str
    free: int = 0
    moving: bool = False


class Evaluator:
    def __init__(self, location, scenario, plan):
        self.location, self.scenario, self.plan = location, scenario, plan
        self.head_first = scenario["schemaVersion"] >= 3
        self.parts = {part["id"]: part for part in location["trackParts"]}
        types = {(t["typePrefix"], t["carriages"]): t for t in scenario["trainUnitTypes"]}
        units = [
            unit for train in scenario["in"] + scenario["inStanding"] for unit in train["members"]
        ]
        self.type = {unit["id"]: types[unit["typePrefix"], unit["carriages"]] for unit in units}
        self.tasks = {
            u["id"]: {t["type"]["other"]: t["duration"] for t in u["tasks"]} for u in units
        }
        self.open = {key: list(scenario[key]) for key in ("in", "inStanding", "out", "outStanding")}
        self.queue, self.train_of = defaultdict(list), {}
        self.reserved, self.serving, self.first_part = defaultdict(int), defaultdict(list), {}

    def run(self):
        need(self.plan["schemaVersion"] == self.scenario["schemaVersion"], "versions differ")
        actions, following, last = self.plan["actions"], {}, {}
        for index, action in enumerate(actions):
            if tuple(members(action)) in last:
                following[last[tuple(members(action))]] = kind(action)
            last[tuple(members(action))] = index

        def order(index):
            start, end = actions[index]["startTime"], actions[index]["endTime"]
            return start, end - start, not (kind(actions[index]) == "Arrive" and start == end)

        for index in sorted(range(len(actions)), key=order):
            action, self.following = actions[index], following.get(index)
            self.start, self.end = action["startTime"], action["endTime"]
            if kind(action) in ("Arrive", "StandIn"):
                self.come(action, "in" if kind(action) == "Arrive" else "inStanding")
                continue
            train = self.train_of.get(members(action)[0])
            need(train and sorted(train.units) == sorted(members(action)), "no such train")
            need(not self.head_first or train.units == members(action), "not head first")
            need(train.track == action["location"] and train.free <= self.start, "not free there")
            train.free = self.end
            getattr(self, kind(action).lower())(train, action)
        need(not self.train_of and not any(self.open.values()), "the yard does not end empty")

    def end_of(self, track, neighbour):
        ends = [end for end in "ab" if neighbour in self.parts[track][f"{end}Side"]]
        need(len(ends) == 1, f"{neighbour} is at {len(ends)} ends of {track}")
        return ends[0]

    def join(self, train, track, end):
        queue = self.queue[track]
        queue.insert(0 if end == "a" else len(queue), train)
        train.track, train.facing = track, OTHER[end]
        length = sum(round(1000 * self.type[u]["length"]) for each in queue for u in each.units)
        need(length <= round(1000 * self.parts[track]["length"]), "the track is overfull")

    def leave(self, train, end):
        need(self.queue[train.track][0 if end == "a" else -1] is train, "blocked")
        self.queue[train.track].remove(train)

    def come(self, action, key):
        (due,) = (
            t for t in self.open[key] if members(action)[0] in [m["id"] for m in t["members"]]
        )
        self.open[key].remove(due)
        track, entry = due["firstParkingTrackPart"], due["entryTrackPart"]
        need(self.start == due["arrival"] and self.reserved[track] <= self.start, "cannot arrive")
        places = (entry, [track]) if key == "in" else (track, [])
        need((action["location"], [r["id"] for r in action["resources"]]) == places, "wrong place")
        need(key == "in" or not self.scenario["startTime"], "stalls")
        train = Train(
            [m["id"] for m in due["members"]][:: 1 if self.head_first else -1], track, "a"
        )
        self.train_of.update(dict.fromkeys(train.units, train))
        self.join(train, track, self.end_of(track, entry))
        self.reserved[track] = train.free = self.end

    def may_stop(self, track):
        part = self.parts[track]
        need(part["parkingAllowed"] and part["sawMovementAllowed"], "no standing still")

    def wait(self, train, action):
        self.may_stop(train.track)
        train.moving = False

    def move(self, train, action):
        route = [train.track, *(resource["id"] for resource in action["resources"])]
        ends = [(self.end_of(a, b), self.end_of(b, a)) for a, b in pairwise(route)]
        need(all(one[1] != other[0] for one, other in pairwise(ends)), "embedded reversal")
        need(self.plan["schemaVersion"] < 2 or ends[0][0] == train.facing, "no Reverse")
        if ends[0][0] != train.facing:
            train.units.reverse()
        for part in route[1:]:
            need(self.reserved[part] <= self.start, "reserved")
            electric = any(self.type[unit]["needsElectricity"] for unit in train.units)
            need(self.parts[part]["isElectrified"] or not electric, "not electrified")
        need(not any(self.queue[part] for part in route[1:-1]), "occupied")
        self.reserved.update(dict.fromkeys(route[1:], self.end))
        self.leave(train, ends[0][0])
        self.join(train, route[-1], ends[-1][1])
        train.moving = self.following in ("Exit", "Reverse", "service")
        if not train.moving:
            self.may_stop(train.track)

    def reverse(self, train, action):
        need(self.parts[train.track]["sawMovementAllowed"], "no reversing")
        types = [self.type[unit] for unit in train.units]
        each = sum(t["carriages"] * t["backAdditionTime"] for t in types)
        need(self.end - self.start >= types[0]["backNormTime"] + each, "too quick")
        train.units, train.facing = train.units[::-1], OTHER[train.facing]

    def service(self, train, action):
        task = action["taskType"]["other"]
        seconds = [self.tasks[unit].pop(task) for unit in train.units if task in self.tasks[unit]]
        need(seconds and self.end - self.start >= sum(seconds), "no such task, or too quick")
        facility = next(
            each
            for each in self.location["facilities"]
            if train.track in each.get("relatedTrackPartIDs", each.get("relatedTrackParts"))
        )
        window = facility.get("timeWindow", {"start": 0, "end": self.end})
        need({"other": task} in facility["taskTypes"], "not offered")
        need(window["start"] <= self.start and self.end <= window["end"], "closed")
        busy = self.serving[facility["id"]]
        need(sum(end > self.start for end in busy) < facility["simultaneousUsageCount"], "full")
        busy.append(self.end)

    def replace(self, old, new):
        queue, track = self.queue[old[0].track], old[0].track
        self.may_stop(track)
        need(self.reserved[track] <= self.start, "a train is moving in")
        need(not any(train.moving for train in old), "still moving")
        need(old[0] in queue, "two combines in one second")
        at = queue.index(old[0])
        need(queue[at : at + len(old)] == old, "the A part must be listed first")
        trains = [Train(units, track, old[0].facing, self.end) for units in new]
        queue[at : at + len(old)] = trains[:: 1 if old[0].facing == "a" else -1]
        self.train_of.update({unit: train for train in trains for unit in train.units})

    def split(self, train, action):
        need(len(action["shuntingUnit"]["childIDs"]) == 2, "two children")
        self.replace([train], [train.units[:1], train.units[1:]])

    def combine(self, train, action):
        first = self.first_part.setdefault(self.start, train)
        if first is not train:
            need((first.track, first.facing) == (train.track, train.facing), "not alike")
            units = first.units + train.units if train.facing == "a" else train.units + first.units
            self.replace([first, train], [units])
            for unit in units:
                self.tasks[unit].clear()

    def fits(self, units, request, either_way):
        def same(order):
            return len(order) == len(request["trainUnits"]) and all(
                self.type[u].items() >= {k: r[k] for k in ("typePrefix", "carriages")}.items()
                and r["id"] in (None, u)
                for u, r in zip(order, request["trainUnits"], strict=True)
            )

        return same(units) or (either_way and same(units[::-1]))

    def go(self, train, key, time, units):
        requests = [
            each
            for each in self.open[key]
            if (each["departure"], each["lastParkingTrackPart"]) == (time, train.track)
            and self.fits(units, each, not self.head_first)
        ]
        need(requests, "no matching departure")
        request = min(requests, key=lambda each: [u["id"] for u in each["trainUnits"]].count(None))
        self.open[key].remove(request)
        need(not any(self.tasks[unit] for unit in train.units), "unfinished task")
        self.leave(train, self.end_of(train.track, request["leaveTrackPart"]))
        for unit in train.units:
            del self.train_of[unit]

    def exit(self, train, action):
        self.go(train, "out", self.start, train.units)

    def standout(self, train, action):
        need(self.start == self.scenario["endTime"], "StandOut before the end")
        self.go(train, "outStanding", 0, train.units[:: 1 if train.facing == "a" else -1])


def evaluate(location, scenario, plan):
    """Raise RefusedError unless the plan keeps to the rules."""
    Evaluator(location, scenario, plan).run()
