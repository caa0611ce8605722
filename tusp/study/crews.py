"""Crews for generated nights, written as in a scenario file."""

from collections.abc import Iterable
from dataclasses import replace

from tusp.formats import parse_scenario, scenario_text
from tusp.model.errors import InputError, TuspError
from tusp.model.scenario import DRIVE, Crew
from tusp.model.yard import Yard
from tusp.study.generate import Traffic, generate


def read_crews(texts: Iterable[str | int], yard: Yard, traffic: Traffic) -> tuple[Crew, ...]:
    """Read each text as what follows the word `crew`. A bare number means so many drivers."""
    written = [" ".join(str(text).split()) for text in texts]
    if not written:
        return ()
    # A shift's day, and which skills there are, depend on the night that it belongs to.
    night = scenario_text(replace(traffic.like or generate(yard, traffic, 1), crews=()))
    for text in written:
        statement = f"drivers: {text} {DRIVE}" if text.isdecimal() else text
        night += f"crew {statement.removeprefix('crew ')}\n"
        try:
            crews = parse_scenario(night, yard).crews
        except InputError as error:
            raise TuspError(f"the crew {text!r}: {error.problems[0].message}") from None
    return crews
