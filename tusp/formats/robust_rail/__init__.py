"""The JSON files of Robust-Rail-NL: locations, scenarios and plans, read and written."""

from tusp.formats.robust_rail.nodes import kind_of
from tusp.formats.robust_rail.read_location import read_location
from tusp.formats.robust_rail.read_scenario import read_scenario

__all__ = ["kind_of", "read_location", "read_scenario"]
