"""Opening a file of any supported format as the yard, scenario or plan that it holds."""

import re
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Literal

from tusp.computer import collector_paused
from tusp.formats import limits, robust_rail
from tusp.formats.files import PathLike, locate, read_text, tidy
from tusp.formats.json_source import JsonSource, load_json
from tusp.formats.kinds import Kind, is_map, kind_of_statements
from tusp.formats.plan_file import is_plan_document, read_plan_document
from tusp.formats.problems import refusal
from tusp.formats.table.source import Table, header_of, is_plan_table, read_table
from tusp.formats.table.workbook import is_workbook
from tusp.model.plan import Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

Format = Literal["text", "csv", "tusp-plan", "robust-rail"]

_PARTS = "track|switch|english|slip|crossing|bumper"
_A_MAP = "this is a map; make a yard of it with `tusp convert MAP DEPOT.yard`"
_SUFFIXES: dict[str, Kind] = {".yard": "yard", ".scn": "scenario"}
_ROBUST_RAIL: dict[str | None, Kind] = {"location": "yard", "scenario": "scenario", "plan": "plan"}


@dataclass(frozen=True)
class Input:
    """A file whose format is known, but that is not yet read into the model."""

    file: str
    text: str
    format: Format
    kind: Kind | None  # None if nothing in it tells
    document: Any = None
    sheet: str = ""  # of a workbook with several, the one whose cells `text` has as CSV

    @collector_paused()
    def yard(self, staff: bool = False) -> Yard:
        self._require("yard")
        limits.require_at_most(limits.PARTS, self._count("trackParts", _PARTS), "parts", self.file)
        if self.format == "text":
            from tusp.formats.language.read_yard import yard_from_text

            yard = yard_from_text(self.text, self.file)
        else:
            yard = robust_rail.read_location(self.document, self.file, self.text, staff=staff)
        return limits.check_yard(yard, self.file)

    @collector_paused()
    def scenario(self, yard: Yard, staff: bool = False) -> Scenario:
        self._require("scenario")
        trains = max(self._count("in", "arrive"), self._count("out", "depart"))
        limits.require_at_most(limits.UNITS, trains, "units", self.file)
        if self.format == "robust-rail":
            scenario = robust_rail.read_scenario(
                self.document, yard, self.file, self.text, staff=staff
            )
        else:
            from tusp.formats.language.read_scenario import scenario_from_table, scenario_from_text

            if self.format == "csv":
                scenario = scenario_from_table(Table(self.text, self.sheet), yard, self.file)
            else:
                scenario = scenario_from_text(self.text, yard, self.file)
        return limits.check_scenario(scenario, self.file)

    @collector_paused()
    def plan(self, yard: Yard, scenario: Scenario) -> Plan:
        if self.format != "robust-rail":
            return self.own_plan()
        self._require("plan")
        return robust_rail.read_plan(self.document, yard, scenario, self.file, self.text)

    def own_plan(self) -> Plan:
        """Read tusp's own plan file, which needs no yard or scenario."""
        self._require("plan")
        if self.format != "tusp-plan":
            message = "a plan is read from JSON, as `tusp run -o PLAN.json` writes it"
            raise refusal(message, self.file)
        return read_plan_document(self.document, JsonSource(self.text, self.file))

    def _count(self, key: str, keywords: str) -> int:
        """Count list entries or statements unread, to refuse a far too large file at once."""
        if self.document is None:
            return len(re.findall(rf"(?im)^[ \t]*+(?:{keywords})\b", self.text))
        entries = self.document.get(key)
        return len(entries) if isinstance(entries, list) else 0

    def _require(self, kind: Kind) -> None:
        if self.kind not in (kind, None):
            message = f"this is a {self.kind}, not a {kind}; the order is yard, scenario, plan"
            raise refusal(message, self.file)
        if self.format == "csv" and kind == "yard":
            raise refusal("a yard cannot be read from a table; write it as a .yard file", self.file)


def open_input(path: PathLike) -> Input:
    """Read a file, or the bundled example of that name, and tell what it is."""
    file, found = str(path), locate(path)
    if file.lower().endswith(".pbf") and found.is_file():
        raise refusal(_A_MAP, file)
    if not is_workbook(found):
        return identify(read_text(found), file)
    text, sheet = read_table(found)
    kind: Kind = "plan" if is_plan_table(header_of(text)) else "scenario"
    return Input(file, text, "csv", kind, sheet=sheet)


def identify(text: str, file: str) -> Input:
    suffix, first = PurePath(file).suffix.lower(), text.lstrip()[:1]
    if not first:
        raise refusal("the file is empty", file)
    if is_map(text):
        raise refusal(_A_MAP, file)
    if header := None if first == "{" else header_of(text):
        return Input(file, text, "csv", "plan" if is_plan_table(header) else "scenario")
    if first in "{[":
        return _json(text, file)
    if suffix in (".csv", ".tsv"):
        return Input(file, text, "csv", None)
    kind = kind_of_statements(text)
    if kind is None and suffix == ".json":
        return _json(text, file)
    return Input(file, text, "text", kind or _SUFFIXES.get(suffix))


@collector_paused()
def _json(text: str, file: str) -> Input:
    document, source = load_json(text, file)
    if isinstance(document, dict):
        if is_plan_document(document):
            return Input(file, source.text, "tusp-plan", "plan", document)
        if kind := _ROBUST_RAIL.get(robust_rail.kind_of(document)):
            return Input(file, source.text, "robust-rail", kind, document)
    raise refusal(
        "this JSON is no Robust-Rail location (with 'trackParts') or scenario (with 'in' and "
        "'out'), and no plan (with 'actions')",
        file,
    )


def included_files(path: PathLike) -> list[str]:
    """Return the other files that reading this one would read."""
    if PurePath(path).suffix.lower() in (".json", ".xlsx", ".pbf", ".osm"):
        return []
    source = open_input(path)
    if (source.format, source.kind) != ("text", "scenario"):
        return []
    from tusp.formats.language.read_scenario import tables_in

    return tables_in(source.text, source.file)


def read_yard(path: PathLike, *, staff: bool = False) -> Yard:
    """Read a `.yard` file or a Robust-Rail location. Raises InputError.

    With `staff`, the distances of a location become walking times.
    """
    return open_input(path).yard(staff)


def read_scenario(path: PathLike, yard: Yard, *, staff: bool = False) -> Scenario:
    """Read a `.scn` file, a CSV or .xlsx timetable or a Robust-Rail scenario. Raises InputError.

    With `staff`, the workers of a Robust-Rail scenario become crews.
    """
    return open_input(path).scenario(yard, staff)


def read_plan(path: PathLike, yard: Yard, scenario: Scenario) -> Plan:
    """Read a plan file or a Robust-Rail plan, without checking it. Raises InputError."""
    return open_input(path).plan(yard, scenario)


def parse_yard(text: str, file: str = "", *, staff: bool = False) -> Yard:
    """Read a yard from a string; `file` names it in messages."""
    return identify(tidy(text), file).yard(staff)


def parse_scenario(text: str, yard: Yard, file: str = "", *, staff: bool = False) -> Scenario:
    """Read a scenario from a string; `file` names it in messages."""
    return identify(tidy(text), file).scenario(yard, staff)
