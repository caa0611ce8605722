"""A spreadsheet's rows as statements of the scenario language."""

import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from datetime import date

from tusp.formats.kinds import KEYWORDS
from tusp.formats.language.lines import Line, split_lines
from tusp.formats.language.parsing import Report
from tusp.formats.language.table_rows import Cell, Row, is_spreadsheet_error, rows_of, statement_of
from tusp.formats.language.table_times import TableTimes
from tusp.formats.language.table_trains import Train
from tusp.formats.problems import did_you_mean, problem, refusal, shown
from tusp.formats.table import words
from tusp.formats.table.dates import DATE, SERIAL
from tusp.formats.table.header import Header, Vocabulary, find_header, key_of, likeliest_header
from tusp.model.errors import InputError
from tusp.model.wording import listed

_STATEMENTS = tuple(word for word in KEYWORDS["scenario"] if word not in words.EVENTS)
# Above the header, a title may begin with a keyword too, so a statement has to show more.
_SETTING = re.compile(
    r'scenario\s+["“„]|timing\s+(step|route|section)|(start|end)\s+\d|gate\s.*\.[ab]\s*$'
    r"|type\s[^:]*:\s*\d|close\s.*\d[:.]\d\d|(buffer|ready)\s+[\d.,]+\s*(s|min|h)\b"
    r"|task\s.*\s(after\s+\S+|overlaps)\s*$|bar\s.*\sfrom\s|pin\s.*\son\s.*\sat\s+\d"
    r"|crew\s[^:]+:\s*\d+\s+\S|dates\s+(day|month)-first",
    re.IGNORECASE,
)
_DURATION = re.compile(r"\d\s*(?:h|min|s)", re.IGNORECASE)
_EXPECTED = {
    "date": (re.compile(rf"{DATE.pattern}|{SERIAL}"), "date with a year"),
    "needs": (_DURATION, "task with a duration, such as 'clean 20min'"),
    "ready": (_DURATION, "duration"),
}
_HOW_TO_MAP = 'say what a title means with a line in the .scn file, such as: column "{}" as {}'


def lines_of_table(
    text: str, file: str, report: Report, vocabulary: Vocabulary, types: Container[str]
) -> Iterator[Line]:
    """Yield the trains last, as the other statements may add to `types` and `vocabulary`."""
    if not text.strip():
        raise refusal("the file is empty", file)
    lines = split_lines(text, file)
    header = _checked_header(lines, file, vocabulary, report)
    table = _Table(report, vocabulary)
    rows, is_bare = [], True
    for row in rows_of(lines, file, header):
        if row.source.number <= header.line:
            if row.filled and _SETTING.match((line := statement_of(row.filled)).text):
                yield line
        elif _is_skipped(row):
            continue
        elif cells := table.other_statement(row):
            is_bare = False
            yield statement_of(cells)
        else:
            rows.append(row)
    if is_bare and not rows:
        report.warn(problem("there are no trains below this header", file, header.line))
    _ignore_misleading_columns(rows, header, vocabulary, report)
    for train in table.trains(rows):
        try:
            yield train.statement(types)
        except InputError as error:
            table.refuse(train.rows[0], error)


def _checked_header(
    lines: Sequence[str], file: str, vocabulary: Vocabulary, report: Report
) -> Header:
    header = find_header(lines, vocabulary) or likeliest_header(lines, vocabulary)
    needed = "the columns 'event', 'time', 'train' and 'units'"
    if header is None:
        raise refusal(f"no header row found; it needs {needed}", file)
    line = Line(file, header.line, lines[header.line - 1])
    pairs = list(zip(header.titles, header.columns, strict=True))
    unknown = [title for title, column in pairs if title and not column]
    if header.missing:
        message = f"the header has no column '{header.missing}'"
        if len(header.known) <= 1:
            message = f"no header row found with {needed}"
        if unknown:
            message += f"; these titles are not known: {listed(map(shown, unknown))}; "
            message += _HOW_TO_MAP.format(unknown[0], header.missing)
        raise line.error(message)
    for index, (title, column) in enumerate(pairs):
        at = max(line.text.find(title), 0)
        if column in header.known and column in header.columns[:index]:
            if words.is_plain_title(title) or key_of(title) in vocabulary.columns:
                advice = _HOW_TO_MAP.format(title, words.IGNORED)
                raise line.error(f"two columns give the {column}; {advice}", at)
            header.columns[index] = column = ""
        if title and not column:
            hint = did_you_mean(title, (c for c in words.COLUMNS if c not in header.columns))
            report.warn(line.problem(f"the column {shown(title)} is ignored{hint}", at))
    return header


def _ignore_misleading_columns(
    rows: Sequence[Row], header: Header, vocabulary: Vocabulary, report: Report
) -> None:
    """In a table that is whole without it, a column `Job` or `Ready` may mean something else."""
    titles = dict(zip(header.columns, header.titles, strict=True))
    if not all(words.is_plain_title(titles.get(each, "")) for each in ("event", "train", "units")):
        return
    for column, (pattern, what) in _EXPECTED.items():
        title = titles.get(column, "")
        cells = [row[column] for row in rows if row[column].text]
        is_certain = words.is_plain_title(title) or key_of(title) in vocabulary.columns
        if cells and not is_certain and not any(pattern.search(cell.text) for cell in cells):
            message = f"the column {shown(title)} is ignored, as it holds no {what}"
            report.warn(cells[0].problem(message))
            for row in rows:
                row.by_column.pop(column, None)


def _is_skipped(row: Row) -> bool:
    """Whether a row is empty, a comment, or the header again, as on a new page."""
    texts = [cell.text for cell in row.filled]
    if not texts or (texts[0].startswith(("#", "```")) and not is_spreadsheet_error(texts[0])):
        return True
    return texts == [title for title in row.header.titles if title]


class _Table:
    def __init__(self, report: Report, vocabulary: Vocabulary) -> None:
        self._report, self._vocabulary = report, vocabulary
        self._trains: list[Train] = []
        self._by_name_and_time: dict[tuple[object, ...], Train] = {}
        self._unnamed: Counter[str] = Counter()
        self._first_days: dict[tuple[str, str], int | None] = {}

    def other_statement(self, row: Row) -> list[Cell]:
        """Return the cells of a row that holds a statement other than a train."""
        if row["event"].text.partition(" ")[0].lower() in _STATEMENTS:
            others = (cell for column, cell in row.by_column.items() if column != "event")
            return [row["event"], *(cell for cell in others if cell.text)]
        if row.filled[0].text.split()[0].lower() not in _STATEMENTS or self._event(row):
            return []
        has_times = any(row[f"{side}-time"].text for side in words.SIDES.values())
        return [] if has_times and len(row.filled) > 2 else row.filled

    def refuse(self, row: Row, error: InputError) -> None:
        self._report.add(*error.problems)
        self._report.skip(row.source)

    def trains(self, rows: Sequence[Row]) -> list[Train]:
        events: list[tuple[Row, str]] = []
        for row in rows:
            try:
                events += [(row, event) for event in self._events(row)]
            except InputError as error:
                self.refuse(row, error)
        times = TableTimes(events, self._vocabulary.date_order, self._report)
        for row, event in events:
            try:
                self._add(row, event, times)
            except InputError as error:
                self.refuse(row, error)
        return self._trains

    def _event(self, row: Row) -> str:
        text = row["event"].text
        return self._vocabulary.events.get(key_of(text)) or words.event_called(text)

    def _events(self, row: Row) -> list[str]:
        """Return what a row says happens, which is nothing for a total or a note."""
        first = row.filled[0]
        if not self._event(row):
            if words.is_total(first.text) or words.is_total(row["event"].text):
                return []
            if len(row.filled) == 1 and _is_prose(first.text):
                self._report.warn(first.problem("this row is taken for a note, and ignored"))
                return []
        row.require_sound()
        if "event" in row.header.columns:
            return [self._event(row) or self._unknown_event(row["event"])]
        events = [event for event, side in words.SIDES.items() if row[f"{side}-time"].text]
        if "arrive" not in events and row["track"].text:
            events.insert(0, "stand")
        if not events:
            raise first.error("this row has no time of arrival or departure, and no track")
        return events

    def _unknown_event(self, cell: Cell) -> str:
        if not cell.text:
            raise cell.error("this row has no event; write arrive, depart, stand or keep")
        hint = did_you_mean(cell.text, words.EVENTS) or (
            "; write arrive, depart, stand or keep, or say what it means with a line in the .scn "
            f'file, such as: event "{cell.text[:60]}" as arrive'
        )
        raise cell.error(f"unknown event {shown(cell.text)}{hint}")

    def _add(self, row: Row, event: str, times: TableTimes) -> None:
        is_by_unit = "event" not in row.header.columns
        when = times.when(row, event) if event in words.SIDES else None
        if not when and not is_by_unit and row["time"].text:
            raise row["time"].error(f"a '{event}' row has no time")
        name = row.of(event, "train")
        if not name.text:
            if "train" in row.header.columns and not is_by_unit:
                raise name.error("this row needs a value under 'train'")
            self._unnamed[event] += 1
            name = row.filled[0].saying(f"{event[0].upper()}{self._unnamed[event]}")
        day = when.day if when else None
        key = (event, name.text, when.time.text if when else "", day)
        # Rows of one name and time are one train, unless nothing tells them from a row repeated.
        if (train := self._by_name_and_time.get(key)) and (is_by_unit or row["as"].text):
            train.rows.append(row)
            return
        if self._first_days.setdefault((event, name.text), day) != day and day:
            name = name.saying(f"{name.text} {date.fromordinal(day)}")  # it runs on several days
        self._by_name_and_time[key] = train = Train(event, name, when, [row])
        self._trains.append(train)


def _is_prose(text: str) -> bool:
    """Whether a cell has several words, and is not a statement with a slip in its keyword."""
    first, *others = text.split()
    as_long = (word for word in KEYWORDS["scenario"] if abs(len(word) - len(first)) <= 1)
    is_mistyped = did_you_mean(first, as_long) and re.search(r"\d", text)
    return bool(others) and not is_mistyped and not words.event_called(first)
