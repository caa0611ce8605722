"""Telling from its content what a text file holds."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Literal, NamedTuple

Kind = Literal["yard", "scenario", "plan"]

# The columns of a timetable, each with the other titles that it may have.
COLUMNS = {
    "event": ("kind", "action"),
    "time": (),
    "train": ("name",),
    "units": ("type", "types", "composition"),
    "as": ("unit", "numbers"),
    "needs": ("tasks",),
    "track": ("on",),
    "gate": ("via",),
    "ready": (),
    "facing": (),
    "place": (),
}
_COLUMN_OF = {title: column for column, others in COLUMNS.items() for title in (column, *others)}
_KEYWORDS: dict[Kind, str] = {
    "yard": "yard pace speed gap walk track bumper switch english slip crossing ladder link "
    "facility ids",
    "scenario": "scenario timing start end gate type stand arrive depart keep close trains "
    "buffer ready task bar pin crew",
}
_KIND_OF = {word: kind for kind, words in _KEYWORDS.items() for word in words.split()}
_FIRST_WORD = re.compile(r"^[^\S\n]*+(\w+)", re.MULTILINE)
_COMMENT_OR_STATEMENT = re.compile(rf"\s*+(?:#|(?:{'|'.join(_KIND_OF)})\s[^:(]*+:)", re.IGNORECASE)
LINES_SAMPLED = 100


class Header(NamedTuple):
    line: int  # from 1
    delimiter: str
    titles: list[str]
    columns: list[str]  # a key of COLUMNS for each title, or ""


def find_header(lines: Sequence[str]) -> Header | None:
    """Find the first row with three or more of a timetable's column titles."""
    for number, line in enumerate(lines[:LINES_SAMPLED], 1):
        if _COMMENT_OR_STATEMENT.match(line):
            continue
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True))
            titles = [cell.strip() for cell in cells]
            columns = [
                _COLUMN_OF.get(title.partition("(")[0].strip().lower(), "") for title in titles
            ]
            if len(set(columns) - {""}) >= 3:
                return Header(number, delimiter, titles, columns)
    return None


def kind_of_statements(text: str) -> Kind | None:
    """Return the language whose keywords begin most of the first lines."""
    words = (match[1].lower() for match in islice(_FIRST_WORD.finditer(text), LINES_SAMPLED))
    votes = Counter(_KIND_OF[word] for word in words if word in _KIND_OF)
    return votes.most_common(1)[0][0] if votes else None
