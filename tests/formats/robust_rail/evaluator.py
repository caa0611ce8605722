"""A model of the documented rules of Robust-Rail's evaluator, which sees nothing but the JSON.

It is stricter than the evaluator where that is known to pass plans that cannot be driven. Two
points are inferred, not documented: a Combine mirrors a part that is stored tail first, as a Split
does, and the combined train keeps the id of the part that is listed second.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count, pairwise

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
    id: int
    tail_first: bool  # how the evaluator stores its units
    free: int = 0
    moving: bool = False


class Evaluator:
    def __init__(self, location, scenario, plan):
        self.location, self.scenario, self.plan = location, scenario, plan
        self.head_first = scenario["schemaVersion"] >= 3
        self.parts = {part["id"]: part for part in location["trackParts"]}
        types = {(t["typePrefix"], t["carriages"]): t for t in scenario["trainUnitTypes"]}
        lists = ("in", "inStanding", "out", "outStanding")
        self.open = {key: list(scenario.get(key, ())) for key in lists}
        units = [unit for key in lists[:2] for train in self.open[key] for unit in train["members"]]
        self.type = {unit["id"]: types[unit["typePrefix"], unit["carriages"]] for unit in units}
        self.tasks = {unit["id"]: list(unit["tasks"]) for unit in units}
        self.queue, self.train_of = defaultdict(list), {}
        self.reserved, self.serving, self.first_part = defaultdict(int), defaultdict(list), {}

    def run(self):
        need(self.plan["schemaVersion"] == self.scenario["schemaVersion"], "versions differ")
        for request in self.open["out"]:
            named = {u["typePrefix"] for u in request["trainUnits"] if u["id"] is not None}
            need(len(named) < 2, "a departure names units of two families")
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

    def ids(self):
        return {train.id for train in self.train_of.values()}

    def come(self, action, key):
        (due,) = (
            t for t in self.open[key] if members(action)[0] in [m["id"] for m in t["members"]]
        )
        self.open[key].remove(due)
        track, entry = due["firstParkingTrackPart"], due["entryTrackPart"]
        need(
            self.start == (due["arrival"] or 0) and self.reserved[track] <= self.start,
            "cannot arrive",
        )
        places = (entry, [track]) if key == "in" else (track, [])
        need((action["location"], [r["id"] for r in action["resources"]]) == places, "wrong place")
        need(key == "in" or self.start == self.scenario["startTime"], "stalls")
        need(due["id"] not in self.ids(), "crashes on an id that is taken")
        units = [member["id"] for member in due["members"]][:: 1 if self.head_first else -1]
        train = Train(units, track, "a", due["id"], self.head_first)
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
            train.units, train.tail_first = train.units[::-1], not train.tail_first
        for part in route[1:]:
            need(self.reserved[part] <= self.start, "reserved")
            electric = any(self.type[unit]["needsElectricity"] for unit in train.units)
            need(self.parts[part]["isElectrified"] or not electric, "not electrified")
        need(not any(self.queue[part] for part in route[1:-1]), "occupied")
        start_up = self.type[train.units[0]].get("startUpTime", 0)
        self.reserved.update(dict.fromkeys(route[1:], self.end + start_up))
        if start_up:
            self.reserved[route[0]] = max(self.reserved[route[0]], self.start + start_up)
        self.leave(train, ends[0][0])
        self.join(train, route[-1], ends[-1][1])
        train.moving = self.following in ("Exit", "Reverse", "service")
        train.free += start_up * (1 if train.moving else 2)
        if not train.moving:
            self.may_stop(train.track)

    def reverse(self, train, action):
        need(self.parts[train.track]["sawMovementAllowed"], "no reversing")
        types = [self.type[unit] for unit in train.units]
        each = sum(t["carriages"] * t["backAdditionTime"] for t in types)
        need(self.end - self.start >= types[0]["backNormTime"] + each, "too quick")
        train.units, train.facing = train.units[::-1], OTHER[train.facing]
        train.tail_first = not train.tail_first

    def service(self, train, action):
        task = action["taskType"]["other"]
        seconds = []
        for tasks in (self.tasks[unit] for unit in train.units):
            if first := next((each for each in tasks if each["type"]["other"] == task), None):
                tasks.remove(first)
                seconds.append(first["duration"])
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

    def replace(self, old, new, tail_first):
        queue, track = self.queue[old[0].track], old[0].track
        self.may_stop(track)
        need(self.reserved[track] <= self.start, "a train is moving in")
        need(not any(train.moving for train in old), "still moving")
        need(old[0] in queue, "two combines in one second")
        at = queue.index(old[0])
        need(queue[at : at + len(old)] == old, "the A part must be listed first")
        trains = [Train(us, track, old[0].facing, n, tail_first, self.end) for n, us in new.items()]
        queue[at : at + len(old)] = trains[:: 1 if old[0].facing == "a" else -1]
        self.train_of.update({unit: train for train in trains for unit in train.units})

    def split(self, train, action):
        need(len(action["shuntingUnit"]["childIDs"]) == 2, "two children")
        rest = train.units[1:][:: -1 if train.tail_first else 1]
        rest_id = next(number for number in count(train.id) if number not in self.ids())
        self.replace([train], {train.id: train.units[:1], rest_id: rest}, train.tail_first)

    def combine(self, train, action):
        first = self.first_part.setdefault(self.start, train)
        if first is not train:
            need((first.track, first.facing) == (train.track, train.facing), "not alike")
            at_a, at_b = (part.units[:: -1 if part.tail_first else 1] for part in (first, train))
            units = at_a + at_b if train.facing == "a" else at_b + at_a
            self.replace([first, train], {train.id: units}, tail_first=train.facing == "a")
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

    def go(self, train, end):
        need(not any(self.tasks[unit] for unit in train.units), "unfinished task")
        self.leave(train, end)
        for unit in train.units:
            del self.train_of[unit]

    def exit(self, train, action):
        requests = [
            each
            for each in self.open["out"]
            if (each["departure"], each["lastParkingTrackPart"]) == (self.start, train.track)
            and self.fits(train.units, each, not self.head_first)
        ]
        need(requests, "no matching departure")
        request = min(requests, key=lambda each: [u["id"] for u in each["trainUnits"]].count(None))
        self.open["out"].remove(request)
        self.go(train, self.end_of(train.track, request["leaveTrackPart"]))

    def standout(self, train, action):
        need(self.start == self.scenario["endTime"], "StandOut before the end")
        requests = [each for each in self.open["outStanding"] if self.fits(train.units, each, True)]
        need(requests, "no matching request")
        self.open["outStanding"].remove(requests[0])
        if requests[0]["lastParkingTrackPart"] == train.track:
            self.go(train, self.end_of(train.track, requests[0]["leaveTrackPart"]))
        else:  # the wrong track passes, but which end it then leaves by is not known
            need(len(self.queue[train.track]) == 1, "blocked")
            self.go(train, "a")


def evaluate(location, scenario, plan):
    """Raise RefusedError unless the plan keeps to the rules."""
    Evaluator(location, scenario, plan).run()
