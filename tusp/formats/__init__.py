"""Files to the model and back: the two languages, CSV, the plan file and Robust-Rail JSON."""

from tusp.formats.language.write_scenario import scenario_text
from tusp.formats.language.write_yard import yard_text
from tusp.formats.plan_file import plan_document, plan_json
from tusp.formats.reading import parse_scenario, parse_yard, read_plan, read_scenario, read_yard
from tusp.formats.spreadsheet import plan_csv

__all__ = [
    "parse_scenario",
    "parse_yard",
    "plan_csv",
    "plan_document",
    "plan_json",
    "read_plan",
    "read_scenario",
    "read_yard",
    "scenario_text",
    "yard_text",
]
