"""Puts the page together from its HTML, CSS and JavaScript files."""

import base64
import hashlib
import json
from dataclasses import replace
from string import Template

from tusp.model.plan import Plan
from tusp.model.scenario import Arrival, Departure, Scenario
from tusp.model.yard import Port, Yard
from tusp.report.page.data import replay_data, yard_data
from tusp.report.page.layout.diagram import lay_out
from tusp.report.page.markup import asset, escaped
from tusp.report.page.svg import diagram_svg

_STYLES = ("page.css", "replay.css", "print.css")
_SCRIPTS = ("dom", "yard", "night", "trains", "chart", "list", "controls", "main")


def page_html(yard: Yard, scenario: Scenario | None = None, plan: Plan | None = None) -> str:
    """Return a page that needs no other file. It checks the plan, and opens at any fault."""
    if scenario is not None and plan is not None:
        scenario = replace(scenario, timing=plan.timing)
    diagram = lay_out(yard)
    data = yard_data(yard, scenario, diagram)
    if scenario is not None and plan is not None:
        data["replay"] = replay_data(yard, scenario, plan, diagram)
    script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    return Template(asset("page.html")).substitute(
        title=escaped(" · ".join(filter(None, (data["scenario"], yard.name))) or "Yard"),
        style="\n".join(map(asset, _STYLES)),
        diagram=diagram_svg(yard, diagram, _gates(scenario)),
        # With no `<` in it, no name can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def yard_svg(yard: Yard, scenario: Scenario | None = None) -> str:
    """Return the track diagram alone, as an SVG file."""
    return diagram_svg(yard, lay_out(yard), _gates(scenario)) + "\n"


def _gates(scenario: Scenario | None) -> list[Port]:
    trains: list[Arrival | Departure] = (
        [*scenario.arrivals, *scenario.departures] if scenario else []
    )
    return [train.gate for train in trains]
