"""How much of each stretch a train can stand on without blocking the tracks beside it."""

import numpy as np
from numpy.typing import NDArray

from tusp.formats.osm.stretches import Leg, Stretch, legs_by_node

_CLEAR_SPACING = {"train": 3.5, "tram": 3.0}  # metres between the middles of two tracks
_LEAST_MARGIN = 5  # metres from any junction
_MOST_MARGIN = 80
_NEARLY = 0.9  # of their greatest spacing, for tracks that are drawn closer than clear


def clear_metres(stretches: list[Stretch], is_for_trams: bool) -> dict[Stretch, float]:
    rails = _Rails(stretches, _CLEAR_SPACING["tram" if is_for_trams else "train"])
    metres = {stretch: stretch.metres for stretch in stretches}
    for legs in legs_by_node(stretches).values():
        for leg in legs if len(legs) > 2 else ():
            metres[leg.stretch] = max(metres[leg.stretch] - rails.margin(leg), 0)
    return metres


class _Rails:
    def __init__(self, stretches: list[Stretch], spacing: float) -> None:
        self.spacing = spacing
        self.origin = stretches[0].ends[0]
        segments = [segment for stretch in stretches for segment in stretch.segments]
        self.starts = np.array([self.origin.to(segment.start) for segment in segments])
        self.steps = np.array([self.origin.to(segment.end) for segment in segments]) - self.starts
        counts = np.cumsum([0] + [len(stretch.segments) for stretch in stretches])
        self.rows = {each: np.arange(*counts[n : n + 2]) for n, each in enumerate(stretches)}

    def margin(self, leg: Leg) -> int:
        """Return how far from its junction a leg is first clear of all other rails."""
        own = self.rows[leg.stretch]
        corners = np.array([0, *(leg.node.to(segment.end) for segment in leg.segments)])
        along = np.cumsum([0, *(segment.metres for segment in leg.segments)])
        if leg.node is leg.far.node:  # a loop must clear its own other end
            ordered = own if leg is leg.stretch.legs[0] else own[::-1]
            own = ordered[along[:-1] < along[-1] / 2]
        margins = np.arange(_LEAST_MARGIN, max(min(along[-1], _MOST_MARGIN), _LEAST_MARGIN) + 1)
        points = self.origin.to(leg.node) + np.interp(margins, along, corners)
        is_near = self._distances(points[:1], slice(None))[0] < _MOST_MARGIN + self.spacing
        is_near[own] = False
        spacings = self._distances(points, is_near).min(axis=1, initial=2 * self.spacing)
        return int(margins[np.argmax(spacings >= min(self.spacing, _NEARLY * spacings.max()))])

    def _distances(
        self, points: NDArray[np.complex128], chosen: slice | NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        offsets, steps = points[:, None] - self.starts[chosen], self.steps[chosen]
        shares = (offsets * steps.conj()).real / np.maximum(np.abs(steps) ** 2, 1e-9)
        distances: NDArray[np.float64] = np.abs(offsets - shares.clip(0, 1) * steps)
        return distances
