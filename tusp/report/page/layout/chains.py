"""A yard as junctions, and the chains of tracks that run between them."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tusp.model.yard import ENDS, End, PartKind, Port, Yard, other_end

# An open end has no bumper. A turn is where the drawing doubles back, and a wye is a switch at
# the tip of a triangle: its two branches leave to opposite sides.
Shape = PartKind | Literal["open", "joint", "turn", "wye"]


@dataclass(eq=False)
class Junction:
    shape: Shape
    name: str | None = None  # of its part, if it is one
    tips: list["Tip"] = field(default_factory=list)


@dataclass(eq=False)
class Tip:
    """Where a chain meets a junction."""

    junction: Junction
    end: End
    rails: int = 0  # its place among the neighbours at that end
    chain: "Chain" = field(init=False)

    def __post_init__(self) -> None:
        self.junction.tips.append(self)

    @property
    def far(self) -> "Tip":
        return self.chain.last if self is self.chain.first else self.chain.first


@dataclass(eq=False)
class Chain:
    first: Tip
    last: Tip
    stops: list[Port]  # its tracks and connectors from the first tip on, each by the end entered

    def __post_init__(self) -> None:
        self.first.chain = self.last.chain = self


class Piece(NamedTuple):
    """A connected piece of a yard."""

    junctions: list[Junction]
    chains: list[Chain]


def pieces(yard: Yard) -> list[Piece]:
    found, seen = [], set[Junction]()
    for root in _Tracer(yard).junctions():
        if root in seen:
            continue
        seen.add(root)
        members = [root]
        for junction in members:
            for tip in junction.tips:
                if tip.far.junction not in seen:
                    seen.add(tip.far.junction)
                    members.append(tip.far.junction)
        chains = [tip.chain for each in members for tip in each.tips if tip is tip.chain.first]
        found.append(Piece(members, chains))
    return found


class _Tracer:
    def __init__(self, yard: Yard) -> None:
        self.parts = yard.by_name
        self.named = {p.name: Junction(p.kind, p.name) for p in yard.parts if p.kind != "track"}
        self.used: set[tuple[Port, int]] = set()
        self.passed: set[str] = set()

    def junctions(self) -> list[Junction]:
        """Trace every chain; return at least one junction of each connected piece."""
        for name, junction in self.named.items():
            for end in ENDS:
                for rails, neighbour in enumerate(self.parts[name].side(end)):
                    if (Port(name, end), rails) not in self.used:
                        self.used.add((Port(name, end), rails))
                        self.trace(Tip(junction, end, rails), Port(name, end), neighbour)
        roots = list(self.named.values())
        tracks = [part for part in self.parts.values() if part.kind == "track"]
        loose = [Port(part.name, end) for part in tracks for end in ENDS if not part.side(end)]
        rings = [Port(part.name, "a") for part in tracks]
        for port in loose + rings:
            if port.part not in self.passed:
                is_ring = bool(self.parts[port.part].side(port.end))
                roots.append(Junction("joint" if is_ring else "open"))
                self.trace(Tip(roots[-1], "b"), port, port)
        return roots

    def trace(self, first: Tip, left: Port, entered: Port) -> Chain:
        stops: list[Port] = []
        while entered.part not in self.named:
            if entered.part in self.passed:
                return Chain(first, Tip(first.junction, "a"), stops)
            self.passed.add(entered.part)
            stops.append(entered)
            left = Port(entered.part, other_end(entered.end))
            ahead = self.parts[left.part].side(left.end)
            if not ahead:
                return Chain(first, Tip(Junction("open"), "a"), stops)
            entered = ahead[0]
        rails = next(
            rails
            for rails, port in enumerate(self.parts[entered.part].side(entered.end))
            if port == left and (entered, rails) not in self.used
        )
        self.used.add((entered, rails))
        return Chain(first, Tip(self.named[entered.part], entered.end, rails), stops)
