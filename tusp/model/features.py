"""The rules that a night may use beyond the basic ones, so that a search can say which it knows."""

from collections.abc import Collection, Iterator
from enum import Enum

from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard


class Feature(Enum):
    """Each value names the feature in a sentence."""

    ROUTE_TIMING = "route timing"
    SECTION_TIMING = "section timing"
    SPEED = "speeds (`speed`)"
    GAP = "gaps between parked units (`gap`)"
    ONE_WAY = "one-way tracks (`towards`)"
    WAIT = "waiting limits (`wait`)"
    SLIP = "single slips (`slip`)"
    OPEN_LINE = "the open line as a gate (a gate of 0m)"
    BUFFER = "buffers between moves (`buffer`)"
    READY = "readiness before a departure (`ready`)"
    TASK_ORDER = "an order of tasks (`after`)"
    OVERLAP = "overlapping tasks (`overlaps`)"
    BAR = "barred tracks (`bar`)"
    PIN = "pinned units (`pin`)"
    CREW = "crews (`crew`)"


def features_of(yard: Yard, scenario: Scenario) -> Iterator[Feature]:
    """Yield the features that have a bearing on which plans are valid."""
    parts, in_seconds = yard.parts, scenario.timing != "step"
    tasks = {task.name for unit in scenario.units.values() for task in unit.tasks}
    used = {
        Feature.ROUTE_TIMING: scenario.timing == "route",
        Feature.SECTION_TIMING: scenario.timing == "section",
        Feature.SPEED: in_seconds and (yard.speed or any(part.speed for part in parts)),
        Feature.GAP: yard.gap,
        Feature.ONE_WAY: any(part.towards for part in parts),
        Feature.WAIT: any(part.wait is not None and not part.park for part in parts),
        Feature.SLIP: any(part.kind == "slip" for part in parts),
        Feature.OPEN_LINE: any(not yard.by_name[gate].length for gate in scenario.gate_tracks),
        Feature.BUFFER: scenario.buffer_seconds,
        Feature.READY: any(map(scenario.ready_seconds, scenario.departures)),
        Feature.TASK_ORDER: any({each.task, each.after} <= tasks for each in scenario.task_orders),
        Feature.OVERLAP: tasks.intersection(scenario.overlapping),
        Feature.BAR: scenario.bars,
        Feature.PIN: scenario.pins,
        Feature.CREW: scenario.crews,
    }
    return (feature for feature, is_used in used.items() if is_used)


def unknown_feature(yard: Yard, scenario: Scenario, honoured: Collection[Feature]) -> str | None:
    """Name the first feature of a night that is not among those that a search honours."""
    return next((each.value for each in features_of(yard, scenario) if each not in honoured), None)


def require_honoured(
    yard: Yard, scenario: Scenario, honoured: Collection[Feature], algorithm: str
) -> None:
    if feature := unknown_feature(yard, scenario, honoured):
        raise UnsupportedError(
            f"{algorithm} cannot plan this scenario: it does not know {feature}. "
            "The algorithms auto and beam can."
        )
