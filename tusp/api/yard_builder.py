"""Building a yard in code."""

from collections.abc import Iterable

from tusp.api import statements as spell
from tusp.api.statements import (
    Duration,
    Length,
    Name,
    Names,
    Neighbour,
    Neighbours,
    Period,
    Speed,
    Statements,
    clause,
)
from tusp.formats.language.read_yard import yard_from_text
from tusp.formats.language.spelling import quoted
from tusp.formats.limits import check_yard
from tusp.model.yard import Yard

_JUNCTIONS = ("switch", "english", "slip", "crossing")


class YardBuilder:
    """Collects a yard's parts in any order. Each method adds one statement of a `.yard` file.

    A number is metres, seconds or km/h; a string is read as in a file, such as "10min".
    """

    def __init__(
        self,
        name: str = "",
        *,
        speed: Speed | None = None,
        gap: Length | None = None,
        walk: Duration | None = None,
        track_pace: Duration | None = None,
        switch_pace: Duration | None = None,
    ) -> None:
        self._statements = Statements()
        self._add = self._statements.add
        self._add("yard", quoted(str(name)))
        self._add(clause("speed", speed, spell.speed))
        self._add(clause("gap", gap, spell.length))
        self._add(clause("walk", walk, spell.duration))
        self._add(clause("pace track", track_pace, spell.duration))
        self._add(clause("pace switch", switch_pace, spell.duration))

    def add_track(
        self,
        name: Names,
        length: Length,
        *,
        park: bool = False,
        reverse: bool = False,
        wired: bool = True,
        speed: Speed | None = None,
        towards: str | None = None,
        wait: Duration | None = None,
    ) -> None:
        """Add a track, or several alike."""
        self._add(
            f"track {spell.names(name)}: {spell.length(length)}",
            "park" if park else "",
            "reverse" if reverse else "",
            "" if wired else "unwired",
            clause("speed", speed, spell.speed),
            clause("towards", towards, spell.end),
            clause("wait", wait, spell.duration),
        )

    def add_link(self, left: Neighbour, right: Neighbour) -> None:
        """Join the B end of one track to the A end of another, or ends named as in "r1.a"."""
        self._add(f"link {spell.neighbour(left)} | {spell.neighbour(right)}")

    def add_switch(
        self,
        name: Name,
        left: Neighbours,
        right: Neighbours,
        *,
        kind: str = "switch",
        wired: bool = True,
    ) -> None:
        """Add a switch or, by `kind`, an "english" switch, a single "slip" or a "crossing"."""
        self._add_junction(spell.choice("kind", kind, _JUNCTIONS), name, left, right, wired)

    def add_ladder(
        self, name: Name, left: Neighbours, right: Neighbours, *, wired: bool = True
    ) -> None:
        """Add the row of switches that joins a stem on one side to several roads on the other."""
        self._add_junction("ladder", name, left, right, wired)

    def add_facility(
        self,
        name: Name,
        tasks: Names,
        tracks: Names,
        *,
        capacity: int = 1,
        hours: str | Iterable[Period] = (),
    ) -> None:
        """Add a place that offers tasks. `hours` lists the periods in which it is open each day."""
        self._add(
            f"facility {spell.title(name)}: {spell.names(tasks)} on {spell.names(tracks)}",
            f"capacity {spell.count(capacity)}",
            clause("open", ", ".join(map(spell.period, spell.several(hours))) or None, str),
        )

    def add_walk(self, between: Names, to: Names, duration: Duration) -> None:
        """Set the time on foot between some tracks and some others, either way."""
        self._add(f"walk {spell.names(between)} to {spell.names(to)}: {spell.duration(duration)}")

    def build(self) -> Yard:
        """Return the yard, or raise a TuspError that names the line of each mistake."""
        return self._statements.read(lambda text: check_yard(yard_from_text(text, ""), ""))

    def _add_junction(
        self, keyword: str, name: Name, left: Neighbours, right: Neighbours, wired: bool
    ) -> None:
        sides = f"{spell.neighbours(left)} | {spell.neighbours(right)}"
        self._add(f"{keyword} {spell.title(name)}: {sides}", "" if wired else "unwired")
