"""Draw a yard, or replay a plan on it, as one web page that works offline.

Exit status: 0 written, 1 written but the plan breaks a rule, 2 bad input.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from tusp.check.checker import check
from tusp.cli import FAILURE, SUCCESS, options
from tusp.cli.inputs import read_inputs, require_outputs
from tusp.formats.files import is_standard_output, write_atomically
from tusp.model.errors import TuspError
from tusp.report.terminal import say, tell

_OUR_PAGE = b'<meta name="generator" content="tusp">'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    parser.add_argument("scenario", metavar="SCENARIO", nargs="?", help="a scenario for that yard")
    parser.add_argument("plan", metavar="PLAN", nargs="?", help="a tusp or Robust-Rail plan")
    options.add_staff_argument(parser)
    parser.add_argument(
        "-o",
        "--output",
        "--html",
        metavar="FILE",
        help="the page, or the diagram alone if FILE ends in .svg "
        "(default: the last input's name with .html, in this folder)",
    )


def run(args: argparse.Namespace) -> int:
    from tusp.report.page.render import page_html, yard_svg

    inputs = (args.yard, args.scenario, args.plan)
    yard, scenario, plan = read_inputs(*inputs, staff=args.staff)
    yard = replace(yard, name=yard.name or Path(args.yard).stem)
    output = args.output or _default_output(args.plan or args.scenario or args.yard)
    require_outputs([output], inputs)
    suffix = Path(output).suffix.lower()
    if suffix not in (".html", ".htm", ".svg", ""):
        raise TuspError(f"{output}: the name must end in .html for a page or .svg for a diagram")
    if suffix == ".svg" and plan is not None:
        raise TuspError(f"{output}: an SVG file cannot replay a plan; write to an .html file")
    text = yard_svg(yard, scenario) if suffix == ".svg" else page_html(yard, scenario, plan)
    write_atomically(output, text)
    if not is_standard_output(output):
        say(f"Wrote {output}.")
    if scenario is None or plan is None or (fault := check(yard, scenario, plan).fault) is None:
        return SUCCESS
    tell(f"{args.plan} is invalid, and the page opens at the fault.", "bold red")
    tell(str(fault))
    return FAILURE


def _default_output(source: str) -> str:
    """A name that the user did not choose replaces nothing but an earlier page."""
    path = Path(Path(source).stem + ".html")
    try:
        with path.open("rb") as existing:
            is_foreign = _OUR_PAGE not in existing.read(1000)
    except OSError:
        return str(path)
    if is_foreign:
        raise TuspError(f"{path} exists and is not a tusp page; name the output with -o")
    return str(path)
