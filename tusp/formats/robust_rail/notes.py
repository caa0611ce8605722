"""Warnings from the writers, one for each kind of trouble."""

from collections import Counter

from tusp.formats.problems import problem
from tusp.model.errors import Problem


class Notes:
    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._count: Counter[str] = Counter()

    def add(self, case: str, consequence: str) -> None:
        self._first.setdefault(consequence, case)
        self._count[consequence] += 1

    def report(self, warnings: list[Problem] | None) -> None:
        for consequence, case in self._first.items():
            more = self._count[consequence] - 1
            others = f" (and {more} more like it)" if more else ""
            if warnings is not None:
                warnings.append(problem(f"{case}{others}; {consequence}"))
