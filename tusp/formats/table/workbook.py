"""Excel workbooks, read and written with openpyxl, which the `xlsx` extra installs."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from tusp.formats import limits
from tusp.formats.files import PathLike, composed
from tusp.formats.problems import printable, refusal
from tusp.formats.spreadsheet import Value, elapsed, plan_table
from tusp.model.errors import InputError, TuspError
from tusp.model.plan import Plan

_ZIP = b"PK\x03\x04"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_NOT_IN_A_TITLE = re.compile(r"[\[\]:*?/\\]")
_LONGEST_TITLE = 31  # Excel's limit
_WIDEST_COLUMN = 60  # characters
_DAY_ZERO = datetime(1899, 12, 31)
_LAST_YEAR_OF_TIMES = 1904  # a time past 24:00 shows as a date just after the workbook's day zero


class Sheet(NamedTuple):
    name: str
    rows: Sequence[Sequence[Value]]  # the first is the header; a timedelta is a time


def require_openpyxl() -> None:
    if find_spec("openpyxl") is None:
        raise TuspError(
            "an .xlsx workbook needs openpyxl: install it with `pip install 'tusp[xlsx]'`, "
            "or use CSV"
        )


def plan_workbook(plan: Plan, further_sheets: Iterable[Sheet] = ()) -> bytes:
    """Return a workbook with a plan's actions on its first sheet."""
    return workbook_bytes([Sheet("Plan", plan_table(plan)), *further_sheets])


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    """Return an .xlsx file. Text stays text, even where it looks like a formula."""
    require_openpyxl()
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for sheet in sheets:
        page = book.create_sheet(_title(sheet.name, book.sheetnames))
        _fill(page, sheet.rows)
        _lay_out(page, sheet.name)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _title(name: str, taken: Sequence[str]) -> str:
    title = base = _NOT_IN_A_TITLE.sub("-", printable(name))[:_LONGEST_TITLE].strip("'") or "Sheet"
    number = 1
    while title.lower() in map(str.lower, taken):
        number += 1
        title = base[: _LONGEST_TITLE - len(f" {number}")] + f" {number}"
    return title


def _fill(page: Any, rows: Sequence[Sequence[Value]]) -> None:
    from openpyxl.styles import Font

    for number, row in enumerate(rows, 1):
        is_one_text = not any(row[1:])  # which may run on over the empty cells beside it
        for column, value in enumerate(row, 1):
            if value == "":
                continue
            cell = page.cell(number, column, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type = "s"
            elif isinstance(value, timedelta):
                cell.number_format = "[hh]:mm:ss"
            if number == 1:
                cell.font = Font(bold=True)
            if not is_one_text:
                size = page.column_dimensions[cell.column_letter]
                size.width = max(size.width, min(len(_text_of(cell)) + 2, _WIDEST_COLUMN))


def _lay_out(page: Any, name: str) -> None:
    """Keep the header in view, and print on the width of A4 under the sheet's whole name."""
    page.oddHeader.left.text = printable(name).replace("&", "&&")  # `&` begins a code there
    page.print_options.gridLines = True
    page.freeze_panes, page.print_title_rows = "A2", "1:1"
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.paperSize, page.page_setup.fitToHeight = page.PAPERSIZE_A4, 0


def is_workbook(path: PathLike) -> bool:
    """Whether a file is an .xlsx workbook, or is meant as one and is damaged."""
    file = Path(path)
    try:
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            if stream.read(len(_ZIP)) != _ZIP:
                return False
        with zipfile.ZipFile(file) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return file.suffix.lower() == ".xlsx"
    except (OSError, ValueError):
        return False  # reading it as text names the cause


def read_sheets(path: PathLike) -> dict[str, str]:
    """Return each visible sheet by its name, as CSV with one line for each row."""
    require_openpyxl()
    from openpyxl import load_workbook

    file = str(path)
    try:
        has_formulas = _has_formulas(file)
        data = Path(path).read_bytes()
        with warnings.catch_warnings(action="ignore"):  # about styles and the like, not values
            book = load_workbook(io.BytesIO(data), data_only=True)
            written = load_workbook(io.BytesIO(data)) if has_formulas else book
    except (InputError, MemoryError):
        raise
    except Exception:  # what a damaged file raises depends on where the damage is
        raise refusal("this workbook is damaged; open it and save it again", file) from None
    pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    return {composed(page.title): _csv(page, written[page.title], file) for page in pages}


def _has_formulas(file: str) -> bool:
    with zipfile.ZipFile(file) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.require_at_most(limits.FILE_BYTES, size, "bytes once it is unpacked", file)
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        return any(_FORMULA.search(archive.read(name)) for name in sheets)


def _csv(page: Any, written: Any, file: str) -> str:
    if page.max_row * page.max_column > limits.CELLS:
        raise refusal(
            f"the sheet '{page.title}' spans {page.dimensions}, which is past the limit of "
            f"{limits.CELLS:,} cells; delete the rows and columns that it does not use",
            file,
        )
    rows = list(_rows(page, written))
    for merged in page.merged_cells.ranges:  # a cell that spans rows belongs to each of them
        column = merged.min_col - 1
        for row in rows[merged.min_row : merged.max_row]:
            row[column] = rows[merged.min_row - 1][column]
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return composed(stream.getvalue())


def _rows(page: Any, written: Any) -> Iterator[list[str]]:
    for row in page.iter_rows(min_row=1, min_col=1):
        texts = [_text_of(cell) for cell in row]
        for cell in row if written is not page else ():
            source = written.cell(cell.row, cell.column)
            if cell.value is None and cell.data_type == "n" and source.data_type == "f":
                texts[cell.column - 1] = "#FORMULA!"  # saved by a program that does not calculate
        yield texts


def _text_of(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and value.year <= _LAST_YEAR_OF_TIMES:
        value -= max(cell.parent.parent.epoch, _DAY_ZERO)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        return elapsed(round(value.total_seconds()))
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if type(value) in (int, float) and float(value).is_integer():
        zeros = len(cell.number_format) if not cell.number_format.strip("0") else 0
        return str(int(value)).zfill(zeros)
    return " ".join(("" if value is None else str(value)).splitlines())
