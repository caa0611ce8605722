"""A spreadsheet's rows as statements of the scenario language."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tusp.formats.kinds import COLUMNS, Header, find_header
from tusp.formats.language import spelling
from tusp.formats.language.lines import Line, split_lines
from tusp.formats.language.parsing import Report
from tusp.formats.problems import did_you_mean, refusal, shown
from tusp.formats.spreadsheet import plain_cell
from tusp.model.errors import InputError

_EVENTS = {
    **dict.fromkeys(("arrive", "arrival", "arrives", "in"), "arrive"),
    **dict.fromkeys(("depart", "departure", "departs", "out"), "depart"),
    **dict.fromkeys(("stand", "standing"), "stand"),
    "keep": "keep",
}
_STATEMENTS = (
    *("scenario", "timing", "start", "end", "gate", "type", "close", "trains"),
    *("buffer", "ready", "task", "bar", "pin", "crew"),
)
_SETTING = re.compile(
    r'scenario\s+["“„]|timing\s+(step|route|section)|(start|end)\s+\d|gate\s.*\.[ab]\s*$'
    r"|type\s[^:]*:\s*\d|close\s.*\d[:.]\d\d",
    re.IGNORECASE,
)
_QUOTED = r'"(?:[^"]|"")*+"|[“”„‟][^“”„‟"]*+[“”„‟"]'
_MEMBER = re.compile(rf"(?:{_QUOTED}|[^+])+|(?<![^+])(?![^+])")
_HAS_CLAUSE = re.compile(r"\s(?:as|needs|either-way|ready)(?:\s|$)", re.IGNORECASE)
_TWELVE_HOURS = re.compile(r"(0?[1-9]|1[0-2])((?:[:.]\d\d){1,2})\s*([ap])\.?m\.?", re.IGNORECASE)
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d{4}|\d{4}[-/.]\d+[-/.]\d+")


class _Cell(NamedTuple):
    text: str
    offset: int  # in the row as it is written


def lines_of_table(text: str, file: str, report: Report) -> Iterator[Line]:
    lines = split_lines(text, file)
    header = find_header(lines)
    if header is None:
        raise refusal(
            "no header row found; it needs the columns 'event', 'time', 'train' and 'units'", file
        )
    _check_header(header, Line(file, header.line, lines[header.line - 1]), report)
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=header.delimiter, skipinitialspace=True
    )
    last = 0
    try:
        for texts in reader:
            number, last = last + 1, reader.line_num
            row = _Row(Line(file, number, lines[number - 1]), header, texts)
            # A cell may hold line breaks, but one that swallows a row lacks its closing quote.
            if any(line.count(header.delimiter) > 1 for t in texts for line in t.split("\n")[1:]):
                raise row.source.error("a quote on this row is never closed")
            try:
                yield from row.statement() if number > header.line else row.setting()
            except InputError as error:
                report.add(*error.problems)
                report.skip(row.source)
    except csv.Error:
        message = "a cell on this row is too long; is a quote never closed?"
        raise refusal(message, file, last + 1) from None


def _check_header(header: Header, line: Line, report: Report) -> None:
    for index, (title, column) in enumerate(zip(header.titles, header.columns, strict=True)):
        at = max(line.text.find(title), 0)
        if column and column in header.columns[:index]:
            raise line.error(f"two columns give the {column}", at)
        if title and not column:
            hint = did_you_mean(title, (c for c in COLUMNS if c not in header.columns))
            report.warn(line.problem(f"the column {shown(title)} is ignored{hint}", at))
    for column in ("event", "train", "units"):
        if column not in header.columns:
            raise line.error(f"the header has no column '{column}'")


class _Row:
    def __init__(self, source: Line, header: Header, texts: Sequence[str]) -> None:
        self.source, self.header = source, header
        self.cells: list[_Cell] = []
        offset = 0
        for text in texts:
            start = max(source.text.find(text.strip(), offset, offset + len(text) + 20), offset)
            self.cells.append(_Cell(plain_cell(text.strip()).replace("\n", " ").strip(), start))
            offset = start + len(text.strip()) + 1
        self.by_column = {c: cell for c, cell in zip(header.columns, self.cells, strict=False) if c}

    def __getitem__(self, column: str) -> _Cell:
        return self.by_column.get(column, _Cell("", len(self.source.text)))

    def setting(self) -> Iterator[Line]:
        """Yield the statement of a row above the header, unless it is a title."""
        line = self._line([cell for cell in self.cells if cell.text])
        if _SETTING.match(line.text):
            yield line

    def statement(self) -> Iterator[Line]:
        """Yield this row's statement, if it has one."""
        filled = [cell for cell in self.cells if cell.text]
        if not filled or filled[0].text.startswith("#"):
            return
        if [cell.text for cell in filled] == [title for title in self.header.titles if title]:
            return  # the header again, as on a new page
        event = _EVENTS.get(self["event"].text.lower())
        if event:
            yield replace(self._line(self._train(event)), gate_is_track=not self["gate"].text)
        elif self["event"].text.partition(" ")[0].lower() in _STATEMENTS:
            others = (cell for column, cell in self.by_column.items() if column != "event")
            yield self._line([self["event"], *(cell for cell in others if cell.text)])
        elif filled[0].text.split()[0].lower() in _STATEMENTS:
            yield self._line(filled)
        else:
            text, offset = self["event"]
            hint = did_you_mean(text, _EVENTS) or "; write arrive, depart, stand or keep"
            cause = f"unknown event {shown(text)}" if text else "this row has no event"
            raise self.source.error(cause + hint, offset)

    def _line(self, pieces: Sequence[_Cell]) -> Line:
        text, starts = "", []
        for piece in pieces:
            starts.append((len(text), piece.offset))
            text += piece.text + " "
        return Line(self.source.file, self.source.number, text, self.source.text, tuple(starts))

    def _needed(self, column: str) -> _Cell:
        if not self[column].text:
            raise self.source.error(f"this row needs a value under '{column}'", self[column].offset)
        return self[column]

    def _train(self, event: str) -> list[_Cell]:
        for cell in self.cells[len(self.header.columns) :]:
            if cell.text:
                message = "this row has more cells than the header; a cell with a "
                message += f"{shown(self.header.delimiter)} in it goes in double quotes"
                raise self.source.error(message, cell.offset)
        is_timed = event in ("arrive", "depart")
        train = self._needed("train")
        pieces = [_Cell(event, self["event"].offset), *([self._time()] if is_timed else [])]
        pieces += [_Cell(_name(train.text) + ":", train.offset), *self._members()]
        column = "gate" if self["gate"].text else "track"
        track, offset = self[column] if is_timed else self._needed(column)
        if is_timed and track:
            name, end = re.split(r"(?=\.[abAB]$)|$", track, maxsplit=1)
            pieces.append(_Cell(f"via {_name(name)}{end}", offset))
        elif track:
            pieces.append(_Cell(f"on {_name(track)}", offset))
        if not is_timed and self["time"].text:
            raise self.source.error(f"a '{event}' row has no time", self["time"].offset)
        for column, owner in (("facing", "stand"), ("place", "keep"), ("ready", "depart")):
            text, offset = self[column]
            if text and event != owner:
                raise self.source.error(f"'{column}' is only for a '{owner}' row", offset)
            if text:
                pieces.append(_Cell(f"{column} {text}", offset))
        for piece in pieces:
            if "#" in re.sub(_QUOTED, "", piece.text):
                raise self.source.error("a name with '#' goes in double quotes", piece.offset)
        return pieces

    def _time(self) -> _Cell:
        text, offset = self._needed("time")
        if _DATE.match(text):
            message = "write the time without a date: 05:40 or, for the second day, 29:40"
            raise self.source.error(message, offset)
        if match := _TWELVE_HOURS.fullmatch(text):
            text = f"{int(match[1]) % 12 + 12 * (match[3].lower() == 'p')}{match[2]}"
        return _Cell(text, offset)

    def _members(self) -> Iterator[_Cell]:
        units, numbers, needs = self._needed("units"), self["as"], self["needs"]
        kinds = _MEMBER.findall(units.text)
        names = _MEMBER.findall(numbers.text) if numbers.text else [""] * len(kinds)
        tasks = _MEMBER.findall(needs.text)
        tasks *= len(kinds) if len(tasks) == 1 else 1
        for cell, entries in ((numbers, names), (needs, tasks)):
            if len(entries) != len(kinds):
                message = f"the train has {len(kinds)} units, but this cell is for {len(entries)}"
                raise self.source.error(message + "; join them with '+'", cell.offset)
        for index, (kind, name, work) in enumerate(zip(kinds, names, tasks, strict=True)):
            member = kind if _HAS_CLAUSE.search(kind) or not kind.strip() else _name(kind)
            yield _Cell("+ " * bool(index) + member, units.offset)
            if name.strip():
                yield _Cell(f"as {_name(name)}", numbers.offset)
            if work.strip():
                yield _Cell(f"needs {work}", needs.offset)


def _name(text: str) -> str:
    """A cell needs no quotes round a name, but may have them."""
    text = text.strip()
    return text if re.fullmatch(rf"{_QUOTED}|[\w\u2010-\u2013-]+", text) else spelling.quoted(text)
