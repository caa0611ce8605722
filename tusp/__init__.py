"""A planner for railway shunting yards: read a yard and a scenario, `solve`, and `check`."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tusp.check.checker import check
    from tusp.formats import read_plan, read_scenario, read_yard
    from tusp.model.errors import TuspError
    from tusp.model.result import Result
    from tusp.solve import solve

__version__ = "0.1.0"
__all__ = ["Result", "TuspError", "check", "read_plan", "read_scenario", "read_yard", "solve"]

_HOMES = {
    "Result": "tusp.model.result",
    "TuspError": "tusp.model.errors",
    "check": "tusp.check.checker",
    "read_plan": "tusp.formats",
    "read_scenario": "tusp.formats",
    "read_yard": "tusp.formats",
    "solve": "tusp.solve",
}


class _Package(ModuleType):
    """Imports each public name on first use, so that the command line starts at once."""

    def __getattr__(self, name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tusp' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the submodule `check` or `solve` would hide the function of the same name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "__version__"]


sys.modules[__name__].__class__ = _Package
