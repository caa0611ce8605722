"""The YAML file with which Robust-Rail's pipeline starts its solver, HIP."""

import math
from dataclasses import dataclass
from typing import Any, NoReturn

from tusp.formats.files import read_text
from tusp.formats.problems import refusal, shown
from tusp.model.errors import TuspError

_NULLS = ("", "~", "null")


@dataclass(frozen=True)
class HipConfig:
    location: str
    scenario: str
    plan: str
    seed: int
    seconds: float | None
    stop_when_feasible: bool


def read_hip_config(path: str) -> HipConfig:
    """Read the settings that mean something to tusp, and pass over the rest."""
    top = _Section(_parsed(path), path, "the file")
    annealing = top.section("SimulatedAnnealing")
    return HipConfig(
        top.path("LocationPath"),
        top.path("ScenarioPath"),
        top.path("PlanPath"),
        top.seed("Seed"),
        annealing.seconds("MaxDuration"),
        annealing.flag("StopWhenFeasible", default=True),
    )


def _parsed(path: str) -> Any:
    try:
        import yaml
    except ImportError:
        raise TuspError("--config needs PyYAML: pip install 'tusp[robust-rail]'") from None
    try:
        return yaml.compose(read_text(path), yaml.SafeLoader)  # nodes know their lines
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or getattr(error, "reason", "it is nested too deep")
        raise refusal(f"this is not YAML: {cause}", path, mark.line + 1 if mark else 0) from None


class _Section:
    def __init__(self, node: Any, file: str, name: str) -> None:
        self._file = file
        self._values: dict[str, Any] = {}
        if node is not None and node.id == "mapping":
            self._values = {str(key.value): value for key, value in node.value}
        elif node is not None and node.value not in _NULLS:
            message = f"expected {name} to hold lines such as 'Key: value'"
            raise refusal(message, file, node.start_mark.line + 1)

    def section(self, key: str) -> "_Section":
        return _Section(self._values.get(key), self._file, key)

    def _text(self, key: str, what: str) -> str | None:
        node = self._values.get(key)
        if node is not None and node.id != "scalar":
            self._expected(key, what)
        return None if node is None or node.value in _NULLS else str(node.value)

    def _expected(self, key: str, what: str) -> NoReturn:
        node = self._values[key]
        found = f", found {shown(node.value)}" if node.id == "scalar" else ""
        raise refusal(f"{key}: expected {what}{found}", self._file, node.start_mark.line + 1)

    def path(self, key: str) -> str:
        if (text := self._text(key, "a file name")) is None:
            raise refusal(f"{key} is missing; it names a JSON file", self._file)
        return text

    def seed(self, key: str) -> int:
        try:
            return abs(int(self._text(key, "a whole number") or 0))
        except ValueError:
            self._expected(key, "a whole number")

    def seconds(self, key: str) -> float | None:
        what = "a number of seconds, zero or more"
        if (text := self._text(key, what)) is None:
            return None
        try:
            seconds = float(text)
        except ValueError:
            self._expected(key, what)
        return seconds if 0 <= seconds < math.inf else self._expected(key, what)

    def flag(self, key: str, default: bool) -> bool:
        word = (self._text(key, "true or false") or str(default)).lower()
        if word not in ("true", "false"):
            self._expected(key, "true or false")
        return word == "true"
