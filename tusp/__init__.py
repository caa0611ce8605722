"""A planner for railway shunting yards: read or build a yard and a scenario, and `solve`."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tusp.api.checking import check as check
    from tusp.api.checking import stress as stress
    from tusp.api.display import show as show
    from tusp.api.replanning import compare as compare
    from tusp.api.replanning import replan as replan
    from tusp.api.scenario_builder import Member as Member
    from tusp.api.scenario_builder import ScenarioBuilder as ScenarioBuilder
    from tusp.api.studies import capacity as capacity
    from tusp.api.studies import generate as generate
    from tusp.api.writing import write_plan as write_plan
    from tusp.api.writing import write_scenario as write_scenario
    from tusp.api.writing import write_yard as write_yard
    from tusp.api.yard_builder import YardBuilder as YardBuilder
    from tusp.formats import parse_scenario as parse_scenario
    from tusp.formats import parse_yard as parse_yard
    from tusp.formats import read_plan as read_plan
    from tusp.formats import read_scenario as read_scenario
    from tusp.formats import read_yard as read_yard
    from tusp.model.errors import TuspError as TuspError
    from tusp.model.plan import Plan as Plan
    from tusp.model.result import Result as Result
    from tusp.model.scenario import Scenario as Scenario
    from tusp.model.yard import Yard as Yard
    from tusp.solve import solve as solve
    from tusp.solve.fewest import fewest as fewest

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "tusp.api.checking": ("check", "stress"),
    "tusp.api.display": ("show",),
    "tusp.api.replanning": ("compare", "replan"),
    "tusp.api.scenario_builder": ("Member", "ScenarioBuilder"),
    "tusp.api.studies": ("capacity", "generate"),
    "tusp.api.writing": ("write_plan", "write_scenario", "write_yard"),
    "tusp.api.yard_builder": ("YardBuilder",),
    "tusp.formats": ("parse_scenario", "parse_yard", "read_plan", "read_scenario", "read_yard"),
    "tusp.model.errors": ("TuspError",),
    "tusp.model.plan": ("Plan",),
    "tusp.model.result": ("Result",),
    "tusp.model.scenario": ("Scenario",),
    "tusp.model.yard": ("Yard",),
    "tusp.solve": ("solve",),
    "tusp.solve.fewest": ("fewest",),
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_HOMES)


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
