"""Each depot rule at its boundary: there is a plan at the limit, and none just past it."""

import pytest

from tests.beam.cases import FORK, of_kind, plan_for, run
from tests.cbs.cases import instance
from tusp.beam.scope import HONOURS
from tusp.model.features import Feature

SIDING = "track g: 400m; track 1: 400m park reverse; link g | 1"
# In and out of the siding take 120 s each, and reversing takes 120 s.
THERE_AND_BACK = "timing route; arrive 1:00 A: S; depart {} D: S"
WASH_ROAD = (
    "track g, out: 100m; track w: 100m wait {}; track 1: 100m park; link g | w; link w | 1; "
    "link 1 | out; facility washer: wash on w"
)
WORKS = SIDING + "; facility f: clean, charge on 1 capacity 2"
TWO_TASKS = "timing route; arrive 1:00 A: S needs clean 20min, charge 30min; depart {} D: S; "

BOUNDARIES = {
    "gap": (
        "track g: 400m; track 1: {} park reverse; link g | 1; gap 2m",
        "timing route; arrive 1:00 A: S; arrive 1:30 B: S; end 3:00",
        "142.72m",
        "142.719m",
    ),
    "gap is only for parking": (
        "track g: {}; track 1: 400m park; link g | 1; gap 2m",
        "timing route; arrive 1:00 A: S; end 3:00",
        "69.36m",
        "69.359m",
    ),
    "speed": (SIDING + "; speed 36km/h", THERE_AND_BACK, "1:04:40", "1:04:39"),
    "ready": (SIDING, THERE_AND_BACK + "; ready 3min", "1:09", "1:08:59"),
    "open line": (SIDING.replace("g: 400m", "g: 0m"), THERE_AND_BACK, "1:04", "1:03:59"),
    "buffer": (
        SIDING,
        "timing route; buffer 45s; arrive 1:00 A: S; arrive {} B: S; end 2:00",
        "1:02:45",
        "1:02:44",
    ),
    "section timing": (
        "track g, m: 100m; track 1: 400m park; link g | m; link m | 1",
        "timing section; buffer 10s; arrive 1:00 A: S; arrive {} B: S; end 3:00",
        "1:01:10",
        "1:01:09",
    ),
    "wait after a service": (
        WASH_ROAD,
        "timing route; arrive 1:00 A: S needs wash 5min; close 1 0:00-1:10; end 2:00",
        "90s",  # once before the wash, and once after it
        "89s",
    ),
    "overlap": (WORKS, TWO_TASKS + "task charge overlaps", "1:34", "1:33:59"),
    "order": (
        WORKS,
        TWO_TASKS + "task charge overlaps; task clean after charge",
        "1:56",
        "1:55:59",
    ),
    "pin": (SIDING, THERE_AND_BACK.format("2:00") + "; pin A on 1 at {}", "1:02", "1:01:59"),
    "shift": (
        FORK + "; facility f: clean on 1",
        "timing route; arrive 1:00 A: S needs clean 20min; end 3:00; crew c: 1 clean 2:00-{}",
        "2:20",
        "2:19:59",
    ),
    "walk": (
        FORK + "; facility f: clean on 1; facility e: sand on 2; walk {}",
        "timing route; start 1:00; end 1:45; stand X: S needs clean 20min on 1; "
        "stand Y: S needs sand 20min on 2; crew c: 1 clean, sand; close s 1:00-9:00",
        "5min",
        "301s",
    ),
    "break": (
        FORK + "; facility f: clean on 1",
        "timing route; start 1:00; end {}; stand X: S needs clean 20min on 1; "
        "crew c: 1 clean 1:00-5:00 break 30min 1:00-1:40",
        "1:50",
        "1:49:59",
    ),
}


@pytest.mark.parametrize("rule", BOUNDARIES)
def test_a_rule_is_kept_to_the_second_or_the_millimetre(rule):
    yard, night, at_the_limit, past_it = BOUNDARIES[rule]
    within, beyond = (
        run(*instance(yard.format(value), night.format(value)), nodes=20_000).plan
        for value in (at_the_limit, past_it)
    )
    assert within is not None
    assert within.cost.held_seconds == 0
    assert beyond is None or beyond.cost.held_seconds


def test_the_beam_honours_every_feature():
    assert set(Feature) == HONOURS


def destinations(plan):
    return [move.route[-1] for move in of_kind(plan, "move")]


@pytest.mark.parametrize("timing", ["step", "route", "section"])
@pytest.mark.parametrize(("barred", "left"), ["12", "21"])
def test_a_barred_track_is_left_to_other_types(timing, barred, left):
    plan = plan_for(FORK, f"arrive 1:00 A: S; end 2:00; bar S from {barred}", timing)
    assert destinations(plan) == [left]


@pytest.mark.parametrize(("one_way", "used"), ["12", "21"])
def test_a_one_way_track_is_not_entered_against_its_direction(one_way, used):
    yard = f"track g: 99m; track {one_way}: 99m park towards a; track {used}: 99m park"
    assert destinations(plan_for(yard + "; switch s: g | 1, 2", "arrive 1:00 A: S")) == [used]


@pytest.mark.parametrize(("sides", "status"), [("g, h", "solved"), ("h, g", "unknown")])
def test_a_single_slip_joins_its_second_track_to_one_other_only(sides, status):
    yard = f"track g, h, s: 99m; track r: 99m park; slip x: {sides} | r, s"
    night = instance(yard, "timing route; arrive 1:00 A: S; end 2:00")
    assert run(*night, nodes=5000).status == status


def test_a_pinned_unit_is_brought_to_its_track_and_then_leaves():
    plan = plan_for(FORK, "stand X: S on 1; pin X on 2 at 3:00; depart 5:00 D: S")
    assert destinations(plan) == ["g", "2", "g"]
    assert of_kind(plan, "move")[-1].start > 3 * 3600


def test_trains_follow_one_another_under_section_timing():
    yard = "track g, m, n: 100m; track 1: 400m park; link g | m; link m | n; link n | 1"
    first, second = of_kind(plan_for(yard, "arrive 1:00 A: S; arrive 1:02 B: S", "section"), "move")
    assert second.start < first.end


def test_a_trains_own_driver_brings_it_in_and_takes_it_out():
    plan = plan_for(FORK + "; walk 4min", "arrive 1:00 A: S; depart 3:00 D: S; crew c: 1 drive")
    assert {action.by for action in plan.actions} == {""}


def test_every_other_move_names_its_driver():
    night = "stand X: S on 1; keep K: S on 2; end 2:00; crew c: 1 drive 1:00-2:00"
    moves = of_kind(plan_for(FORK, night), "move")
    assert [(move.by, move.start >= 3600) for move in moves] == [("c/1", True)] * 2
