"""What goes in a file of each format. Whatever the format cannot hold is added to `losses`."""

import json
from dataclasses import replace
from typing import Literal

from tusp.formats import plan_csv, plan_json, robust_rail, scenario_text, yard_text
from tusp.formats.language.write_scenario import scenario_csv, scenario_workbook
from tusp.formats.table.workbook import plan_workbook
from tusp.model.errors import Problem
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report.sheets import all_sheets

PlanFormat = Literal["tusp", "robust-rail", "csv", "xlsx"]

YARD_SUFFIXES = (".yard", ".json")
SCENARIO_SUFFIXES = (".scn", ".csv", ".xlsx", ".json")
PLAN_FORMATS: dict[str, PlanFormat] = {".json": "tusp", ".csv": "csv", ".xlsx": "xlsx"}


def yard_content(suffix: str, yard: Yard, losses: list[Problem]) -> bytes:
    if suffix == ".json":
        return _json(robust_rail.location_document(yard, losses))
    return _encoded(yard_text(yard))


def scenario_content(suffix: str, yard: Yard, scenario: Scenario, losses: list[Problem]) -> bytes:
    if suffix == ".json":
        return _json(robust_rail.scenario_document(scenario, yard, losses))
    if suffix == ".xlsx":
        return scenario_workbook(scenario)
    return _encoded(scenario_csv(scenario) if suffix == ".csv" else scenario_text(scenario))


def plan_content(
    form: PlanFormat, yard: Yard, scenario: Scenario, result: Result, losses: list[Problem]
) -> bytes | None:
    """The plan must be valid. Without one, return None: only tusp's own format can say so."""
    if form == "tusp":
        return _encoded(plan_json(result))
    if result.plan is None:
        return None
    if form == "csv":
        return _encoded(plan_csv(result.plan))
    if form == "xlsx":
        sheets = all_sheets(yard, replace(scenario, timing=result.plan.timing), result.plan)
        return plan_workbook(result.plan, sheets)
    return _json(robust_rail.plan_document(result.plan, yard, scenario, losses))


def _json(document: object) -> bytes:
    return _encoded(json.dumps(document, indent=1) + "\n")


def _encoded(text: str) -> bytes:
    return text.encode(errors="replace")
