"""The statements of a scenario that name its tables and say how to read them."""

from collections.abc import Container, Iterator

from lark import Token

from tusp.formats.files import locate
from tusp.formats.language import values
from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Declarations, Report
from tusp.formats.problems import did_you_mean, one_of, shown
from tusp.formats.table import words
from tusp.formats.table.header import Vocabulary, key_of
from tusp.formats.table.source import Table, read_table
from tusp.model.errors import InputError


def table_path(line: Line, word: Token) -> str:
    return str(locate(line.file).parent / values.name_of(line, word).replace("\\", "/"))


class Tables:
    """The methods from `trains` to `dates` each read the statement of that name."""

    def __init__(self, types: Container[str], report: Report, declared: Declarations) -> None:
        self._types, self._report, self._declared = types, report, declared
        self._vocabulary = Vocabulary()
        self._named: list[tuple[Line, Token, str]] = []

    def trains(self, line: Line, word: Token, sheet_word: Token | None) -> None:
        if line.origins:
            raise line.error("a table cannot take in another table")
        sheet = values.name_of(line, sheet_word) if sheet_word else ""
        self._declared.add(line, word, "table", _label(values.name_of(line, word), sheet))
        self._named.append((line, word, sheet))

    def column(self, line: Line, title: Token, meaning: Token) -> None:
        if line.origins:
            raise line.error("a 'column' line goes in the .scn file that names this table")
        key = self._new_key(line, title, "the column")
        self._vocabulary.columns[key] = _one_of(line, meaning, (*words.COLUMNS, words.IGNORED))

    def event(self, line: Line, word: Token, meaning: Token) -> None:
        key = self._new_key(line, word, "the event")
        self._vocabulary.events[key] = _one_of(line, meaning, words.EVENTS)

    def dates(self, line: Line, order: Token) -> None:
        self._declared.once(line, "the order of dates")
        self._vocabulary.date_order = "day-first" if order.type == "DAY_FIRST" else "month-first"

    def included_lines(self) -> Iterator[Line]:
        for line, word, sheet in self._named:
            path = table_path(line, word)
            try:
                table = read_table(path, sheet, self._vocabulary)
            except InputError as error:
                raise line.error(str(error), word) from None
            yield from self.lines(table, path)

    def lines(self, table: Table, file: str) -> Iterator[Line]:
        from tusp.formats.language.timetable import lines_of_table  # most scenarios have none

        label = _label(file, table.sheet)
        return lines_of_table(table.text, label, self._report, self._vocabulary, self._types)

    def _new_key(self, line: Line, word: Token, what: str) -> str:
        key = key_of(values.name_of(line, word))
        self._declared.once(line, f"the meaning of {what}", word, key)
        return key


def _label(file: str, sheet: str) -> str:
    return f"{file}[{sheet}]" if sheet else file


def _one_of(line: Line, word: Token, meanings: tuple[str, ...]) -> str:
    meaning = values.name_of(line, word).lower()
    if meaning not in meanings:
        hint = did_you_mean(meaning, meanings) or f"; choose from {one_of(meanings)}"
        raise line.error(f"a table has no {shown(meaning)}{hint}", word)
    return meaning
