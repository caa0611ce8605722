"""The rules of tusp for which Robust-Rail's files have no room."""

from collections.abc import Iterable

from tusp.formats.robust_rail.notes import Notes
from tusp.model.features import Feature, features_of
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

# Any other feature is lost, so one that is added to the model is warned of from the start.
_WRITTEN = {Feature.ROUTE_TIMING, Feature.SLIP, Feature.OPEN_LINE}
_EMPTY_NIGHT = Scenario("", 0, 0, timing="route")


def note_yard_losses(yard: Yard, notes: Notes) -> None:
    _note(features_of(yard, _EMPTY_NIGHT), notes)


def note_scenario_losses(yard: Yard, scenario: Scenario, notes: Notes) -> None:
    of_yard = set(features_of(yard, _EMPTY_NIGHT))
    _note((each for each in features_of(yard, scenario) if each not in of_yard), notes)


def note_returns(scenario: Scenario, visits: Scenario, notes: Notes) -> None:
    for name in visits.units:
        if name not in scenario.units:
            notes.add(f"{name} gets an id of its own", "in Robust-Rail a unit never returns")


def _note(features: Iterable[Feature], notes: Notes) -> None:
    for feature in features:
        if feature not in _WRITTEN:
            notes.add("the export loses a rule", f"Robust-Rail does not know {feature.value}")
