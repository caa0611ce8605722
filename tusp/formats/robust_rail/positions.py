"""Where a value is in the text of a JSON file."""

import json
import re

JsonPath = tuple[str | int, ...]

_SEPARATORS = re.compile(r"[\s,:\ufeff]*")
_DECODER = json.JSONDecoder(strict=False)
_LONGEST_LINE_SHOWN = 160


def path_text(path: JsonPath) -> str:
    """Return `in[2].members[0].id`."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(
        "."
    )


def locate(text: str, path: JsonPath) -> tuple[int, int, str]:
    """Return the line, column and line text of the value at `path`, or of what should hold it."""
    if not text:
        return 0, 0, ""
    try:
        offset = _offset(text, path)
    except (ValueError, IndexError, RecursionError):
        return 0, 0, ""
    begin, end = text.rfind("\n", 0, offset) + 1, text.find("\n", offset)
    line = text[begin : end if end >= 0 else None].rstrip().replace("\t", " ")
    shown = line if len(line) <= _LONGEST_LINE_SHOWN else ""
    return text.count("\n", 0, offset) + 1, offset - begin + 1, shown


def _skip(text: str, offset: int) -> int:
    separators = _SEPARATORS.match(text, offset)
    return separators.end() if separators else offset


def _offset(text: str, path: JsonPath) -> int:
    offset = _skip(text, 0)
    for step in path:
        if text[offset] not in "[{":
            break
        in_object, at, index = text[offset] == "{", _skip(text, offset + 1), 0
        while text[at] not in "]}":
            key: object = index
            if in_object:
                key, at = _DECODER.raw_decode(text, at)
                at = _skip(text, at)
            if key == step:
                break
            at, index = _skip(text, _DECODER.raw_decode(text, at)[1]), index + 1
        else:
            break
        offset = at
    return offset
