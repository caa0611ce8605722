"""The rows of one train as a statement of the scenario language."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from tusp.formats.language import spelling
from tusp.formats.language.lines import Line
from tusp.formats.language.table_rows import NOTHING, Cell, Row, statement_of
from tusp.formats.language.table_times import When

_QUOTED = r'"(?:[^"]|"")*+"|[“”„‟][^“”„‟"]*+[“”„‟"]'
_MEMBER = re.compile(rf"(?:{_QUOTED}|[^+])+|(?<![^+])(?![^+])")
_HAS_CLAUSE = re.compile(r"\s(?:(?:as|needs|either-way)(?:\s|$)|ready\s+\d)", re.IGNORECASE)
_COUNT_FIRST = re.compile(r"(?P<count>[1-9]\d?)\s*[xX\u00d7*]\s*(?P<kind>.+)")
_COUNT_LAST = re.compile(r"(?P<kind>.*?\S)\s*[xX\u00d7*]\s*(?P<count>[1-9]\d?)")
_WHOLE_NUMBER = re.compile(r"(\d+)[.,]00?")
_LONG_MINUTES = re.compile(r"(?<=\d) ?(?:min\.|mins\b|minute[ns]?\b)", re.IGNORECASE)
_NEXT_TASK = re.compile(
    r"(\d ?(?:min|h|s)(?: optional)?)(?:\s*;\s*|\s+(?!optional\b)(?=[^\W\d]))", re.IGNORECASE
)
_ONLY_FOR = {"facing": "stand", "place": "keep", "ready": "depart"}


@dataclass
class Train:
    event: str
    name: Cell
    when: When | None
    rows: list[Row]

    def statement(self, types: Container[str]) -> Line:
        pieces = [self.rows[0].by_column.get("event", self.name).saying(self.event)]
        pieces += [self.when.time] if self.when else []
        pieces.append(self.name.saying(name_in(self.name.text) + ":"))
        for index, row in enumerate(sorted(self.rows, key=self._position)):
            pieces += [row["units"].saying("+")] * bool(index)
            pieces += self._members(row, types)
        gate, track = self._agreed("gate"), self._agreed("track")
        pieces += self._place(gate if self.when and gate.text else track if track.text else gate)
        for column, owner in _ONLY_FOR.items():
            cell = self._agreed(column)
            if cell.text and self.event == owner:
                pieces.append(cell.saying(f"{column} {_whole(cell.text)}"))
            elif cell.text and self._has_own_rows:
                raise cell.error(f"'{column}' is only for a '{owner}' row")
        for piece in pieces:
            if "#" in piece.text and "#" in re.sub(_QUOTED, "", piece.text):
                raise piece.error("a name with '#' goes in double quotes")
        return statement_of(pieces, self.when.day if self.when else None, not gate.text)

    @property
    def _has_own_rows(self) -> bool:
        """Whether a row is for this train only, and not for a unit's arrival and departure."""
        return "event" in self.rows[0].header.columns

    def _position(self, row: Row) -> int:
        cell = row.of(self.event, "position")
        if len(self.rows) == 1 or not cell.text:
            return 0
        if not re.fullmatch(r"\d{1,9}", _whole(cell.text)):
            raise cell.error("a position is a whole number, counted from the head of the train")
        return int(_whole(cell.text))

    def _agreed(self, column: str) -> Cell:
        """Return what the train's rows say under a column. Those that say anything must agree."""
        cells = [self._cell(row, column) for row in self.rows]
        first = next((cell for cell in cells if cell.text), cells[0])
        for cell in cells:
            if cell.text not in ("", first.text):
                raise cell.error(f"line {first.row.number} gives this train another '{column}'")
        return first

    def _cell(self, row: Row, column: str) -> Cell:
        cell = row.of(self.event, column)
        stood_there = column == "track" and not row.of("arrive", "time").text
        return cell.saying("") if stood_there and self.event == "depart" else cell

    def _place(self, track: Cell) -> Iterator[Cell]:
        if self.when and track.text:
            name, end = re.split(r"(?=\.[abAB]$)|$", track.text, maxsplit=1)
            yield track.saying(f"via {name_in(name)}{end}")
        elif track.text:
            yield track.saying(f"on {name_in(track.text)}")
        elif not self.when:
            raise self.rows[0]["track"].error("this row needs a value under 'track'")

    def _members(self, row: Row, types: Container[str]) -> Iterator[Cell]:
        units, numbers, needs = row["units"], row["as"], row["needs"]
        is_wanted = self.event in ("depart", "keep")
        if is_wanted and not self._has_own_rows:
            needs = needs.saying("")
        if is_wanted and not units.text and numbers.text:
            units, numbers = numbers, numbers.saying("")
        if not units.text:
            raise units.error("this row needs a value under 'units'")
        kinds = [kind for each in _MEMBER.findall(units.text) for kind in _counted(each, types)]
        names = _MEMBER.findall(numbers.text) if numbers.text else [""] * len(kinds)
        tasks = _MEMBER.findall(needs.text)
        if len(kinds) == 1 and not _HAS_CLAUSE.search(kinds[0]):
            kinds *= len(names)
        tasks *= len(kinds) if len(tasks) == 1 else 1
        for cell, entries in ((numbers, names), (needs, tasks)):
            if len(entries) != len(kinds):
                message = f"the train has {len(kinds)} units, but this cell is for {len(entries)}"
                raise cell.error(message + "; join them with '+'")
        for index, (kind, name, work) in enumerate(zip(kinds, names, tasks, strict=True)):
            is_spelt_out = not kind.strip() or (_HAS_CLAUSE.search(kind) and kind not in types)
            yield units.saying(
                "+ " * bool(index) + (kind if is_spelt_out else name_in(kind, types))
            )
            if name.strip() not in NOTHING:
                yield numbers.saying(f"as {name_in(name)}")
            if work.strip() not in NOTHING:
                yield needs.saying(f"needs {_task_list(work)}")


def name_in(text: str, known: Container[str] = ()) -> str:
    """A cell needs no quotes round a name, but may have them."""
    text = text.strip()
    text = text if text in known else _whole(text)
    return text if re.fullmatch(rf"{_QUOTED}|[\w\u2010-\u2013-]+", text) else spelling.quoted(text)


def _whole(text: str) -> str:
    """Undo a spreadsheet's turning 2401 into 2401.0."""
    match = _WHOLE_NUMBER.fullmatch(text)
    return match[1] if match else text


def _counted(member: str, types: Container[str]) -> list[str]:
    """Spell out `2x SLT-4`, unless that is the very name of a type."""
    text = member.strip()
    for match in (_COUNT_FIRST.fullmatch(text), _COUNT_LAST.fullmatch(text)):
        if match and text not in types and match["kind"].strip('"') in types:
            return [match["kind"]] * int(match["count"])
    return [text]


def _task_list(text: str) -> str:
    """Put in the commas that a semicolon or a line break stood for."""
    if re.search(_QUOTED, text):
        return text
    return _NEXT_TASK.sub(r"\1, ", _LONG_MINUTES.sub("min", text))
