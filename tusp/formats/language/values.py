"""Names, lengths and times: from words to values."""

import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from lark import Token

from tusp.formats import limits
from tusp.formats.language.lines import Line
from tusp.formats.problems import shown
from tusp.model.clock import DAY, HOUR, MINUTE
from tusp.model.yard import End

_HYPHENS = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_AMOUNT = re.compile(r"([\d.,]+)\s*([^\W\d]+)")
_SIZES = {"m": 1000, "km": 1_000_000, "s": 1, "min": MINUTE, "h": HOUR}
_METRES_AN_HOUR = {"mph": Decimal("1609.344"), "m/s": Decimal(HOUR)}  # all others are km/h
_LARGEST_INTEGER = 10**18


class Moment(NamedTuple):
    seconds: int
    on_clock: bool  # a clock time, whose day depends on the scenario's start

    @property
    def is_time_of_day(self) -> bool:
        """Whether this could be on any day, as `05:40` could and `29:40` could not."""
        return self.on_clock and self.seconds <= DAY

    def not_before(self, start: int) -> int:
        """Return the seconds from zero, moving a clock time on by whole days to reach `start`."""
        days = max(0, -((self.seconds - start) // DAY)) if self.on_clock else 0
        return self.seconds + days * DAY


def title_of(line: Line, word: Token) -> str:
    """Read a name that may be empty."""
    if word[0] in '"“”„‟':
        if word[-1] not in '"“”„‟':
            raise line.error("the closing quote goes after the whole name", word)
        return word[1:-1].replace('""', '"')
    return str(word) if word.isascii() else word.translate(_HYPHENS)


def name_of(line: Line, word: Token) -> str:
    name = title_of(line, word)
    if not name:
        raise line.error("a name cannot be empty", word)
    if len(name) > limits.NAME_CHARACTERS:
        raise line.error(limits.long_name(name), word)
    return name


def names_of(line: Line, words: Iterable[Token]) -> tuple[str, ...]:
    """Read a list of names, each once."""
    return tuple(dict.fromkeys(name_of(line, word) for word in words))


def end_of(word: Token) -> End:
    return "a" if word.lower() == "a" else "b"


def integer_of(line: Line, word: Token) -> int:
    if Decimal(word) > _LARGEST_INTEGER:
        raise line.error("this number is far too large", word)
    return int(Decimal(word))


def length_of(line: Line, word: Token) -> int:
    millimetres = _amount(word)
    if millimetres > limits.LENGTH:
        raise line.error(f"the length {shown(word)} {limits.PAST_LENGTH}", word)
    return int(millimetres.to_integral_value(ROUND_HALF_UP))


def speed_of(line: Line, word: Token) -> int:
    """Return metres an hour."""
    figure, unit = re.split(r"(?<=\d)\s*(?=[^\W\d])", word)
    speed = Decimal(figure.replace(",", ".")) * _METRES_AN_HOUR.get(unit.casefold(), 1000)
    if not limits.SLOWEST <= speed <= limits.FASTEST:
        bounds = f"{limits.SLOWEST / 1000:g}km/h to {limits.FASTEST / 1000:g}km/h"
        raise line.error(f"a speed is from {bounds}", word)
    return int(speed.to_integral_value(ROUND_HALF_UP))


def margin_of(line: Line, word: Token) -> int:
    """Read the duration of a buffer, a walk or a train's readiness."""
    seconds = duration_of(line, word)
    if seconds > limits.MARGIN:
        raise line.error(f"{shown(word)} is past the limit of {limits.MARGIN // HOUR} h", word)
    return seconds


def duration_of(line: Line, word: Token) -> int:
    return _whole_seconds(line, word, _amount(word))


def moment_of(line: Line, word: Token) -> Moment:
    return _moment(line, word, word)


def period_of(line: Line, word: Token) -> tuple[Moment, Moment]:
    first, last = word.translate(_HYPHENS).split("-")
    return _moment(line, word, first.strip()), _moment(line, word, last.strip())


def _moment(line: Line, word: Token, text: str) -> Moment:
    if text[-1].isalpha():
        return Moment(_whole_seconds(line, word, _amount(text)), on_clock=False)
    time, _, days = text.partition("+")
    hours, minutes, seconds, *_ = map(Decimal, [*re.split("[:.]", time), "0"])
    if max(minutes, seconds) > 59:
        raise line.error(f"{shown(text)} is not a time: minutes and seconds go up to 59", word)
    total = Decimal(days or 0) * DAY + hours * HOUR + minutes * MINUTE + seconds
    return Moment(_whole_seconds(line, word, total), on_clock=not days)


def _amount(text: str) -> Decimal:
    # Matching without regard to case also lets Turkish dotted and dotless i through.
    amounts = _AMOUNT.findall(text)
    return sum(
        (Decimal(n.replace(",", ".")) * _SIZES.get(u.casefold(), MINUTE) for n, u in amounts),
        Decimal(),
    )


def _whole_seconds(line: Line, word: Token, seconds: Decimal) -> int:
    if seconds > limits.HORIZON:
        raise line.error(f"{shown(word)} {limits.PAST_HORIZON}", word)
    if seconds != int(seconds):
        raise line.error(f"{shown(word)} is not a whole number of seconds", word)
    return int(seconds)
