"""A night that uses most depot rules, with a crew, a late train and a unit that returns."""

from dataclasses import replace

from tusp.formats import parse_scenario, parse_yard
from tusp.model.plan import Action, Plan

YARD = """
yard "Depot"
walk 4min
gap 1m
track line: 0m
track neck: 200m reverse wait 5min
track r1, r2, r3: 200m park reverse
link line | neck
ladder w: neck | r1, r2, r3
facility shed: clean, charge on r1, r2 capacity 2
"""
SCENARIO = """
scenario "Night"
timing section
start 22:00
gate line.a
type M: 80m reverse 2min
type L: 110m reverse 2min
ready 1min
task charge overlaps
stand S: M on r1 facing a
arrive 23:00 A: M as a needs clean 10min, charge 1h
arrive 23:02 B: L as b
depart 01:00 D: M as a
arrive 02:00 C: M as a needs clean 5min
bar L from r1
pin b on r3 at 00:30
crew shunters: 2 drive 22:00-06:00 break 30min 23:00-01:00
crew cleaners: 1 clean
"""
T = 23 * 3600
TO_R1, TO_R2 = ("line", "neck", "w1", "r1"), ("line", "neck", "w1", "w2", "r2")
ACTIONS = (
    Action("arrive", T, T, ("a",), "line", train="A"),
    Action("move", T, T + 150, ("a",), route=TO_R1),
    Action("arrive", T + 120, T + 120, ("b",), "line", train="B"),
    Action("move", T + 120, T + 300, ("b",), route=(*TO_R2[:-1], "r3")),
    Action("service", T + 600, T + 4200, ("a",), "r1", task="charge", facility="shed"),
    Action("service", T + 900, T + 1500, ("a",), "r1", task="clean", by="cleaners/1"),
    Action("reverse", T + 1500, T + 1620, ("a",), "r1", by="shunters/1"),
    Action("reverse", T + 5400, T + 5520, ("b",), "r3", by="shunters/1"),
    Action("move", T + 7290, T + 7440, ("a",), route=TO_R1[::-1]),
    Action("depart", T + 7500, T + 7500, ("a",), "line", train="D"),
    Action("arrive", T + 10800, T + 10800, ("a",), "line", train="C"),
    Action("move", T + 10800, T + 10980, ("a",), route=TO_R2),
    Action("service", T + 11000, T + 11300, ("a",), "r2", task="clean", by="cleaners/1"),
)


def depot(**changes):
    yard = parse_yard(YARD)
    scenario = replace(parse_scenario(SCENARIO, yard), **changes)
    return yard, scenario, Plan("section", ACTIONS, allow_late=True)
