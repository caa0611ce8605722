"""The railway in a map: points, and the ways that run through them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from tusp.model.errors import Problem

Tags = Mapping[str, str]

TRACK_KINDS = ("rail", "tram", "light_rail", "subway", "narrow_gauge")  # values of `railway`
_METRES_A_DEGREE = 111_195


@dataclass(eq=False)
class Node:
    id: int
    latitude: float
    longitude: float
    tags: Tags = field(default_factory=dict)
    is_cut_off: bool = False  # a way goes on from here to a node that the file lacks
    is_outside: bool = False  # it is on a track that leads away from the yard being drafted

    @property
    def railway(self) -> str:
        return self.tags.get("railway", "")

    @property
    def position(self) -> str:
        return f"{self.latitude:.5f},{self.longitude:.5f}"

    def to(self, other: "Node") -> complex:
        """Return the metres east (the real part) and north from here to a node nearby."""
        east = (other.longitude - self.longitude + 180) % 360 - 180
        east *= math.cos(math.radians((self.latitude + other.latitude) / 2))
        return complex(east, other.latitude - self.latitude) * _METRES_A_DEGREE


@dataclass(eq=False)
class Way:
    id: int
    nodes: list[Node | None]  # None where the file lacks one
    tags: Tags


@dataclass
class RailMap:
    file: str
    ways: list[Way]  # tracks only, in order of id
    places: list[Node]  # named yards and stations
    warnings: list[Problem] = field(default_factory=list)
