"""Each unit's actions in order, for the rules that look further than one action."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from tusp.model.plan import Action
from tusp.model.scenario import Scenario

_DRIVEN = ("move", "reverse")


class Itineraries:
    """Actions go by their index in the plan."""

    def __init__(self, scenario: Scenario, actions: Sequence[Action]) -> None:
        self._scenario, self._actions = scenario, actions
        self.order = list(_arrivals_first(actions))  # in which they take effect
        self._ready = {each.name: scenario.ready_seconds(each) for each in scenario.departures}

    @cached_property
    def _of_unit(self) -> dict[str, list[int]]:
        found: defaultdict[str, list[int]] = defaultdict(list)
        for index in self.order:
            for unit in self._actions[index].units:
                found[unit].append(index)
        return found

    @cached_property
    def _following(self) -> dict[tuple[str, int | None], int]:
        return {
            (unit, earlier): later
            for unit, own in self._of_unit.items()
            for earlier, later in zip([None, *own], own, strict=False)
        }

    @cached_property
    def _first_tracks(self) -> dict[str, str]:
        return {unit.name: each.track for each in self._scenario.stands for unit in each.units}

    def ready_after(self, unit: str, index: int | None) -> int:
        """Return the `ready` time of the departure that is a unit's next action, or else 0."""
        following = self._following.get((unit, index))
        if following is None or self._actions[following].kind != "depart":
            return 0
        return self._ready.get(self._actions[following].train, 0)

    def tracks_at(self, unit: str, time: int) -> list[str]:
        """Return the tracks on which a unit stands at a time, were it only for that moment."""
        track, since, found = self._first_tracks.get(unit), time, []
        for index in self._of_unit.get(unit, ()):
            action = self._actions[index]
            if action.start > time:
                break
            if action.kind == "arrive":
                track, since = action.track, action.start
            elif action.kind in ("move", "depart"):
                if track and since <= time == action.start:
                    found.append(track)
                track, since = action.route[-1] if action.route else None, action.end
        return [*found, track] if track and since <= time else found

    @cached_property
    def by_own_driver(self) -> set[int]:
        """The moves and reversals that a train's own driver does, on the way in or out."""
        found: set[int] = set()
        for own in self._of_unit.values():
            # A service that takes time breaks a run by doing so, unless it overlaps.
            unserviced = [index for index in own if self._actions[index].kind != "service"]
            for place, index in enumerate(unserviced):
                action = self._actions[index]
                if action.kind == "arrive":
                    found.update(self._run_from(action.end, unserviced[place + 1 :]))
                elif action.kind == "depart":
                    ready = action.start - self._ready.get(action.train, 0)
                    found.update(self._run_until(ready, reversed(unserviced[:place])))
        return found

    def _run_from(self, time: int, later: Iterable[int]) -> Iterator[int]:
        for index in later:
            action = self._actions[index]
            if action.kind not in _DRIVEN or action.start != time:
                return
            yield index
            time = action.end

    def _run_until(self, time: int, earlier: Iterable[int]) -> Iterator[int]:
        for index in earlier:
            action = self._actions[index]
            if action.kind not in _DRIVEN or action.end != time:
                return
            yield index
            time = action.start


def _arrivals_first(actions: Sequence[Action]) -> Iterator[int]:
    """Yield file order, but an arrival ahead of a departure from its track at the same moment."""
    waiting: defaultdict[tuple[int, str], list[int]] = defaultdict(list)
    for index, action in enumerate(actions):
        if action.kind == "arrive":
            waiting[action.start, action.track].append(index)
    brought_forward: set[int] = set()
    for index, action in enumerate(actions):
        if action.kind == "depart":
            later = [each for each in waiting.pop((action.start, action.track), ()) if each > index]
            brought_forward.update(later)
            yield from later
        if index not in brought_forward:
            yield index
