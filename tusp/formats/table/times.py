"""The times of a timetable, as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from tusp.formats.problems import shown
from tusp.formats.spreadsheet import elapsed
from tusp.formats.table.dates import DATE, SERIAL
from tusp.model.clock import DAY, MINUTE

_SERIAL_TIME = re.compile(rf"({SERIAL})(?:[.,](\d+))?")
_ZONE = re.compile(r"\s*(Z|UTC|[+-]\d\d:?\d\d)$")
_TWELVE_HOURS = re.compile(r"(0?[1-9]|1[0-2])((?:[:.]\d\d){0,2})\s*([ap])\.? ?m\.?", re.IGNORECASE)
_WORDED = re.compile(
    r"(\d\d?)\s*[hu]\s*(\d\d)|(\d\d?)[:.](\d\d)\s*(?:uhr|uur|u|hrs)", re.IGNORECASE
)
_NEEDLESS_END = re.compile(r"(\d+:\d\d(?::\d\d)?)(?:(?<=:\d\d:\d\d)[.,]0+|\s*h)")
_DIGITS = re.compile(r"(\d{1,4})(?:[.,]0)?")
_DECIMAL = re.compile(r"(\d{1,3})([.,])(\d{1,20})")


class Stamp(NamedTuple):
    date: str  # empty if the cell has none
    time: str
    zone: str = ""


class Reading(NamedTuple):
    time: str  # in the scenario language, if it could be put so
    doubt: str = ""
    fault: str = ""


def stamp_of(text: str) -> Stamp:
    """Split a cell under `time` into its date and the rest."""
    if serial := _SERIAL_TIME.fullmatch(text):
        return Stamp(serial[1], _time_of_fraction("0", serial[2] or "0"))
    date = DATE.match(text)
    rest = text[date.end() :].lstrip(" ,T") if date else ""
    if not date or (not rest and re.fullmatch(r"\d\d?\.\d\d\.\d\d", text)):
        return Stamp("", text)
    zone = _ZONE.search(rest)
    return Stamp(date[1], _ZONE.sub("", rest), zone[1] if zone else "")


class TimeColumn:
    """What a bare number means depends on the other times of its table."""

    def __init__(self, times: Iterable[str]) -> None:
        texts = set(times)
        decimals = [match for text in texts if (match := _DECIMAL.fullmatch(text))]
        self._has_clocks = any(map(_must_be_clock, decimals))
        self._has_fractions = any(_must_be_fraction(each, self._has_clocks) for each in decimals)
        numbers = [match[1] for text in texts if (match := _DIGITS.fullmatch(text))]
        self._has_four_digits = any(len(number) >= len("540") for number in numbers)

    def read(self, text: str) -> Reading:
        if match := _TWELVE_HOURS.fullmatch(text):
            return Reading(f"{int(match[1]) % 12 + 12 * (match[3] in 'pP')}{match[2] or ':00'}")
        if match := _WORDED.fullmatch(text):
            return Reading(":".join(filter(None, match.groups())))
        if match := _NEEDLESS_END.fullmatch(text):
            return Reading(match[1])
        if (match := _DIGITS.fullmatch(text)) and self._has_four_digits:
            digits = match[1].zfill(4)  # a spreadsheet drops the zeros of 0040
            return Reading(f"{digits[:2]}:{digits[2:]}")
        if match and self._has_fractions and len(match[1]) == 1:
            return Reading(_time_of_fraction(match[1], "0"))
        if match := _DECIMAL.fullmatch(text):
            return self._decimal(match)
        return Reading(text)

    def _decimal(self, match: re.Match[str]) -> Reading:
        whole, _, decimals = match.groups()
        as_fraction = _time_of_fraction(whole, decimals)
        if self._has_fractions and not (self._has_clocks and len(decimals) <= 2):
            return Reading(as_fraction)
        if len(decimals) != 2:
            fault = f"{shown(match[0])} could be more than one time; write it as hours:minutes"
            return Reading("", fault=fault)
        time = f"{whole:0>2}:{decimals}"
        if self._has_clocks or int(decimals) >= MINUTE:
            return Reading(time)
        doubt = (
            f"{shown(match[0])} is read as {time}, but as a spreadsheet's fraction of a day it is "
            f"{as_fraction.removesuffix(':00')}; write the one that is meant, with a colon"
        )
        return Reading(time, doubt)


def _must_be_clock(match: re.Match[str]) -> bool:
    """Whether this is like 22.05 or 05.40, which no spreadsheet makes of a time."""
    whole, _, decimals = match.groups()
    return len(decimals) <= 2 and whole not in ("0", "1")


def _must_be_fraction(match: re.Match[str], has_clocks: bool) -> bool:
    """Whether this is like 0.9201 or, where nothing says otherwise, like 0.5 or 0.75."""
    whole, _, decimals = match.groups()
    if len(decimals) > 2:
        return whole in ("0", "1")
    return not has_clocks and decimals in ("5", "75")


def _time_of_fraction(whole: str, decimals: str) -> str:
    """Return the nearest second, or a whole minute that the digits are the rounding of."""
    seconds = Decimal(f"{whole}.{decimals}") * DAY
    minute = round(seconds / MINUTE) * MINUTE
    is_rounded = abs(seconds - minute) * 2 <= Decimal(DAY).scaleb(-len(decimals))
    return elapsed(minute if is_rounded else round(seconds))
