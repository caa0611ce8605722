"""Names for the parts: their real numbers, or short ones that a newer map will give again."""

import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from string import ascii_lowercase

from tusp.formats.osm.direction import Network
from tusp.formats.osm.junctions import Junction
from tusp.formats.osm.railmap import Node
from tusp.formats.osm.stretches import Leg, Stretch
from tusp.formats.problems import printable

_PREFIXES = {"switch": "s", "english": "e", "slip": "e", "crossing": "x"}
_LONGEST_NUMBER = 20  # characters
_TRACK_NUMBER = re.compile(r"\d{1,3}[a-z]?", re.IGNORECASE)  # a longer `ref` is the line's
_FEWEST_IN_LADDER = 2  # switches


class Names:
    """Gives out each name once. Ask for the real numbers first, so that they get theirs."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def like(self, *wishes: str) -> str:
        """Take the first wish that is free, or else the last with `_2`, `_3` and so on."""
        numbered = (f"{wishes[-1]}_{number}" for number in count(2))
        name = next(n for names in (wishes, numbered) for n in names if n not in self._taken)
        self._taken.add(name)
        return name

    def made_up(self, prefix: str, nodes: Collection[Node]) -> str:
        """Take a name that depends only on the ids of some nodes, unless it is taken."""
        names = (f"{prefix}{number}" for number in _numbers(nodes, 100, 900))
        return self.like(next(name for name in names if name not in self._taken))

    def ladder(self, switches: Sequence[Junction]) -> list[str]:
        """Take names as the `ladder` statement makes them: some letters, and 1, 2, 3."""
        for number in _numbers([switches[0].node], 0, len(ascii_lowercase) ** 2):
            rounds, letters = divmod(number, len(ascii_lowercase) ** 2)
            stem = "".join(ascii_lowercase[n] for n in divmod(letters, len(ascii_lowercase)))
            names = [f"w{stem}{'w' * rounds}{n + 1}" for n in range(len(switches))]
            if self._taken.isdisjoint(names):
                break
        return [self.like(name) for name in names]

    def of_junction(self, junction: Junction) -> str:
        if number := junction_number(junction):
            return self.like(number, _PREFIXES[junction.kind] + number)
        return self.made_up(_PREFIXES[junction.kind], [junction.node])


def _numbers(nodes: Collection[Node], lowest: int, choices: int) -> Iterator[int]:
    return count(lowest + zlib.crc32(repr(sorted(node.id for node in nodes)).encode()) % choices)


def track_number(stretch: Stretch) -> str:
    others = filter(_TRACK_NUMBER.fullmatch, stretch.metres_by_tag("ref"))
    numbers = [*stretch.metres_by_tag("railway:track_ref"), *others, ""]
    return _tidy(numbers[0]) if stretch.role == "siding" else ""


def junction_number(junction: Junction) -> str:
    return _tidy(junction.node.tags.get("ref", "")) if junction.kind in _PREFIXES else ""


def _tidy(number: str) -> str:
    return " ".join(printable(number.partition(";")[0]).split())[:_LONGEST_NUMBER].strip()


def find_ladders(
    network: Network, switches: Sequence[Junction], tracks: Collection[Stretch]
) -> list[list[Junction]]:
    """Return the runs of switches whose stems each hang on a branch of the one before."""
    stems = {s: (s.a if len(s.a) == 1 else s.b)[0] for s in switches}

    def followers(switch: Junction) -> list[Junction]:
        legs = (leg for leg in switch.legs if leg is not stems[switch])
        return [network.at[leg.far] for leg in legs if is_followed(leg)]

    def is_followed(leg: Leg) -> bool:
        is_direct = leg.stretch not in tracks and network.side(leg) != network.side(leg.far)
        return is_direct and stems.get(network.at[leg.far]) is leg.far

    def has_road(leg: Leg) -> bool:
        legs = [leg]
        for each in legs:
            if each.stretch in tracks:
                return True
            beyond = network.at[each.far]
            if beyond.kind == "switch" and len(onward := beyond.onward(each.far)) == 2:
                legs += (branch for branch in onward if branch not in legs)
        return False

    def may_lead_to(switch: Junction, follower: Junction) -> bool:
        """A ladder names its road first, so only the order of the tracks can put that below."""
        upper, lower = switch.onward(stems[switch])
        return lower.far is stems[follower] or (has_road(upper) and has_road(lower))

    following = {each for switch in switches for each in followers(switch)}
    outwards = [switch for switch in switches if switch not in following]
    for switch in outwards:
        outwards += followers(switch)
    runs: dict[Junction, list[Junction]] = {}  # by the first switch; the longer branch goes on
    for switch in reversed(outwards):
        able = (each for each in followers(switch) if may_lead_to(switch, each))
        onward = max(able, key=lambda each: len(runs[each]), default=None)
        runs[switch] = [switch, *(runs.pop(onward) if onward else ())]
    return [run for run in runs.values() if len(run) >= _FEWEST_IN_LADDER]
