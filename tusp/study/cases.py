"""One run of an experiment: what goes in, and the record that comes out."""

import hashlib
import sys
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from types import ModuleType
from typing import Any, Literal

from tusp import __version__
from tusp.cbs.scope import outside_model
from tusp.cbs.variants import Variant, as_printed
from tusp.exact.scope import require_in_scope
from tusp.formats.files import read_text
from tusp.model.errors import TuspError, UnsupportedError
from tusp.model.result import Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.visits import Visits
from tusp.model.yard import Yard
from tusp.solve import ALGORITHMS, DEFAULT_TIME_LIMIT, name_of, require_algorithm, solve
from tusp.study.identity import identity_text

_STATS = (
    *("search_seconds", "proof_seconds", "nodes", "depth"),
    *("pathfinding_seconds", "constraint_seconds", "constraints_per_track"),
)
_COSTS = ("moves", "reversals", "steps", "held_seconds")


@dataclass(frozen=True)
class OwnVariant:
    """A variant from a researcher's file. It travels as source, so workers need no copy of it."""

    name: str
    attribute: str
    source: str
    file: str = field(repr=False)


@dataclass(frozen=True)
class Case:
    instance: str
    yard: Yard
    scenario: Scenario
    algorithm: str | OwnVariant = "auto"
    seed: int = 0
    time_limit: float = DEFAULT_TIME_LIMIT
    improve: float = 0
    as_printed: bool = False  # for one of the thesis's variants: without tusp's refinements

    @property
    def label(self) -> str:
        """What ran, as the results file and the tables name it."""
        improve = f" --improve {self.improve:g}" * bool(self.improve)
        return name_of(self.algorithm) + " --as-printed" * self.as_printed + improve

    def obstacle(self) -> str | None:
        """Say why the algorithm cannot take this scenario, if that is known beforehand."""
        if self.algorithm in ("auto", "beam"):
            return None
        inputs = self.yard, Visits(self.scenario).scenario
        if self.algorithm != "exact":
            feature = outside_model(*inputs)
            return feature and f"The thesis's model leaves out {feature}."
        try:
            require_in_scope(*inputs)
        except UnsupportedError as refusal:
            return str(refusal)
        return None

    @cached_property
    def key(self) -> str:
        """Equal for the same work, so that a sweep can tell what it has done before."""
        inputs = replace(self.yard, warnings=()), replace(self.scenario, warnings=())
        limits = float(self.time_limit), *([float(self.improve)] if self.improve else [])
        algorithm = (self.algorithm, "as printed") if self.as_printed else self.algorithm
        work = identity_text((self.instance, inputs, algorithm, self.seed, *limits))
        # The letter keeps a spreadsheet from reading it as a number.
        return "k" + hashlib.sha256(work.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Record:
    """What was measured. A figure that an algorithm does not have is None."""

    instance: str
    units: int
    algorithm: str
    seed: int
    time_limit: float
    timing: str
    status: Literal["solved", "impossible", "unknown", "unsupported", "error"]
    search_seconds: float | None = None
    proof_seconds: float | None = None
    nodes: int | None = None
    depth: int | None = None
    pathfinding_seconds: float | None = None
    constraint_seconds: float | None = None
    moves: int | None = None
    reversals: int | None = None
    steps: int | None = None
    held_seconds: int | None = None
    constraints_per_track: Mapping[str, int] = field(default_factory=dict)
    reason: str = ""
    version: str = __version__
    key: str = ""

    @property
    def own_seconds(self) -> float:
        """The algorithm's time, without the proofs that run before every one of them."""
        return (self.search_seconds or 0.0) - (self.proof_seconds or 0.0)

    @property
    def nodes_per_depth(self) -> float | None:
        """Nodes made for each node on the way to the solution, the root included."""
        if self.status != "solved" or self.nodes is None or self.depth is None:
            return None
        return self.nodes / (self.depth + 1)

    @property
    def pathfinding_ratio(self) -> float | None:
        if self.pathfinding_seconds is None or not self.constraint_seconds:
            return None
        return self.pathfinding_seconds / self.constraint_seconds

    @property
    def constraint_shares(self) -> dict[str, float]:
        total = sum(self.constraints_per_track.values()) or 1
        return {name: round(each / total, 4) for name, each in self.constraints_per_track.items()}


def run_case(case: Case, progress: Progress | None = None) -> Record:
    """Solve on one thread. Whatever goes wrong ends up in the record."""
    try:
        algorithm = case.algorithm if isinstance(case.algorithm, str) else _load(case.algorithm)
        result = solve(
            case.yard,
            case.scenario,
            algorithm=as_printed(algorithm) if case.as_printed else algorithm,
            time_limit=case.time_limit,
            improve=case.improve,
            seed=case.seed,
            threads=1,
            progress=progress,
            explain=False,
        )
    except UnsupportedError as error:
        return _record(case, status="unsupported", reason=str(error))
    except MemoryError:
        return _record(case, status="unknown", reason="It ran out of memory.")
    except Exception as error:
        return crashed(case, f"{type(error).__name__}: {error}")
    if result.interrupted:
        raise KeyboardInterrupt  # half a run is no measurement
    return _measured(case, result)


def crashed(case: Case, reason: str) -> Record:
    return _record(case, status="error", reason=reason)


def _measured(case: Case, result: Result) -> Record:
    if result.plan is None and "rejected" in result.stats:
        return crashed(case, result.stats["rejected"])
    figures = {name: result.stats[name] for name in _STATS if name in result.stats}
    cost = {name: getattr(result.plan.cost, name) for name in _COSTS} if result.plan else {}
    return _record(case, status=result.status, reason=result.reason, **figures, **cost)


def _record(case: Case, **outcome: Any) -> Record:
    return Record(
        instance=case.instance,
        units=len(case.scenario.units),
        algorithm=case.label,
        seed=case.seed,
        time_limit=case.time_limit,
        timing=case.scenario.timing,
        key=case.key,
        **outcome,
    )


def read_algorithm(text: str) -> str | OwnVariant:
    """Return a built-in algorithm's name, or the variant that `FILE.py:NAME` stands for."""
    file, colon, attribute = text.rpartition(":")
    if not colon:
        if text.endswith(".py"):
            raise TuspError(f"say which variant in that file to run: {text}:NAME")
        require_algorithm(text)
        return text
    own = OwnVariant("", attribute, read_text(file), file)
    name = _load(own).name
    if name in ALGORITHMS:
        raise TuspError(f"{text} calls itself {name}, as a built-in algorithm does; rename it")
    return replace(own, name=name)


@cache
def _load(own: OwnVariant) -> Variant:
    module = ModuleType("tusp_own_variant")
    module.__file__ = own.file
    sys.modules[module.__name__] = module  # dataclasses look their module up there
    try:
        exec(compile(own.source, own.file, "exec"), vars(module))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == own.file]
        place = f"{own.file}:{lines[-1]}" if lines else own.file
        raise TuspError(f"{place}: {type(error).__name__}: {error}") from None
    variant = getattr(module, own.attribute, None)
    if not isinstance(variant, Variant):
        found = [name for name, value in vars(module).items() if isinstance(value, Variant)]
        raise TuspError(
            f"{own.file} has no Variant called {own.attribute}; it has {', '.join(found) or 'none'}"
        )
    return variant
