"""The lines of a text, each able to point at a word on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from lark import Token

from tusp.formats import limits
from tusp.formats.problems import problem
from tusp.model.errors import InputError, Problem

_BLANK = " \t\u200b\u2060\ufeff"


class Origin(NamedTuple):
    """The cell that a piece of a statement comes from."""

    start: int  # of the piece, in the statement
    number: int  # of the row
    row: str
    offset: int  # of the cell, in the row


@dataclass(frozen=True)
class Line:
    file: str
    number: int
    text: str
    # The rest is for a statement that is made from a table's cells.
    origins: tuple[Origin, ...] = ()
    gate_is_track: bool = False  # its `via` is from a column that could mean where to park
    day: int | None = None  # the ordinal of the date that goes with its time

    def problem(self, message: str, at: Token | int | None = None) -> Problem:
        """Place a message at a word or offset of this line, or else at its first word."""
        offset = at.start_pos if isinstance(at, Token) else at
        if offset is None:
            offset = len(self.text) - len(self.text.lstrip())
        if self.origins:
            cell = max(
                (each for each in self.origins if each.start <= offset), default=self.origins[0]
            )
            return problem(message, self.file, cell.number, cell.offset + 1, cell.row)
        return problem(message, self.file, self.number, offset + 1, self.text)

    def error(self, message: str, at: Token | int | None = None) -> InputError:
        return InputError([self.problem(message, at)])


def split_lines(text: str, file: str) -> list[str]:
    """Split a text at its line ends, once it is known to be within the limits."""
    for line_end in "\v\f\x85\u2028\u2029":
        text = text.replace(line_end, "\n")
    limits.require_at_most(limits.LINES, text.count("\n"), "lines", file)
    limits.require_at_most(limits.TEXT_CHARACTERS, len(text), "characters", file)
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        limits.require_at_most(
            limits.LINE_CHARACTERS, len(line), "characters on one line", file, number
        )
    return lines


def lines_of(text: str, file: str) -> Iterator[Line]:
    """Yield the lines that hold a statement."""
    for number, line in enumerate(split_lines(text, file), 1):
        if line.strip().strip(_BLANK)[:1] not in ("", "#"):
            yield Line(file, number, line)
