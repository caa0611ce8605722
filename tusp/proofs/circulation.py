"""How many trains can be kept on the move under step timing, in place of parking them.

A train that never stops must keep reversing somewhere. A *stub*, a dead-end track without parking,
turns one round every four steps at best: two on the stub, and one each way on the part before it.
That limits how many can be on the parts that lead nowhere else, on average and so at some moment.
A train that is allowed to wait on a stub only lowers that average.
"""

from collections.abc import Iterable

from tusp.network.table import STOP
from tusp.proofs.night import Night

_TURN_STEPS = 4
_STUB_STEPS = 2
_LONGEST_RUN = 20  # parts between tracks; a longer run, or a loop, is no help


class Circulation:
    def __init__(self, night: Night) -> None:
        table = night.table
        part_of, headings = table.part_of, range(len(table.part_of))
        # One-way tracks are taken to be two-way, or a way in could pass for a dead end.
        self._ahead = [{*table.ahead[h], *(b ^ 1 for b in table.behind[h ^ 1])} for h in headings]
        self._is_track = [bool(night.uses[part] & STOP) for part in part_of]
        night.check_deadline()
        tracks = [heading for heading in headings if self._is_track[heading]]
        leads_on = self._leading_to(tracks)
        runs = {}
        for heading in tracks:
            if not (night.parks(part_of[heading]) or heading ^ 1 in leads_on):
                runs[heading] = self._run(heading)
        stubs = {heading: run for heading, run in runs.items() if 0 < run <= _LONGEST_RUN}
        free = self._leading_to(h for h in tracks if h not in stubs and h ^ 1 not in stubs)
        between = {part_of[heading] for heading in free if heading ^ 1 in free}
        self.parts = {part_of[h] for h in headings if not self._is_track[h]} - between
        self.parts |= {part_of[heading] for heading in stubs}
        self._runs = list(stubs.values())

    def _leading_to(self, tracks: Iterable[int]) -> set[int]:
        """Return the headings from which one of these tracks is the next that a train can reach."""
        found, frontier = set[int](), list(tracks)
        for heading in frontier:
            behind = {each ^ 1 for each in self._ahead[heading ^ 1]} - found
            found |= behind
            frontier += [each for each in behind if not self._is_track[each]]
        return found

    def _run(self, heading: int) -> int:
        """Return the most parts that a train passes between this track and the next."""
        layer = {heading}
        for run in range(_LONGEST_RUN + 1):
            layer = {h for each in layer for h in self._ahead[each] if not self._is_track[h]}
            if not layer:
                return run
        return _LONGEST_RUN + 1

    def fewest_trains(self, steps: int) -> int | None:
        """Return how many trains, at most, are on `parts` at the emptiest moment of a quiet spell.

        Nothing may arrive or depart in those steps. None means that they are too few to tell.
        """
        inner = steps - 2 * (max(self._runs, default=0) + 1)  # clear of the events at either end
        if inner <= 0:
            return None
        each_turn = sum(_STUB_STEPS + 2 * run for run in self._runs)
        return each_turn * (steps + _TURN_STEPS) // (_TURN_STEPS * inner)
