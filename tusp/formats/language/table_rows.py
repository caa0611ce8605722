"""A table's rows and cells, each of which knows where it stands."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tusp.formats.language.lines import Line, Origin
from tusp.formats.problems import refusal, shown
from tusp.formats.spreadsheet import plain_cell
from tusp.formats.table.header import Header
from tusp.formats.table.words import IGNORED, SIDES
from tusp.model.errors import InputError, Problem

NOTHING = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "N/A"})
_FORCED_TEXT = re.compile(r'="([^"]*)"')  # how an export keeps the zeros of 0540
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|DIV/0!|[A-Z]{3,}!)")
_EXPONENT = re.compile(r"(\d)[.,](\d+)E\+(\d\d)", re.IGNORECASE)
_QUOTES_ALLOWED_FOR = 20  # characters by which a cell's text may lie beyond where it is expected


class Cell(NamedTuple):
    text: str
    row: Line
    offset: int  # in the row as it is written

    def saying(self, text: str) -> "Cell":
        return Cell(text, self.row, self.offset)

    def problem(self, message: str) -> Problem:
        return self.row.problem(message, self.offset)

    def error(self, message: str) -> InputError:
        return self.row.error(message, self.offset)


class Row:
    def __init__(self, source: Line, header: Header, texts: Sequence[str]) -> None:
        self.source, self.header = source, header
        self.cells: list[Cell] = []
        offset = 0
        for text in texts:
            reach = offset + len(text) + _QUOTES_ALLOWED_FOR
            start = max(source.text.find(text.strip(), offset, reach), offset)
            self.cells.append(Cell(_plain(text.strip()), source, start))
            offset = start + len(text.strip()) + 1
        self.filled = [cell for cell in self.cells if cell.text]
        self.by_column = {c: cell for c, cell in zip(header.columns, self.cells, strict=False) if c}

    def __getitem__(self, column: str) -> Cell:
        return self.by_column.get(column) or Cell("", self.source, len(self.source.text))

    def of(self, event: str, column: str) -> Cell:
        """Return the cell for an arrival or departure: `arrival-time` if there is such a column."""
        sided = f"{SIDES.get(event)}-{column}"
        return self[sided if sided in self.header.columns else column]

    def require_sound(self) -> None:
        for cell in self.cells[len(self.header.columns) :]:
            if cell.text:
                message = "this row has more cells than the header; a cell with a "
                raise cell.error(f"{message}{shown(self.header.delimiter)} in it goes in quotes")
        for column, cell in self.by_column.items():
            if column == IGNORED:
                continue
            if _EXPONENT.fullmatch(cell.text):
                raise cell.error("the spreadsheet has cut this number short; show all its digits")
            if is_spreadsheet_error(cell.text):
                raise cell.error(
                    "the formula in this cell has no value; mend it in the spreadsheet, and save "
                    "the file from there"
                )


def is_spreadsheet_error(text: str) -> bool:
    return bool(_SPREADSHEET_ERROR.fullmatch(text))


def _plain(text: str) -> str:
    if text in NOTHING:
        return ""
    if (number := _EXPONENT.fullmatch(text)) and len(number[2]) == int(number[3]):
        return number[1] + number[2]
    forced = _FORCED_TEXT.fullmatch(text)
    return (forced[1] if forced else plain_cell(text)).replace("\n", " ").strip()


def rows_of(lines: Sequence[str], file: str, header: Header) -> Iterator[Row]:
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=header.delimiter, skipinitialspace=True
    )
    last = 0
    try:
        for texts in reader:
            number, last = last + 1, reader.line_num
            source = Line(file, number, lines[number - 1])
            # A cell may hold line breaks, but one that swallows a row lacks its closing quote.
            if any(line.count(header.delimiter) > 1 for t in texts for line in t.split("\n")[1:]):
                raise source.error("a quote on this row is never closed")
            yield Row(source, header, texts)
    except csv.Error:
        message = "a cell on this row is too long; is a quote never closed?"
        raise refusal(message, file, last + 1) from None


def statement_of(pieces: Sequence[Cell], day: int | None = None, on_track: bool = False) -> Line:
    """Join pieces of cells into a statement that points back at them."""
    text, origins = "", []
    for piece in pieces:
        origins.append(Origin(len(text), piece.row.number, piece.row.text, piece.offset))
        text += piece.text + " "
    first = pieces[0].row
    return Line(first.file, first.number, text, tuple(origins), on_track, day)
