"""The text in a diagram: how wide it is, and where it fits."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from tusp.model.yard import Yard
from tusp.report.page.layout.grid import Point

Role = Literal["name", "note", "junction"]

FONT_SIZE: dict[Role, int] = {"name": 15, "note": 12, "junction": 10}
NOTE_GAP = 7
_WORD_BEFORE_NUMBER = re.compile(r"^[^\W\d]{4,}[- ]?(?=\d{3})")
_CELL_WIDTH, _CELL_HEIGHT = 256, 24  # pixels; a cell lists the boxes that reach into it
_STAIR = 4  # pixels across each of the boxes that stand for a diagonal


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Label(NamedTuple):
    text: str
    role: Role
    x: float  # of the left edge
    y: float  # of the baseline
    note: str = ""  # follows the text, in smaller letters

    @property
    def box(self) -> Box:
        size = FONT_SIZE[self.role]
        right = self.x + text_width(self.text, self.role)
        if self.note:
            right += NOTE_GAP + text_width(self.note, "note")
        return Box(self.x, self.y - 0.8 * size, right, self.y + 0.2 * size)


def text_width(text: str, role: Role) -> int:
    """Return a width that the text does not exceed in the fonts that the diagram asks for."""
    ems = sum(map(_ems, text)) * (1.12 if role == "name" else 1)
    return math.ceil(ems * FONT_SIZE[role])


def _ems(character: str) -> float:
    if character in " .,:;'!|ijlI·":
        return 0.3
    if character in "ftr-()":
        return 0.38
    if character in "mwMW@%":
        return 1.0
    if character.isascii():
        return 0.78 if character.isupper() or character == "&" else 0.64
    if unicodedata.east_asian_width(character) in "WF":
        return 1.3
    return 0 if unicodedata.combining(character) else 1.0


def natural_order(name: str) -> list[str]:
    """A key that puts `9` before `10`."""
    return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]


def in_runs(names: Sequence[str]) -> list[str]:
    """Write three or more names that count up or down, like a ladder's switches, as one range."""
    runs: list[list[str]] = []
    for name in names:
        run = runs[-1] if runs else []
        if run and name in _counted_on(run[-1]) and name not in run:
            run.append(name)
        else:
            runs.append([name])
    ranges = ([f"{run[0]}\u2013{run[-1]}"] if len(run) > 2 else run for run in runs)
    return [text for texts in ranges for text in texts]


def _counted_on(name: str) -> list[str]:
    match = re.fullmatch(r"(\D*)(\d{1,9})", name)
    return [f"{match[1]}{int(match[2]) + step}" for step in (1, -1)] if match else []


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def short_names(yard: Yard) -> dict[str, str]:
    """Call the switch `Wissel961` just `961`, as track diagrams do, where that leaves no doubt."""
    short = {
        part.name: part.name if part.kind == "track" else _WORD_BEFORE_NUMBER.sub("", part.name)
        for part in yard.parts
    }
    uses = Counter(short.values())
    return {name: text if uses[text] == 1 else name for name, text in short.items()}


class FreeSpace:
    """What is already drawn, so that further labels can keep clear of it."""

    def __init__(self) -> None:
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def take(self, box: Box) -> None:
        for cell in _cells(box):
            self._taken[cell].append(box)

    def take_line(self, points: Sequence[Point]) -> None:
        for (x1, y1), (x2, y2) in pairwise(points):
            steps = 1 + int(min(abs(x2 - x1), abs(y2 - y1)) / _STAIR)
            corners = [
                (x1 + (x2 - x1) * n / steps, y1 + (y2 - y1) * n / steps) for n in range(steps)
            ]
            for (xa, ya), (xb, yb) in pairwise([*corners, (x2, y2)]):
                self.take(Box(min(xa, xb) - 2, min(ya, yb) - 2, max(xa, xb) + 2, max(ya, yb) + 2))

    def is_free(self, box: Box) -> bool:
        left, top, right, bottom = box
        return not any(
            other.left < right and left < other.right and other.top < bottom and top < other.bottom
            for cell in _cells(box)
            for other in self._taken.get(cell, ())
        )

    def place_near(self, text: str, x: float, y: float) -> Label | None:
        """Put a junction's name in the first free spot around it, if there is one."""
        width = text_width(text, "junction")
        middle, right, left = -width / 2, 9, -width - 9
        spots = [(middle, -9), (middle, 17), (left + 6, 17), (right - 6, 17), (left + 6, -9)]
        spots += [(right - 6, -9), (left, 4), (right, 4), (left, 17), (right, 17), (left, -9)]
        spots += [
            (right, -9),
            (left - 8, 4),
            (right + 8, 4),
            (-4, 23),
            (4 - width, 23),
            (-width - 5, -16),
        ]
        for dx, dy in spots:
            label = Label(text, "junction", x + dx, y + dy)
            if self.is_free(label.box):
                self.take(label.box._replace(left=label.x - 4, right=label.box.right + 4))
                return label
        return None


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (
        int(edge // size) for edge, size in zip(box, 2 * (_CELL_WIDTH, _CELL_HEIGHT), strict=True)
    )
    return ((x, y) for x in range(left, right + 1) for y in range(top, bottom + 1))
