"""Loading JSON within the limits, and finding the line that a value stands on."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, count, pairwise
from typing import Any

from tusp.formats import limits
from tusp.formats.files import composed
from tusp.formats.problems import problem, shown
from tusp.model.errors import InputError, Problem

JsonPath = Sequence[str | int]

_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_TOKEN = re.compile(rf'{_STRING}|[\[\]{{}},:]|[^\s\[\]{{}},:"]+')
_ALL_BUT_BRACKETS = re.compile(rf'{_STRING}|[^\[\]{{}}"]+')
_TYPOGRAPHY = re.compile(rf'{_STRING}|[“”„]([^“”„"\n]*+)[“”„"]|([^\S \n\t]|[\u200b\ufeff])')
_SURROGATE = re.compile("[\ud800-\udfff]")


class _RepeatedKeyError(Exception):
    pass


@dataclass(frozen=True)
class JsonSource:
    text: str
    file: str = ""

    def problem(self, path: JsonPath, message: str) -> Problem:
        """Place a message at the value that `path` leads to, or at the nearest one around it."""
        if not self.text:
            return problem(message, self.file)
        offset = self.text.index(self.text.lstrip()[:1])
        for step in path:
            found = next((at for key, at in self._children(offset) if key == step), None)
            if found is None:
                break
            offset = found
        return self.problem_at(offset, message)

    def problem_at(self, offset: int, message: str) -> Problem:
        start = self.text.rfind("\n", 0, offset) + 1
        source = self.text[start : start + 1000].partition("\n")[0]
        line = self.text.count("\n", 0, start) + 1
        return problem(message, self.file, line, offset - start + 1, source)

    def _children(self, offset: int) -> Iterator[tuple[str | int, int]]:
        """Yield the key or index, and the offset, of each member of the value at `offset`."""
        opener, decoder = self.text[offset], json.JSONDecoder()
        if opener not in "[{":
            return
        for index in count():
            offset = self._skip(offset + 1)
            if self.text[offset] in "]}":
                return
            key: str | int = index
            if opener == "{":
                key, offset = decoder.raw_decode(self.text, offset)
                offset = self._skip(self._skip(offset) + 1)
            yield key, offset
            offset = self._skip(decoder.raw_decode(self.text, offset)[1])
            if self.text[offset] != ",":
                return

    def _skip(self, offset: int) -> int:
        token = _TOKEN.search(self.text, offset)
        return token.start() if token else offset


def load_json(text: str, file: str = "") -> tuple[Any, JsonSource]:
    """Return the document and its source, or raise InputError."""
    if not text.isascii():
        text = _TYPOGRAPHY.sub(_as_typed, text)
    source = JsonSource(text, file)
    _require_shallow(source)
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        offset = min(error.pos, len(text.rstrip()))
        found = source.problem_at(offset, f"this is not valid JSON: {_cause(error)}")
    except _RepeatedKeyError:
        found = _repeated_key(source)
    except ValueError:  # Python refuses to read an integer of thousands of digits
        digits = max(re.finditer(r"\d+", text), key=lambda match: len(match[0]))
        found = source.problem_at(digits.start(), "this number is far too large")
    else:
        return _composed(document) if "\\u" in text else document, source
    raise InputError([found])


def _as_typed(match: re.Match[str]) -> str:
    """Straighten quotes and spaces outside strings, keeping every column in place."""
    if match[1] is not None:
        return f'"{match[1]}"'
    return " " if match[2] else match[0]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise _RepeatedKeyError
    return members


def _repeated_key(source: JsonSource) -> Problem:
    open_objects: list[set[str]] = []
    for token, following in pairwise(_TOKEN.finditer(source.text)):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif following[0] == ":":
            key = json.loads(token[0])
            if key in open_objects[-1]:
                break
            open_objects[-1].add(key)
    return source.problem_at(token.start(), f"the key {shown(key)} is given twice")


def _require_shallow(source: JsonSource) -> None:
    brackets = _ALL_BUT_BRACKETS.sub("", source.text)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
    if all(depth <= limits.NESTING for depth in depths):
        return
    depth = 0
    for token in _TOKEN.finditer(source.text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > limits.NESTING:
            message = f"the nesting is past the limit of {limits.NESTING} levels"
            raise InputError([source.problem_at(token.start(), message)])


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the file ends too soon; was it cut off?"
    if error.msg == "Extra data":
        return "more follows after the end of the document"
    if rest.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    if "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        return "remove the comma before the closing bracket"
    if rest[0] == "'":
        return "text goes in double quotes"
    if re.search(r"\d,\Z", before[-2:]) and rest[0].isdigit():
        return "write a number with a decimal point, not a comma"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at")


def _composed(value: Any) -> Any:
    """Give escaped text the same form as typed text, so that equal names compare equal."""
    if isinstance(value, str):
        return composed(_SURROGATE.sub("\ufffd", value))
    if isinstance(value, list):
        return [_composed(item) for item in value]
    if isinstance(value, dict):
        return {key: _composed(item) for key, item in value.items()}
    return value
