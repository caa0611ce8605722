"""Puts the page together from its HTML, CSS and JavaScript files."""

import base64
import hashlib
import json
from collections.abc import Collection
from dataclasses import replace
from string import Template

from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report.page.data import replay_data, unfinished_data, yard_data
from tusp.report.page.layout.diagram import lay_out
from tusp.report.page.markup import asset, escaped
from tusp.report.page.svg import diagram_svg
from tusp.report.page.unfinished import unfinished

_STYLES = ("page.css", "replay.css", "sheets.css", "print.css")
_SCRIPTS = (
    "dom",
    "yard",
    "night",
    "figure",
    "trains",
    "walker",
    "chart",
    "list",
    "sheets",
    "controls",
    "main",
)


def page_html(
    yard: Yard,
    scenario: Scenario | None = None,
    plan: Plan | None = None,
    *,
    changed: Collection[int] | None = None,
    failure: Result | None = None,
) -> str:
    """Return a page that needs no other file. It checks the plan, and opens at any fault.

    `changed` has the indices of the actions that a replan changed, which the page marks. In place
    of a plan, the page can replay how far the search of a `failure` got.
    """
    if scenario is not None and (timed := plan or failure):
        scenario = replace(scenario, timing=timed.timing)
    diagram = lay_out(yard, scenario)
    data = yard_data(yard, scenario, diagram)
    if scenario is not None and plan is not None:
        data["replay"] = replay_data(yard, scenario, plan, diagram, changed)
    elif scenario is not None and failure is not None:
        data["replay"] = unfinished_data(
            yard, scenario, unfinished(yard, scenario, failure), diagram
        )
    script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    return Template(asset("page.html")).substitute(
        title=escaped(" · ".join(filter(None, (data["scenario"], yard.name))) or "Yard"),
        style="\n".join(map(asset, _STYLES)),
        diagram=diagram_svg(yard, diagram),
        # With no `<` in it, no name can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def yard_svg(yard: Yard, scenario: Scenario | None = None) -> str:
    """Return the track diagram alone, as an SVG file."""
    return diagram_svg(yard, lay_out(yard, scenario)) + "\n"
