"""Replanning through the Python API: each kind of disruption, and properties on planted plans."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

import tusp
from tests import disruptions
from tests.planted import RULES, planted
from tusp.model.clock import DAY, HOUR, MINUTE
from tusp.model.plan import Action, Plan

YARD = tusp.parse_yard("""
track gate: 250m reverse
track 1, 2, 3, 4: 220m park reverse
ladder w: gate | 1, 2, 3, 4
facility platform: clean on 1, 2
facility pit: inspect on 4
""")
NIGHT = """
timing route
start 21:00
end 08:00
gate gate.a
type S: 70m
type L: 110m
arrive 22:00 A1: S needs clean 30min
arrive 23:00 A2: L needs clean 30min
arrive 23:20 A3: S
arrive 00:30 A4: L + S
depart 05:00 D1: S
depart 05:20 D2: L
depart 05:40 D3: S
depart 06:10 D4: L
"""
CREWS = "crew shunters: 2 drive\ncrew cleaners: 2 clean 21:00-05:00 break 30min 00:00-03:00\n"
AT = 22 * HOUR + 15 * MINUTE  # A1 is being cleaned


def night(*edits, more=""):
    text = NIGHT + more
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return tusp.parse_scenario(text, YARD)


def solved(scenario):
    return tusp.solve(YARD, scenario, algorithm="beam", threads=1).plan


@pytest.fixture(scope="module")
def plan():
    """A fixed plan: A1 stays, A3 stands in front of A2, and A4 is split."""
    actions = []

    def then(kind, seconds, units, start=None, **fields):
        start = actions[-1].end if start is None else start
        actions.append(Action(kind, start, start + seconds, tuple(units.split()), **fields))

    def move(units, track, start=None, way=1):
        route = ("gate", *["w1", "w2", "w3"][: int(track)], track)
        seconds = sum(map(YARD.seconds_on, route))
        then("move", seconds, units, start and start - seconds, route=route[::way])

    arrivals, departures = night().arrivals, night().departures
    for arrival, track in zip(arrivals, "2114", strict=True):
        units = " ".join(unit.name for unit in arrival.units)
        then("arrive", 0, units, arrival.time, track="gate", train=arrival.name)
        move(units, track)
        if arrival.units[0].tasks:
            then("service", 30 * MINUTE, units, track=track, task="clean", facility="platform")
    then("split", 2 * MINUTE, "A4/1 A4/2", track="4", parts=(("A4/1",), ("A4/2",)))
    leaving = zip(departures, ["A4/2", "A4/1", "A3", "A2"], "4411", strict=True)
    for departure, unit, track in leaving:
        then("reverse", 2 * MINUTE, unit, DAY + HOUR, track=track)
        move(unit, track, departure.time, way=-1)
        then("depart", 0, unit, track="gate", train=departure.name)
    return Plan("route", tuple(sorted(actions, key=lambda each: each.start)))


def changes(old, new):
    def tally(plan):
        return Counter(
            (a.kind, frozenset(a.units), a.train or (*a.route, a.track)[-1 - bool(a.route)], a.task)
            for a in plan.actions
            if a.kind not in ("arrive", "reverse")
        )

    return (tally(new) - tally(old)).total()


def require_sound(yard, scenario, old, at, result):
    """The new plan is valid, has the old one's past, and counts its changes rightly."""
    new = result.plan
    assert tusp.check(yard, scenario, new).fault is None

    def past(plan):
        return [
            replace(each, end=0) if each.task and kept.end >= at else each
            for each, kept in zip(plan.actions, old.actions, strict=False)
            if each.start < at
        ]

    assert past(new) == past(old)
    assert sum(each.start < at for each in new.actions) == len(past(old))
    assert result.stats["changes"] == changes(old, new)


def replanned(scenario, old, at=AT, **options):
    result = tusp.replan(YARD, scenario, old, at, threads=1, **options)
    assert result.status == "solved", result.reason
    require_sound(YARD, scenario, old, at, result)
    return result


def action(plan, kind, unit):
    return next(each for each in plan.actions if each.kind == kind and unit in each.units)


@pytest.mark.parametrize("at", ["21:00", "22:15", "00:31", "05:19", "08:00"])
def test_with_nothing_edited_the_plan_comes_back(plan, at):
    result = tusp.replan(YARD, night(), plan, at)
    assert (result.plan, result.stats["changes"]) == (plan, 0)
    assert tusp.compare(plan, result.plan) == []


@pytest.mark.parametrize(("time", "shift"), [("23:10", 600), ("22:50", -600)])
def test_a_train_that_keeps_its_turn_changes_times_alone(plan, time, shift):
    result = replanned(night(("23:00 A2", f"{time} A2")), plan)
    assert (result.algorithm, result.stats["changes"]) == ("retiming", 0)
    assert action(result.plan, "move", "A2").start == action(plan, "move", "A2").start + shift
    assert {change.units for change in tusp.compare(plan, result.plan)} == {("A2",)}


def test_a_train_that_is_overtaken_is_not_held_and_leaves_the_rest_alone(plan):
    result = replanned(night(("23:00 A2", "23:40 A2")), plan)
    assert result.plan.cost.held_seconds == 0
    assert result.stats["changes"] <= 3
    assert action(result.plan, "service", "A1") == action(plan, "service", "A1")


def test_a_service_under_way_takes_its_new_length(plan):
    new = replanned(night(("S needs clean 30min", "S needs clean 2h")), plan).plan
    before, after = action(plan, "service", "A1"), action(new, "service", "A1")
    assert before.start < AT < before.end
    assert after == replace(before, end=before.start + 2 * HOUR)


@pytest.mark.parametrize(
    ("edits", "most"),
    [
        ([("depart 05:40 D3: S\n", "")], 3),
        ([("arrive 23:20 A3: S\n", "")], 4),
        ([("arrive 23:20", "arrive 01:30 X: L\narrive 23:20")], 3),
        ([("depart 05:40", "depart 06:40 X: S\ndepart 05:40")], 4),
        ([("A4: L + S", "A4: S + L")], 8),
        ([("A4: L + S", "A4: L")], 6),
        ([("D3: S", "D3: S + S")], 6),
        ([("A3: S", "A3: S needs inspect 20min")], 5),
        ([("05:20 D2", "04:30 D2")], 4),
        ([("A2: L needs clean 30min", "A2: L")], 0),
    ],
    ids=lambda value: None if isinstance(value, int) else value[0][1] or f"no {value[0][0]}",
)
def test_each_kind_of_edit_is_mended_with_few_changes(plan, edits, most):
    result = replanned(night(*edits), plan)
    assert result.stats["changes"] <= most
    assert result.plan.cost.held_seconds == 0


def test_a_closed_track_is_avoided(plan):
    track = action(plan, "move", "A3").route[-1]
    at = 23 * HOUR + 15 * MINUTE
    new = replanned(night(more=f"close {track} 23:45-04:00"), plan, at).plan
    assert action(new, "move", "A3").route[-1] != track
    assert any(each.route[:1] == (track,) and each.start <= at + HOUR // 2 for each in new.actions)


def test_a_replanned_plan_can_be_replanned(plan):
    edits = [("23:00 A2", "23:40 A2"), ("A3: S", "A3: S needs inspect 20min"), ("00:30", "01:10")]
    for done, at in enumerate((AT, 23 * HOUR + 22 * MINUTE, DAY), 1):
        plan = replanned(night(*edits[:done]), plan, at).plan


def test_somebody_who_drops_out_keeps_their_past_and_gets_no_more_jobs():
    scenario = night(more=CREWS)
    old = solved(scenario)
    cleaner = action(old, "service", "A1").by
    everyone = {each.by for each in old.actions if each.start >= AT} - {""}
    shunter = min(person for person in everyone if person.startswith("shunters"))
    result = replanned(scenario, old, absent=[cleaner, shunter])
    assert action(result.plan, "service", "A1").by == cleaner
    assert {each.by for each in result.plan.actions if each.start >= AT}.isdisjoint(
        {cleaner, shunter}
    )
    assert result.stats["changes"] == 0


def test_a_crew_may_shrink_by_somebody_who_has_done_nothing_yet():
    old = solved(night(more=CREWS))
    swapped = {"shunters/1": "shunters/2", "shunters/2": "shunters/1"}
    old = replace(old, actions=tuple(replace(a, by=swapped.get(a.by, a.by)) for a in old.actions))
    smaller = night(("shunters: 2", "shunters: 1"), more=CREWS)
    assert not tusp.check(YARD, smaller, old).valid
    assert replanned(smaller, old).stats["changes"] == 0
    with pytest.raises(tusp.TuspError, match="If shunters/2 has dropped out"):
        tusp.replan(YARD, smaller, old, "07:00")


def test_lateness_needs_permission_and_is_kept_small(plan):
    scenario = night(
        ("00:30 A4", "06:05 A4"), ("depart 05:40 D3: S\n", ""), ("+ S", "needs clean 30min")
    )
    assert tusp.replan(YARD, scenario, plan, AT).status == "impossible"
    late = replanned(scenario, plan, allow_late=True).plan
    assert late.allow_late
    assert 25 * MINUTE < late.cost.late_seconds < 45 * MINUTE
    # The train that is overdue by then stays as late as it was.
    assert tusp.replan(YARD, scenario, late, "06:15").plan == late


def test_a_past_that_leaves_no_way_is_not_called_impossible(plan):
    gone = next(each.units[0] for each in plan.actions if each.train == "D1")
    result = tusp.replan(YARD, night(("D3: S", f'D3: S as "{gone}"')), plan, "05:10")
    assert result.status == "unknown"
    assert "no unit of the right type is left for departure D3" in result.reason


@pytest.mark.parametrize(
    ("edit", "at", "words"),
    [
        (
            ("22:00 A1", "22:30 A1"),
            "22:15",
            ["Action 1 is the arrival of A1", "from 22:00 or earlier"],
        ),
        (("S needs clean 30min", "S needs clean 1h"), "23:00", ["the clean service of A1"]),
        (("depart 05:00 D1: S\n", ""), "05:10", ["the departure of", "no such train"]),
        (("arrive 23:00", "arrive 21:30 X: S\narrive 23:00"), "22:15", ["X is due to arrive"]),
        (
            ("end 08:00", "end 08:00\nclose 1 22:20-23:00\nclose 2 22:20-23:00"),
            "22:15",
            ["closes at"],
        ),
    ],
)
def test_an_edit_that_contradicts_the_past_is_refused(plan, edit, at, words):
    with pytest.raises(tusp.TuspError, match="does not fit") as refusal:
        tusp.replan(YARD, night(edit), plan, at)
    assert [each for each in words if each not in str(refusal.value)] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": "12:00"}, "outside the scenario"),
        ({"at": None}, "must be a number of seconds"),
        ({"at": AT, "absent": "shunters/1"}, "which has no crew"),
        ({"at": AT, "time_limit": -1}, "time_limit"),
    ],
)
def test_bad_options_are_refused(plan, options, message):
    with pytest.raises(tusp.TuspError, match=message):
        tusp.replan(YARD, night(), plan, **options)


def test_the_same_seed_gives_the_same_plan(plan):
    scenario = night(("A4: L + S", "A4: S + L"))
    assert replanned(scenario, plan, seed=3).plan == replanned(scenario, plan, seed=3).plan


def test_ctrl_c_ends_the_search(plan):
    def interrupt(figures):
        if "compiling" not in figures:
            raise KeyboardInterrupt

    result = tusp.replan(YARD, night(("A4: L + S", "A4: S + L")), plan, AT, progress=interrupt)
    assert result.interrupted


def planted_night(seed, timing):
    rng = Random(seed)
    rules = {rule for rule in sorted(RULES) if seed % 2 and rng.random() < 0.5}
    yard, scenario, plan = planted(seed, timing, rules=rules, slack=rng.choice([0.5, 1]))
    at = min(rng.choice(plan.actions).start + rng.choice([0, 1, 45]), scenario.end)
    return rng, yard, scenario, plan, at


@pytest.mark.parametrize("timing", ["step", "route", "section"])
def test_a_plan_whose_future_is_lost_is_completed(timing):
    """The planted plan shows that there is a way on from any moment, whatever is under way."""
    statuses = Counter()
    for seed in range(16):
        _, yard, scenario, plan, at = planted_night(seed, timing)
        # The next minutes are kept, as they may have to clear the way for a moving train.
        kept = [each for each in plan.actions if each.start < at + 15 * MINUTE]
        old = replace(plan, actions=tuple(kept))
        result = tusp.replan(yard, scenario, old, at, threads=1, time_limit=0.5)
        statuses[result.status] += 1
        if result.plan:
            require_sound(yard, scenario, old, at, result)
    assert statuses["impossible"] == 0
    assert statuses["solved"] >= 14


@pytest.mark.parametrize("timing", ["step", "route", "section"])
def test_disrupted_planted_plans_keep_their_past(timing):
    kinds = [
        disruptions.late_train,
        disruptions.early_train,
        disruptions.cancelled_departure,
        disruptions.extra_train,
        disruptions.turned_train,
        disruptions.closed_track,
        disruptions.longer_task,
    ]
    found = Counter()
    for seed in range(28):
        rng, yard, scenario, plan, at = planted_night(seed, timing)
        if edited := kinds[seed % len(kinds)](rng, yard, scenario, plan, at):
            result = tusp.replan(yard, edited, plan, at, threads=1, time_limit=0.2)
            found[result.algorithm] += result.plan is not None
            if result.plan:
                require_sound(yard, edited, plan, at, result)
    assert found["retiming"] >= 2
    assert found["local search"] >= 2


def test_nonsense_in_the_future_of_the_old_plan_is_planned_around(plan):
    rng = Random(1)
    future = [index for index, each in enumerate(plan.actions) if each.start >= AT]
    edits = [
        {"units": ("A1", "A2", "A3", "A4/1", "A4/2")},
        {"units": ("nobody",)},
        {"units": ("A2", "A2")},
        {"track": "w1"},
        {"route": ("gate", "nowhere", "1")},
        {"route": ("1", "2")},
        {"facility": "shed"},
        {"train": "D1"},
        {"kind": "reverse"},
        {"by": "ann"},
    ]
    for edit in edits * 3:
        actions, index = list(plan.actions), rng.choice(future)
        actions[index] = replace(actions[index], **edit)
        result = tusp.replan(YARD, night(), replace(plan, actions=tuple(actions)), AT, threads=1)
        assert tusp.check(YARD, night(), result.plan).valid
