"""Telling from its content what a text file holds."""

import re
from collections import Counter
from itertools import islice
from typing import Literal

Kind = Literal["yard", "scenario", "plan"]

LINES_SAMPLED = 100
KEYWORDS: dict[Kind, tuple[str, ...]] = {
    "yard": (
        *("yard", "pace", "speed", "gap", "walk", "track", "bumper", "switch", "english", "slip"),
        *("crossing", "ladder", "link", "facility", "ids"),
    ),
    "scenario": (
        *("scenario", "timing", "start", "end", "gate", "type", "stand", "arrive", "depart"),
        *("keep", "close", "buffer", "ready", "task", "bar", "pin", "crew"),
        *("trains", "column", "event", "dates"),
    ),
}
_KIND_OF = {word: kind for kind, words in KEYWORDS.items() for word in words}
_FIRST_WORD = re.compile(r"^[^\S\n]*+(\w+)", re.MULTILINE)
_COMMENT_OR_STATEMENT = re.compile(rf"\s*+(?:#|(?:{'|'.join(_KIND_OF)})\s[^:(]*+:)", re.IGNORECASE)
_MAP = re.compile(r'\s*(?:<\?xml[^>]*>\s*)?<osm\b|\s*\{[^\[]*"elements"\s*:\s*\[')


def is_comment_or_statement(line: str) -> bool:
    return bool(_COMMENT_OR_STATEMENT.match(line))


def is_map(text: str) -> bool:
    """Whether this is OpenStreetMap's XML or Overpass's JSON."""
    return bool(_MAP.match(text))


def kind_of_statements(text: str) -> Kind | None:
    """Return the language whose keywords begin most of the first lines."""
    words = (match[1].lower() for match in islice(_FIRST_WORD.finditer(text), LINES_SAMPLED))
    votes = Counter(_KIND_OF[word] for word in words if word in _KIND_OF)
    return votes.most_common(1)[0][0] if votes else None
