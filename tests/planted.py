"""Scenarios that are known to have a plan, because the plan came first.

    yard, scenario, plan = planted(7, "route", units=8, features={"split", "tasks"}, slack=0.5)

A feature that is off never occurs; one that is on is likely. With none, single units come and go
by one gate and park on dead ends.

    yard, scenario, plan = planted(7, "section", rules={"buffer", "crews"}, slack=0)

`rules` adds depot rules and crews from `RULES` in the same way; by default there are none. `after`
and `overlaps` bring tasks with them, and with `returns` several of the `units` share a name.
"""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import count, pairwise

from tests import planted_rules
from tests.planted_crews import with_crews
from tests.planted_rules import RULES
from tests.planted_traffic import Simulation, Train
from tests.planted_yards import METRE, random_yard
from tusp.model.clock import DAY, HOUR, MINUTE
from tusp.model.plan import Action, Plan
from tusp.model.scenario import (
    Arrival,
    Closure,
    Departure,
    Keep,
    Scenario,
    Stand,
    Task,
    Unit,
    UnitType,
    Want,
)
from tusp.model.yard import Port, other_end

YARD_FEATURES = frozenset(
    {"through", "touching", "crossings", "english", "loop", "balloon", "triangle"}
)
TRAFFIC_FEATURES = frozenset(
    {
        "overlap",  # moves at the same time
        "aside",  # moves from one parking track to another
        "coupled",  # trains of up to four units
        "split",
        "combine",
        "named",
        "tasks",
        "opening_hours",
        "service_tracks",  # on which no train may park
        "gates",  # several, at either end
        "parking_gates",
        "standing",
        "kept",
        "surplus",
        "closures",
        "unwired",
        "held",  # not under step timing
        "rounding",  # step timing only: other steps, and times between steps
    }
)
FEATURES = YARD_FEATURES | TRAFFIC_FEATURES

START = 18 * HOUR
ROOMY_GAP = 30 * MINUTE
LONGEST_TRAIN = 4
FLEET = (
    UnitType("S", 69_360, 120, 64, 120, 180),
    UnitType("M", 100_540, 120, 90, 90, 150),
    UnitType("L", 108_560, 200, 0, 120, 200),
)


def planted(
    seed, timing="route", *, units=6, tracks=4, at_once=None, features=FEATURES, slack=0.5, rules=()
):
    """Return a yard, a scenario and a valid plan.

    At most `at_once` of the `units` are on the yard together; `tracks` lanes lie side by side.
    With `slack` 0, trains follow each other as closely as the rules allow and tracks, opening hours
    and closures fit the plan exactly, and so do waits, bars, pins, shifts, walks and breaks.
    With 1, there is half an hour between movements.
    """
    unknown = (set(features) - FEATURES) | (set(rules) - RULES)
    if unknown:
        raise ValueError(f"unknown features: {sorted(unknown)}")
    for attempt in range(200):
        rng = random.Random(f"{seed} {attempt}")
        chosen = frozenset({*features, *rules})
        night = Night(rng, timing, units, tracks, at_once or units, chosen, slack)
        if night.play():
            return night.with_fitted_rules(*night.derive(f"planted-{seed}"))
    raise RuntimeError("every attempt trapped a train")


class Night:
    def __init__(self, rng, timing, units, tracks, at_once, features, slack):
        self.rng, self.features, self.slack = rng, features, slack
        self.to_come, self.at_once = units, at_once
        coupled = features & {"coupled", "split", "combine"}
        self.longest = min(rng.choice([2, 3, LONGEST_TRAIN]), at_once) if coupled else 1
        self.fleet = rng.sample(FLEET, rng.randint(2, 3))
        if "unwired" in features:
            self.fleet[1:] = [replace(each, electric=True) for each in self.fleet[1:]]
        room = 110 * METRE
        shapes = features | {"english"} if "slip" in features else features
        yard, layout = random_yard(rng, shapes, tracks, at_once * room, self.longest * room)
        self.yard = planted_rules.ruled_yard(rng, yard, layout.gates, features, timing)
        self.gates, self.across = layout.gates, layout.across
        step = rng.choice([30, 60, 120]) if self.has("rounding") and timing == "step" else MINUTE
        empty = Scenario("", START, START, tuple(self.fleet), timing=timing, step=step)
        self.rules = planted_rules.ruled_scenario(rng, empty, self.yard, features)
        self.type_of, self.tasks, self.past_tasks = {}, defaultdict(list), defaultdict(set)
        self.sim = Simulation(rng, self.yard, self.rules, self.type_of, self.dawdle)
        self.sim.open_lines = {g.part for g in self.gates if not self.yard.by_name[g.part].length}
        self.own_ready = {}  # of the departures that do not go by the scenario's
        self.now = START
        self.stands, self.arrivals, self.departures = [], [], []
        self.places = {each.name: [START] * each.capacity for each in self.yard.facilities}
        self.parking = [part.name for part in self.yard.parts if part.park]

    def has(self, *features):
        return not self.features.isdisjoint(features)

    def play(self):
        """Act at random until the trains have come and gone. Return False if one is trapped."""
        rng = self.rng
        staying = rng.randint(1, max(1, self.at_once // 3)) if self.has("kept", "surplus") else 0
        if self.has("standing"):
            self.stand(rng.randint(1, max(1, self.at_once // 3)))
        early_departures = 1.0 if self.has("returns") else rng.choice([0.0, 0.3, 1.0])
        extras = [(self.move_aside, "aside"), (self.split, "split"), (self.combine, "combine")]
        extras = [operation for operation, feature in extras if self.has(feature)]
        extras += [self.service] * (2 * bool(self.yard.facilities))
        failures = 0
        while self.to_come or len(self.sim.trains()) > staying or self.stranded():
            for operation in extras:
                if self.sim.trains() and rng.random() < 0.45:
                    operation()
            arrives = self.to_come and rng.random() * (1 + early_departures) < 1
            if (arrives and self.arrive()) or self.depart():
                failures = 0
            elif (failures := failures + 1) > 20:
                return False
        return bool(self.sim.actions)

    def stranded(self):
        return any(train.track not in self.parking for train in self.sim.trains())

    def pause(self):
        return self.rules.round_up(int(self.slack * ROOMY_GAP * self.rng.uniform(0.7, 1.3)))

    def dawdle(self):
        """Return how long a train stands where only a waiting limit may let it."""
        if not self.has("wait") or self.rng.random() < 0.5:
            return 0
        return self.rules.round_up(self.rng.randint(1, 3 * MINUTE))

    def new_units(self, name):
        present = sum(len(train.units) for train in self.sim.trains())
        most = min(self.longest if self.has("coupled", "split") else 1, self.to_come)
        size = min(self.rng.randint(1, most), self.at_once - present)
        units = (name,) if size == 1 else tuple(f"{name}/{n + 1}" for n in range(size))
        self.type_of.update({unit: self.rng.choice(self.fleet) for unit in units})
        return units

    def stand(self, trains):
        for number in range(trains):
            if self.to_come <= 1:
                return
            units, track = self.new_units(f"S{number + 1}"), self.rng.choice(self.parking)
            wired = self.yard.by_name[track].wired
            if units and wired and self.sim.has_room(track, units):
                train = Train(units, track, "a", START, START, START)
                self.sim.put(train, Port(track, "b"), START)
                if self.rng.random() < 0.5:
                    train.units, train.facing = units[::-1], "b"
                self.stands.append((f"S{number + 1}", units, track, train.facing))
                self.to_come -= len(units)

    def on_parking(self):
        """Return a test for the end of a journey: one of a few parking tracks."""
        chosen = self.rng.sample(self.parking, self.rng.randint(1, min(3, len(self.parking))))
        return lambda port: port.part in chosen

    def set_off(self, earliest):
        return max(earliest, self.now) + self.pause()

    def moved(self, start, end):
        self.now = start if self.has("overlap") else end

    def arrive(self):
        sim, name, gate = self.sim, f"A{len(self.arrivals) + 1}", self.rng.choice(self.gates)
        units = self.new_units(name)
        if not units or not sim.has_room(gate.part, units):
            return False
        time = self.set_off(max(sim.enterable[gate.part], sim.changed[gate.part]))
        start, journey = time, None
        if gate.part not in self.parking:
            inward = (units, gate.part, other_end(gate.end))
            legs = sim.find_legs(*inward, self.on_parking())
            legs = legs or sim.find_legs(*inward, lambda port: port.part in self.parking)
            if not legs:
                return False
            journey = sim.journey(units, gate.part, legs, self.dawdle())
            start = max(time, sim.earliest(journey))
            if self.has("held") and self.rules.timing != "step" and self.rng.random() < 0.4:
                start = max(start, time + self.rng.randint(10, 200))
            else:
                time = start
        train = Train(units, gate.part, "a", start, time, start)
        sim.put(train, gate, time)
        sim.directions[gate.part].add(train.facing)
        sim.enterable[gate.part] = max(sim.enterable[gate.part], start)
        sim.actions.append(Action("arrive", time, start, units, gate.part, train=name))
        self.arrivals.append((name, time, units, gate))
        self.to_come -= len(units)
        if journey:
            sim.travel(train, journey, start)
        self.moved(start, train.free)
        return True

    def send(self, train, is_goal, ready=0):
        """Take a train to a goal, to be there no sooner than `ready`."""
        found = self.sim.route(train, is_goal)
        if not found:
            return False
        if found[0] != train.facing:
            self.sim.reverse(train)
        journey = self.sim.journey(train.units, train.track, found[1])
        earliest = max(self.sim.earliest(journey), self.sim.changed[train.track], train.free)
        start = self.set_off(max(earliest, ready - journey.time))
        self.sim.travel(train, journey, start)
        self.moved(start, train.free)
        return True

    def some_trains(self):
        trains = [train for train in self.sim.trains() if self.sim.outer_ends(train)]
        return self.rng.sample(trains, len(trains))

    def depart(self):
        sim = self.sim
        for train in self.some_trains():
            gate = self.rng.choice(self.gates)
            if train.track in self.across and self.rng.random() < 0.6:
                self.send(train, lambda port, tip=self.across[train.track]: port.part == tip)
            name = f"D{len(self.departures) + 1}"
            ready = self.ready_for(name)
            goal = Port(gate.part, other_end(gate.end))
            if train.track == gate.part and gate.end in sim.outer_ends(train):
                if train.facing != gate.end:
                    sim.reverse(train)
                time = self.set_off(max(train.free + ready, sim.changed[gate.part]))
            elif not sim.queues[gate.part] and self.send(train, goal.__eq__):
                time = train.free + ready + self.dawdle()
            else:
                continue
            sim.directions[gate.part].add(gate.end)
            sim.actions.append(Action("depart", time, time, train.units, gate.part, train=name))
            sim.take(train, time, time + sim.tick)
            self.departures.append((name, time, train.units, gate))
            return True
        return False

    def ready_for(self, departure):
        is_own = self.has("ready") and self.rng.random() < 0.2
        self.own_ready[departure] = self.rng.choice([0, 200]) if is_own else None
        return self.rules.round_up(self.own_ready[departure] if is_own else self.rules.ready)

    def move_aside(self):
        self.send(self.some_trains()[0], self.on_parking())

    def can_regroup(self, track):
        return track in self.parking and self.yard.by_name[track].reverse

    def split(self):
        trains = [t for t in self.sim.trains() if len(t.units) > 1 and self.can_regroup(t.track)]
        if trains:
            train = self.rng.choice(trains)
            cut = self.rng.randrange(1, len(train.units))
            self.sim.regroup("split", [train], (train.units[:cut], train.units[cut:]))

    def combine(self):
        pairs = [
            pair
            for track, queue in self.sim.queues.items()
            for pair in pairwise(queue)
            if self.can_regroup(track) and len(pair[0].units + pair[1].units) <= self.longest
        ]
        if pairs:
            pair = self.rng.choice(pairs)
            if pair[0].facing != pair[1].facing:
                self.sim.reverse(self.rng.choice(pair))
            front, rear = pair if pair[0].facing == "a" else pair[::-1]
            self.sim.regroup("combine", [front, rear], (front.units, rear.units))

    def service(self):
        rng, facility = self.rng, self.rng.choice(self.yard.facilities)
        task = rng.choice(facility.tasks)
        train = rng.choice(self.sim.trains())
        self.serve(train, facility, task)
        if self.has("after", "overlaps") and train.track in facility.tracks:
            for other in rng.sample(facility.tasks, len(facility.tasks)):
                self.serve(train, facility, other)

    def serve(self, train, facility, task):
        rng, places, orders = self.rng, self.places[facility.name], self.rules.task_orders
        # A unit that has been through a task would have had it done then.
        too_late = {task, *(order.task for order in orders if order.after == task)}
        fresh = [unit for unit in train.units if too_late.isdisjoint(self.past_tasks[unit])]
        there = train.track in facility.tracks
        if not fresh or not (
            there or self.send(train, lambda port: port.part in facility.tracks, min(places))
        ):
            return
        seconds = 0
        for unit in rng.sample(fresh, rng.randint(1, len(fresh))):
            self.tasks[unit].append(Task(task, rng.randint(3, 15) * MINUTE - self.between_steps()))
            seconds += self.tasks[unit][-1].seconds
        for unit in train.units:
            self.past_tasks[unit].add(task)
        is_later = any(order.task == task for order in orders)
        start = max(train.free if is_later else self.sim.can_start(train, task), min(places))
        seconds = self.rules.round_up(seconds)
        self.sim.do("service", start, seconds, train, task=task, facility=facility.name)
        places[places.index(min(places))] = start + seconds

    def between_steps(self):
        return self.rng.randrange(self.sim.tick) if self.has("rounding") else 0

    # The scenario that the plan solves

    def derive(self, name):
        actions = sorted(self.sim.actions, key=lambda action: action.start)
        end = max([START, *(action.end for action in actions)]) + self.pause() + self.sim.tick
        scenario = replace(
            self.rules,
            name=name,
            end=end,
            stands=tuple(Stand(n, self.units(u), t, facing) for n, u, t, facing in self.stands),
            arrivals=tuple(
                Arrival(n, max(START, time - self.between_steps()), self.units(units), gate)
                for n, time, units, gate in sorted(self.arrivals, key=lambda each: each[1])
            ),
            departures=tuple(
                Departure(
                    n, time + self.between_steps(), self.wants(units), gate, ready=self.own_ready[n]
                )
                for n, time, units, gate in sorted(self.departures, key=lambda each: each[1])
            ),
            keeps=self.keeps(),
            closures=self.closures(end),
        )
        yard = replace(
            self.yard,
            parts=tuple(map(self.trimmed, self.yard.parts)),
            facilities=tuple(self.with_hours(each, actions) for each in self.yard.facilities),
        )
        return yard, scenario, Plan(self.rules.timing, tuple(actions))

    def with_fitted_rules(self, yard, scenario, plan):
        rng, slack, stays = self.rng, self.slack, planted_rules.stays_in(scenario, plan)
        if self.has("wait"):
            yard = planted_rules.with_waits(rng, yard, stays, self.pause)
        if self.has("towards"):
            yard = planted_rules.with_one_way_tracks(rng, yard, self.sim.directions)
        if self.has("bar"):
            scenario = planted_rules.with_bars(rng, yard, scenario, plan, slack)
        if self.has("pin"):
            scenario = planted_rules.with_pins(rng, yard, scenario, stays, slack)
        if self.has("crews"):
            yard, scenario, plan = with_crews(rng, yard, scenario, plan, slack, self.pause)
        if self.has("returns"):
            scenario, plan = planted_rules.with_returns(rng, scenario, plan)
        return yard, scenario, plan

    def units(self, names):
        return tuple(Unit(name, self.type_of[name], tuple(self.tasks[name])) for name in names)

    def wants(self, names):
        share = 0.4 if self.has("named") else 0
        return tuple(Want(self.type_of[n], n if self.rng.random() < share else None) for n in names)

    def keeps(self):
        share = (0.5 if self.has("surplus") else 1) if self.has("kept") else 0
        kept = [train for train in self.sim.trains() if self.rng.random() < share]
        return tuple(
            Keep(f"K{number}", self.wants(t.units[:: 1 if t.facing == "a" else -1]), t.track)
            for number, t in zip(count(1), kept)
        )

    def closures(self, end):
        if not self.has("closures"):
            return ()
        used, tick, closures = self.sim.used, self.sim.tick, []
        for train in self.sim.trains():
            used[train.track].append((train.since, end))
        tracks = [part.name for part in self.yard.parts if part.is_track]
        for track in self.rng.sample(tracks, min(len(tracks), 3)):
            gaps, free = [], START
            for first, last in sorted([*used[track], (end, end)]):
                margin = self.pause()
                if free + margin < first - margin:
                    gaps.append(Closure(track, free + margin, first - margin))
                free = max(free, last + tick)
            closures += self.rng.sample(gaps, min(len(gaps), 1))
        return tuple(closures)

    def trimmed(self, part):
        peak = self.sim.peak[part.name]
        if not (peak and part.length):
            return part
        cut = replace(part, length=peak + int(min(self.slack, 1) * (part.length - peak)))
        return planted_rules.as_slow_as(cut, self.yard.seconds_on(part.name), self.yard)

    def with_hours(self, facility, actions):
        services = [action for action in actions if action.facility == facility.name]
        if not (self.has("opening_hours") and services):
            return facility
        opens = services[0].start - 2 * self.pause()
        length = max(action.end for action in services) + 2 * self.pause() - opens
        return replace(facility, hours=((opens % DAY, opens % DAY + length),) * (length < DAY))
