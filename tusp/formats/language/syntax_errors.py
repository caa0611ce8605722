"""Why a line does not parse, in a planner's words."""

import re
from typing import Any

from lark import Lark, UnexpectedInput

from tusp.formats.language.lines import Line
from tusp.formats.problems import did_you_mean, one_of, shown
from tusp.model.errors import Problem

_LINE_END = "$END"
_VALUES = {
    "NAME": "a name",
    "UNIT_NAME": "a unit's name",
    "END": "an end, 'a' or 'b'",
    "INTEGER": "a whole number",
    "LENGTH": "a length such as 480m",
    "SPEED": "a speed such as 15km/h",
    "LAST_DURATION": "a duration such as 4min",
    "DURATION": "a duration such as 10min or 90s",
    "TIME": "a time such as 22:05",
    "PERIOD": "a period such as 22:00-06:00",
}
_UNITS = {"LENGTH": ("m", "km"), "DURATION": ("min", "s", "h"), "SPEED": ("km/h", "mph")}
_MARKS = {"COLON": "':'", "COMMA": "','", "VBAR": "'|'", "PLUS": "'+'", "DOT": "'.'"}
_KEYWORD = re.compile(r"\(\?i:([a-z\\-]+)\)")
_PIECE = re.compile(r"[^\s#]+")
_WORD = re.compile(r"[-+]?\d[\d.,:]*\d[\w-]*|[\w-]+|\S")
_NUMBER = re.compile(r"(-?)(\d+(?:[.,]\d+)*)\s*([^\W\d]*)")
_BETWEEN_CELLS = ("+", "as", "needs", "via", "on", "facing", "place", "ready")  # not in a row
_CREW_WITHOUT_SKILL = re.compile(
    r"\s*crew\s[^:]+:\s*\d+(?:\s*(?:#|$)|\s+(?:\d+[:.]\d\d|break\s+\d))", re.IGNORECASE
)
_WALK_WITHOUT_UNIT = re.compile(r"\s*walk\s+(-?\d[\d.,]*\s*[^\W\d]*)\s*(?:#|$)", re.IGNORECASE)
_QUOTES = '"“”„‟'

_EXAMPLES = {
    "yard": 'yard "Example"',
    "pace": "pace track 60s switch 30s",
    "track": "track 52: 480m park reverse",
    "bumper": "bumper b54: 54 |",
    "switch": "switch 1: gate | 52, 53",
    "english": "english 3: 52, 53 | 54, 55",
    "crossing": "crossing X: p, q | r, s",
    "slip": "slip S: p, q | r, s",
    "ladder": "ladder w: neck | r1, r2, r3",
    "speed": "speed 15km/h",
    "gap": "gap 2m",
    "walk": "walk 4min, or: walk r1, r2 to wash: 7min",
    "link": "link p | q",
    "facility": "facility platform: clean on 52, 53 capacity 2 open 22:00-06:00",
    "ids": "ids 0: 51b, 52, 53",
    "scenario": 'scenario "Tuesday night"',
    "timing": "timing step 2min",
    "start": "start 18:00",
    "end": "end 09:00",
    "gate": "gate 906a.a",
    "type": "type SLT-4: 69.36m reverse 120s+64s split 2min combine 3min electric",
    "stand": "stand S1: SLT-4 on 52 facing b",
    "arrive": "arrive 22:20 A2: SLT-4 as 2401 needs clean 10min + SLT-6",
    "depart": "depart 05:40 D1: SLT-6 + SLT-4",
    "keep": "keep K1: SLT-4 on 53",
    "close": "close 53 01:00-03:00",
    "column": 'column "Godzina" as time',
    "event": 'event "Przyjazd" as arrive',
    "dates": "dates day-first",
    "buffer": "buffer 45s",
    "ready": "ready 3min",
    "task": "task wash after clean, or: task charge overlaps",
    "bar": "bar VIRM-6, DDZ-6 from r3",
    "pin": "pin 2401 on r2 at 03:00",
    "crew": "crew shunters: 2 drive 20:00-08:00 break 30min 00:30-02:30",
    "trains": 'trains "tuesday.csv"',
}


def explain(parser: Lark, line: Line) -> Problem:
    text = line.text
    offset, expected, last = _first_misfit(parser, text)
    keywords = sorted(word for name in expected if (word := _keyword(parser, name)))
    rest = text[offset:]
    match = None if rest.lstrip()[:1] == "#" else _WORD.match(rest)
    word = match[0] if match else ""
    if not last:
        hint = did_you_mean(word, keywords) or f"; a line begins with {one_of(keywords)}"
        return line.problem(f"unknown statement {shown(word)}{hint}", offset)
    if _CREW_WITHOUT_SKILL.match(text):
        return line.problem("this crew can do nothing: give 'drive' or a task after its size")
    if walk := _WALK_WITHOUT_UNIT.match(text):
        offset, rest, word, expected = walk.start(1), walk[1], walk[1], {"DURATION"}
    if cause := _known_slip(rest, word, expected):
        return line.problem(cause, offset)
    if word in _BETWEEN_CELLS and any(each.start == offset for each in line.origins):
        word = ""
    place = "cell" if line.origins else "line"
    choices = [_VALUES[name] for name in _VALUES if name in expected]
    choices += [_MARKS[name] for name in _MARKS if name in expected and name != "DOT"]
    choices += map(shown, keywords)
    choices += [f"the end of the {place}"] * (_LINE_END in expected)
    found = f"found {shown(word)}" if word else f"the {place} ends"
    hint = did_you_mean(word, keywords) if len(word) > 1 else ""
    if not hint and last == "NAME" and word:
        hint = _quoting_hint(rest, expected)
    if not hint and not line.origins and (first := re.search(r"\w+", text)):
        hint = f"; such a line reads: {_EXAMPLES.get(first[0].lower(), '')}"
    message = f"expected {one_of(choices)}, but {found}{hint}"
    return line.problem(message, offset if word or not line.origins else offset - 1)


def _quoting_hint(rest: str, expected: set[str]) -> str:
    """Advise on what follows a name and looks like more of it."""
    if not rest[0].isalnum() and rest[0] not in ":,|+":
        return "; a name with such a sign in it goes in double quotes"
    if expected == {_LINE_END} or re.match(r"[\w-]+\s*:(?!\d)", rest):
        return "; a name with a space in it goes in double quotes"
    return ""


def _first_misfit(parser: Lark, text: str) -> tuple[int, set[str], str]:
    """Return where parsing stops, what could have come there, and the kind of the last word."""
    session: Any = parser.parse_interactive(text)
    offset, last = 0, ""
    try:
        for token in session.lexer_thread.lex(session.parser_state):
            session.feed_token(token)
            offset, last = token.end_pos, token.type
    except UnexpectedInput:
        # A word that was refused may have closed rules that the right one would have extended.
        session = parser.parse_interactive(text[:offset])
        session.exhaust_lexer()
    following = _PIECE.search(text, offset) if text[offset:].lstrip()[:1] != "#" else None
    return following.start() if following else offset, session.accepts(), last


def _keyword(parser: Lark, terminal: str) -> str:
    if terminal in _VALUES or terminal in _MARKS or terminal == _LINE_END:
        return ""
    match = _KEYWORD.match(parser.get_terminal(terminal).pattern.value)
    return match[1].replace("\\", "") if match else ""


def _known_slip(rest: str, word: str, expected: set[str]) -> str:
    if word and word in _QUOTES and not any(quote in rest[1:] for quote in _QUOTES):
        return "this quote is never closed"
    if word in ("'", "\u2018", "\u2019") and "NAME" in expected:
        return "a name goes in double quotes, not single ones"
    if "INTEGER" in expected and word[:1] == "-":
        return "this number cannot be negative"
    if word == ";" or rest.startswith("//"):
        return f"{shown(word)} has no meaning here: a list takes ',' and a comment begins with '#'"
    number = _NUMBER.match(rest)
    measure = next((terminal for terminal in _UNITS if terminal in expected), None)
    if not number or not measure or ":" in word:
        return ""
    sign, figure, unit = number.groups()
    what, units = measure.lower(), _UNITS[measure]
    if sign:
        return f"a {what} cannot be negative"
    if len(re.findall("[.,]", figure)) > 1:
        return f"write {shown(figure)} without a thousands separator"
    if unit.lower() in units:
        return ""
    return (
        f"the {what} {shown(figure)} needs a unit: write {one_of(figure[:20] + u for u in units)}"
    )
