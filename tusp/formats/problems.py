"""Reporting what is wrong with a file, safely and in a planner's words."""

import difflib
import heapq
import re
from collections.abc import Collection, Iterable

from tusp.model.errors import InputError, Problem

_WIDEST_SOURCE = 200
_MOST_CHOICES = 8
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Replace, one for one, the characters that would steer a terminal."""
    return _UNPRINTABLE.sub("\ufffd", text.replace("\t", " "))


def shown(text: str) -> str:
    """Quote a piece of the input for a message."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def problem(
    message: str, file: str = "", line: int = 0, column: int = 0, source: str = ""
) -> Problem:
    if len(source) > _WIDEST_SOURCE:
        source = source[:_WIDEST_SOURCE] + "..." if column <= _WIDEST_SOURCE else ""
    return Problem(printable(message), printable(file), line, column, printable(source.rstrip()))


def refusal(message: str, file: str = "", line: int = 0) -> InputError:
    return InputError([problem(message, file, line)])


def did_you_mean(word: str, names: Iterable[str]) -> str:
    """Return `; did you mean 'x'?` for the nearest name, or nothing if none is near."""
    folded = {name.casefold(): name for name in names}
    word = word.casefold()
    # Ranking is slow, so only the names that share most pairs of letters are ranked.
    pairs = {word[at : at + 2] for at in range(min(len(word), _WIDEST_SOURCE) - 1)}
    likely = heapq.nlargest(200, folded, key=lambda name: sum(pair in name for pair in pairs))
    # Short names have too few letters in common to rank; one slip of the finger is near enough.
    near = difflib.get_close_matches(word, likely, n=1, cutoff=0.5 if len(word) <= 2 else 0.6)
    return f"; did you mean {shown(folded[near[0]])}?" if near else ""


def choice_hint(word: str, names: Collection[str]) -> str:
    """Suggest the nearest name or else, if there are few, all of them."""
    hint = did_you_mean(word, names)
    if not hint and 0 < len(names) <= _MOST_CHOICES:
        return f"; choose from {one_of(map(shown, names))}"
    return hint


def one_of(choices: Iterable[str]) -> str:
    """Return `a, b or c`."""
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last
