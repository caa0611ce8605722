"""The table of rules and the shortest paths over it, against the model and a plain search."""

from itertools import pairwise

import pytest

from tests.cbs.cases import instance
from tests.planted import RULES, planted
from tusp.model.scenario import TIMINGS
from tusp.network.paths import NO_JOURNEY, cheapest_journeys, in_seconds
from tusp.network.table import PARK, PASS, REGROUP, STOP, TURN, Table


@pytest.mark.parametrize("timing", TIMINGS)
def test_the_table_allows_every_action_of_a_valid_plan_and_agrees_on_its_time(timing):
    needs = {"reverse": TURN, "split": REGROUP, "combine": REGROUP}
    for seed in range(25):
        yard, scenario, plan = planted(seed, timing, rules=RULES, slack=0)
        table = Table(yard, scenario)
        joined = {
            (table.part_of[h], table.part_of[t]) for h, ts in enumerate(table.ahead) for t in ts
        }
        for action in plan.actions:
            allows = table.allows([scenario.units[unit].type for unit in action.units])
            route = [table.number[name] for name in action.route or [action.track]]
            assert all(allows[part] & PASS for part in route)
            assert allows[route[-1]] & needs.get(action.kind, STOP)
            assert set(pairwise(route)) <= joined
            assert not action.route or table.move_seconds(route) == action.end - action.start


@pytest.mark.parametrize(("length", "may"), [("71.36m", PASS | STOP | PARK), ("71.359m", PASS)])
def test_a_unit_parks_where_it_fits_with_its_gap(length, may):
    yard, scenario = instance(
        f"track g: 99m; track 1: {length} park; link g | 1; gap 2m",
        "timing route; arrive 1:00 A: S",
    )
    table = Table(yard, scenario)
    assert table.allows([scenario.units["A"].type])[table.number["1"]] == may


def relaxed(table, prices, start):
    """Return the price of standing at each heading, by relaxing every edge until none helps."""
    size = len(table.part_of)
    rolling, standing, before = [NO_JOURNEY] * size, [NO_JOURNEY] * size, None
    standing[start] = 0
    while before != rolling + standing:
        before = rolling + standing
        for heading, part in enumerate(table.part_of):
            turned = standing[heading ^ 1] + prices.turn[part]
            standing[heading] = min(standing[heading], rolling[heading] + prices.stop[part], turned)
            so_far = min(rolling[heading], standing[heading] + prices.leave[part])
            for onward in table.ahead[heading]:
                rolling[onward] = min(rolling[onward], so_far + prices.enter[table.part_of[onward]])
    return standing


@pytest.mark.parametrize("seed", range(10))
def test_journeys_are_the_quickest_both_forwards_and_backwards(seed):
    yard, scenario, _ = planted(seed, "route", rules={"towards", "slip", "speed", "bar"})
    table = Table(yard, scenario)
    allows = table.allows([next(iter(scenario.units.values())).type])
    prices = in_seconds(table, allows, reversal=100)
    stops = [2 * part + end for part in table.tracks if allows[part] & STOP for end in (0, 1)]
    plain = {start: relaxed(table, prices, start) for start in stops}
    assert sum(0 < plain[one][other] < NO_JOURNEY for one in stops for other in stops) > len(stops)
    for place in stops:
        there = cheapest_journeys(table, [place], prices)
        back = cheapest_journeys(table, [place], prices, backwards=True)
        assert [there.standing(other) for other in stops] == [plain[place][s] for s in stops]
        assert [back.standing(other) for other in stops] == [plain[s][place] for s in stops]
