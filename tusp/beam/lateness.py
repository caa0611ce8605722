"""Choosing which departures may leave late, and by how much, when a night has no punctual plan.

A departure that is *postponed* by some seconds leaves as soon as it can within them.
"""

from tusp.beam.compile_problem import Compiled
from tusp.beam.params import BeamParams
from tusp.model.scenario import Departure


class Postponements:
    def __init__(self, compiled: Compiled, params: BeamParams) -> None:
        scenario = compiled.table.scenario
        self._departures = sorted(scenario.departures, key=lambda each: each.time)
        self._typical_move = float(compiled.problem.network.rules["move_seconds"])
        self._first_delay = scenario.round_up(round(params.first_delay_moves * self._typical_move))
        self._failures = 0
        self.seconds: dict[str, int] = {}

    def widen(self, compiled: Compiled, stuck_at: int) -> bool:
        """Allow for more, given the event that stopped the search. Return whether that can help."""
        ahead = [each for each in compiled.happenings[stuck_at:] if isinstance(each, Departure)]
        late = ahead or self._departures[-1:]
        if not late:
            return False
        self._failures += 1
        delay = max(self._first_delay + 1, 2 * self.seconds.get(late[0].name, 0))
        # Those that follow keep their order, and are given more time between them each round.
        headway, earliest = round(self._typical_move * self._failures / 2), late[0].time + delay
        for each in late:
            self.seconds[each.name] = max(self.seconds.get(each.name, 0), earliest - each.time)
            earliest = each.time + self.seconds[each.name] + headway
        return True
