"""A search's progress: one live line on a terminal, and nothing but notices in a pipe."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

from rich.text import Text

from tusp.formats.problems import printable
from tusp.model.result import Progress
from tusp.report.terminal import console, tell

Figures = Mapping[str, int | float | str]


def describe(figures: Figures) -> str:
    """Return a line such as `beam: best 41, lower bound 36, width 8`."""
    if "compiling" in figures:
        return f"compiling {figures['compiling']}"
    first = [key for key in ("best", "lower_bound") if key in figures]
    rest = [key for key in figures if key not in (*first, "algorithm")]
    pieces = [f"{key.replace('_', ' ')} {_figure(figures[key])}" for key in first + rest]
    return f"{figures['algorithm']}: {', '.join(pieces) or 'searching'}"


def _figure(value: int | float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{value:.1f}"


class _Line:
    """What the live display draws: the latest figures and a running clock."""

    def __init__(self) -> None:
        self.began = time.monotonic()
        self.text = "starting"

    def __rich__(self) -> Text:
        elapsed = time.monotonic() - self.began
        return Text(f"{elapsed:5.1f} s  {printable(self.text)}", no_wrap=True, overflow="ellipsis")


@contextmanager
def search_progress() -> Iterator[Progress]:
    line = _Line()

    def update(figures: Figures) -> None:
        if "compiling" in figures:
            tell(
                f"First use of {figures['compiling']}: compiling its kernels. "
                "Later runs load them from a cache."
            )
        line.text = describe(figures)

    with ExitStack() as stack:
        if sys.stderr.isatty():
            from rich.live import Live

            live = Live(
                line,
                console=console(stderr=True),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            stack.enter_context(live)
        yield update
