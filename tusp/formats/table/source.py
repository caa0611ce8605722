"""Opening a table, which is a CSV file or one sheet of a workbook."""

from typing import NamedTuple

from tusp.formats.files import PathLike, read_text
from tusp.formats.kinds import LINES_SAMPLED
from tusp.formats.problems import choice_hint, refusal, shown
from tusp.formats.spreadsheet import PLAN_COLUMNS
from tusp.formats.table.header import Header, Vocabulary, find_header
from tusp.formats.table.workbook import is_workbook, read_sheets
from tusp.model.wording import listed

_SAMPLED_CHARACTERS = 1_000_000


class Table(NamedTuple):
    text: str  # as CSV
    sheet: str = ""  # named only if the workbook has several


def header_of(text: str, vocabulary: Vocabulary | None = None) -> Header | None:
    return find_header(text[:_SAMPLED_CHARACTERS].split("\n", LINES_SAMPLED), vocabulary)


def is_plan_table(header: Header | None) -> bool:
    return header is not None and tuple(header.titles[: len(PLAN_COLUMNS)]) == PLAN_COLUMNS


def read_table(path: PathLike, sheet: str = "", vocabulary: Vocabulary | None = None) -> Table:
    """Read the sheet that is named, or else the only one that has a timetable's header."""
    file = str(path)
    if not is_workbook(path):
        text = read_text(path)
        if sheet:
            raise refusal("this is no workbook, so it has no sheets", file)
        return Table(text)
    sheets = read_sheets(path)
    if sheet and sheet not in sheets:
        raise refusal(f"there is no sheet {shown(sheet)}{choice_hint(sheet, sheets)}", file)
    filled = {name: text for name, text in sheets.items() if text.strip(',"\n')}
    if not filled:
        raise refusal("the workbook is empty", file)
    sheet = sheet or _only_timetable(filled, file, vocabulary)
    return Table(sheets[sheet], sheet if len(filled) > 1 else "")


def _only_timetable(sheets: dict[str, str], file: str, vocabulary: Vocabulary | None) -> str:
    headers = {name: header_of(text, vocabulary) for name, text in sheets.items()}
    whole = [name for name, header in headers.items() if header and not header.missing]
    if len(whole) > 1 and not is_plan_table(headers[whole[0]]):
        raise refusal(
            f"the sheets {listed(map(shown, whole))} each hold a timetable; in a .scn file, name "
            f'each one to read, as in: trains FILE sheet "{whole[0]}"',
            file,
        )
    return [*whole, *filter(headers.get, sheets), max(sheets, key=lambda n: len(sheets[n]))][0]
