"""The part of `convert` that drafts a yard from a map."""

import argparse
import re
from pathlib import PurePath

from tusp.cli.inputs import show_warnings
from tusp.formats.files import composed, write_atomically
from tusp.formats.osm.comments import inventory
from tusp.formats.osm.draft import draft_yard
from tusp.formats.osm.groups import Group, Railway
from tusp.formats.osm.railmap import Node
from tusp.formats.osm.reading import read_map
from tusp.formats.problems import printable, problem, refusal
from tusp.model.wording import counted, listed
from tusp.report.terminal import say, table

_MOST_LISTED = 40
_FAR = 2000  # metres from --near to the nearest yard, past which the point is probably mistyped
_DEGREES = r"\s*([-+]?[0-9]{1,3}(?:\.[0-9]+)?)\s*"


def point(text: str) -> Node:
    """A place written as `LAT,LON`."""
    match = re.fullmatch(f"{_DEGREES}[,/ ]{_DEGREES}", text)
    if not match or abs(float(match[1])) > 90 or abs(float(match[2])) > 180:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a latitude and a longitude in degrees, such as 52.0705,4.3415"
        )
    return Node(0, float(match[1]), float(match[2]))


def convert_map(file: str, output: str, near: Node | None) -> None:
    if PurePath(output).suffix.lower() != ".yard":
        raise refusal(f"{file} is a map, so the output must end in .yard", output)
    railway = Railway(read_map(file))
    show_warnings(railway.map.warnings)
    draft = draft_yard(railway, printable(composed(PurePath(output).stem)), near)
    if near and (metres := draft.group.metres_from(near)) > _FAR:
        message = f"the nearest yard is {metres / 1000:,.0f} km from {near.position}"
        show_warnings([problem(f"{message}; --near takes the latitude first", file)])
    if draft.cut_offs:
        places = listed(node.position for node in draft.cut_offs)
        show_warnings([problem(f"tracks are cut off at {places}; export a larger region", file)])
    write_atomically(output, draft.text())
    if len(railway.groups) > 1:
        _list_yards(railway)
    which = f"{'nearest' if near else 'largest'} of {counted(len(railway.groups), 'yard')}"
    say(f"Wrote the {which if len(railway.groups) > 1 else 'yard'} to {output}")
    say(f"It lies at {_whereabouts(railway, draft.group)}, and has {inventory(draft.yard)}.")
    say(f"Likely gates: {listed(map(str, draft.gates)) or 'none was found'}.")
    if draft.guesses:
        say(f'Check the {counted(draft.guesses, "part")} with "guess" in a comment.')


def _whereabouts(railway: Railway, group: Group) -> str:
    place = railway.place_near(group)
    return group.middle.position + f" near {place}" * bool(place)


def _list_yards(railway: Railway) -> None:
    rows = [
        (
            group.middle.position,
            f"{group.metres / 1000:.1f}",
            str(group.long_tracks),
            "tram" if group.is_for_trams else "train",
            railway.place_near(group),
        )
        for group in railway.groups[:_MOST_LISTED]
    ]
    title = "Yards in this map; choose one with --near LAT,LON"
    table(title, ("LAT,LON", "km", "Tracks", "For", "Near"), rows, right=(1, 2))
    if smaller := len(railway.groups) - len(rows):
        say(f"... and {counted(smaller, 'smaller one')}, which --near finds too.")
    say()
