"""Warnings from the writers, one for each kind of trouble."""

from collections import Counter
from typing import NamedTuple

from tusp.formats.problems import problem
from tusp.model.clock import clock
from tusp.model.errors import Problem
from tusp.model.plan import Action

ID_CLASH = "crashes, having given that id to the rest of a split train"


class Objection(NamedTuple):
    """Something in a plan that their evaluator will not take, and that another plan may avoid."""

    units: tuple[str, ...]
    time: int
    is_id_clash: bool
    chance: float  # that the evaluator refuses it


class Notes:
    def __init__(self) -> None:
        self.objections: list[Objection] = []
        self._first: dict[str, str] = {}
        self._count: Counter[str] = Counter()

    def add(self, case: str, consequence: str) -> None:
        self._first.setdefault(consequence, case)
        self._count[consequence] += 1

    def object(
        self, units: tuple[str, ...], time: int, does: str, evaluator_does: str, chance: float = 1
    ) -> None:
        self.add(f"at {clock(time)}, {' + '.join(units)} {does}", f"the evaluator {evaluator_does}")
        self.objections.append(Objection(units, time, evaluator_does == ID_CLASH, chance))

    def object_to(self, action: Action, does: str, evaluator_does: str) -> None:
        self.object(action.units, action.start, does, evaluator_does)

    def report(self, warnings: list[Problem] | None) -> None:
        for consequence, case in self._first.items():
            more = self._count[consequence] - 1
            others = f" (and {more} more like it)" if more else ""
            if warnings is not None:
                warnings.append(problem(f"{case}{others}; {consequence}"))
