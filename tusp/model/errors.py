"""The errors that a user can cause."""

from collections.abc import Iterable
from dataclasses import dataclass


class TuspError(Exception):
    """Bad input or usage. The message is fit to show as it is."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong with, or worth a warning about, an input."""

    message: str
    file: str = ""
    line: int = 0  # from 1; 0 if unknown
    column: int = 0
    source: str = ""  # the text of that line

    def __str__(self) -> str:
        place = ":".join(str(piece) for piece in (self.file, self.line, self.column) if piece)
        lines = [f"{place}: {self.message}" if place else self.message]
        if self.source:
            lines.append(f"    {self.source}")
            if self.column:
                lines.append(f"    {' ' * (self.column - 1)}^")
        return "\n".join(lines)


class StepTimingWarning(Problem):
    """Something in the input has no effect under step timing, but has under the others."""


class InputError(TuspError):
    """A file cannot be read or does not make sense."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NoPlanError(InputError):
    """A sound plan file from a run that found no plan."""


class UnsupportedError(TuspError):
    """The input is sound, but outside the chosen algorithm's model or past one of its limits."""
