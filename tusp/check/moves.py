"""Moves, under each of the three timings."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from tusp.check.fault import label
from tusp.check.state import State, Train
from tusp.model.plan import Action
from tusp.model.yard import Port, other_end

_Joint = tuple[Port, Port]  # the port left, and the port entered


class Hop(NamedTuple):
    """A moving train enters one more part, under step or section timing."""

    train: Train
    entered: Port
    last: bool


def begin_move(state: State, action: Action) -> tuple[Train, tuple[Port, ...]]:
    """Check what every timing asks. Return the train and the port by which it enters each part."""
    route = action.route
    if len(route) < 2:
        origin = route[0] if route else ""
        what = f"{label(action.units)} moves from {origin or 'nowhere'} by fewer than two parts"
        raise state.broken("route", what, action.units, origin)
    train = state.claim(action.units, route[0], action)
    state.require_right_way(train, train.part, train.facing)
    way = route, train.facing, action.enters
    if way not in state.known_routes:
        state.known_routes[way] = _follow(state, train, action)
    ports = state.known_routes[way]
    if not (state.yard.by_name[route[-1]].is_track or state.is_open_line(route[-1])):
        what = f"{train} ends its move on {route[-1]}, where no train can stop"
        raise state.broken("route", what, train.units, route[-1])
    state.require_allowed_on(train, route)
    if state.scenario.timing == "step":
        state.require_duration(action, state.scenario.step * len(ports), train)
    else:
        state.require_duration(action, sum(map(state.yard.seconds_on, route)), train)
    train.serviced_here = False
    return train, ports


def _follow(state: State, train: Train, action: Action) -> tuple[Port, ...]:
    # A name can stand for either end of a loop, so every reading is followed. Each layer maps a
    # joint to the joint before it.
    yard, route = state.yard, action.route
    behind = Port(train.part, other_end(train.facing))
    layers = [{(behind, behind): (behind, behind)}]
    for here, name in pairwise(route):
        layer: dict[_Joint, _Joint] = {}
        for joint in sorted(layers[-1]):
            left = Port(here, other_end(joint[1].end))
            for port in yard.onward(*joint):
                if port.part == name:
                    layer.setdefault((left, port), joint)
        if not layer:
            why = _why_no_way(state, train, route[: len(layers) + 1])
            what = f"{train} cannot go from {here} to {name}: {why}"
            raise state.broken("route", what, train.units, here)
        layers.append(_the_right_way(state, train, layer))
    joint = min(layers[-1], key=lambda each: each[1].end != (action.enters or "a"))
    if action.enters not in (None, joint[1].end):
        what = f"{train} cannot enter {route[-1]} by end {action.enters} on this route"
        raise state.broken("route", what, train.units, route[-1])
    ports = []
    for layer in reversed(layers[1:]):
        ports.append(joint[1])
        joint = layer[joint]
    return tuple(reversed(ports))


def _the_right_way(state: State, train: Train, layer: dict[_Joint, _Joint]) -> dict[_Joint, _Joint]:
    """Drop the readings that enter a one-way track by its exit, and require that one is left."""
    _, entered = next(iter(layer))
    exit_end = state.yard.by_name[entered.part].towards
    if exit_end is None:
        return layer
    allowed = {joint: before for joint, before in layer.items() if joint[1].end != exit_end}
    if not allowed:
        raise state.wrong_way(train, entered.part, other_end(exit_end))
    return allowed


def _why_no_way(state: State, train: Train, so_far: Sequence[str]) -> str:
    here, name = state.yard.by_name[so_far[-2]], so_far[-1]
    if name not in state.yard.by_name:
        return f"the yard has no part {name}"
    if all(port.part != name for port in here.a + here.b):
        return "they do not touch"
    if len(so_far) == 2:
        return f"it faces the {train.facing.upper()} end and must reverse first"
    if so_far[-3] == name:
        return "the route doubles back, and a reversal must be an action of its own"
    return f"coming from {so_far[-3]}, that is no way forwards"


def take_route(state: State, train: Train, ports: Sequence[Port], until: int) -> None:
    """Make a whole move, under route timing."""
    state.require_outermost(train)
    buffer = state.scenario.buffer_seconds
    state.reserve(train, [port.part for port in ports], until, buffer)
    for port in ports[:-1]:
        _require_empty(state, train, port.part)
    state.hold(train, [train.part], state.now, buffer)
    state.leave(train)
    state.join(train, ports[-1])
    state.require_room(train)


def leave_origin(state: State, train: Train) -> int:
    """Start a move under section timing. Return when the train enters the next part."""
    state.require_outermost(train)
    through = state.now + state.yard.seconds_on(train.part)
    state.hold(train, [train.part], through, state.scenario.buffer_seconds)
    state.leave(train)
    return through


def enter_section(state: State, hop: Hop) -> None:
    """Take a moving train into the next part of its route, under section timing."""
    train, entered, last = hop
    state.action = train.action
    through = state.now + state.yard.seconds_on(entered.part)
    state.reserve(train, [entered.part], through, state.scenario.buffer_seconds)
    if last:
        state.join(train, entered)
        state.require_room(train)
    else:
        _require_empty(state, train, entered.part)


def _require_empty(state: State, train: Train, part: str) -> None:
    for other in state.queues.get(part, ()):
        why = "it is leaving that track" if other is train else f"{other} is on it"
        what = f"{train} cannot pass over {part}: {why}"
        raise state.broken("occupation", what, train.units, part)


def take_step(state: State, hops: Sequence[Hop]) -> None:
    """Advance every moving train by one part at once, under step timing."""
    crossing = {(hop.train.part, hop.entered.part): hop.train for hop in hops}
    for train, entered, _ in hops:
        state.action = train.action
        state.require_outermost(train)
        other = crossing.get((entered.part, train.part), train)
        if other is not train:
            what = f"{train} and {other} meet head-on between {train.part} and {entered.part}"
            raise state.broken("occupation", what, train.units, train.part)
    for hop in hops:
        state.leave(hop.train)
    for train, entered, last in hops:
        state.action = train.action
        state.join(train, entered)
        state.require_open(train, train.part, state.now)
        state.require_room(train, stops=last)
