"""The command line. A command is a module here with `add_arguments(parser)` and `run(args)`."""

import argparse
import io
import sys
import textwrap
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from tusp import __version__
from tusp.cli.machine import flush_or_drop, is_closed_pipe, shortage
from tusp.model.errors import TuspError

SUCCESS = 0
FAILURE = 1  # no plan found, or the plan is invalid
BAD_INPUT = 2
IMPOSSIBLE = 3
DEFECT = 70  # a fault in tusp itself, which a script must not mistake for an answer
INTERRUPTED = 130
CLOSED_PIPE = 141

COMMANDS = {
    "run": "plan a scenario on a yard",
    "replan": "adapt a plan to a delay, keeping its past and changing little",
    "check": "validate a yard, a scenario or a plan",
    "show": "draw a yard, or replay a plan, as a web page",
    "sheets": "print the stabling, departure and duty sheets of a plan",
    "stress": "play a plan under random delays, and say how well it holds",
    "convert": "translate a yard, a scenario or a plan to another format",
    "generate": "write seeded random scenarios for a yard",
    "capacity": "estimate how many units a yard can handle",
    "experiment": "compare algorithms over many scenarios",
    "robust-rail": "stand in for HIP or the planner in Robust-Rail's pipeline",
}


class _Help(argparse.HelpFormatter):
    """Keeps paragraphs apart, and names such as `cbsq-matching` whole."""

    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(" ".join(text.split()), width, break_on_hyphens=False)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        paragraphs = (self._split_lines(each, width - len(indent)) for each in text.split("\n\n"))
        return textwrap.indent("\n\n".join(map("\n".join, paragraphs)), indent)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=_Help, **options)

    def error(self, message: str) -> NoReturn:
        raise TuspError(f"{message}\nSee `{self.prog} --help`.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # any name, on any terminal
    try:
        try:
            return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        _last_words("Interrupted.")
        return INTERRUPTED
    except Exception as error:
        return _report(error)
    finally:
        flush_or_drop(sys.stdout)
        flush_or_drop(sys.stderr)


def _report(error: Exception) -> int:
    if isinstance(error, TuspError):
        from tusp.report.terminal import tell

        with suppress(OSError):
            tell(f"error: {error}")
        return BAD_INPUT
    if is_closed_pipe(error):
        return CLOSED_PIPE
    traceback.clear_frames(error.__traceback__)  # frees what they hold, for the message
    if lacking := shortage(error):
        _last_words(f"error: {lacking}")
        return BAD_INPUT
    trace = "".join(traceback.format_exception(error))
    _last_words(f"{trace}This is a fault in tusp. Please report it with the input.")
    return DEFECT


def _last_words(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr)


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else ""
    if name not in COMMANDS:
        overview = _overview()
        if name and not name.startswith("-"):
            overview.error(_not_a_command(name))
        overview.parse_args(arguments)
        overview.print_help(sys.stderr)
        return BAD_INPUT
    command = import_module(f"tusp.cli.{name.replace('-', '_')}")
    parser = _Parser(prog=f"tusp {name}", description=command.__doc__, allow_abbrev=False)
    command.add_arguments(parser)
    status: int = command.run(parser.parse_intermixed_args(arguments[1:]))
    return status


def _not_a_command(word: str) -> str:
    from tusp.formats.problems import did_you_mean, one_of, shown

    meant = "run" if word == "plan" else word  # nearer in sense than replan is
    hint = did_you_mean(meant, COMMANDS) or f"; begin with {one_of(COMMANDS)}"
    return f"there is no command {shown(word)}{hint}"


def _overview() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="tusp",
        description="A planner for railway shunting yards.",
        epilog="Try `tusp run kleine_binckhorst.yard s8.scn`, or `tusp COMMAND --help`.",
    )
    parser.add_argument("--version", action="version", version=f"tusp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
