"""When each train of a table comes or goes. All its times and dates are weighed together."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tusp.formats.language.parsing import Report
from tusp.formats.language.table_rows import Cell, Row
from tusp.formats.problems import shown
from tusp.formats.table.dates import DATE, SERIAL, day_of, possible_orders
from tusp.formats.table.header import DateOrder
from tusp.formats.table.times import TimeColumn, stamp_of
from tusp.formats.table.words import SIDES
from tusp.model.wording import counted

_LONGEST_LIKELY_SPAN = 14  # days; swapping day and month puts dates four weeks or more apart


class When(NamedTuple):
    time: Cell
    day: int | None  # the ordinal of its date


class TableTimes:
    def __init__(
        self, events: Sequence[tuple[Row, str]], order: DateOrder | None, report: Report
    ) -> None:
        self._report = report
        timed = [(row, event) for row, event in events if event in SIDES]
        cells = [row.of(event, "time") for row, event in timed]
        self._stamps = {cell.text: stamp_of(cell.text) for cell in cells}
        self._column = TimeColumn(stamp.time for stamp in self._stamps.values())
        self._zone = next((stamp.zone for stamp in self._stamps.values() if stamp.zone), "")
        dates = {each.text: each for row, event in timed if (each := self._date(row, event)).text}
        self._order = order or self._settle_order(dates)
        self._day_above: dict[str, int | None] = {}

    def when(self, row: Row, event: str) -> When:
        """Read the rows in order: an empty cell under `date` repeats the one above it."""
        cell = row.of(event, "time")
        if not cell.text:
            raise cell.error("this row needs a value under 'time'")
        stamp = self._stamps[cell.text]
        if not stamp.time:
            raise cell.error("this date needs a time after it, as in 2026-03-17 22:05")
        if stamp.zone not in ("", self._zone):
            raise cell.error("this is another time zone than above; give all times by one clock")
        time, doubt, fault = self._column.read(stamp.time)
        if fault:
            raise cell.error(fault)
        if doubt:
            self._report.warn(cell.problem(doubt))
        day = self._day(row, event)
        is_shared = row.of("arrive", "date") == row.of("depart", "date") and not stamp.date
        if day and event == "depart" and is_shared and "event" not in row.header.columns:
            day += self._is_overnight(row, time)
        return When(cell.saying(time), day)

    def _is_overnight(self, row: Row, departure: str) -> bool:
        """Whether a unit leaves on the day after its row's date, which is that of its arrival."""
        stamp = self._stamps.get(row.of("arrive", "time").text)
        arrival = self._column.read(stamp.time).time if stamp else ""
        leaves, comes = (list(map(int, re.findall(r"\d{1,9}", t))) for t in (departure, arrival))
        return leaves < comes

    def _date(self, row: Row, event: str) -> Cell:
        """Return the date in the cell under `time`, or else in that under `date`."""
        time, cell = row.of(event, "time"), row.of(event, "date")
        if date := self._stamps[time.text].date:
            return time.saying(date)
        match = DATE.match(cell.text) or re.fullmatch(rf"({SERIAL})(?:[.,]0+)?", cell.text)
        return cell.saying(match[1] if match else "")

    def _day(self, row: Row, event: str) -> int | None:
        date, written = self._date(row, event), row.of(event, "date")
        column = event if f"{SIDES[event]}-date" in row.header.columns else ""
        if not date.text and not written.text:
            return self._day_above.get(column)
        if not date.text:
            raise written.error(f"{shown(written.text)} is not a date such as 2026-03-17")
        if not (day := day_of(date.text, self._order)):
            raise date.error(
                f"there is no date {shown(date.text)} in a table that is {self._order}"
            )
        if written.text:
            self._day_above[column] = day
        return day

    def _settle_order(self, dates: dict[str, Cell]) -> DateOrder:
        spans = possible_orders(dates)
        order, *others = sorted(spans, key=spans.__getitem__)
        if not others:
            return order
        cell = next(c for text, c in dates.items() if day_of(text, order) != day_of(text, *others))
        advice = "add the line 'dates day-first' or 'dates month-first'"
        if not spans[order] <= _LONGEST_LIKELY_SPAN < spans[others[0]]:
            raise cell.error(f"{shown(cell.text)} could have the day or the month first; {advice}")
        message = (
            f"the dates are read {order}, which puts the last {counted(spans[order], 'day')} after "
            f"the first, not {spans[others[0]]}; to settle it, {advice}"
        )
        self._report.warn(cell.problem(message))
        return order
