"""Service tasks (section 7.1.1), and the depot rules together with them."""

import pytest

from tests.cbs.cases import IN_MODEL, instance
from tests.cbs.test_variants import every_variant, solve
from tests.planted import planted
from tusp.cbs.scope import MAX_TASKS, outside_model
from tusp.model.errors import UnsupportedError

SIDING = "track g: 200m; track p: 400m park reverse; link g | p"
WASHER = "track g: 200m; track w: {} reverse; link g | w; facility f: wash on w"


def services(result):
    actions = result.plan.actions if result.plan else ()
    return [(a.task, a.start // 60, a.end // 60) for a in actions if a.kind == "service"]


@every_variant
@pytest.mark.parametrize(("seconds", "fits"), [(300, True), (301, False)])
def test_two_tasks_fit_the_stay_to_the_step(variant, seconds, fits):
    case = instance(
        SIDING + "; facility f: clean, sand on p",
        f"arrive 0min A: S needs clean {seconds}s, sand 2min; depart 10min D: S",
    )
    result = solve(*case, variant)
    assert result.status == ("solved" if fits else "impossible")
    assert len(services(result)) == 2 * fits


@every_variant
@pytest.mark.parametrize(("length", "fits"), [("69.36m", True), ("69.359m", False)])
def test_a_train_may_wait_where_it_was_serviced_if_it_fits_there(variant, length, fits):
    case = instance(WASHER.format(length), "arrive 0min A: S needs wash 2min; depart 1h D: S")
    assert bool(solve(*case, variant).plan) == fits


@pytest.mark.parametrize("variant", ["cbsqd", "cbsl", "cbsqd-plus", "cbsq-optimal"])
@pytest.mark.parametrize(("places", "last", "fits"), [(2, 15, True), (1, 15, False), (1, 16, True)])
def test_trains_share_a_facilitys_places(variant, places, last, fits):
    case = instance(
        "track g: 200m; track p, q: 100m park reverse; switch s: g | p, q;"
        f"facility f: clean on p, q capacity {places}",
        "arrive 0min A: S needs clean 6min; arrive 1min B: S needs clean 6min;"
        f"depart 14min C: S; depart {last}min D: S",
    )
    assert len(services(solve(*case, variant))) == 2 * fits


@pytest.mark.parametrize(
    ("hours", "expected"),
    [("0:10-0:15", [("clean", 10, 15)]), ("0:10:01-0:15:59", []), ("0:10-0:14:59", [])],
)
def test_a_service_keeps_to_opening_hours(hours, expected):
    case = instance(
        SIDING + f"; facility f: clean on p open {hours}",
        "arrive 0min A: S needs clean 5min; depart 30min D: S",
    )
    assert services(solve(*case, "cbsqd")) == expected


def test_a_closure_does_not_fall_within_a_service():
    case = instance(
        WASHER.format("100m"),
        "arrive 0min A: S needs wash 9min; depart 1h D: S; close w 5min-6min",
    )
    assert solve(*case, "cbsqd").status == "impossible"


def test_tasks_take_bits_from_the_position_only_under_cbsl():
    def needing(count):
        tasks = [f"t{number}" for number in range(count)]
        return instance(
            SIDING.replace("400m", "3km") + f"; facility f: {', '.join(tasks)} on p",
            f"arrive 0min A: S needs {' 1min, '.join(tasks)} 1min; depart 20min D: S",
        )

    assert len(services(solve(*needing(MAX_TASKS), "cbsqd-plus"))) == MAX_TASKS
    assert len(services(solve(*needing(MAX_TASKS - 1), "cbsl"))) == MAX_TASKS - 1
    with pytest.raises(UnsupportedError, match=r"up to 2097\.151 m, and p is"):
        solve(*needing(MAX_TASKS), "cbsl")
    assert "A has 7" in outside_model(*needing(MAX_TASKS + 1))


def test_planted_nights_with_tasks_and_depot_rules():
    features = IN_MODEL | {"tasks", "opening_hours", "service_tracks"}
    rules = {"gap", "towards", "slip", "open_line", "bar"}
    cases = [
        planted(seed, "step", units=3, tracks=3, features=features, rules=rules, slack=0.1)[:2]
        for seed in range(30)
    ]
    for variant in ("cbsqd", "cbsl", "cbsqd-plus", "cbsq-optimal"):
        results = [solve(*case, variant, 200) for case in cases]
        assert not any(each.status == "impossible" or each.stats["exhausted"] for each in results)
        assert sum(bool(services(each)) for each in results) >= 15, variant
