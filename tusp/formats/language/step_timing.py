"""Warnings about figures that are given, but that step timing does not use."""

from collections.abc import Iterator
from dataclasses import asdict

from tusp.formats.language.fleet import Fleet
from tusp.formats.language.parsing import Declarations
from tusp.formats.problems import problem
from tusp.model.errors import Problem, StepTimingWarning
from tusp.model.scenario import Scenario
from tusp.model.wording import listed
from tusp.model.yard import DEFAULT_SWITCH_PACE, DEFAULT_TRACK_PACE, Yard


def unused_under_steps(
    yard: Yard, scenario: Scenario, fleet: Fleet, declared: Declarations, file: str
) -> Iterator[Problem]:
    """Paces and reversal times are common, so they count only if steps were not asked for."""
    if scenario.timing != "step":
        return
    chosen = declared.given("the timing")
    has_paces = (yard.track_pace, yard.switch_pace) != (DEFAULT_TRACK_PACE, DEFAULT_SWITCH_PACE)
    given = {
        "the time to reverse": not chosen and fleet.timed_reversals,
        "the buffer": scenario.buffer,
        "the yard's speeds": yard.speed or any(part.speed for part in yard.parts),
        "the yard's paces": not chosen and has_paces,
    }
    if not (unused := listed(name for name, is_given in given.items() if is_given)):
        return
    if chosen:
        found = chosen.problem(f"step timing does not use {unused}; 'timing route' does")
    else:
        message = (
            f"with no 'timing' line, time is counted in steps of a minute, which do not use "
            f"{unused}; add the line 'timing route', or 'timing step' if steps are meant"
        )
        line, word = next(iter(fleet.timed_reversals), (declared.given("the buffer"), None))
        found = line.problem(message, word) if line else problem(message, file)
    yield StepTimingWarning(**asdict(found))
