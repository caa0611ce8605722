"""Nights with their plans: a small one with a split, a service and a closure, and a crowded one."""

from dataclasses import replace

from tests.report.page.yards import ladder
from tusp.formats import parse_scenario, parse_yard
from tusp.model.plan import Action, Plan

YARD = """
yard "Depot"
track gate: 250m reverse
track 9, 10: 300m park reverse
switch s: gate | 9, 10
facility platform: clean on 10
"""
SCENARIO = """
scenario "Night"
timing route
gate gate.a
type short: 50m reverse 60s split 60s
type long: 100m reverse 60s split 60s
stand S: short on 9 facing a
arrive 1:00 A: long as L needs clean 10min + short as K
depart 2:00 D: short
close 9 1:10-1:20
close s 1:15-1:25
"""
ACTIONS = (
    Action("move", 3000, 3150, ("S",), route=("9", "s", "gate")),
    Action("reverse", 3150, 3210, ("S",), "gate"),
    Action("move", 3210, 3360, ("S",), route=("gate", "s", "10")),
    Action("arrive", 3600, 3600, ("L", "K"), "gate", train="A"),
    Action("move", 3600, 3750, ("L", "K"), route=("gate", "s", "10")),
    Action("split", 3750, 3810, ("L", "K"), "10", parts=(("L",), ("K",))),
    Action("service", 4000, 4600, ("L",), "10", task="clean", facility="platform"),
    Action("reverse", 6000, 6060, ("K",), "10"),
    Action("move", 7050, 7200, ("K",), route=("10", "s", "gate")),
    Action("depart", 7200, 7200, ("K",), "gate", train="D"),
)


def night(changes=()):
    """Return the yard, the scenario and the plan; `changes` maps an action to new fields."""
    yard = parse_yard(YARD)
    actions = (replace(each, **dict(changes).get(n, {})) for n, each in enumerate(ACTIONS))
    return yard, parse_scenario(SCENARIO, yard), Plan("route", tuple(actions))


def crowded(units):
    """Units arrive one after another and fill a ladder of 25 tracks."""
    yard = ladder(25)
    parts = (replace(part, length=800_000) if part.park else part for part in yard.parts)
    yard = replace(yard, parts=tuple(parts))
    lines, actions, time = ["timing route", "gate in.a", "type P: 69m", "type Q: 79m"], [], 3600
    for number in range(units):
        name, track = f"A{number}", number % 25
        lines.append(f"arrive {time}s {name}: {'PQ'[number % 2]}")
        route = ("in", *(f"s{n}" for n in range(min(track + 1, 24))), f"t{track}")
        end = time + sum(map(yard.seconds_on, route))
        actions.append(Action("arrive", time, time, (name,), "in", train=name))
        actions.append(Action("move", time, end, (name,), route=route))
        time = end
    return yard, parse_scenario("\n".join(lines), yard), Plan("route", tuple(actions))
