"""The checker on plans that have been tampered with."""

import json
import random
from collections import Counter
from dataclasses import asdict, replace

import pytest

from tests.planted import FEATURES, RULES, planted
from tests.shared_data import needs_shared, referee
from tusp.check.checker import check, trace
from tusp.formats import plan_document, robust_rail
from tusp.model.plan import Action, Cost
from tusp.model.result import Result

TIMINGS = ("step", "route")


def mutant(rng, yard, plan):
    """Make a small, plausible change, which now and then leaves the plan valid."""
    actions = list(plan.actions)
    index = rng.randrange(len(actions))
    action = actions[index]
    shift = rng.choice([-600, -120, -60, -60, 60, 60, 120, 600, -1, 1])

    def shifted(each):
        return replace(each, start=each.start + shift, end=each.end + shift)

    match rng.randrange(8):
        case 0:
            del actions[index]
        case 1:
            actions.insert(index, action)
        case 2:
            actions[index] = replace(action, end=action.end + shift)
        case 3:
            actions[index] = replace(
                action, units=rng.choice(actions).units[:: rng.choice([1, -1])]
            )
        case 4:
            route = rng.choice(actions).route or action.route[::-1]
            track = rng.choice(yard.parts).name if action.track else ""
            actions[index] = replace(action, track=track, route=action.route and route)
        case 5:
            own = [n for n, each in enumerate(actions) if set(each.units) & set(action.units)]
            for n in own[own.index(index) :][: rng.randint(2, 4)]:
                actions[n] = shifted(actions[n])
        case _:
            actions[index] = shifted(action)
    return replace(plan, actions=tuple(sorted(actions, key=lambda each: each.start)))


def as_the_referee_reads_it(yard, scenario, plan):
    """Return Robust-Rail documents, the same read back, and the plan in their ids."""
    documents = robust_rail.location_document(yard), robust_rail.scenario_document(scenario, yard)
    new_yard = robust_rail.read_location(documents[0])
    new = robust_rail.read_scenario(documents[1], new_yard)
    unit = dict(zip(scenario.units, new.units, strict=True))
    events = zip(
        scenario.arrivals + scenario.departures, new.arrivals + new.departures, strict=True
    )
    train = {"": "", **{old.name: fresh.name for old, fresh in events}}
    actions = [
        replace(
            action,
            units=tuple(map(unit.get, action.units)),
            parts=tuple(tuple(map(unit.get, part)) for part in action.parts),
            train=train[action.train],
            facility="",
        )
        for action in plan.actions
    ]
    return documents, new_yard, new, replace(plan, actions=tuple(actions))


def refereed(files, plan):
    try:
        return referee(*files, plan_document(Result("solved", "planted", plan.timing, plan)))
    except Exception as error:
        if type(error).__name__ != "Invalid":
            raise
        return None


@needs_shared
@pytest.mark.parametrize("timing", TIMINGS)
def test_it_agrees_with_the_referee(timing, tmp_path):
    # The referee knows no closures, other steps, daily hours or tracks joined twice.
    features = FEATURES - {"closures", "rounding", "opening_hours", "balloon"}
    verdicts = Counter()
    for seed in range(30):
        rng = random.Random(seed)
        original = planted(seed, timing, features=features, slack=rng.choice([0, 0.05, 0.2]))
        documents, yard, scenario, plan = as_the_referee_reads_it(*original)
        files = tmp_path / "location.json", tmp_path / "scenario.json"
        for file, document in zip(files, documents, strict=True):
            file.write_text(json.dumps(document))
        assert Cost(**refereed(files, plan)) == plan.cost
        for _ in range(25):
            changed = mutant(rng, yard, plan)
            fault = check(yard, scenario, changed).fault
            assert (fault is None) == (refereed(files, changed) is not None), (seed, fault)
            verdicts[fault and fault.rule] += 1
    assert verdicts[None] > 20
    assert len(verdicts) >= 10


@pytest.mark.parametrize("timing", [*TIMINGS, "section"])
def test_nonsense_gets_a_verdict(timing):
    rng, refused = random.Random(0), 0
    for seed in range(20):
        yard, scenario, plan = planted(seed, timing, rules=RULES if seed % 2 else ())
        plan = replace(plan, allow_late=seed % 3 == 0)
        names = ["", "?", *(part.name for part in yard.parts)]
        kinds = ["arrive", "depart", "move", "reverse", "service", "split", "combine", "fly"]
        for _ in range(30):
            index = rng.randrange(len(plan.actions))
            action, other = plan.actions[index], rng.choice(plan.actions)
            nonsense = {
                "kind": rng.choice(kinds),
                "start": rng.choice([-1, 0, 10**30, other.start]),
                "end": rng.choice([-1, 10**30, action.start]),
                "units": rng.choice([(), ("?",), action.units * 2, (*action.units, "?")]),
                "track": rng.choice(names),
                "route": (*action.route[:1], *rng.choices(names, k=rng.randrange(4))),
                "train": rng.choice(["", "?", other.train]),
                "task": rng.choice(["", "?", "clean"]),
                "facility": "?",
                "parts": rng.choice([(), ((), ()), (action.units,) * 2, (action.units,) * 3]),
                "enters": rng.choice(["a", "b", "?"]),
                "by": rng.choice(["", "?", other.by]),
            }
            fields = rng.sample(sorted(nonsense), rng.randint(2, 6))
            broken = Action(**{**asdict(action), **{name: nonsense[name] for name in fields}})
            actions = (*plan.actions[:index], broken, *plan.actions[index + 1 :])
            fault = trace(yard, scenario, replace(plan, actions=actions)).verdict.fault
            refused += fault is not None
            assert fault is None or fault.message.startswith("At ")
    assert refused > 450
