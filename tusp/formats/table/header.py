"""Finding a timetable's header row, and what each of its columns holds."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal, NamedTuple

from tusp.formats.kinds import LINES_SAMPLED, is_comment_or_statement
from tusp.formats.table import words

DateOrder = Literal["day-first", "month-first"]

_DELIMITERS = ",;\t|"
_FEWEST_COLUMNS = 3
_LONGEST_HEADER = 10_000  # characters
_SPACES = re.compile(r"\s+")


@dataclass
class Vocabulary:
    """What a scenario says about its tables. The keys are made by `key_of`."""

    columns: dict[str, str] = field(default_factory=dict)
    events: dict[str, str] = field(default_factory=dict)
    date_order: DateOrder | None = None


def key_of(text: str) -> str:
    return _SPACES.sub(" ", text).strip().casefold()


class Header(NamedTuple):
    line: int  # from 1
    delimiter: str
    titles: list[str]
    columns: list[str]  # for each title one of `words.COLUMNS`, `words.IGNORED` or ""

    @property
    def known(self) -> set[str]:
        return set(self.columns) - {"", words.IGNORED}

    @property
    def missing(self) -> str:
        """Name a column that the table cannot do without, if it lacks one."""
        if self.known.isdisjoint({"event", "arrival-time", "departure-time"}):
            return "event"
        return "units" if self.known.isdisjoint({"units", "as"}) else ""


def find_header(lines: Sequence[str], vocabulary: Vocabulary | None = None) -> Header | None:
    """Find the first row with all the titles that a timetable needs, or else with three of them."""
    partial = None
    for header in _readings(lines, vocabulary or Vocabulary()):
        if len(header.known) >= _FEWEST_COLUMNS:
            if not header.missing:
                return header
            partial = partial or header
    return partial


def likeliest_header(lines: Sequence[str], vocabulary: Vocabulary) -> Header | None:
    """Return the first of the fullest rows, to say which titles were not understood."""
    rows = _readings(lines, vocabulary)
    fullest = max(rows, key=lambda row: sum(map(bool, row.titles)), default=None)
    return fullest if fullest and sum(map(bool, fullest.titles)) > 1 else None


def _readings(lines: Sequence[str], vocabulary: Vocabulary) -> Iterator[Header]:
    """Yield each of the first lines as a header, under each delimiter that it has."""
    sample = [line[:_LONGEST_HEADER] for line in lines[:LINES_SAMPLED]]
    for index, line in enumerate(sample):
        if is_comment_or_statement(line) and line.lstrip()[1:2] not in tuple(_DELIMITERS):
            continue
        for delimiter in (each for each in _DELIMITERS if each in line):
            rows = csv.reader(
                (each + "\n" for each in sample[index : index + 10]),
                delimiter=delimiter,
                skipinitialspace=True,
            )
            titles = [_SPACES.sub(" ", cell).strip() for cell in next(rows)]
            last = index + rows.line_num  # a title may have a line break in it
            if below := _under_sides(titles, next(rows, []), vocabulary):
                titles, last = below, index + rows.line_num
            yield Header(last, delimiter, titles, _columns(titles, vocabulary))


def _column(title: str, vocabulary: Vocabulary) -> str:
    return vocabulary.columns.get(key_of(title)) or words.column_titled(title)


def _under_sides(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> list[str]:
    """Join a header of two rows, in which `Arrival` and `Departure` each span some titles."""
    sides = {f"{side}-time" for side in words.SIDES.values()}
    if sides.isdisjoint(map(words.column_titled, upper)):
        return []
    if "time" not in (_column(title, vocabulary) for title in lower):
        return []
    titles, side = [], ""
    for above, below in zip_longest(upper, map(str.strip, lower), fillvalue=""):
        if above:
            side = above if words.column_titled(above) in sides else ""
        is_sided = side and _column(f"{side} {below}", vocabulary)
        titles.append(f"{side} {below}" if below and is_sided else below or above)
    return titles


def _columns(titles: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    """Of several titles for one column, prefer one that is mapped, and then a plain one."""
    columns = [_column(title, vocabulary) for title in titles]
    ranks = [(key_of(title) in vocabulary.columns, words.is_plain_title(title)) for title in titles]
    best: dict[str, tuple[bool, bool]] = {}
    for column, rank in zip(columns, ranks, strict=True):
        best[column] = max(best.get(column, rank), rank)
    if "event" in best:  # each row is then one train, and `time` outranks `arrival-time`
        columns = [
            "" if column.partition("-")[2] in best.keys() - {""} else column for column in columns
        ]
    return [
        column if column and (rank == best[column] or column == words.IGNORED) else ""
        for column, rank in zip(columns, ranks, strict=True)
    ]
