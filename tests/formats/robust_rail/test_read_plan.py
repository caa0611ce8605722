import json

import pytest

from tests.command import call
from tests.formats.robust_rail.documents import (
    ENTRY,
    GATE,
    ONE,
    SWITCH,
    TWO,
    action,
    incoming,
    location,
    outgoing,
    scenario,
    scenario_of,
    unit,
    yard_of,
)
from tests.shared_data import SHARED, needs_shared
from tusp.check.checker import check
from tusp.formats.robust_rail import read_plan
from tusp.model.errors import InputError

YARD = yard_of(location())


def judged(night, actions, version=1):
    read = scenario_of(night, YARD)
    plan = read_plan({"schemaVersion": version, "actions": actions}, YARD, read)
    return plan, check(YARD, read, plan).fault


def visit(departure, clean=0):
    return scenario(1, [incoming(100, 0, unit(1, clean=clean))], [outgoing(200, departure, 4)])


def come(time=0, members=(1,), track=ONE):
    return [
        action(time, time, "Arrive", [*members], ENTRY, GATE),
        action(time, time + 150, "Move", [*members], GATE, SWITCH, track),
    ]


def go(time, members=(1,), track=ONE, seconds=150):
    return [
        action(time - seconds, time, "Move", [*members], track, SWITCH, GATE),
        action(time, time, "Exit", [*members], GATE, ENTRY),
    ]


def reversals(plan):
    return [(a.start, a.end, a.track) for a in plan.actions if a.kind == "reverse"]


@pytest.mark.parametrize("move", [150, 250, 333], ids=["in the wait", "in both", "in the move"])
def test_an_unwritten_reversal_needs_its_time(move):
    plan, fault = judged(visit(484), come() + go(484, seconds=move))
    assert (fault, reversals(plan)) == (None, [(150, 334, "one")])
    plan, fault = judged(visit(483), come() + go(483, seconds=move))
    assert (fault.rule, plan.actions[fault.action].kind) == ("duration", "reverse")


def test_from_version_2_a_reversal_must_be_written():
    assert "must reverse first" in judged(visit(900), come() + go(900), 2)[1].message
    for name in ("Reverse", "Setback", "Walking"):
        assert (
            judged(visit(900), [*come(), action(200, 700, name, [1], ONE), *go(900)], 2)[1] is None
        )


def test_an_unwritten_reversal_may_come_before_a_service():
    plan, fault = judged(
        visit(1150, 600), [*come(), action(400, 1000, "clean", [1], ONE, 40), *go(1150)]
    )
    assert (fault, reversals(plan)) == (None, [(150, 334, "one")])


@pytest.mark.parametrize(("combine", "valid"), [(700, True), (650, False)])
def test_unwritten_reversals_may_come_before_a_combine(combine, valid):
    arriving = [incoming(100, 0, unit(1)), incoming(110, 300, unit(2, 6))]
    night = scenario(1, arriving, [outgoing(200, combine + 330, 4, 6)])
    joining = [action(combine, combine + 180, "Combine", [n], ONE, children=[2]) for n in (2, 1)]
    _, fault = judged(night, come() + come(300, [2]) + joining + go(combine + 330, [2, 1]))
    assert (fault is None) == valid


@pytest.mark.parametrize(
    ("version", "seconds", "rule"), [(1, 484, None), (1, 483, "duration"), (2, 484, "route")]
)
def test_a_route_may_double_back_in_version_1_only(version, seconds, rule):
    across = action(1000, 1000 + seconds, "Move", [1], ONE, SWITCH, GATE, SWITCH, TWO)
    _, fault = judged(visit(3000), [*come(), across, *go(3000, track=TWO)], version)
    assert (fault and fault.rule) == rule


def test_a_pause_on_the_gate_is_a_hold_but_a_wait_is_parking():
    arrive, move = come()[0], come(200)[1]
    plan, fault = judged(visit(900), [arrive, move, *go(900)])
    assert (fault, plan.cost.held_seconds) == (None, 200)
    waiting = [arrive, action(0, 200, "Wait", [1], GATE), move, *go(900)]
    assert judged(visit(900), waiting)[1].rule == "parking"


def test_a_train_may_set_off_in_the_second_that_the_next_arrives():
    night = scenario(1, [incoming(100, 0, unit(1)), incoming(110, 60, unit(2))])
    first = [action(0, 60, "Arrive", [1], ENTRY, GATE), come(60)[1]]
    second = [action(60, 100, "Arrive", [2], ENTRY, GATE), come(210, [2])[1]]
    assert judged(night, second + first)[1] is None


def test_the_order_in_the_file_does_not_matter():
    assert judged(visit(900), (come() + go(900))[::-1])[1] is None


def test_a_split_is_cut_as_the_later_actions_show():
    night = scenario(
        1,
        [incoming(100, 0, unit(1), unit(2), unit(3))],
        [outgoing(200, 1000, 4), outgoing(210, 2000, 4, 4)],
    )
    split = action(150, 270, "Split", [1, 2, 3], ONE)
    plan, fault = judged(night, [*come(0, [1, 2, 3]), split, *go(1000), *go(2000, [2, 3])])
    assert (fault, plan.actions[2].parts) == (None, (("3", "2"), ("1",)))


@pytest.mark.parametrize(
    ("actions", "rule"),
    [
        (come() + go(901), "departure"),
        (come() + go(900, track=TWO), "train"),
        (come() + go(900, seconds=100), "duration"),
        (come()[1:] + go(900), "train"),
        (come(), "departure"),
        ([*come(), action(200, 800, "clean", [1], ONE, 40), *go(900)], "service"),
        ([*come(), action(200, 380, "Combine", [1], ONE), *go(900)], "coupling"),
        ([*come(), action(200, 320, "Split", [1], ONE), *go(900)], "coupling"),
        ([come()[0], action(0, 120, "Move", [1], GATE, ONE), *go(900)], "route"),
    ],
)
def test_faults_reach_the_checker(actions, rule):
    assert judged(visit(900), actions)[1].rule == rule


def test_the_old_solvers_plan():
    stand, keep = (
        incoming(1, 0, unit(1), track=ONE, entry=31),
        outgoing(2, 0, 4, track=TWO, leave=32),
    )
    actions = [
        action(0, 484, "Move", [1], ONE, SWITCH, GATE, SWITCH, TWO),
        action(0, 0, "Arrive", [1], ONE, 31),
        action(900, 900, "Move", [1], TWO),
        action(900, 900, "Exit", [1], TWO, 32),
    ]
    for entry in actions:
        entry["shuntingUnit"] = {"id": "0", "members": [{"id": "1", "type": {}}]}
        entry["resources"] = [{"name": "", "trackPartId": str(r["id"])} for r in entry["resources"]]
    plan, fault = judged(scenario(1, inStanding=[stand], outStanding=[keep]), actions, None)
    assert (fault, [each.kind for each in plan.actions]) == (None, ["move", "reverse", "move"])


def test_the_old_evaluators_plan():
    def old(start, end, **what):
        times = {"suggestedStartingTime": str(start), "suggestedFinishingTime": str(end)}
        return {**times, "trainUnitIds": ["1"], **what}

    actions = [
        old(0, 0, task={"type": {"predefined": "Arrive"}}),
        old(0, 150, movement={"path": [GATE, SWITCH, ONE]}),
        old(150, 750, task={"type": {"other": "clean"}}),
        old(750, 1050, **{"break": {}}),
        old(1050, 1200, movement={"path": [ONE, SWITCH, GATE]}),
        old(1200, 1200, task={"type": {"predefined": "Exit"}}),
    ]
    night = scenario_of(visit(1200, 600), YARD)
    assert check(YARD, night, read_plan({"plan": {"actions": actions}}, YARD, night)).valid


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (action(0, 0, "Arive", [1], ENTRY), "did you mean 'Arrive'"),
        (action(0, 0, "Arrive", [7], ENTRY), "no unit with id 7"),
        (
            action(0, 9, "Move", [1], GATE, 77),
            r"resources\[0\].id: the yard has no part with id 77",
        ),
        (action("soon", 0, "Wait", [1], GATE), "startTime: expected a number"),
    ],
)
def test_errors_say_where_and_why(entry, message):
    document = {"actions": [entry]}
    with pytest.raises(InputError, match=rf"plan.json:\d+:\d+: actions\[0\].*{message}"):
        read_plan(
            document, YARD, scenario_of(visit(900)), "plan.json", json.dumps(document, indent=1)
        )


REASONS = {
    "bad-blocked-exit": "cannot leave 906b",
    "bad-embedded-reversal-v2": "doubles back",
    "bad-late-exit": "the plan has it at 01:00:01",
    "bad-mirrored-order-v3": "SLT-4 + SLT-6 is wanted, head first",
    "bad-overfull-track": "does not fit on 906b",
    "bad-overlapping-moves": "Wissel961, which is reserved",
    "bad-skipped-service": "still needs Reinigingsperron",
    "bad-split-order": "cannot leave 52 by its A end",
    "bad-through-occupied": "cannot pass over 59",
    "bad-wait-on-gateway": "waits on 906a, where it may not park",
}


@needs_shared
@pytest.mark.parametrize(
    "case", sorted(SHARED.glob("robust-rail/verdicts/*")), ids=lambda p: p.name
)
def test_the_evaluators_verdicts(case):
    yard = SHARED / "yards" / "kleine_binckhorst.json"
    run = call("check", yard, case / "scenario.json", case / "plan.json")
    assert run.returncode == case.name.startswith("bad-")
    assert REASONS.get(case.name, "valid plan") in " ".join(run.stdout.split())
