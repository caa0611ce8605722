"""Each proof fires on a scenario just past its limit, and is silent on one just within it."""

from dataclasses import replace

import pytest

from tests.proofs import cases
from tests.proofs.cases import HEADER, YARD, assert_says, proof
from tusp.formats import parse_scenario, parse_yard
from tusp.proofs import prove_impossible

both_timings = pytest.mark.parametrize("timing", ["route", "step"])


@both_timings
def test_a_train_that_is_a_millimetre_too_long(timing):
    lines = "arrive 1:00 A: T + T"
    assert proof(lines, timing=timing) is None
    found = proof(lines, YARD.replace("200m", "199.999m"), timing)
    assert_says(found, "Train A", "200 m long", "gate would have to be 0.001 m longer")


def test_trains_that_must_share_a_track():
    stands = "stand S1: L on 1\nstand S2: L on 1\nstand S3: L on 2\n"
    assert proof(stands + "keep K1: L on 1\nkeep K2: L on 1") is None
    found = proof(stands + "keep K1: L on 1\nkeep K2: L on 1\nkeep K3: L on 1")
    assert_says(found, "K1, K2 and K3", "1 would have to be 150 m longer")


@both_timings
def test_too_few_units(timing):
    found = proof("arrive 1:00 A: T\ndepart 5:00 D1: T\ndepart 6:00 D2: T", timing=timing)
    assert_says(found, "D2", "06:00", "1 more unit of type T")


def test_too_few_units_by_a_departures_time():
    lines = "arrive 1:00 A1: T\narrive 6:04 A2: T\ndepart 5:00 D1: T\ndepart 6:00 D2: T"
    assert_says(proof(lines), "A2", "only 1 can be ready", "D2 would have to leave 6 min later")
    assert proof(lines.replace("depart 6:00", "depart 6:06")) is None


def test_a_unit_asked_for_by_name_cannot_stand_in():
    lines = "arrive 1:00 A1: T as 1\narrive 6:00 A2: T\ndepart 5:00 D1: T\ndepart 8:00 D2: T"
    assert proof(lines) is None
    assert_says(proof(lines + " as 1"), "D1 would have to leave 62 min later")


@pytest.mark.parametrize(
    ("timing", "ready", "late"), [("route", "1:17:00", "1:16:59"), ("step", "1:15", "1:14:59")]
)
def test_too_little_time_for_the_route_and_the_tasks(timing, ready, late):
    lines = "arrive 1:00 A: T needs clean 10min\ndepart {} D: T"
    assert proof(lines.format(ready), timing=timing) is None
    assert_says(proof(lines.format(late), timing=timing), "clean (10 min)", "leave 1 s later")


def test_an_optional_task_takes_no_time():
    assert proof("arrive 1:00 A: T needs clean 10min optional\ndepart 1:02 D: T") is None


def test_splitting_takes_a_trip_to_a_siding():
    lines = "arrive 1:00 A: T + T\ndepart {} D: T"
    assert proof(lines.format("1:09")) is None
    assert_says(proof(lines.format("1:08")), "splitting", "leave 1 min later")


def test_a_quick_head_can_make_a_slow_unit_reverse_in_time():
    types = "type Slow: 50m reverse 30min split 0s combine 0s\ntype Quick: 50m reverse 0s\n"
    lines = types + "arrive 1:00 A: Slow\ndepart 1:10 D: Slow"
    assert_says(proof(lines), "leave 20 min later")
    assert proof(lines + "\nstand S: Quick on 1") is None


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("300m park reverse", "300m park reverse unwired", "1 would need an overhead line"),
        ("300m park reverse", "300m park", "1 would have to allow reversing"),
        ("300m park", "90m park", "1 would have to be 10 m longer"),
        ("clean on 1", "clean on 1 open 02:00-02:09", "platform is never open for that long"),
        ("clean on 1", "clean on 1 open 05:00-06:00", "D would have to leave 12 min 30 s later"),
        ("clean on 1", "clean on 3\ntrack 3: 200m park", "would need a connection"),
    ],
)
def test_no_way_to_get_a_task_done(old, new, says):
    lines = "arrive 1:00 A: T needs clean 10min\ndepart 5:00 D: T"
    assert proof(lines) is None
    assert_says(proof(lines, YARD.replace(old, new)), says)


def test_a_task_that_no_facility_offers():
    yard = parse_yard(YARD)
    scenario = parse_scenario(f"{HEADER}arrive 1:00 A: T needs clean 10min", yard)
    assert_says(prove_impossible(replace(yard, facilities=()), scenario), "no facility offers")


def test_a_track_closed_throughout_is_no_route():
    lines = "end 6:00\narrive 1:00 A: T needs clean 10min\nclose 1 0:00-"
    assert proof(lines + "5:00") is None
    assert_says(proof(lines + "6:00"), "1 would have to be open")


def test_a_closed_gate():
    assert proof("arrive 1:00 A: T\nclose gate 0:30-1:00") is None
    assert_says(proof("arrive 1:00 A: T\nclose gate 0:30-1:05"), "arrive 5 min later")


def test_a_coupled_train_must_fit_somewhere_before_it_can_split():
    found = proof(
        "arrive 1:00 A: T + T", YARD.replace("300m", "150m").replace("200m reverse", "200m")
    )
    assert_says(found, "as a whole", "would have to be 50 m longer")


def test_a_unit_that_stays_must_be_parked_by_the_end():
    assert proof("end 1:02:30\narrive 1:00 A: T") is None
    assert_says(proof("end 1:02\narrive 1:00 A: T"), "would have to end 30 s later")


def test_arrivals_can_be_held_until_the_next_one_comes():
    lines = "arrive 1:00 A1: T\narrive 1:00:10 A2: T\narrive {} A3: T"
    assert proof(lines.format("1:02:30")) is None
    assert_says(proof(lines.format("1:02")), "A1 and A2", "A3 would have to arrive 30 s later")


def test_arrivals_need_a_step_each():
    assert proof("arrive 1:00 A1: T\narrive 1:00:01 A2: T", timing="step") is None
    assert_says(proof("arrive 0:59:01 A1: T\narrive 1:00 A2: T", timing="step"), "A1", "A2")


@pytest.mark.parametrize(("timing", "apart"), [("route", "5:02:30"), ("step", "5:01")])
def test_departures_too_close(timing, apart):
    lines = "arrive 1:00 A1: T\narrive 2:00 A2: T\ndepart 5:00 D1: T\ndepart {} D2: T"
    assert proof(lines.format(apart), timing=timing) is None
    assert_says(proof(lines.format("5:00:30"), timing=timing), "D1", "D2 would have to leave")


@pytest.mark.parametrize(
    ("timing", "apart", "close"), [("route", "2:05", "2:04"), ("step", "2:03", "2:02")]
)
def test_an_arrival_must_clear_the_way_for_a_departure(timing, apart, close):
    lines = "arrive 1:00 A1: T\narrive 2:00 A2: L\ndepart {} D: T"
    assert proof(lines.format(apart), timing=timing) is None
    assert_says(
        proof(lines.format(close), timing=timing), "A2", "D would have to leave 1 min later"
    )
    assert proof(lines.format(close).replace(": L", ": T"), timing=timing) is None  # it turns round


def night(kind, count):
    hours = range(1, count + 1)
    return "".join(f"arrive {n}:00 A{n}: {kind}\ndepart {n + 12}:00 D{n}: {kind}\n" for n in hours)


def test_more_metres_than_the_yard_holds():
    assert proof(night("T", 7)) is None  # the last can be held on the gate
    assert_says(proof(night("T", 9)), "A9", "800 m", "600 m", "2 units would have to")


def test_metres_that_fit_but_cannot_be_packed():
    yard = YARD.replace("300m", "290m")
    assert proof(night("L", 3), yard) is None
    assert_says(proof(night("L", 4), yard), "no packing", "1 unit would have to")


def test_under_step_timing_a_train_can_be_on_a_switch():
    def rush(count):
        lines = (
            f"arrive {n}min A{n}: L\ndepart {count + 2 + n}min D{n}: L\n" for n in range(count)
        )
        return "".join(lines)

    assert proof(rush(6), timing="step") is None
    assert_says(proof(rush(7), timing="step"), "When A6 arrives")


def test_under_step_timing_only_so_many_trains_can_be_kept_moving():
    assert proof(night("L", 5), timing="step") is None
    assert_says(proof(night("L", 6), timing="step"), "From 06:00 to 13:00", "800 m of room")


@both_timings
def test_units_that_stay_need_parking_tracks(timing):
    lines = "".join(f"arrive {n}:00 A{n}: L\n" for n in range(1, 6))
    assert_says(proof(lines, timing=timing), "At the end", "150 m more track")


def test_a_closed_or_unwired_track_holds_nothing():
    assert proof(night("T", 5) + "close 2 10:00-11:00") is None
    assert_says(proof(night("T", 6) + "close 2 10:00-11:00"), "with 2 closed")
    yard = YARD.replace(
        "1, 2: 300m park reverse", "1: 300m park reverse\ntrack 2: 300m park reverse unwired"
    )
    assert_says(proof(night("T", 5) + "stand S: L on 2", yard), "electric units")


def cleaning(first_departure):
    arrivals = "".join(f"arrive 1:{n}0 A{n}: T needs clean 60min\n" for n in range(3))
    return arrivals + "".join(f"depart {first_departure + 10 * n}min D{n}: T\n" for n in range(3))


def test_more_work_than_a_facility_can_do():
    assert proof(cleaning(225)) is None
    assert_says(
        proof(cleaning(219)), "3 h of clean", "platform", "D2 would have to leave 6 min later"
    )
    assert proof(cleaning(219), YARD + "facility other: clean on 2") is None


def test_services_cannot_be_shared_between_two_places():
    yard = YARD.replace("clean on 1", "clean on 1 capacity 2")
    assert proof(cleaning(165), yard) is None
    assert_says(proof(cleaning(160), yard), "only 2 of them whole")


def test_the_units_with_least_work_may_leave_first():
    lines = cleaning(100).replace("A1: T needs clean 60min", "A1: T").replace("120min", "300min")
    assert proof(lines.replace("110min", "140min")) is None


@both_timings
def test_a_facility_cannot_work_while_all_its_tracks_are_closed(timing):
    lines = "arrive 1:00 A: T needs clean 30min\ndepart 5:00 D: T\nclose 1 1:20-4:40\n"
    assert_says(proof(lines, timing=timing), "platform", "closed track", "D would have to leave")
    assert proof(lines.replace("4:40", "4:20"), timing=timing) is None
    assert proof(lines.replace("1:20", "1:40"), timing=timing) is None
    both = YARD.replace("clean on 1", "clean on 1, 2")
    assert proof(lines + "close 2 1:20-4:20", both, timing) is None
    assert_says(proof(lines + "close 2 1:10-4:50", both, timing), "closed track")


@pytest.mark.parametrize(
    ("timing", "apart", "close"),
    [("route", "2:05", "2:04:59"), ("section", "2:03", "2:02:59"), ("step", "2:03", "2:02:59")],
)
def test_on_a_parking_gate_an_arrival_is_in_the_way_however_many_units_stand_by(
    timing, apart, close
):
    yard = YARD.replace("200m reverse", "400m park reverse").replace("300m", "3000m")
    lines = "".join(f"stand S{n}: T on 2\n" for n in range(20))
    lines += "arrive 1:00 A: T\narrive 2:00 B: L\ndepart {} D: T"
    assert proof(lines.format(apart), yard, timing) is None
    assert_says(proof(lines.format(close), yard, timing), "B stands in front", "leave 1 s later")
    assert (
        proof(lines.format(close).replace("B: L", "B: T"), yard, timing) is None
    )  # it turns round
    assert proof(lines.format(close) + f"\ndepart {close} E: L", yard, timing) is None


def test_the_advice_opens_a_route_by_way_of_a_place_to_wait():
    yard = "track gate: 300m\ntrack neck: 149m reverse\ntrack 1: 300m park reverse\n"
    yard += "switch s: gate, 1 | neck"
    lines = "arrive 1:00 A: L\ndepart 5:00 D: L"
    assert proof(lines, yard).endswith("obstacle, neck would have to be 1 m longer.")
    assert proof(lines, yard.replace("149m", "150m")) is None
    # A train that leaves again at once has no need of the siding.
    assert_says(proof(lines.replace("5:00", "1:02"), yard), "gate would have to allow reversing")


def test_the_advice_names_a_switch_without_an_overhead_line():
    yard, scenario = cases.night(
        "arrive 1:00 A: T\ndepart 5:00 D: T", YARD.replace("m reverse", "m")
    )
    parts = tuple(replace(part, wired=part.kind != "switch") for part in yard.parts)
    found = prove_impossible(replace(yard, parts=parts), scenario)
    assert found.endswith("obstacle, s would need an overhead line.")


def test_a_facility_that_only_just_closes_too_soon_or_opens_too_late():
    lines = "arrive 1:00 A: T needs clean 10min\ndepart 5:00 D: T"
    assert proof(lines, YARD.replace("on 1", "on 1 open 01:00-01:12:30")) is None
    found = proof(lines, YARD.replace("on 1", "on 1 open 01:00-01:12:29"))
    assert_says(found, "closes at 01:12:29, 1 s too soon", "leave 20 h 12 min 30 s later")
    found = proof(lines, YARD.replace("on 1", "on 1 open 04:48-06:00"))
    assert_says(found, "platform would have to open 30 s sooner")
