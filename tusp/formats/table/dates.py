"""The dates of a timetable, however they are written."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date
from typing import get_args

from tusp.formats.table.header import DateOrder
from tusp.formats.table.words import folded

ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
SERIAL = r"[3-7]\d{4}"  # a spreadsheet's count of days, for the years 1982 to 2119

_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_CENTURY = 2000
_MONTHS = (
    *("jan", "feb fev", "mar maa mrt mrz", "apr avr", "may mei mai", "jun juin"),
    *("jul juil", "aug aou", "sep", "oct okt", "nov", "dec dez"),
)
_WEEKDAY = r"(?:[^\W\d]+\.?,?\s+)??"
_FORMS = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?",
    r"\d\d?[-/]\d\d?[-/]\d\d(?:\d\d)?",
    r"\d\d?\. ?\d\d?\. ?\d{4}",
    r"\d\d?\.\d\d?\.\d\d(?=\s+\d|$)",
    r"\d\d?(?:st|nd|rd|th|er|\.)?[-\s][^\W\d]{3,}\.?,?[-\s]\d\d(?:\d\d)?",
    r"[^\W\d]{3,}\.?\s\d\d?(?:st|nd|rd|th)?,?\s\d{4}",
    r"(?:19|20)\d{6}",
)
DATE = re.compile(rf"{_WEEKDAY}({'|'.join(_FORMS)})(?![\d:])")


def day_of(text: str, order: DateOrder) -> int | None:
    """Return the ordinal of a date that matches DATE or SERIAL, if there is such a day."""
    if re.fullmatch(SERIAL, text):
        return _SERIAL_ZERO + int(text)
    if text.isdigit():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    numbers = re.findall(r"\d+", text)
    if name := re.search(r"[^\W\d]{3,}", text):
        (day, year), month = numbers, str(_month_named(name[0]))
    elif len(numbers[0]) == len("2000"):
        year, month, day = numbers
    elif order == "day-first" or "." in text:  # nobody writes the month first with dots
        day, month, year = numbers
    else:
        month, day, year = numbers
    with suppress(ValueError):
        return date(int(year) + _CENTURY * (len(year) == 2), int(month), int(day)).toordinal()
    return None


def possible_orders(texts: Collection[str]) -> dict[DateOrder, int]:
    """Return the orders under which the most dates exist, each with the days that they span.

    If both put the dates equally far apart, the order does not matter, and one is returned.
    """
    days = {order: [day_of(text, order) for text in texts] for order in ORDERS}
    fewest_faults = min(each.count(None) for each in days.values())
    offsets = {
        order: _from_first(filter(None, each))
        for order, each in days.items()
        if each.count(None) == fewest_faults
    }
    if offsets.get("day-first") == offsets.get("month-first"):
        del offsets["month-first"]
    return {order: max(each, default=0) for order, each in offsets.items()}


def _from_first(days: Iterable[int]) -> list[int]:
    listed = list(days)
    first = min(listed, default=0)
    return [day - first for day in listed]


def _month_named(name: str) -> int:
    word = folded(name)
    return next((n for n, each in enumerate(_MONTHS, 1) if word.startswith((*each.split(),))), 0)
