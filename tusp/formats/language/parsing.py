"""Lines of text parsed into statements, and the problems found along the way."""

import hashlib
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, Literal, Protocol

from lark import Lark, Token, UnexpectedInput

from tusp.bundled import bundled_folder
from tusp.computer import cache_root
from tusp.formats import limits
from tusp.formats.language.lines import Line
from tusp.formats.language.syntax_errors import explain
from tusp.formats.language.values import name_of
from tusp.formats.problems import did_you_mean, shown
from tusp.model.errors import InputError, Problem
from tusp.model.yard import Part

Language = Literal["yard", "scenario"]

MOST_PROBLEMS = 20
_KIND_IN_WORDS = {"track": "connector", "english": "switch", "slip": "switch"}
_WORD = re.compile(r'["“„][^"“”„]*+["“”]|[\w-]+')
# What other scripts turn into when they are read as Windows-1252.
_GARBLED = re.compile("[\xa1-\xff\u0192\u2018-\u201a\u2020-\u2022\u2039\u203a]{4}")
_AFTER_AS = re.compile(rf"\bas\s+({_WORD.pattern})", re.IGNORECASE)


class Node(Protocol):
    """A parsed rule. Its children are words, nodes, and None for what is left out."""

    data: str
    children: list[Any]


class Report:
    """Collects problems, so that one reading shows several."""

    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self.skipped: set[str] = set()

    def add(self, *errors: Problem) -> None:
        self.errors += errors
        if len(self.errors) >= MOST_PROBLEMS:
            raise self._failure(Problem(f"stopped after {len(self.errors)} errors"))

    def warn(self, warning: Problem) -> None:
        if len(self.warnings) < MOST_PROBLEMS:
            self.warnings.append(warning)

    def attempt(self, step: Callable[..., object], *arguments: Any) -> bool:
        """Run a step that stops at its first error, and say whether it got through."""
        try:
            step(*arguments)
        except limits.LimitError:
            raise
        except InputError as error:
            self.add(*error.problems)
            return False
        return True

    def skip(self, line: Line) -> None:
        """Note a faulty line, so that what it meant to declare is not also called missing."""
        statement = line.text.partition("#")[0]
        keyword, *words = _WORD.findall(statement.partition(": ")[0]) or [""]
        if keyword.lower() == "ladder" and words:
            words += [f"{words[0]}{number}" for number in range(1, statement.count(",") + 2)]
        words += _AFTER_AS.findall(statement)
        self.skipped.update([keyword.lower(), *(word.strip('"“”„‟') for word in words)])

    def missing(
        self, line: Line, at: Token, what: str, known: Iterable[str], mend: str = ""
    ) -> InputError:
        """Return the error for a name that nothing declares."""
        name = name_of(line, at)
        if name in self.skipped:
            return InputError([])
        return line.error(
            f"there is no {what} {shown(name)}{did_you_mean(name, known) or mend}", at
        )

    def finish(self) -> None:
        if self.errors:
            raise self._failure()

    def _failure(self, *last: Problem) -> InputError:
        ordered = sorted(dict.fromkeys(self.errors), key=lambda p: (p.file, p.line, p.column))
        return InputError([*ordered, *last])


class Declarations:
    """Where each name and setting was given, so that a second time can point at the first."""

    def __init__(self) -> None:
        self._lines: dict[tuple[str, str], Line] = {}

    def add(self, line: Line, word: Token, kind: str, name: str | None = None) -> str:
        name = name_of(line, word) if name is None else name
        if first := self._lines.get((kind, name)):
            message = f"{place_of(first, line)} already has {_a(kind)} named {shown(name)}"
            raise line.error(message, word)
        self._lines[kind, name] = line
        return name

    def once(self, line: Line, setting: str, at: Token | None = None, of: str = "") -> None:
        if first := self._lines.get((setting, of)):
            what = f"{setting} {shown(of)}" if of else setting
            raise line.error(f"{place_of(first, line)} already gives {what}", at)
        self._lines[setting, of] = line

    def given(self, setting: str) -> Line | None:
        return self._lines.get((setting, ""))

    def line_of(self, kind: str, name: str) -> Line:
        return self._lines[kind, name]


def place_of(first: Line, second: Line) -> str:
    if first is second:
        return "this line"
    return f"line {first.number}" + (f" of {first.file}" if first.file != second.file else "")


def _a(noun: str) -> str:
    return f"an {noun}" if noun[0] == "a" else f"a {noun}"


def track_named(
    line: Line, word: Token, parts: Mapping[str, Part], report: Report, open_line: bool = False
) -> str:
    """Return the name of a track that a train can stand on, or raise InputError.

    With `open_line`, a track of 0m will do.
    """
    name = name_of(line, word)
    if name not in parts:
        raise report.missing(line, word, "track", (n for n in parts if parts[n].is_track))
    if not (parts[name].is_track or (open_line and parts[name].kind == "track")):
        kind = _KIND_IN_WORDS.get(parts[name].kind, parts[name].kind)
        raise line.error(f"{shown(name)} is a {kind}, not a track that a train can stand on", word)
    return name


def read_statements(
    lines: Iterable[Line],
    language: Language,
    handlers: Mapping[str, Callable[..., object]],
    report: Report,
) -> None:
    """Hand the pieces of each statement to the handler of its kind."""
    parser = _parser(language)
    is_garbled = False
    for line in lines:
        if not (is_garbled or line.text.isascii()) and (match := _GARBLED.search(line.text)):
            is_garbled = True
            message = "this looks like text in another encoding; save the file as UTF-8"
            report.warn(line.problem(message, match.start()))
        try:
            tree = parser.parse(line.text)
        except UnexpectedInput:
            report.add(explain(parser, line))
            report.skip(line)
        else:
            if not report.attempt(handlers[tree.data], line, *tree.children):
                report.skip(line)


@cache
def _parser(language: Language) -> Lark:
    grammar = bundled_folder("grammar") / f"{language}.lark"
    root = cache_root()
    if root is None:
        return Lark.open(str(grammar), parser="lalr")
    # Building a parser takes longer than most searches, so it is kept. Lark builds it again if
    # that file is stale or damaged, and does without if it cannot be written.
    rules = b"".join(file.read_bytes() for file in sorted(grammar.parent.glob("*.lark")))
    version = hashlib.sha256(rules).hexdigest()[:12]  # installations may share the folder
    kept = root / f"{language}-{version}.{sys.implementation.cache_tag}.parser"
    with suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
    return Lark.open(str(grammar), parser="lalr", cache=str(kept))
