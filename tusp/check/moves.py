"""Moves, under both timings."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from tusp.check.fault import label
from tusp.check.state import State, Train
from tusp.model.plan import Action
from tusp.model.yard import Port, other_end


class Hop(NamedTuple):
    """One step of a move under step timing."""

    train: Train
    entered: Port
    last: bool


def begin_move(state: State, action: Action) -> tuple[Train, tuple[Port, ...]]:
    """Check what both timings ask. Return the train and the port by which it enters each part."""
    route = action.route
    if len(route) < 2:
        origin = route[0] if route else ""
        what = f"{label(action.units)} moves from {origin or 'nowhere'} by fewer than two parts"
        raise state.broken("route", what, action.units, origin)
    train = state.claim(action.units, route[0], action)
    ports = _follow(state, train, action)
    if not state.yard.by_name[route[-1]].is_track:
        what = f"{train} ends its move on {route[-1]}, where no train can stop"
        raise state.broken("route", what, train.units, route[-1])
    state.require_wire(train, route)
    if state.scenario.timing == "step":
        state.require_duration(action, state.scenario.step * len(ports), train)
    else:
        state.require_duration(action, sum(map(state.yard.seconds_on, route)), train)
    train.serviced_here = False
    return train, ports


def _follow(state: State, train: Train, action: Action) -> tuple[Port, ...]:
    # A name can stand for either end of a loop, so every reading is followed. Each layer maps a
    # (port left, port entered) pair to the pair before it.
    yard, route = state.yard, action.route
    behind = Port(train.part, other_end(train.facing))
    layers = [{(behind, behind): (behind, behind)}]
    for here, name in pairwise(route):
        layer: dict[tuple[Port, Port], tuple[Port, Port]] = {}
        for joint in sorted(layers[-1]):
            left = Port(here, other_end(joint[1].end))
            for port in yard.onward(*joint):
                if port.part == name:
                    layer.setdefault((left, port), joint)
        if not layer:
            why = _why_no_way(state, train, route[: len(layers) + 1])
            what = f"{train} cannot go from {here} to {name}: {why}"
            raise state.broken("route", what, train.units, here)
        layers.append(layer)
    joint = min(layers[-1], key=lambda each: each[1].end != (action.enters or "a"))
    if action.enters not in (None, joint[1].end):
        what = f"{train} cannot enter {route[-1]} by end {action.enters} on this route"
        raise state.broken("route", what, train.units, route[-1])
    ports = []
    for layer in reversed(layers[1:]):
        ports.append(joint[1])
        joint = layer[joint]
    return tuple(reversed(ports))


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
    state.reserve(train, [port.part for port in ports], until)
    for port in ports[:-1]:
        for other in state.queues.get(port.part, ()):
            why = "it is leaving that track" if other is train else f"{other} is on it"
            what = f"{train} cannot pass over {port.part}: {why}"
            raise state.broken("occupation", what, train.units, port.part)
    state.leave(train)
    state.join(train, ports[-1])
    state.require_room(train)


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
