"""Writing to the terminal. Whatever passes through here stays text, never markup or an escape."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tusp.formats.problems import printable

_PIPE_WIDTH = 1000  # a file or a pipe gets whole lines


def say(text: str = "", style: str = "") -> None:
    """Write an answer to standard output."""
    _write(console(), text, style)


def tell(text: str, style: str = "") -> None:
    """Write a notice, warning or error to standard error, unless that is full or closed."""
    with suppress(OSError):
        _write(console(stderr=True), text, style)


def _write(target: Console, text: str, style: str) -> None:
    target.print(Text("\n".join(map(printable, text.split("\n"))), style), soft_wrap=True)


def table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[int] = ()
) -> None:
    """Write a table to standard output; `right` holds the numbers of right-aligned columns."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, header in enumerate(headers):
        grid.add_column(
            Text(printable(header)), justify="right" if number in right else "left", overflow="fold"
        )
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    say()
    if title:
        say(title, "bold")
    target = console()
    with target.capture() as drawn:
        target.print(grid)
    print(*(line.rstrip() for line in drawn.get().splitlines()), sep="\n")


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with 1, which here means "no plan"


def console(*, stderr: bool = False) -> Console:
    return _console(stderr, (sys.stderr if stderr else sys.stdout).isatty())


@cache  # a notice appears above a live display only if both use one console
def _console(stderr: bool, on_terminal: bool) -> Console:
    return _Console(
        stderr=stderr,
        force_terminal=on_terminal,
        width=None if on_terminal else _PIPE_WIDTH,
        markup=False,
        emoji=False,
        highlight=False,
    )


@contextmanager
def progress_bar(title: str, total: int) -> Iterator[Callable[[], None]]:
    """Show a bar on standard error if that is a terminal, and give a function that advances it."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns,
        console=console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task(printable(title), total=total)
        yield lambda: bar.advance(task)
