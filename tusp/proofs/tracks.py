"""Proofs that a train cannot be on the track that the scenario puts it on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tusp.model.clock import clock, duration, metres
from tusp.model.wording import listed
from tusp.proofs.night import Night, Origin, Request, length_of, proof

Train = Origin | Request


def unfit_tracks(night: Night) -> Iterator[str]:
    trains: list[Train] = [*night.origins, *night.requests]
    yield from _too_long(night, trains)
    for train in trains:
        yield from _unwired(night, train)
        yield from _closed(night, train)
    for keep in night.keeps:
        if not night.yard.by_name[keep.track].park:
            obstacle = f"{keep.name} {keep.does}, but no train may park there"
            yield proof(obstacle, f"{keep.track} would have to allow parking")
    groups: list[Sequence[Train]] = [night.stands, night.keeps]
    # Under route timing an arrival can be gone within its second, and a move can take no time.
    groups += [night.arrivals] if night.stepwise else []
    groups += [night.departures] if night.stepwise or night.yard.track_pace else []
    for group in groups:
        yield from _crowded(night, group)


def _too_long(night: Night, trains: Sequence[Train]) -> Iterator[str]:
    over = [t for t in trains if length_of(t.types) > night.yard.by_name[t.track].length]
    if not over:
        return
    track = night.yard.by_name[over[0].track]
    over = [train for train in over if train.track == track.name]
    worst = max(over, key=lambda train: length_of(train.types))
    length = length_of(worst.types)
    obstacle = (
        f"Train {worst.name} ({' + '.join(each.name for each in worst.types)}), which "
        f"{worst.does}, is {metres(length)} long: longer than {track.name}, which has "
        f"{metres(track.length)}"
    )
    others = [f"{t.name} ({metres(length_of(t.types))})" for t in over if t is not worst]
    if others:
        obstacle += f". Also too long for it: {listed(others)}"
    yield proof(obstacle, f"{track.name} would have to be {metres(length - track.length)} longer")


def _unwired(night: Night, train: Train) -> Iterator[str]:
    if not night.yard.by_name[train.track].wired and any(each.electric for each in train.types):
        obstacle = f"{train.name} is electric and {train.does}, but that track is unwired"
        yield proof(obstacle, f"{train.track} would need an overhead line")


def _closed(night: Night, train: Train) -> Iterator[str]:
    closure = night.closures.during(train.track, train.time, train.time)
    if closure is None or closure.start >= night.end:
        return
    if isinstance(train, Origin) and train.written is None and not night.stepwise:
        return  # it can be off the track within the first second
    obstacle = (
        f"{train.name} {train.does}, but that track is closed from {clock(closure.start)} "
        f"to {clock(closure.end)}"
    )
    change = f"the closure would have to end {duration(closure.end - train.time)} sooner"
    if train.written is not None:
        change = f"{train.put_off(night.scenario.round_up(closure.end))}, or {change}"
    yield proof(obstacle, change)


def _crowded(night: Night, trains: Sequence[Train]) -> Iterator[str]:
    together: defaultdict[tuple[str, int], list[Train]] = defaultdict(list)
    for train in trains:
        together[train.track, train.time].append(train)
    for (name, time), group in together.items():
        track, length = night.yard.by_name[name], sum(length_of(each.types) for each in group)
        obstacle = f"{listed(each.name for each in group)} must all be on {name} at {clock(time)}"
        if track.park and length > track.length:
            yield proof(
                f"{obstacle}: {metres(length)} of trains on {metres(track.length)} of track",
                f"{name} would have to be {metres(length - track.length)} longer",
            )
        elif not track.park and len(group) > 1 and group[0].written is None:
            obstacle += ", but a track without parking holds one train at a time"
            yield proof(obstacle, f"{name} would have to allow parking")
