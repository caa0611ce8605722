"""Each depot rule, with a plan that just keeps it and one a second or a millimetre beyond."""

from dataclasses import replace

import pytest

from tests.check.example import YARD, inputs
from tusp.check.checker import check, trace
from tusp.model.scenario import DRIVE, Bar, Break, Crew, Pin, Task, TaskOrder
from tusp.model.yard import Walk

TWO = "stand S: X on 1 facing a\nstand R: X on 3 facing a"
VISIT = "arrive 0s A: X\ndepart 600s D: X"
IN = "0 arrive A gate A\n0-150 move A gate s 1\n"
IN_AND_OUT = IN + "150-270 reverse A 1\n450-600 move A 1 s gate\n600 depart A gate D\n"
FAN = """track gate: 250m park reverse\ntrack 1, 2: 300m park reverse\ntrack neck: 200m reverse
    link gate | neck\nswitch s: neck | 1, 2
    facility shed: clean, charge, sand on 1, neck capacity 3"""


class Case:
    """A scenario, with changes to the model's fields, against which plans are checked."""

    def __init__(self, scenario, timing="route", yard=YARD, **rules):
        self.yard, scenario, _ = inputs(scenario, "", timing, yard)
        self.scenario, self.timing, self.allow_late = replace(scenario, **rules), timing, False

    def with_yard(self, **fields):
        self.yard = replace(self.yard, **fields)
        return self

    def with_part(self, name, **fields):
        parts = [replace(p, **fields) if p.name == name else p for p in self.yard.parts]
        return self.with_yard(parts=tuple(parts))

    def plan(self, text):
        """A line may end in `by PERSON`."""
        lines = [line.partition(" by ") for line in text.strip().splitlines()]
        plan = inputs("", "\n".join(line[0] for line in lines), self.timing)[2]
        actions = [replace(a, by=line[2]) for a, line in zip(plan.actions, lines, strict=True)]
        actions.sort(key=lambda action: action.start)
        return replace(plan, actions=tuple(actions), allow_late=self.allow_late)

    def verdict(self, text):
        return check(self.yard, self.scenario, self.plan(text))

    def broken(self, text):
        """Return the rule, time and track of the first fault, or None."""
        fault = self.verdict(text).fault
        assert fault is None or fault.track in fault.message or fault.rule == "crew"
        return fault and (fault.rule, fault.time, fault.track)


def span(start, seconds):
    return f"{start}-{start + seconds}"


class TestYard:
    @pytest.mark.parametrize("timing", ["route", "section"])
    def test_a_track_takes_its_length_over_its_speed_rounded_up(self, timing):
        case = Case("arrive 0s A: X", timing).with_yard(speed=18_000).with_part("1", speed=3_600)
        plan = "0 arrive A gate A\n0-{} move A gate s 1"
        assert case.broken(plan.format(50 + 30 + 300)) is None
        case.with_part("1", length=300_001)
        assert case.broken(plan.format(380)) == ("duration", 0, "gate")
        assert case.broken(plan.format(381)) is None

    def test_every_unit_takes_a_gap_on_a_parking_track_only(self):
        case = Case("arrive 0s A: X as x + Y as y").with_yard(gap=25_000)
        plan = "0 arrive x+y gate A\n0-150 move x+y gate s 1"
        assert case.broken(plan) is None
        assert case.with_part("1", length=299_999).broken(plan) == ("length", 0, "1")
        assert "0.001 m too long" in case.verdict(plan).fault.message

    def test_a_train_that_leaves_gives_its_gap_back(self):
        case = Case("stand S: X on 1 facing b\narrive 200s A: Y").with_yard(gap=150_000)
        plan = "0-120 move S 1 2\n200 arrive A gate A\n200-350 move A gate s 1"
        assert case.broken(plan) is None

    def test_a_train_that_passes_under_step_timing_takes_its_gap(self):
        case = Case("arrive 0s A: X", "step").with_yard(gap=1000).with_part("1", length=101_000)
        plan = "0 arrive A gate A\n0-180 move A gate s 1 2"
        assert case.broken(plan) is None
        assert case.with_part("1", length=100_999).broken(plan) == ("length", 120, "1")

    @pytest.mark.parametrize("timing", ["route", "section"])
    @pytest.mark.parametrize(
        ("track", "end", "fault"),
        [
            ("1", "a", ("one-way", 0, "1")),
            ("1", "b", ("one-way", 450, "1")),
            ("gate", "a", ("one-way", 0, "gate")),
            ("gate", "b", ("one-way", 450, "gate")),
            ("2", "a", None),
        ],
    )
    def test_one_way_binds_entering_leaving_and_arriving(self, timing, track, end, fault):
        assert Case(VISIT, timing).with_part(track, towards=end).broken(IN_AND_OUT) == fault

    def test_one_way_binds_passing_and_departing(self):
        plan = "0 arrive A gate A\n0-210 move A gate s 1 2"
        assert Case("arrive 0s A: X").with_part("1", towards="b").broken(plan) is None
        assert Case("arrive 0s A: X").with_part("1", towards="a").broken(plan)[0] == "one-way"
        case = Case("stand S: X on 1 facing a\ndepart 9s D: X via 1.a")
        assert case.with_part("1", towards="a").broken("9 depart S 1 D") is None
        assert case.with_part("1", towards="b").broken("9 depart S 1 D") == ("one-way", 9, "1")

    @pytest.mark.parametrize("end", "ab")
    def test_a_one_way_loop_is_passed_the_right_way_round(self, end):
        yard = "track gate: 250m park\ntrack loop: 200m\nswitch s: gate | loop.a, loop.b"
        case = Case("stand S: X on gate facing b", yard=yard).with_part("loop", towards=end)
        found = trace(case.yard, case.scenario, case.plan("0-240 move S gate s loop s gate"))
        assert found.verdict.valid
        assert found.entered[0][1].end != end

    @pytest.mark.parametrize(("way", "valid"), [("pr", 1), ("ps", 1), ("qs", 1), ("qr", 0)])
    def test_a_single_slip_has_three_ways_and_takes_an_english_switchs_time(self, way, valid):
        yard = "track gate, p, q, r, s: 200m park\nlink gate | p\nenglish x: p, q | r, s"
        for (origin, to), facing in ((way, "b"), (way[::-1], "a")):
            case = Case(f"stand S: X on {origin} facing {facing}", yard=yard)
            fault = case.with_part("x", kind="slip").broken(f"0-180 move S {origin} x {to}")
            assert fault == (None if valid else ("route", 0, "x"))


class TestOpenLine:
    THROUGH = "0 arrive A gate A\n0-90 move A gate s 1\n90-210 reverse A 1\n"

    @pytest.mark.parametrize("timing", ["route", "section"])
    def test_it_takes_any_train_and_no_time(self, timing):
        case = Case(VISIT, timing).with_part("gate", length=0)
        assert case.broken(self.THROUGH + "510-600 move A 1 s gate\n600 depart A gate D") is None
        early = self.THROUGH + "509-599 move A 1 s gate\n600 depart A gate D"
        assert case.broken(early) == ("parking", 599, "gate")

    def test_it_allows_no_reversal_and_holds_one_train(self):
        case = Case("arrive 0s A: X\narrive 0s B: X").with_part("gate", length=0, park=True)
        assert case.broken("0 arrive A gate A\n0-120 reverse A gate") == ("reversal", 0, "gate")
        assert case.broken("0 arrive A gate A\n0 arrive B gate B") == ("occupation", 0, "gate")

    def test_a_connector_that_is_no_gate_is_no_place_to_stop(self):
        case = Case("stand S: X on 1 facing a").with_part("gate", length=0)
        assert case.broken("0-90 move S 1 s gate") == ("route", 0, "gate")


class TestWait:
    @pytest.mark.parametrize(("stand", "fault"), [(40, None), (41, ("wait", 40, "gate"))])
    def test_after_an_arrival(self, stand, fault):
        case = Case("arrive 0s A: X").with_part("gate", wait=40)
        assert case.broken(f"0 arrive A gate A\n{span(stand, 150)} move A gate s 1") == fault
        assert case.broken("0-500 arrive A gate A\n540-690 move A gate s 1") is None

    @pytest.mark.parametrize(("wait", "stand"), [(0, 0), (30, 30)])
    def test_it_binds_after_a_service_too(self, wait, stand):
        case = Case("stand S: X needs sand 60s on gate facing b", yard=FAN)
        plan = "0-120 move S gate neck\n120-180 service S neck sand\n{} move S neck s 1"
        late = plan.format(span(181 + stand, 150))
        assert case.broken(late) is None
        assert case.with_part("neck", wait=wait).broken(plan.format(span(180 + stand, 150))) is None
        assert case.broken(late) == ("wait", 180 + stand, "neck")

    def test_it_rounds_down_to_a_step(self):
        case, plan = Case("arrive 0s A: X", "step"), "0 arrive A gate A\n120-240 move A gate s 1"
        assert case.with_part("gate", wait=120).broken(plan) is None
        assert case.with_part("gate", wait=119).broken(plan) == ("wait", 60, "gate")


class TestBuffer:
    FIRST = "0-150 move S 1 s gate\n150 depart S gate D\n"

    @pytest.mark.parametrize(
        ("start", "fault"),
        [(195, None), (194, ("buffer", 194, "s")), (149, ("reservation", 149, "s"))],
    )
    def test_a_route_stays_closed_to_others(self, start, fault):
        case = Case(f"{TWO}\ndepart 150s D: X\ndepart {start + 180}s E: X", buffer=45)
        plan = f"{span(start, 180)} move R 3 t s gate\n{start + 180} depart R gate E"
        assert case.broken(self.FIRST + plan) == fault

    def test_a_train_does_not_wait_for_its_own_buffer(self):
        assert Case(VISIT, buffer=1000).broken(IN_AND_OUT) is None

    @pytest.mark.parametrize(("time", "fault"), [(45, None), (44, ("buffer", 44, "1"))])
    def test_the_origin_stays_closed_to_trains_that_enter(self, time, fault):
        case = Case(f"{TWO}\ndepart 150s D: X\narrive {time}s A: X via 1.b", buffer=45)
        assert case.broken(self.FIRST + f"{time} arrive A 1 A") == fault

    def test_the_origin_is_not_closed_to_trains_that_leave(self):
        case = Case(
            "stand S: X on 1 facing a\nstand R: X on 1 facing b\ndepart 150s D: X", buffer=45
        )
        assert case.broken(self.FIRST + "0-120 move R 1 2") is None

    def test_it_is_not_added_to_held_arrivals_or_compared_with_closures(self):
        scenario = "arrive 0s A: X via 1.a\narrive 50s B: X via 1.a\nclose gate 150s-900s\n"
        assert Case(scenario, buffer=45).broken("0-50 arrive A 1 A\n50 arrive B 1 B") is None
        case = Case("stand S: X on 1 facing b\nstand R: X on 3\nclose 2 0s-1s", buffer=45)
        assert case.broken("1-121 move S 1 2") is None
        case = Case("arrive 0s A: X\nclose 1 210s-900s", buffer=45)
        assert case.broken("0 arrive A gate A\n0-210 move A gate s 1 2") is None


class TestSectionTiming:
    PAIR = "stand R: X on gate facing b\nstand S: X on gate facing b\n"
    LEADER = "0-210 move S gate neck s 1\n"  # on neck 60-120, s 120-150, 1 from 150

    @pytest.mark.parametrize(
        ("start", "fault"),
        [(90, None), (89, ("buffer", 149, "neck")), (59, ("reservation", 119, "neck"))],
    )
    def test_trains_follow_one_another(self, start, fault):
        plan = self.LEADER + f"{span(start, 210)} move R gate neck s 2"
        assert Case(self.PAIR, "section", FAN).broken(plan) == fault
        assert Case(self.PAIR, "route", FAN).broken(plan)[0] == "reservation"

    def test_the_buffer_is_at_least_a_second(self):
        case = Case(self.PAIR, "section", FAN, buffer=0)
        assert case.broken(self.LEADER + "61-271 move R gate neck s 2") is None
        assert case.broken(self.LEADER + "60-270 move R gate neck s 2")[0] == "buffer"

    @pytest.mark.parametrize(("time", "fault"), [(90, None), (89, ("buffer", 89, "gate"))])
    def test_the_origin_is_closed_until_the_train_is_through_it(self, time, fault):
        case = Case(f"{self.PAIR}arrive {time}s A: X", "section", FAN)
        assert case.broken(self.LEADER + f"{time} arrive A gate A") == fault

    @pytest.mark.parametrize(
        ("time", "fault"), [(149, None), (239, ("buffer", 239, "1")), (240, None)]
    )
    def test_the_destination_is_held_from_its_entry_until_after_the_end(self, time, fault):
        case = Case(f"{self.PAIR}arrive {time}s A: X via 1.b", "section", FAN)
        assert case.broken(self.LEADER + f"{time} arrive A 1 A") == fault

    @pytest.mark.parametrize(("held", "fault"), [(150, None), (151, ("reservation", 150, "1"))])
    def test_a_held_arrival_holds_its_track(self, held, fault):
        case = Case(f"{self.PAIR}arrive 0s A: X via 1.b", "section", FAN)
        assert case.broken(self.LEADER + f"0-{held} arrive A 1 A") == fault

    @pytest.mark.parametrize(("time", "fault"), [(149, None), (150, ("length", 150, "1"))])
    def test_a_train_must_fit_as_it_enters_its_destination(self, time, fault):
        scenario = (
            f"{self.PAIR}stand T: Y as y + Y as z on 1 facing b\ndepart {time}s D: Y + Y via 1.b"
        )
        case = Case(scenario, "section", FAN)
        assert case.broken(self.LEADER + f"{time} depart z+y 1 D") == fault

    @pytest.mark.parametrize(("time", "fault"), [(89, None), (90, ("occupation", 90, "1"))])
    def test_a_track_passed_over_is_empty_when_the_train_gets_there(self, time, fault):
        case = Case(
            f"arrive 0s A: X\nstand S: X on 1 facing b\ndepart {time}s D: X via 1.b", "section"
        )
        plan = f"0 arrive A gate A\n0-210 move A gate s 1 2\n{time} depart S 1 D"
        assert case.broken(plan) == fault

    def test_trains_do_not_meet_head_on(self):
        case = Case("stand S: X on 1 facing b\nstand R: X on 2 facing a", "section")
        assert case.broken("0-120 move S 1 2\n0-120 move R 2 1") == ("buffer", 60, "2")

    @pytest.mark.parametrize(
        ("period", "valid"), [("0s-60s", 1), ("0s-61s", 0), ("120s-900s", 1), ("119s-900s", 0)]
    )
    def test_a_closure_counts_while_the_train_passes(self, period, valid):
        case = Case(f"{self.PAIR}close neck {period}", "section", FAN)
        assert case.broken(self.LEADER) == (None if valid else ("closure", 60, "neck"))

    def test_between_its_tracks_a_train_is_in_no_queue(self):
        case = Case("stand S: X on gate facing b", "section", FAN)
        frames = trace(case.yard, case.scenario, case.plan(self.LEADER)).frames
        seen = [(f.time, f.action, {p: len(on) for p, on in f.parts.items()}) for f in frames]
        assert seen[1:] == [(0, 0, {"gate": 0}), (150, None, {"1": 1})]


class TestReady:
    @staticmethod
    def plan(at_gate):
        return IN_AND_OUT.replace("450-600", span(at_gate - 150, 150))

    @pytest.mark.parametrize(
        ("at_gate", "fault"),
        [(540, None), (541, ("ready", 600, "gate")), (539, ("wait", 599, "gate"))],
    )
    def test_the_train_is_there_just_so_long_before(self, at_gate, fault):
        assert Case(VISIT, ready=60).broken(self.plan(at_gate)) == fault

    def test_the_longer_of_ready_and_wait_counts(self):
        case = Case(VISIT, ready=60).with_part("gate", wait=100)
        assert case.broken(self.plan(500)) is None
        assert case.broken(self.plan(499)) == ("wait", 599, "gate")

    def test_it_lets_a_train_stand_before_its_departure_only(self):
        plan = IN_AND_OUT.replace("0-150 move", "1-151 move")
        assert Case(VISIT, ready=60).broken(plan) == ("parking", 0, "gate")

    def test_a_departure_may_have_its_own(self):
        case = Case(VISIT, ready=60)
        own = replace(case.scenario.departures[0], ready=0)
        case.scenario = replace(case.scenario, departures=(own,))
        assert case.broken(IN_AND_OUT) is None

    def test_an_arrival_must_be_over_but_a_standing_train_is_ready(self):
        plan, leaves = "40 arrive A 1 A\n100 depart A 1 D", "\ndepart 100s D: X via 1.b"
        assert Case("arrive 40s A: X via 1.a" + leaves, ready=60).broken(plan) is None
        assert Case("arrive 40s A: X via 1.a" + leaves, ready=61).broken(plan)[0] == "ready"
        assert (
            Case("stand S: X on 1 facing b" + leaves, ready=999).broken("100 depart S 1 D") is None
        )


class TestTasks:
    NEEDS = "stand S: X as x needs clean 100s, charge 500s + X as y on 1 facing a"
    ORDER = (TaskOrder("charge", after="clean"),)

    def case(self, **rules):
        return Case(self.NEEDS, yard=FAN, **rules)

    @pytest.mark.parametrize(("start", "fault"), [(100, None), (99, ("task order", 99, "1"))])
    def test_the_earlier_task_ends_before_the_later_starts(self, start, fault):
        case = self.case(task_orders=self.ORDER, overlapping=("charge",))
        plan = f"0-100 service x+y 1 clean\n{span(start, 500)} service x+y 1 charge"
        assert case.broken(plan) == fault

    def test_an_optional_earlier_task_may_be_left_out_but_not_done_later(self):
        case, charge = self.case(task_orders=self.ORDER), "0-500 service x+y 1 charge\n"
        assert case.broken(charge) == ("task order", 0, "1")
        stand = case.scenario.stands[0]
        unit = replace(stand.units[0], tasks=(Task("clean", 100, True), Task("charge", 500)))
        stand = replace(stand, units=(unit, stand.units[1]))
        case.scenario = replace(case.scenario, stands=(stand,))
        assert case.broken(charge) is None
        assert case.broken(charge + "500-600 service x+y 1 clean") == ("task order", 500, "1")

    def test_an_order_binds_only_a_unit_with_both_tasks(self):
        orders = (TaskOrder("charge", "sand"), TaskOrder("sand", "clean"))
        plan = "0-500 service x+y 1 charge\n500-600 service x+y 1 clean"
        assert self.case(task_orders=orders).broken(plan) is None

    @pytest.mark.parametrize(
        "plan",
        [
            "0-500 service x+y 1 charge\n0-100 service x+y 1 clean\n100-240 reverse x+y 1",
            "0-100 service x+y 1 clean\n99-599 service x+y 1 charge",
            "0-140 reverse x+y 1\n1-501 service x+y 1 charge\n140-240 service y+x 1 clean",
            "0-140 reverse x+y 1\n1-501 service y+x 1 charge\n140-240 service y+x 1 clean",
        ],
    )
    def test_an_overlapping_task_runs_beside_services_and_reversals(self, plan):
        assert self.case(overlapping=("charge",)).broken(plan) is None
        assert self.case().broken(plan)[0] == "train"

    def test_the_others_still_take_turns(self):
        plan = "0-500 service x+y 1 charge\n0-100 service x+y 1 clean\n99-239 reverse x+y 1"
        assert self.case(overlapping=("charge",)).broken(plan) == ("train", 99, "1")

    @pytest.mark.parametrize(
        ("action", "seconds"), [("move x+y 1 s neck gate", 210), ("split x|y 1", 60)]
    )
    def test_the_train_stays_as_it_is_until_it_ends(self, action, seconds):
        case = self.case(overlapping=("charge",))
        plan = "0-500 service x+y 1 charge\n0-100 service x+y 1 clean\n{} " + action
        assert case.broken(plan.format(span(500, seconds))) is None
        assert case.broken(plan.format(span(499, seconds))) == ("train", 499, "1")

    def test_it_starts_once_the_train_has_stopped_and_a_stand_counts_from_its_end(self):
        case = Case(
            "stand S: X needs charge 500s on gate facing b", yard=FAN, overlapping=("charge",)
        )
        plan = "0-120 move S gate neck\n{} service S neck charge\n120-240 reverse S neck\n"
        plan += "{} move S neck gate"
        case.with_part("neck", wait=10)
        assert case.broken(plan.format("120-620", "630-750")) is None
        assert case.broken(plan.format("120-620", "631-751")) == ("wait", 630, "neck")
        assert case.broken(plan.format("119-619", "620-740")) == ("train", 119, "neck")


class TestPlaces:
    @pytest.mark.parametrize("track", ["gate", "1", "2"])
    def test_a_bar_binds_arriving_passing_and_stopping(self, track):
        plan = "0 arrive x+y gate A\n0-210 move x+y gate s 1 2"
        arrival = "arrive 0s A: X as x + Y as y"
        assert Case(arrival, bars=(Bar(("Y",), (track,)),)).broken(plan) == ("bar", 0, track)
        assert Case(arrival, bars=(Bar(("E",), (track,)), Bar(("Y",), ("3",)))).broken(plan) is None

    def test_a_bar_binds_a_standing_train(self):
        assert Case(TWO, bars=(Bar(("X",), ("3",)),)).broken("") == ("bar", 0, "3")

    @pytest.mark.parametrize("timing", ["route", "section"])
    @pytest.mark.parametrize(
        ("track", "valid", "invalid"),
        [("1", [150, 200, 450], [0, 149, 451, 601]), ("gate", [0, 600], [1, 599, 601])],
    )
    def test_a_pin_is_met_from_the_end_of_one_move_to_the_start_of_the_next(
        self, timing, track, valid, invalid
    ):
        for time in valid + invalid:
            fault = Case(VISIT, timing, pins=(Pin("A", track, time),)).broken(IN_AND_OUT)
            assert fault == (None if time in valid else ("pin", time, track))

    def test_a_pin_on_a_standing_unit(self):
        assert Case(TWO, pins=(Pin("S", "1", 50),)).broken("") is None
        fault = Case(TWO, pins=(Pin("S", "3", 50),)).verdict("").fault
        assert fault.message == "At 00:00:50, S is pinned to 3, but it is on 1"


class TestReturningUnits:
    FIRST = "0 arrive A 1 A\n100 depart A 1 D\n"

    def case(self, back):
        case = Case("arrive 0s A: X via 1.a\ndepart 100s D: X as A via 1.b")
        first = case.scenario.arrivals[0]
        unit = replace(first.units[0], tasks=(Task("clean", 60),))
        again = replace(first, name="B", time=back, units=(unit,))
        case.scenario = replace(case.scenario, arrivals=(first, again))
        return case

    def test_each_visit_has_its_own_tasks(self):
        back = self.FIRST + "101 arrive A 1 B\n"
        assert self.case(101).broken(back + "101-161 service A 1 clean") is None
        assert self.case(101).broken(back) == ("service", 7200, "1")

    def test_a_later_visit_cannot_stand_in_by_leaving_late(self):
        case = self.case(101)
        named = case.scenario.departures[0]
        other = replace(named, name="E", wants=(replace(named.wants[0], unit=None),))
        case.scenario, case.allow_late = replace(case.scenario, departures=(named, other)), True
        plan = "0 arrive A 1 A\n100 depart A 1 {}\n101 arrive A 1 B\n101-161 service A 1 clean\n"
        plan += "161 depart A 1 {}"
        assert case.broken(plan.format("D", "E")) is None
        assert case.broken(plan.format("E", "D")) == ("departure", 161, "1")

    @pytest.mark.parametrize("back", [99, 100])
    def test_it_has_left_before_it_returns(self, back):
        assert self.case(back).broken(self.FIRST + f"{back} arrive A 1 B") == ("arrival", back, "1")


class TestLateDepartures:
    @staticmethod
    def plan(time):
        return (
            f"{IN}150-270 reverse A 1\n{time - 150}-{time} move A 1 s gate\n{time} depart A gate D"
        )

    def test_the_checker_counts_the_late_seconds_itself(self):
        case = Case(VISIT)
        assert case.broken(self.plan(601)) == ("departure", 600, "gate")
        case.allow_late = True
        for time in (600, 601, 9000):  # the last is after the scenario's end
            verdict = case.verdict(self.plan(time))
            assert (verdict.fault, verdict.cost.late_seconds) == (None, time - 600)

    def test_no_train_is_early_or_left_out_and_no_arrival_is_late(self):
        case = Case(VISIT)
        case.allow_late = True
        assert case.broken(self.plan(599)) == ("departure", 599, "gate")
        assert case.broken(IN) == ("departure", 600, "gate")
        assert case.broken("1 arrive A gate A") == ("arrival", 0, "gate")


class TestCrews:
    JOBS = "100-220 reverse S 1 by d/1\n{} reverse R 3 by d/1"

    def case(self, scenario=TWO, size=1, **crew):
        return Case(scenario, crews=(Crew("d", size, (DRIVE,), **crew),)).with_yard(walk=240)

    def test_a_person_walks_from_one_job_to_the_next(self):
        assert self.case().broken(self.JOBS.format("460-580")) is None
        assert str(self.case().verdict(self.JOBS.format("459-579")).fault) == (
            "At 00:07:39, d/1 is 1 s short for the reversal of R on 3: the reversal of S on 1 "
            "lasts until 00:03:40, and the walk from 1 takes 4 min (crew rule)"
        )

    def test_a_walk_starts_where_the_move_ended_and_may_have_its_own_time(self):
        case = self.case("stand S: X on 1 facing b\nstand R: X on 3")
        case.with_yard(walks=(Walk(("3",), ("2",), 30),))
        plan = "0-120 move S 1 2 by d/1\n{} reverse R 3 by d/1"
        assert case.broken(plan.format("150-270")) is None
        assert case.broken(plan.format("149-269")) == ("crew", 149, "3")

    def test_a_person_does_one_job_at_a_time(self):
        case = self.case(size=2).with_yard(walk=0)
        assert case.broken(self.JOBS.format("220-340")) is None
        assert case.broken(self.JOBS.format("219-339")) == ("crew", 219, "3")
        assert case.broken("0-120 reverse S 1 by d/1\n0-120 reverse R 3 by d/2") is None

    @pytest.mark.parametrize(
        ("shift", "fault"),
        [((100, 580), None), ((101, 580), ("crew", 100, "1")), ((100, 579), ("crew", 460, "3"))],
    )
    def test_jobs_lie_within_the_shift(self, shift, fault):
        assert self.case(shift=shift).broken(self.JOBS.format("460-580")) == fault

    @pytest.mark.parametrize(
        ("rest", "valid"),
        [
            (Break(300, 0, 900), True),  # between the jobs, beside the walk
            (Break(301, 0, 900), False),
            (Break(300, 220, 520), True),  # before the walk
            (Break(300, 221, 521), False),
            (Break(300, 460, 760), True),  # after it
            (Break(300, 459, 759), False),
            (Break(100, 0, 101), True),  # before the first job
            (Break(100, 1, 102), False),
            (Break(400, 0, 1280), True),  # after the last
            (Break(400, 0, 1279), False),
        ],
    )
    def test_a_break_is_free_of_jobs_and_walks(self, rest, valid):
        fault = self.case(rest=rest).verdict(self.JOBS.format("760-880")).fault
        assert (fault is None) == valid
        assert valid or "d/1 is 1 s short of a break" in fault.message

    @pytest.mark.parametrize(
        ("by", "says"),
        [("", "names nobody"), (" by d/2", "in no crew"), (" by c/1", "not have the skill drive")],
    )
    def test_a_job_names_a_person_with_its_skill(self, by, says):
        case = Case(TWO, crews=(Crew("d", 1, (DRIVE,)), Crew("c", 1, ("clean",))))
        assert says in case.verdict("0-120 reverse S 1" + by).fault.message

    def test_only_the_skills_of_some_crew_need_a_person(self):
        scenario, plan = (
            "stand S: X needs clean 60s on 1",
            "0-120 reverse S 1{}\n120-180 service S 1 clean{}",
        )
        cleaners = Case(scenario, crews=(Crew("c", 1, ("clean",)),))
        assert cleaners.broken(plan.format("", " by c/1")) is None
        assert cleaners.broken(plan.format("", "")) == ("crew", 120, "1")
        assert self.case(scenario).broken(plan.format(" by d/1", "")) is None

    @pytest.mark.parametrize(("start", "valid"), [(150, 1), (151, 0), (329, 0), (330, 1)])
    def test_a_trains_own_driver_does_the_unbroken_runs_in_and_out(self, start, valid):
        plan = IN_AND_OUT.replace("150-270", span(start, 120))
        assert self.case(VISIT).broken(plan) == (None if valid else ("crew", start, "1"))

    def test_the_run_in_starts_as_the_arrival_ends(self):
        case = self.case("arrive 0s A: X").with_part("gate", wait=60)
        assert case.broken("0-9 arrive A gate A\n9-159 move A gate s 1") is None
        assert case.broken("0-8 arrive A gate A\n9-159 move A gate s 1") == ("crew", 9, "gate")

    @pytest.mark.parametrize(("at_gate", "fault"), [(540, None), (539, ("crew", 389, "1"))])
    def test_the_run_out_ends_when_the_train_must_be_ready(self, at_gate, fault):
        case = self.case(VISIT).with_part("gate", wait=300)
        case.scenario = replace(case.scenario, ready=60)
        assert case.broken(TestReady.plan(at_gate)) == fault
