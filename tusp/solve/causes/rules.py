"""Easing the closures, the depot rules and the length of the parking tracks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tusp.model.clock import DAY, MINUTE, clock, duration, metres
from tusp.model.features import Feature, features_of
from tusp.model.scenario import Bar, Closure, Keep, Pin, Scenario, TaskOrder
from tusp.model.wording import listed
from tusp.model.yard import Part, Yard
from tusp.solve.causes.easing import (
    MOST_SINGLED_OUT,
    Degree,
    Easing,
    ever_milder,
    swapped,
    together_then_alone,
    without,
)

EXTRA_LENGTH_PERCENTS = (50, 20, 10, 5, 2)


def closure_easings(scenario: Scenario, stopped_at: int) -> Iterator[Easing]:
    def all_open() -> Easing:
        eased = replace(scenario, closures=())
        return Easing("closures", "", Degree.LARGE, "no track is closed", eased)

    def distance(closure: Closure) -> int:
        return max(closure.start - stopped_at, stopped_at - closure.end)

    closures = [c for c in scenario.closures if c.start < scenario.end and c.end > scenario.start]
    yield from together_then_alone(
        sorted(closures, key=distance), all_open, lambda each: _lifted(scenario, each)
    )


def _lifted(scenario: Scenario, closure: Closure) -> Easing:
    track = closure.track
    start, end = max(closure.start, scenario.start), min(closure.end, scenario.end)
    named = f"the closure of {track} from {clock(start)} to {clock(end)}"

    def shortened(change: str, **fields: Any) -> Easing:
        closures = swapped(scenario.closures, closure, replace(closure, **fields))
        eased = replace(scenario, closures=closures)
        return Easing("closure", track, Degree.SLIGHT, f"{named} {change} instead", eased)

    eased = replace(scenario, closures=without(scenario.closures, closure))
    lifted = Easing("closure", track, Degree.MODERATE, f"{named} is lifted", eased)
    middle = (start + end) // 2 // MINUTE * MINUTE
    if middle <= start:
        return lifted
    sooner = shortened(f"ends at {clock(middle)}", end=middle)
    return lifted.with_milder([sooner, shortened(f"begins at {clock(middle)}", start=middle)])


def placement_easings(scenario: Scenario, stopped_at: int) -> Iterator[Easing]:
    """The rules that say where a unit must be, or may not be."""

    def none(kind: str, change: str, field: str) -> Easing:
        emptied: dict[str, Any] = {field: ()}
        return Easing(kind, "", Degree.LARGE, change, replace(scenario, **emptied))

    def unpinned(pin: Pin) -> Easing:
        change = f"{pin.unit} is not pinned on {pin.track} at {clock(pin.time)}"
        eased = replace(scenario, pins=without(scenario.pins, pin))
        return Easing("pin", pin.unit, Degree.SLIGHT, change, eased)

    def unbarred(bar: Bar) -> Easing:
        change = f"{listed(bar.types)} may use {listed(bar.tracks)}"
        eased = replace(scenario, bars=without(scenario.bars, bar))
        lifted = Easing("bar", ", ".join(bar.types), Degree.MODERATE, change, eased)
        tracks = bar.tracks[:MOST_SINGLED_OUT] if len(bar.tracks) > 1 else ()
        return lifted.with_milder(one_track_opened(bar, track) for track in tracks)

    def one_track_opened(bar: Bar, track: str) -> Easing:
        rest = replace(bar, tracks=without(bar.tracks, track))
        eased = replace(scenario, bars=swapped(scenario.bars, bar, rest))
        change = f"{listed(bar.types)} may use {track}"
        return Easing("bar", ", ".join(bar.types), Degree.SLIGHT, change, eased)

    def not_kept(keep: Keep) -> Easing:
        change = f"{keep.name} does not have to be on {keep.track} at the end"
        eased = replace(scenario, keeps=without(scenario.keeps, keep))
        return Easing("keep", keep.name, Degree.MODERATE, change, eased)

    pins = sorted(scenario.pins, key=lambda pin: abs(pin.time - stopped_at))
    yield from together_then_alone(
        pins, lambda: none("pins", "no unit is pinned", "pins"), unpinned
    )
    yield from together_then_alone(
        scenario.bars, lambda: none("bars", "no track is barred", "bars"), unbarred
    )
    yield from together_then_alone(
        scenario.keeps, lambda: none("keeps", "no train has to be kept", "keeps"), not_kept
    )


def order_easings(yard: Yard, scenario: Scenario) -> Iterator[Easing]:
    def any_order() -> Easing:
        eased = replace(scenario, task_orders=())
        return Easing("task orders", "", Degree.LARGE, "tasks may be done in any order", eased)

    def unordered(order: TaskOrder) -> Easing:
        change = f"the task {order.task} does not have to wait for {order.after}"
        eased = replace(scenario, task_orders=without(scenario.task_orders, order))
        return Easing("task order", order.task, Degree.MODERATE, change, eased)

    if Feature.TASK_ORDER in features_of(yard, scenario):
        yield from together_then_alone(scenario.task_orders, any_order, unordered)


def margin_easings(yard: Yard, scenario: Scenario) -> Iterator[Easing]:
    """Each margin is dropped, and then halved."""
    yield from ever_milder(_less_ready(scenario))
    yield from ever_milder(_less_buffer(scenario))
    yield from ever_milder(_less_gap(yard))


def _less_ready(scenario: Scenario) -> Iterator[Easing]:
    def kept(share: float, degree: Degree, change: str) -> Easing:
        departures = [
            replace(d, ready=d.ready and int(share * d.ready)) for d in scenario.departures
        ]
        eased = replace(scenario, ready=int(share * scenario.ready), departures=tuple(departures))
        return Easing("ready", "", degree, change, eased)

    if any(map(scenario.ready_seconds, scenario.departures)):
        yield kept(0, Degree.MODERATE, "trains do not have to be ready before they leave")
        yield kept(1 / 2, Degree.SLIGHT, "trains are ready half as long before they leave")


def _less_buffer(scenario: Scenario) -> Iterator[Easing]:
    now = scenario.buffer_seconds
    for seconds, degree in ((0, Degree.MODERATE), (now // 2, Degree.SLIGHT)):
        eased = replace(scenario, buffer=seconds)
        if eased.buffer_seconds < now:
            change = f"the buffer is {duration(eased.buffer_seconds)} instead of {duration(now)}"
            yield Easing("buffer", "", degree, change, eased)


def _less_gap(yard: Yard) -> Iterator[Easing]:
    for gap, degree in ((0, Degree.MODERATE), (yard.gap // 2, Degree.SLIGHT)):
        if gap < yard.gap:
            change = f"the gap for a parked unit is {metres(gap)} instead of {metres(yard.gap)}"
            yield Easing("gap", "", degree, change, replace(yard, gap=gap))


def track_easings(yard: Yard) -> Iterator[Easing]:
    limited = [part for part in yard.parts if part.wait is not None and not part.park]
    yield from _tracks_freed(yard, limited, "wait", "trains may wait freely on", wait=DAY)
    one_way = [part for part in yard.parts if part.towards]
    yield from _tracks_freed(yard, one_way, "one-way", "trains may run both ways on", towards=None)
    if any(part.park for part in yard.parts):
        yield from ever_milder(_longer(yard, percent) for percent in EXTRA_LENGTH_PERCENTS)


def _tracks_freed(
    yard: Yard, tracks: list[Part], kind: str, words: str, **fields: Any
) -> Iterator[Easing]:
    def freed(chosen: list[Part], subject: str, degree: Degree) -> Easing:
        names = dict.fromkeys(part.name for part in chosen)
        parts = tuple(replace(p, **fields) if p.name in names else p for p in yard.parts)
        return Easing(kind, subject, degree, f"{words} {listed(names)}", replace(yard, parts=parts))

    return together_then_alone(
        tracks,
        lambda: freed(tracks, "", Degree.LARGE),
        lambda part: freed([part], part.name, Degree.MODERATE),
    )


def _longer(yard: Yard, percent: int) -> Easing:
    parts = (
        replace(p, length=p.length * (100 + percent) // 100) if p.park else p for p in yard.parts
    )
    change = f"every parking track is {percent}% longer"
    return Easing("room", "", Degree.LARGE, change, replace(yard, parts=tuple(parts)))
