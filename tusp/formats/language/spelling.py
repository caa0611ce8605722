"""Names, lengths and times, spelt so that the languages read them back unchanged."""

import re
from collections.abc import Iterable

from tusp.formats.problems import printable, shown
from tusp.model.clock import DAY, HOUR, MINUTE, clock, metres
from tusp.model.errors import UnsupportedError
from tusp.model.yard import Port

_BARE = re.compile(r"[\w-]+")


def quoted(text: str) -> str:
    if "\0" in text or "".join(text.splitlines()) != text:
        raise UnsupportedError(
            f"the name {shown(printable(text))} does not fit on one line of text"
        )
    return '"' + text.replace('"', '""') + '"'


def name(text: str) -> str:
    return text if _BARE.fullmatch(text) else quoted(text)


def names(texts: Iterable[str]) -> str:
    return ", ".join(map(name, texts))


def port(at: Port) -> str:
    return f"{name(at.part)}.{at.end}"


def length(millimetres: int) -> str:
    return metres(millimetres).replace(" ", "")


def speed(metres_an_hour: int) -> str:
    return length(metres_an_hour).replace("m", "km/h")  # both are thousandths


def comment(text: str) -> str:
    return f"# {printable(text)}".rstrip()


def duration(seconds: int) -> str:
    if seconds >= 2 * HOUR and not seconds % HOUR:
        return f"{seconds // HOUR}h"
    return f"{seconds // MINUTE}min" if seconds and not seconds % MINUTE else f"{seconds}s"


def time(seconds: int, earliest: int = 0) -> str:
    """Spell a time that is read as not before `earliest`: by the clock wherever that will do."""
    if seconds < earliest:
        return f"{seconds}s"
    if seconds < earliest + DAY and earliest < DAY:
        return clock(seconds % DAY)
    return f"{seconds // HOUR:02}{clock(seconds % HOUR)[2:]}"


def period(start: int, end: int, earliest: int, latest: int) -> str:
    """Spell a crew's period: by the clock if it lies within bounds, and else with its days."""
    if earliest <= start < end <= latest:
        return f"{time(start, earliest)}-{time(end, earliest + 1)}"
    return "-".join(f"{clock(each % DAY)}+{each // DAY}" for each in (start, end))


def unit_name(train: str, index: int, size: int) -> str:
    """Return the name of a unit that has no `as`."""
    return train if size == 1 else f"{train}/{index + 1}"
