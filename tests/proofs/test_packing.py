from collections import Counter
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from tusp.proofs.packing import cannot_pack


def packs(items, bins):
    def fits(choice):
        loads = Counter()
        for item, number in zip(items, choice, strict=True):
            loads[number] += item
        return all(loads[number] <= room for number, room in enumerate(bins))

    return any(map(fits, product(range(len(bins)), repeat=len(items))))


@settings(max_examples=200)
@given(st.lists(st.integers(3, 11), max_size=6), st.lists(st.integers(5, 20), max_size=3))
def test_small_packings_are_decided_exactly(items, bins):
    assert cannot_pack(Counter(items), bins) != packs(items, bins)


def test_a_packing_that_best_fit_misses():
    assert not cannot_pack(Counter([5, 4, 4, 3, 2, 2]), [10, 10])


def test_a_packing_that_no_bound_rules_out():
    assert cannot_pack(Counter([7, 7, 6, 6, 3, 1]), [10, 10, 10])
    assert not packs([7, 7, 6, 6, 3, 1], [10, 10, 10])
