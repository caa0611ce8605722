"""The JSON files of Robust-Rail-NL: locations, scenarios and plans, read and written.

A reader takes the parsed document and, to give problems a line and column, the file's text.
A writer appends to `warnings` whatever their format or their evaluator will not take as meant.
"""

from tusp.formats.robust_rail.nodes import kind_of
from tusp.formats.robust_rail.read_location import read_location
from tusp.formats.robust_rail.read_plan import read_plan
from tusp.formats.robust_rail.read_scenario import read_scenario
from tusp.formats.robust_rail.write_location import location_document
from tusp.formats.robust_rail.write_plan import plan_document, require_exportable
from tusp.formats.robust_rail.write_scenario import scenario_document

__all__ = [
    "kind_of",
    "location_document",
    "plan_document",
    "read_location",
    "read_plan",
    "read_scenario",
    "require_exportable",
    "scenario_document",
]
