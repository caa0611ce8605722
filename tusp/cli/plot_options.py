"""`--plot` and `--no-plot`, for the commands that draw one plot."""

import argparse
from pathlib import Path

from tusp.formats.problems import one_of, shown
from tusp.model.errors import TuspError
from tusp.report.figure import FORMATS, can_plot


def add_plot_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--plot", metavar="FILE", help=f"a .png, .svg or .pdf file (default: {default})")
    add("--no-plot", action="store_true", help="only the tables")


def plot_file(args: argparse.Namespace, default: str | None) -> str | None:
    """Return the file to draw, or None if there is to be no plot."""
    if args.no_plot or not (args.plot or default):
        return None
    endings = [f".{form}" for form in FORMATS]
    if args.plot is not None and Path(args.plot).suffix.lower() not in endings:
        raise TuspError(f"--plot: the name {shown(args.plot)} must end in {one_of(endings)}")
    return (args.plot or default) if can_plot(required=bool(args.plot)) else None
