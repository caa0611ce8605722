"""Walking times between tracks, from where they lie."""

import math
from collections import defaultdict
from collections.abc import Mapping
from statistics import mean

from tusp.model.clock import MINUTE
from tusp.model.yard import Walk

METRES_A_MINUTE = 60  # as the crow flies, which allows for the way round trains and over rails
_AREA_RADIUS = 60  # metres within which tracks count as one area
_MOST_AREAS = 10  # more would make the walks the longest part of the file


def walks_between(middles: Mapping[str, complex]) -> tuple[int, tuple[Walk, ...]]:
    """Return the seconds between tracks of one area, and the walks between areas."""
    areas = _areas(middles)
    centres = [sum(middles[name] for name in area) / len(area) for area in areas]
    spreads = [abs(middles[name] - centres[n]) for n, area in enumerate(areas) for name in area]
    nearby = _seconds(math.sqrt(2) * mean(spreads))  # two tracks, each that far from the centre
    walks = []
    for number, area in enumerate(areas):
        by_time = defaultdict[int, list[str]](list)
        for other, centre in zip(areas[number + 1 :], centres[number + 1 :], strict=True):
            by_time[_seconds(abs(centre - centres[number]))] += other
        walks += [Walk(tuple(area), tuple(by_time[t]), t) for t in sorted(by_time) if t > nearby]
    return nearby, tuple(walks)


def _seconds(metres: float) -> int:
    return max(round(metres / METRES_A_MINUTE), 1) * MINUTE


def _areas(middles: Mapping[str, complex]) -> list[list[str]]:
    """Start each new area at the track farthest from all so far. The smallest area comes first."""
    nearest = dict.fromkeys(middles, sum(middles.values()) / len(middles))
    for _ in range(_MOST_AREAS - 1):
        farthest = max(middles, key=lambda name: abs(middles[name] - nearest[name]))
        centre = middles[farthest]
        if abs(centre - nearest[farthest]) <= _AREA_RADIUS:
            break
        for name, point in middles.items():
            if abs(point - centre) < abs(point - nearest[name]):
                nearest[name] = centre
    areas = defaultdict(list)
    for name, centre in nearest.items():
        areas[centre].append(name)
    return sorted(areas.values(), key=len)
