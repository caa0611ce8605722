from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from tusp.report.page.layout.spacing import Spacing

ITEMS = range(4)
PAIRS = st.sampled_from([(one, other) for one in ITEMS for other in ITEMS if one != other])


@settings(max_examples=40)
@given(
    st.lists(st.tuples(PAIRS.map(sorted), st.integers(-1, 2)), max_size=5),
    st.lists(st.tuples(PAIRS, st.integers(1, 5)), max_size=6),
)
def test_it_finds_what_brute_force_finds(required, pulls):
    def allowed(at):
        return all(at[high] - at[low] >= distance for (low, high), distance in required)

    def cost(at):
        return sum(weight * max(at[high] - at[low], 0) for (low, high), weight in pulls)

    spacing = Spacing()
    for item in ITEMS:
        spacing.add(item)
    for pair, distance in required:
        spacing.require(*pair, distance)
    for pair, weight in pulls:
        spacing.pull(*pair, weight)
    found = spacing.solve()
    assert allowed(found)
    assert cost(found) == min(map(cost, filter(allowed, product(range(7), repeat=len(ITEMS)))))


def test_an_item_with_room_to_spare_can_be_centred():
    spacing = Spacing()
    for low, high, distance in [("left", "right", 100), ("left", "it", 5), ("it", "right", 25)]:
        spacing.require(low, high, distance)
    assert spacing.solve(centred=["it"]) == {"left": 0, "it": 40, "right": 100}
