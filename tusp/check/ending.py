"""What must hold when the plan is over."""

from collections import defaultdict
from collections.abc import Sequence

from tusp.check.state import State, Train
from tusp.check.timetable import wanted
from tusp.model.clock import clock
from tusp.model.scenario import Keep, Scenario


def require_ending(state: State) -> None:
    for train in dict.fromkeys(state.train_of.values()):
        state.action = train.action
        if train.action is not None and train.free > state.scenario.end:
            what = (
                f"the scenario ends, but {train} is busy on {train.part} until {clock(train.free)}"
            )
            raise state.broken("end", what, train.units, train.part)
        if not state.parks(train.part):
            what = f"{train} is left on {train.part}, where it may not park"
            raise state.broken("parking", what, train.units, train.part)
        state.action = None
        state.require_serviced(train, "ends the plan on")
    state.action = None
    keeps = defaultdict(list)
    for keep in state.scenario.keeps:
        keeps[keep.track].append(keep)
    for track, asked in keeps.items():
        unmet = _unmet(state.scenario, asked, state.queues[track])
        if unmet:
            order = "" if unmet.place is None else " in its place"
            what = (
                f"{unmet.name} needs a train {wanted(unmet)}, from the A end, on {track}, "
                f"but none is there for it{order}"
            )
            raise state.broken("keep", what, (), track)


def _unmet(scenario: Scenario, keeps: Sequence[Keep], queue: Sequence[Train]) -> Keep | None:
    """Give each keep a train of its own, and return one that goes without."""
    spare = dict.fromkeys(queue)
    ahead = iter(queue)
    placed = [keep for keep in keeps if keep.place is not None]
    for keep in sorted(placed, key=lambda each: each.place or 0):
        found = next((train for train in ahead if scenario.meets(train.from_a, keep)), None)
        if found is None:
            return keep
        del spare[found]
    loose = [keep for keep in keeps if keep.place is None]
    options = [[train for train in spare if scenario.meets(train.from_a, k)] for k in loose]
    holder: dict[Train, int] = {}
    return next((k for index, k in enumerate(loose) if not _assign(index, options, holder)), None)


def _assign(newcomer: int, options: Sequence[Sequence[Train]], holder: dict[Train, int]) -> bool:
    """Find a train for one more keep, passing trains along between the others if need be."""
    gives_to: dict[int, tuple[Train, int] | None] = {newcomer: None}
    seekers = [newcomer]
    for seeker in seekers:
        for train in options[seeker]:
            if train not in holder:
                handover: tuple[Train, int] | None = (train, seeker)
                while handover:
                    holder[handover[0]] = handover[1]
                    handover = gives_to[handover[1]]
                return True
            if holder[train] not in gives_to:
                gives_to[holder[train]] = (train, seeker)
                seekers.append(holder[train])
    return False
