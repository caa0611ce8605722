"""The text by which a results file knows a yard or scenario, however the model grows."""

from dataclasses import fields, is_dataclass

# How many fields each class had when the format `tusp-results-1` was fixed.
_FIRST_FIELDS = {
    **{"Yard": 6, "Part": 9, "Facility": 7, "Scenario": 13, "UnitType": 7, "Task": 3, "Unit": 3},
    **{"Want": 2, "Arrival": 4, "Departure": 5, "Stand": 4, "Keep": 6, "Closure": 3},
}


def identity_text(value: object) -> str:
    """Return what `ascii` does, without the later fields that are left at their defaults."""
    if type(value) is tuple:
        return f"({', '.join(map(identity_text, value))}{',' * (len(value) == 1)})"
    name = type(value).__name__
    if name not in _FIRST_FIELDS or not is_dataclass(value):
        return ascii(value)
    shown = [
        f"{field.name}={identity_text(getattr(value, field.name))}"
        for place, field in enumerate(fields(value))
        if place < _FIRST_FIELDS[name] or getattr(value, field.name) != field.default
    ]
    return f"{name}({', '.join(shown)})"
