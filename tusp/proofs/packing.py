"""Whether lengths can be shown not to fit into bins."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Mapping, Sequence

_LONGEST_BITSET = 2_000_000  # millimetres
_MOST_BINS = 100
_MOST_SIZES = 30
_STEP_BUDGET = 20_000


class _GaveUpError(Exception):
    """The exhaustive search used up its steps."""


def cannot_pack(counts: Mapping[int, int], bins: Sequence[int]) -> bool:
    """Return True only if `counts[size]` items of each size cannot all be put into the bins."""
    counts = {size: count for size, count in sorted(counts.items(), reverse=True) if count > 0}
    if not counts:
        return False
    bins = sorted(room for room in bins if room >= min(counts))
    if _best_fit_packs(counts, bins):
        return False
    items = length = 0
    for size, count in counts.items():  # the items of this size and up
        items, length = items + count, length + size * count
        fitting = bins[bisect_left(bins, size) :]
        if items > sum(room // size for room in fitting) or length > sum(fitting):
            return True
    bins = _fullest(counts, bins)
    if length > sum(bins):
        return True
    if len(bins) > _MOST_BINS or len(counts) > _MOST_SIZES:
        return False
    try:
        return not _Exhaustive(list(counts), bins).packs(
            0, tuple(counts.values()), sum(bins) - length
        )
    except _GaveUpError:
        return False


def _best_fit_packs(counts: Mapping[int, int], bins: Sequence[int]) -> bool:
    rooms = list(bins)
    for size, count in counts.items():
        for _ in range(count):
            index = bisect_left(rooms, size)
            if index == len(rooms):
                return False
            insort(rooms, rooms.pop(index) - size)
    return True


def _fullest(counts: Mapping[int, int], bins: Sequence[int]) -> list[int]:
    """Shorten each bin to the most that some of the items can fill of it."""
    limit = min(bins[-1], _LONGEST_BITSET)
    sums, mask = 1, (2 << limit) - 1
    for size, count in counts.items():
        for _ in range(min(count, limit // size)):
            sums |= (sums << size) & mask
    return [r if r > limit else (sums & ((2 << r) - 1)).bit_length() - 1 for r in bins]


class _Exhaustive:
    """Fills the bins one by one, in every way that wastes no more than there is to spare."""

    def __init__(self, sizes: Sequence[int], bins: Sequence[int]) -> None:
        self.sizes, self.bins = sizes, bins
        self.failed: set[tuple[int, tuple[int, ...]]] = set()
        self.steps = _STEP_BUDGET

    def packs(self, index: int, left: tuple[int, ...], spare: int) -> bool:
        if not any(left):
            return True
        if index == len(self.bins) or (index, left) in self.failed:
            return False
        for rest, waste in self._fillings(left, self.bins[index]):
            full = all(size > waste or not n for size, n in zip(self.sizes, rest, strict=True))
            if waste <= spare and full and self.packs(index + 1, rest, spare - waste):
                return True
        self.failed.add((index, left))
        return False

    def _fillings(self, left: tuple[int, ...], room: int) -> Iterator[tuple[tuple[int, ...], int]]:
        """Yield the items left over, and the room, for each choice among the last sizes."""
        self.steps -= 1
        if self.steps < 0:
            raise _GaveUpError
        if not left or room < self.sizes[-1]:
            yield left, room
            return
        size = self.sizes[-len(left)]
        for taken in range(min(left[0], room // size), -1, -1):
            for rest, waste in self._fillings(left[1:], room - taken * size):
                yield (left[0] - taken, *rest), waste
