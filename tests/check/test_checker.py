"""Each rule, with a plan that keeps it and one that only just breaks it."""

from dataclasses import replace

import pytest

from tests.check.example import YARD, accepts, inputs, refuses
from tusp.check.checker import TrainView, check, trace
from tusp.model.plan import Cost
from tusp.model.scenario import Task
from tusp.model.yard import Port

VISIT = "arrive 0s A: X\ndepart 600s D: X"
IN = "0 arrive A gate A\n0-150 move A gate s 1\n"
IN_AND_OUT = IN + "150-270 reverse A 1\n450-600 move A 1 s gate\n600 depart A gate D\n"
STEP_IN = "0 arrive A gate A\n0-120 move A gate s 1\n"


def test_a_visit_and_its_cost_under_both_timings():
    assert accepts(VISIT, IN_AND_OUT).cost == Cost(2, 1, 5, 0)
    steps = STEP_IN + "120-180 reverse A 1\n480-600 move A 1 s gate\n600 depart A gate D"
    assert accepts(VISIT, steps, "step").cost == Cost(2, 1, 5, 0)


def test_a_fault_reads_as_a_sentence():
    plan = "0-150 move S 1 s gate"
    fault = refuses(("blocking", 0, "1", "S"), "stand R: X on 1\nstand S: X on 1 facing a", plan)
    assert str(fault) == "At 00:00, S cannot leave 1 by its A end: R is in the way (blocking rule)"
    assert fault.action == 0


class TestTimetable:
    @pytest.mark.parametrize(("start", "noticed"), [(59, 59), (61, 60)])
    def test_an_arrival_is_neither_early_nor_late(self, start, noticed):
        plan = f"{start} arrive A gate A"
        assert refuses(("arrival", noticed, "gate", "A"), "arrive 60s A: X", plan).action == 0

    def test_a_late_departure_is_blamed_rather_than_the_wait_for_it(self):
        refuses(("departure", 600, "gate", "A"), VISIT, IN_AND_OUT.replace("600 dep", "601 dep"))

    def test_no_train_is_left_out(self):
        refuses(("arrival", 0, "gate", "A"), "arrive 0s A: X", "")
        assert "D is due" in refuses(("departure", 600, "gate"), VISIT, IN).message

    def test_no_train_arrives_twice_or_elsewhere(self):
        refuses(("arrival", 0, "gate", "A"), VISIT, IN + "0 arrive A gate A")
        refuses(("arrival", 0, "gate", "A"), VISIT, "0 arrive A far A")

    def test_steps_round_arrivals_and_tasks_up_and_departures_down(self):
        scenario = "timing step\narrive 1s A: X needs clean 61s\ndepart 539s D: X"
        plan = """60 arrive A gate A\n60-180 move A gate s 1\n180-300 service A 1 clean
            300-360 reverse A 1\n360-480 move A 1 s gate\n480 depart A gate D"""
        accepts(scenario, plan, "step")
        refuses(("order", 30, "1", "S"), "stand S: X on 1", "30-90 reverse S 1", "step")

    def test_a_train_that_turns_once_leaves_mirrored(self):
        plan = """0 arrive x+y gate A\n0-150 move x+y gate s 1\n150-300 reverse x+y 1
            450-600 move y+x 1 s gate\n600 depart y+x gate D"""
        arrival = "arrive 0s A: X as x + Y as y\n"
        accepts(arrival + "depart 600s D: Y + X", plan)
        refuses(("departure", 600, "gate", "y"), arrival + "depart 600s D: X + Y", plan)
        accepts(arrival + "depart 600s D: X + Y either-way", plan)

    def test_a_named_unit_has_no_stand_in(self):
        scenario = "stand S: X as other on 3\narrive 0s A: X\ndepart 600s D: X"
        accepts(scenario, IN_AND_OUT)
        refuses(("departure", 600, "gate", "A"), scenario + " as other", IN_AND_OUT)

    @pytest.mark.parametrize("gate", ["gate.b", "far.a"])
    def test_a_departure_uses_its_track_and_end(self, gate):
        refuses(("departure", 600, "gate", "A"), f"{VISIT} via {gate}", IN_AND_OUT)

    @pytest.mark.parametrize("order", [1, -1])
    def test_an_arrival_comes_before_a_departure_of_the_same_moment(self, order):
        plan = "\n".join(["60 arrive A 1 A", "60 depart S 1 D"][::order])
        scenario = "stand S: X on 1 facing a\ndepart 60s D: X via 1.a\narrive 60s A: X via 1."
        accepts(scenario + "b", plan)
        refuses(("blocking", 60, "1", "S"), scenario + "a", plan)

    def test_only_route_timing_holds_an_arrival(self):
        plan = "0-60 arrive A gate A\n60-210 move A gate s 1"
        assert accepts("arrive 0s A: X", plan).cost.held_seconds == 60
        refuses(("arrival", 0, "gate", "A"), "arrive 0s A: X", plan, "step")

    def test_a_held_arrival_reserves_its_track(self):
        scenario = "arrive 0s A: X via 1.a\narrive 60s B: X via 1.a"
        accepts(scenario, "0-60 arrive A 1 A\n60 arrive B 1 B")
        refuses(("reservation", 60, "1", "B"), scenario, "0-61 arrive A 1 A\n60 arrive B 1 B")


class TestTracks:
    def test_lengths_count_to_the_millimetre(self):
        scenario = "stand S: X + X on 1\narrive 0s A: X"
        accepts(scenario, IN)
        short = YARD.replace("1: 300m", "1: 299.999m")
        assert "0.001 m" in refuses(("length", 0, "1", "A"), scenario, IN, yard=short).message

    def test_a_train_may_pass_a_short_track_but_not_stop_on_it(self):
        yard = (
            "track gate: 99m reverse\ntrack 1, 2: 300m park reverse\nlink 1 | gate\nlink gate | 2"
        )
        options = {"yard": yard.replace("gate", "short") + "\ntrack gate: 300m"}
        scenario = "stand S: X on 1 facing b"
        accepts(scenario, "0-180 move S 1 short 2", **options)
        accepts(scenario, "0-120 move S 1 short 2", "step", **options)
        refuses(("length", 0, "short", "S"), scenario, "0-120 move S 1 short", **options)
        refuses(("length", 60, "short", "S"), scenario, "0-60 move S 1 short", "step", **options)

    def test_under_step_timing_passing_counts_toward_a_parking_tracks_length(self):
        yard = YARD.replace("1: 300m", "1: 99m")
        plan = "0 arrive A gate A\n0-{} move A gate s 1 2"
        accepts("arrive 0s A: X", plan.format(210), yard=yard)
        refuses(("length", 120, "1", "A"), "arrive 0s A: X", plan.format(180), "step", yard=yard)

    def test_no_train_drives_through_another_where_two_tracks_touch(self):
        scenario = "stand S: X on 1\narrive 0s A: X"
        plan = "0 arrive A gate A\n0-{} move A gate s 1 2"
        refuses(("occupation", 0, "1", "A"), scenario, plan.format(210))
        refuses(("blocking", 180, "1", "A"), scenario, plan.format(180), "step")

    def test_no_two_trains_swap_places(self):
        scenario = "stand R: X on 1 facing b\nstand S: X on 2 facing a"
        plan = "0-{0} move R 1 2\n0-{0} move S 2 1"
        refuses(("occupation", 60, "1", "R"), scenario, plan.format(60), "step")
        refuses(("blocking", 0, "2", "S"), scenario, plan.format(120))

    def test_under_step_timing_trains_follow_one_step_apart(self):
        scenario = "stand R: X on 1 facing b\nstand S: X on 1 facing b"
        accepts(scenario, "0-60 move S 1 2\n60-120 move R 1 2", "step")
        refuses(("blocking", 60, "1", "R"), scenario, "0-60 move S 1 2\n0-60 move R 1 2", "step")
        plan = STEP_IN + "60 arrive B gate B\n60-180 move B gate s 1"
        accepts("arrive 0s A: X\narrive 60s B: X", plan, "step")

    def test_a_switch_holds_one_train(self):
        scenario = "arrive 0s A: X\nstand S: X on 1 facing a"
        plan = "0 arrive A gate A\n0-180 move A gate s t 3\n0-120 move S 1 s gate"
        refuses(("occupation", 60, "s", "S"), scenario, plan, "step")

    def test_a_route_is_free_again_in_the_second_that_it_ends(self):
        scenario = "arrive 0s A: X\narrive 10s B: X"
        plan = IN + "10-{0} arrive B gate B\n{0}-{1} move B gate s t 3"
        accepts(scenario, plan.format(150, 330))
        refuses(("reservation", 149, "s", "B"), scenario, plan.format(149, 329))

    def test_moves_on_disjoint_parts_overlap(self):
        plan = IN + "0 arrive B far B\n0-150 move B far u 3"
        accepts("arrive 0s A: X\narrive 0s B: X via far.b", plan)

    def test_an_electric_unit_stays_under_the_wire(self):
        plan = "0 arrive A gate A\n0-180 move A gate s t 3"
        accepts("arrive 0s A: X", plan)
        refuses(("overhead line", 0, "3", "A"), "arrive 0s A: E", plan)

    def test_no_waiting_where_parking_is_not_allowed(self):
        late = "0 arrive A gate A\n1-151 move A gate s 1"
        refuses(("parking", 0, "gate", "A"), "arrive 0s A: X", late)
        early = IN_AND_OUT.replace("450-600", "449-599")
        refuses(("parking", 599, "gate", "A"), VISIT, early)
        refuses(("parking", 0, "wash", "S"), "stand S: X on wash", "")


class TestMoves:
    @pytest.mark.parametrize(
        ("move", "track", "words"),
        [
            ("0-180 move A gate s 1 s gate", "1", "doubles back"),
            ("0-300 move A gate s 1 2 u 3", "u", "no way forwards"),
            ("0-120 move A gate 1", "gate", "do not touch"),
            ("0-120 move A gate s 9", "s", "no part 9"),
            ("0-90 move A gate s", "s", "no train can stop"),
            ("0-60 move A gate", "gate", "fewer than two"),
        ],
    )
    def test_a_route_runs_forwards_from_track_to_track(self, move, track, words):
        fault = refuses(("route", 0, track, "A"), VISIT, "0 arrive A gate A\n" + move)
        assert words in fault.message

    def test_the_last_reversal_is_not_free(self):
        plan = IN_AND_OUT.replace("150-270 reverse A 1\n", "")
        assert "must reverse" in refuses(("route", 450, "1", "A"), VISIT, plan).message

    @pytest.mark.parametrize("end", [149, 151])
    def test_a_move_takes_exactly_its_time(self, end):
        refuses(("duration", 0, "gate", "A"), VISIT, IN.replace("150", str(end)))

    def test_a_reversal_takes_the_heads_time_and_every_units(self):
        scenario = "stand S: X as x + Y as y on 1 facing a"
        accepts(scenario, "0-150 reverse x+y 1\n150-400 reverse y+x 1")
        refuses(("duration", 0, "1", "x"), scenario, "0-250 reverse x+y 1")
        refuses(("train", 0, "1", "y"), scenario, "0-250 reverse y+x 1")

    def test_a_reversal_needs_a_track_that_allows_it(self):
        refuses(("reversal", 0, "2", "S"), "stand S: X on 2", "0-120 reverse S 2")

    def test_a_train_does_one_thing_at_a_time_where_it_is(self):
        refuses(("train", 149, "1", "A"), VISIT, IN + "149-269 reverse A 1")
        refuses(("train", 150, "1", "A"), VISIT, IN + "150-270 reverse A 3")

    def test_a_crossing_only_leads_straight_on_and_an_english_switch_counts_twice(self):
        yard = "track gate, p, q, r: 200m park reverse\n{} x: gate, p | q, r"
        scenario, crossing = "stand S: X on gate facing b", yard.format("crossing")
        accepts(scenario, "0-120 move S gate x q", yard=crossing)
        refuses(("route", 0, "x", "S"), scenario, "0-120 move S gate x r", yard=crossing)
        accepts(scenario, "0-180 move S gate x r", yard=yard.format("english"))

    def test_a_balloon_loop_turns_a_train_and_has_two_entrances(self):
        yard = "track gate: 300m\ntrack loop: 400m park\nswitch s: gate | loop.a, loop.b"
        plan = "0 arrive A gate A\n0-240 move A gate s loop s gate\n240 depart A gate D"
        accepts("arrive 0s A: X\ndepart 240s D: X", plan, yard=yard)
        scenario = "arrive 0s A: X as x + Y as y\nkeep K: X + Y on loop"
        plan = "0 arrive x+y gate A\n0-150 move x+y gate s loop"
        accepts(scenario, plan + ".b", yard=yard)
        refuses(("keep", 7200, "loop"), scenario, plan, yard=yard)
        refuses(("route", 0, "1", "A"), VISIT, IN.strip() + ".b")

    def test_a_ring_leads_back_to_the_other_end_of_the_origin(self):
        yard = "track gate, r: 300m park\nlink gate | r\nlink r | gate"
        scenario = "stand R: X on gate facing b\nstand S: Y on gate facing b"
        accepts(scenario, "0-180 move S gate r gate\n180-300 move R gate r", yard=yard)


class TestServices:
    PAIR = "stand S: X as x needs clean 100s + X as y needs clean 200s on 1 facing a"
    WASHED = "0 arrive A gate A\n0-180 move A gate s t wash\n{}-{} service A wash wash\n"

    def test_one_service_does_every_unit_in_the_sum_of_their_times(self):
        accepts(self.PAIR, "0-300 service x+y 1 clean platform")
        refuses(("duration", 0, "1", "x"), self.PAIR, "0-200 service x+y 1 clean")
        twice = "0-300 service x+y 1 clean\n300-600 service x+y 1 clean"
        refuses(("service", 300, "1", "x"), self.PAIR, twice)

    def test_no_task_is_left_undone(self):
        refuses(("service", 7200, "1", "x"), self.PAIR, "")
        needy = VISIT.replace("A: X", "A: X needs clean 60s")
        refuses(("service", 600, "gate", "A"), needy, IN_AND_OUT)
        accepts(needy.replace("60s", "60s optional"), IN_AND_OUT)

    @pytest.mark.parametrize(("track", "facility"), [("2", ""), ("1", "washer"), ("1", "shed")])
    def test_the_facility_offers_the_task_on_that_track(self, track, facility):
        scenario = f"stand S: X needs clean 60s on {track}"
        refuses(("service", 0, track, "S"), scenario, f"0-60 service S {track} clean {facility}")

    def test_capacity_counts_trains(self):
        scenario = "stand R: X needs clean 60s on 1\nstand S: X needs clean 60s on 3"
        plan = "0-60 service R 1 clean\n{}-{} service S 3 clean"
        accepts(scenario, plan.format(60, 120))
        refuses(("service", 59, "3", "S"), scenario, plan.format(59, 119))
        accepts(scenario, plan.format(0, 60), yard=YARD.replace("1, 3\n", "1, 3 capacity 2\n"))

    def test_the_facility_is_open_throughout(self):
        away = "4000-4120 reverse A wash\n4120-4300 move A wash t s gate\n4300 depart A gate D"
        scenario = "arrive 0s A: X needs wash {}s\ndepart 4300s D: X"
        accepts(scenario.format(3420), self.WASHED.format(180, 3600) + away)
        late = self.WASHED.format(180, 3601) + away
        refuses(("service", 180, "wash", "A"), scenario.format(3421), late)

    def test_a_train_may_stay_after_a_service_but_not_before_or_for_good(self):
        scenario = "arrive 0s A: X needs wash 60s"
        refuses(("parking", 180, "wash", "A"), scenario, self.WASHED.format(181, 241))
        refuses(("parking", 7200, "wash", "A"), scenario, self.WASHED.format(180, 240))


class TestCoupling:
    @pytest.mark.parametrize(
        ("facing", "split", "first", "second"), [("a", 60, "x", "y"), ("b", 180, "y", "x")]
    )
    def test_a_split_leaves_the_front_part_in_front(self, facing, split, first, second):
        scenario = f"stand S: X as x + Y as y on 1 facing {facing}"
        replay = trace(*inputs(scenario, f"0-{split} split {first}|{second} 1"))
        assert replay.verdict.valid
        assert [train.units for train in replay.frames[-1].parts["1"]] == [("x",), ("y",)]
        refuses(("duration", 0, "1", first), scenario, f"0-120 split {first}|{second} 1")

    def test_only_neighbours_that_face_alike_combine_front_first(self):
        three = "stand P: X on 1 facing a\nstand Q: X on 1 facing {}\nstand R: X on 1 facing a"
        accepts(three.format("a"), "0-120 combine P|Q 1\n120-240 combine P+Q|R 1")
        for facing, parts in (("b", "P|Q"), ("a", "P|R"), ("a", "Q|P")):
            refuses(
                ("coupling", 0, "1", parts[0]), three.format(facing), f"0-120 combine {parts} 1"
            )

    def test_coupling_needs_a_track_for_parking_and_reversing(self):
        scenario = "stand S: X as x + X as y on {} facing a"
        for track in ("2", "wash"):
            refuses(("coupling", 0, track, "x"), scenario.format(track), f"0-60 split x|y {track}")


class TestClosures:
    @pytest.mark.parametrize(
        ("closure", "time"),
        [
            ("1 0s-1s", 0),  # reserved for the way in
            ("1 300s-301s", 300),  # parked
            ("1 449s-9000s", 449),
            ("gate 0s-1s", 0),  # arriving
            ("gate 599s-600s", 450),  # reserved for the way out
            ("gate 600s-601s", 600),  # departing
        ],
    )
    def test_a_closed_track_is_neither_used_nor_reserved(self, closure, time):
        track = closure.split()[0]
        refuses(("closure", time, track, "A"), f"{VISIT}\nclose {closure}", IN_AND_OUT)

    def test_a_closure_may_fill_the_time_between_uses(self):
        accepts(f"{VISIT}\nclose 1 450s-900s\nclose gate 1s-450s\nclose 3 0s-1h", IN_AND_OUT)

    def test_under_step_timing_a_train_is_on_a_part_for_the_whole_step(self):
        scenario, plan = "arrive 0s A: X\nclose 1 {}", "0 arrive A gate A\n0-180 move A gate s 1 2"
        accepts(scenario.format("0s-120s\nclose 1 180s-1h"), plan, "step")
        refuses(("closure", 120, "1", "A"), scenario.format("0s-121s"), plan, "step")
        refuses(("closure", 179, "1", "A"), scenario.format("179s-1h"), plan, "step")

    def test_a_closure_after_the_last_action_still_counts(self):
        refuses(("closure", 3600, "1", "A"), "arrive 0s A: X\nclose 1 1:00-1:30", IN)


class TestEnd:
    TWO = "stand P: X on 1\nstand Q: X on 1\n"

    def test_every_action_is_over_by_the_end(self):
        accepts("stand S: X on 1", "7080-7200 reverse S 1")
        refuses(("end", 7081, "1", "S"), "stand S: X on 1", "7081-7201 reverse S 1")

    def test_a_keep_is_one_train_on_its_track_listed_from_the_a_end(self):
        refuses(("keep", 7200, "1"), self.TWO + "keep K: X + X on 1", "")
        refuses(("keep", 7200, "3"), self.TWO + "keep K: X on 3", "")
        accepts("stand S: X + Y on 1 facing b\nkeep K: X + Y on 1", "")
        refuses(("keep", 7200, "1"), "stand S: X + Y on 1 facing b\nkeep K: Y + X on 1", "")

    def test_keeps_share_out_the_trains(self):
        accepts(self.TWO + "keep K: X on 1\nkeep L: X as P on 1", "")
        scenario = "stand P: X on 1\nstand Q: X on 3\nkeep K: X on 1\nkeep L: X on 1"
        refuses(("keep", 7200, "1"), scenario, "")

    def test_keeps_with_places_stand_in_order(self):
        scenario = self.TWO + "keep K: X as P on 1 place {}\nkeep L: X as Q on 1 place 2"
        accepts(scenario.format(1), "")
        refuses(("keep", 7200, "1"), scenario.format(3), "")

    def test_a_task_that_no_facility_offers_is_a_fault_and_no_crash(self):
        yard, scenario, plan = inputs("stand S: X on 1", "0-60 service S 1 paint")
        (stand,) = scenario.stands
        unit = replace(stand.units[0], tasks=(Task("paint", 60),))
        scenario = replace(scenario, stands=(replace(stand, units=(unit,)),))
        assert "no facility offers" in check(yard, scenario, plan).fault.message


class TestTrace:
    def test_it_lists_what_changed_up_to_the_fault(self):
        scenario = "stand S: Y needs clean 60s on 1 facing a\narrive 0s A: X"
        replay = trace(*inputs(scenario, IN + "150-300 move S 1 s gate"))
        standing = TrainView(("S",), "a", (("clean",),), 0)
        assert [(frame.action, frame.parts) for frame in replay.frames] == [
            (None, {"1": (standing,)}),
            (0, {"gate": (TrainView(("A",), "b", ((),), 0),)}),
            (1, {"gate": (), "1": (TrainView(("A",), "b", ((),), 150), standing)}),
        ]
        assert replay.entered[1] == (Port("s", "a"), Port("1", "a"))
        assert replay.verdict.fault.action == 2

    def test_under_step_timing_it_shows_each_step(self):
        frames = trace(*inputs("arrive 0s A: X", STEP_IN, "step")).frames[1:]
        places = [(f.time, part) for f in frames for part, trains in f.parts.items() if trains]
        assert places == [(0, "gate"), (0, "gate"), (60, "s"), (120, "1")]
