"""A time of the night, given as an option."""

import re

from lark import Token

from tusp.formats.language.lines import Line
from tusp.formats.language.values import moment_of
from tusp.formats.problems import shown
from tusp.model.clock import clock
from tusp.model.errors import InputError, TuspError

_TIME = re.compile(r"\d{1,9}:\d\d(:\d\d)?(\+\d{1,9})?|(\d{1,12} ?(h|min|s) ?)+", re.ASCII)


def time_within(flag: str, text: str, start: int, end: int) -> int:
    """Read a time as a scenario does: a clock time before its start belongs to the next day."""
    if not _TIME.fullmatch(text := text.strip()):
        raise TuspError(f"{flag}: {shown(text)} is not a time such as 03:00, 03:00+1 or 90min")
    try:
        time = moment_of(Line("", 0, text), Token("TIME", text, 0)).not_before(start)
    except InputError as error:
        raise TuspError(f"{flag}: {error.problems[0].message}") from None
    if not start <= time <= end:
        period = f"from {clock(start)} to {clock(end)}"
        raise TuspError(f"{flag}: {clock(time)} is outside the scenario, which is {period}")
    return time
