"""The proofs at the limits that depot rules, crews and late departures set, or lift."""

import time

import pytest

from tests.proofs.cases import YARD, assert_says, night, proof
from tusp.model.errors import TuspError
from tusp.proofs import fewest_people, prove_impossible

CLEANED = "arrive 1:00 A: T needs clean 10min\ndepart {} D: T\n"
OPEN_LINE = YARD.replace("200m reverse", "0m")
RING = """track gate: 200m\ntrack in, out: 200m\ntrack 1: 300m park
    switch s: gate | in, out\nlink in | 1\nlink 1.b | out.b"""


def is_limit(lines, enough, too_little, *pieces, **options):
    assert proof(lines.format(enough), **options) is None
    assert_says(proof(lines.format(too_little), **options), *pieces)


# Rules that loosen


def test_speeds_set_the_time_of_a_move():
    yard = YARD + "speed 36km/h"  # 20 s, 30 s and 30 s each way
    is_limit(CLEANED, "1:14:40", "1:14:39", "leave 1 s later", yard=yard)


def test_the_open_line_takes_any_train_and_no_time():
    is_limit("arrive 1:00 A: L + L\ndepart {} D: L + L", "1:05", "1:04:59", "1 s", yard=OPEN_LINE)


def test_a_task_that_overlaps_can_hide_behind_a_reversal_and_another_task():
    yard = YARD.replace("clean on 1", "clean, charge on 1 capacity 2")
    lines = "arrive 1:00 A: T needs clean 10min, charge 12min\ndepart {} D: T\n"
    is_limit(lines, "1:29", "1:28:59", "leave 1 s later", yard=yard)
    is_limit(lines + "task charge overlaps", "1:17", "1:16:59", "leave 1 s later", yard=yard)


def test_one_train_can_take_two_places_of_a_facility_if_a_task_overlaps():
    yard = YARD.replace("1, 2: 300m park", "2: 300m park reverse\ntrack 1: 300m")
    yard = yard.replace("clean on 1", "clean, charge on 1 capacity 2")
    lines = (
        "task charge overlaps\narrive 1:00 A: T needs clean 60min, charge 60min\ndepart 2:10 D: T"
    )
    assert proof(lines, yard) is None


def test_under_section_timing_trains_follow_each_other():
    lines = "".join(f"arrive {90 * n}s A{n}: T\n" for n in range(4)) + "arrive {} B: T"
    is_limit(lines, "360s", "359s", "B would have to arrive 1 s later", timing="section")
    assert proof(lines.format("360s")) is not None


def test_under_section_timing_trains_that_meet_still_take_turns():
    lines = "arrive 1:00 A: T\narrive 2:00 B: L\ndepart {} D: T"
    is_limit(lines, "2:03", "2:02:59", "D would have to leave 1 s later", timing="section")


@pytest.mark.parametrize(
    "lines",
    [
        CLEANED.format("1:05"),
        "arrive 1:00 A: T\narrive 2:00 B: T\ndepart 5:00 D: T\ndepart 5:00:30 E: T",
        "arrive 1:00 A: T\ndepart 5:00 D: T\nclose gate 4:00-6:00",
        CLEANED.format("5:00") + "end 6:00\nclose 1 0:00-6:00",
        "arrive 1:00 A: T needs clean 60min\narrive 1:10 B: T needs clean 60min\n"
        "depart 2:30 D: T\ndepart 2:40 E: T",
    ],
)
def test_a_late_departure_removes_an_obstacle_of_time(lines):
    assert proof(lines) is not None
    assert proof(lines, allow_late=True) is None


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        ("arrive 1:00 A: L + L\ndepart 5:00 D: L", "longer than gate"),
        ("arrive 1:00 A: L\ndepart 5:00 D: T", "no unit of type T"),
        (CLEANED.format("5:00") + "bar T from 1", "T would have to be allowed on 1"),
        (CLEANED.format("5:00") + "crew c: 1 clean 0:00-1:00", "no shift of c"),
    ],
)
def test_other_obstacles_remain_however_late_the_trains_leave(lines, says):
    assert_says(proof(lines, allow_late=True), says)


# Rules that tighten


def test_gaps_take_room_on_parking_tracks_only():
    lines = "".join(f"arrive {n}:00 A{n}: T + T\n" for n in (1, 2))
    assert proof(lines, YARD + "gap 50m") is None
    assert_says(proof(lines, YARD + "gap 50.001m"), "would have to be 0.002 m longer")
    lines = "".join(f"arrive {n}:00 A{n}: T\n" for n in range(1, 6))
    assert_says(proof(lines, YARD + "gap 0.001m"), "with their gaps", "no packing")


def test_the_way_back_is_not_the_way_there_on_one_way_tracks():
    yard = RING.replace(
        "track in, out: 200m", "track in: 200m towards b\ntrack out: 200m towards a"
    )
    yard += "\nfacility platform: clean on 1"
    is_limit(CLEANED, "1:17", "1:16:59", "leave 1 s later", yard=yard)
    found = proof(CLEANED.format("5:00"), yard.replace("towards a", "towards b"))
    assert_says(found, "no route", "obstacle, in would have to be two-way.")


def test_a_single_slip_does_not_join_every_pair():
    yard = "track gate, q: 200m\ntrack r: 300m park\ntrack s: 200m\nslip x: {} | r, s"
    assert proof("arrive 1:00 A: T", yard.format("gate, q")) is None
    assert_says(proof("arrive 1:00 A: T", yard.format("q, gate")), "no route to a parking track")


def test_a_barred_track_holds_only_the_other_types():
    lines = "".join(f"arrive {n}:00 A{n}: L\n" for n in range(1, 4)) + "stand S: T on 2\n"
    assert proof(lines) is None
    assert_says(proof(lines + "bar L from 2"), "3 units (3 L)", "(on 1)")


def test_readiness_brings_a_deadline_forward():
    lines = CLEANED + "ready 3min"
    is_limit(lines, "1:20", "1:19:59", "(ready by 01:16:59)", "leave 1 s later")
    lines = "ready 3min\narrive 1:00 A: T\narrive 2:00 B: T\ndepart 5:00 D: T\ndepart {} E: T"
    is_limit(lines, "5:05:30", "5:05:29", "E would have to leave 1 s later")


def test_a_buffer_keeps_arrivals_apart():
    is_limit("buffer 45s\narrive 0s A: T\narrive {} B: T", "45s", "44s", "arrive 1 s later")


def test_a_pin_must_be_reached_in_time_and_have_room():
    is_limit("arrive 1:00 A: T\npin A on 2 at {}", "1:02:30", "1:02:29", "pin would have to be 1 s")
    lines = "".join(f"arrive {n}:00 A{n}: L\npin A{n} on 2 at 5:00\n" for n in range(1, 3))
    assert proof(lines) is None
    assert_says(proof(lines + "stand S: T on 1\npin S on 2 at 5:00"), "2 would have to be 100 m")


def test_a_pinned_unit_may_arrive_as_another_sets_out():
    lines = "start 1:00\nstand S: L on gate facing b\narrive 1:00 A: L\n"
    assert proof(lines + "pin S on gate at 1:00\npin A on gate at 1:00") is None


# Crews


def test_a_task_needs_a_shift_at_the_time():
    lines = CLEANED.format("5:00") + "crew cleaners: 1 clean {}"
    is_limit(lines, "0:00-1:12:30", "0:00-1:12:29", "no shift of cleaners", "01:02:30 to 01:12:30")
    is_limit(lines, "4:47:30-6:00", "4:47:31-6:00", "the shifts of cleaners", "leave 1 s later")


def test_a_split_needs_a_driver_on_duty():
    lines = "arrive 1:00 A: T + T\ndepart 5:00 D: T\ncrew drivers: 1 drive 0:00-{}"
    is_limit(lines, "1:04:30", "1:04:29", "no driver is on duty")


def test_a_trains_own_driver_needs_no_shift():
    assert proof(CLEANED.format("5:00") + "crew drivers: 1 drive 6:00-7:00") is None


ROOMY = YARD.replace("clean on 1", "clean on 1, 2 capacity 9")
THREE_HOURS = "end 9:00\n" + "".join(f"stand S{n}: T needs clean 60min on 1\n" for n in range(3))


def test_more_work_than_a_crew_has_time_for():
    lines = THREE_HOURS + "crew cleaners: 1 clean 1:00-{}"
    is_limit(lines, "4:00", "3:59:59", "3 h of clean", "cleaners would need 2 people", yard=ROOMY)
    lines += " break 30min 2:00-3:00"
    is_limit(lines, "4:30", "4:29:59", "shifts and breaks", yard=ROOMY)


def test_a_break_that_can_be_taken_after_the_work_costs_nothing():
    lines = THREE_HOURS.replace("9:00", "4:00") + "crew c: 1 clean 1:00-5:00 break 30min 2:00-{}"
    is_limit(lines, "4:30", "4:29:59", "c would need 2 people", yard=ROOMY)


def test_crews_with_one_skill_share_its_work():
    lines = THREE_HOURS + "crew early: 1 clean 1:00-3:00\ncrew late: 1 clean 5:00-{}"
    is_limit(lines, "6:00", "5:59:59", "early and late", yard=ROOMY)


def test_a_move_between_two_services_needs_a_driver():
    yard = YARD + "facility washer: wash on 2"
    lines = "arrive 1:00 A: T needs clean 5min, wash 5min\ndepart 5:00 D: T\ncrew d: 1 drive {}"
    is_limit(lines, "0:00-2:00", "0:00-1:00", "of driving", "on duty", yard=yard)


@pytest.mark.parametrize(("until", "people"), [("4:00", 1), ("3:59", 2), ("2:59", 3)])
def test_the_fewest_people(until, people):
    lines = THREE_HOURS + f"crew cleaners: 9 clean 1:00-{until}\ncrew drivers: 2 drive"
    assert fewest_people(*night(lines, ROOMY), "cleaners") == people
    assert fewest_people(*night(lines, ROOMY), "drivers") == 0
    with pytest.raises(TuspError, match="no crew called cooks"):
        fewest_people(*night(lines, ROOMY), "cooks")


def test_the_proofs_give_up_at_their_deadline():
    case = night(CLEANED.format("1:05"))
    assert prove_impossible(*case, deadline=time.perf_counter() + 600) is not None
    assert prove_impossible(*case, deadline=time.perf_counter() - 1) is None
