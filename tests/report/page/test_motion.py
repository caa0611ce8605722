from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from math import dist

import pytest

from tests.planted import RULES, planted
from tusp.check.checker import trace
from tusp.formats import parse_scenario, parse_yard
from tusp.model.plan import Action, Plan
from tusp.report.page.layout.diagram import lay_out
from tusp.report.page.motion import poses


def point_at(line, distance):
    for one, other in pairwise(line):
        share, distance = distance / dist(one, other), distance - dist(one, other)
        if distance < 1e-6:
            return [a + (b - a) * share for a, b in zip(one, other, strict=True)]
    raise AssertionError("past the end of the line")


@pytest.mark.parametrize("timing", ["step", "route", "section"])
@pytest.mark.parametrize("seed", range(8))
def test_trains_stand_as_the_checker_has_them_and_never_jump(seed, timing):
    rules = RULES if seed % 2 else ()
    yard, scenario, plan = planted(
        seed, timing, units=12, tracks=2, at_once=6, slack=0, rules=rules
    )
    diagram, traced = lay_out(yard, scenario), trace(yard, scenario, plan)
    room = {part.name: part.length for part in yard.parts} | dict(diagram.open_lines)
    of_unit = defaultdict(list)
    for pose in poses(yard, scenario, plan, traced, diagram):
        track = diagram.tracks[pose.track]
        x = track.a + (track.b - track.a) * pose.place / room[pose.track]
        if not pose.departs:
            assert point_at(pose.line, pose.stops[-1]) == pytest.approx([x, track.y])
        assert list(pose.times) == sorted(pose.times)
        assert len(pose.times) in (0, len(pose.stops))
        for unit in pose.units:
            of_unit[unit].append(pose)
    assert of_unit.keys() == scenario.units.keys()
    for last, pose in (pair for each in of_unit.values() for pair in pairwise(each)):
        assert last.start <= pose.start
        if last.units == pose.units and not last.departs:
            assert (
                dist(point_at(last.line, last.stops[-1]), point_at(pose.line, pose.stops[0])) < 0.01
            )

    settled = {frame.time: frame for frame in traced.frames}.values()
    for frame in settled:
        for track, queue in frame.parts.items():
            edge = 0
            for train in queue:
                pose = [each for each in of_unit[train.units[0]] if each.start <= frame.time][-1]
                if timing == "step" and pose.action is not None and pose.end > frame.time:
                    continue
                length = sum(scenario.units[unit].type.length for unit in train.units)
                assert (pose.units, pose.track, pose.facing) == (train.units, track, train.facing)
                assert edge - 2 <= pose.place - length / 2
                edge = pose.place + length / 2
            assert edge <= room[track] + 2


def test_a_train_that_does_not_fit_sticks_out_instead_of_covering_another():
    yard = parse_yard("track in: 150m\ntrack p: 150m park\nlink in | p")
    text = "type T: 100m\nstand S: T on p facing b\narrive 1:00 A: T via in.a"
    scenario = replace(parse_scenario(text, yard), timing="step")
    arrive = Action("arrive", 3600, 3600, ("A",), "in", train="A")
    plan = Plan("step", (arrive, Action("move", 3600, 3660, ("A",), route=("in", "p"))))
    traced = trace(yard, scenario, plan)
    standing, _, moving = poses(yard, scenario, plan, traced, lay_out(yard))
    assert traced.verdict.fault.rule == "length"
    assert standing.place - moving.place == 100_000
