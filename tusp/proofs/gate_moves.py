"""The moves that take trains off the tracks where they come in, and onto those where they leave."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from tusp.proofs.journeys import Journeys, required_tasks
from tusp.proofs.night import Origin, Request, Train, both_ways
from tusp.proofs.periods import NEVER


class GateMoves:
    """Without parking there, each such train has a move of its own: its first, or its last.

    The exception is a *through train*, which arrives and is itself a departure. It may get there
    in one move, or stay where it is.
    """

    def __init__(self, journeys: Journeys) -> None:
        self._journeys, self._night = journeys, journeys.night
        night = self._night
        origins = [each for each in night.origins if not night.parks(each.part)]
        departures = [each for each in night.departures if not night.parks(each.part)]
        on_time: list[Train] = [*origins, *([] if night.allow_late else departures)]
        self._times: defaultdict[int, list[int]] = defaultdict(list)  # when each track is needed
        for train in sorted(on_time, key=lambda each: each.time):
            self._times[train.part].append(train.time)
        self._leaving: defaultdict[tuple[str, ...], dict[int, list[Request]]] = defaultdict(dict)
        for departure in departures:
            self._leaving[departure.makeup].setdefault(departure.part, []).append(departure)
        self.may_go_through: set[Origin] = set()
        self.count = len(origins) + len(departures) - self._saved(origins)

    def gone_by(self, origin: Origin) -> int:
        """Return when a train must have left its track, because the next one needs it."""
        times = self._times[origin.part]
        index = bisect_right(times, origin.time)
        return times[index] if index < len(times) else NEVER

    def not_before(self, departure: Request) -> int:
        """Return when the last train before it is on its track."""
        times = self._times[departure.part]
        index = bisect_left(times, departure.time)
        return times[index - 1] if index else -NEVER

    def _saved(self, origins: Sequence[Origin]) -> int:
        """Return no fewer moves than any pairing of arrivals with departures would save."""
        by_origins: Counter[tuple[str, ...]] = Counter()
        partners: dict[int, set[Request]] = {1: set(), 2: set()}  # by the moves saved
        for origin in origins:
            options = [(saves, some) for saves, some in self._through_trains(origin) if some]
            for saves, some in options:
                partners[saves].update(some)
            if options:
                self.may_go_through.add(origin)
                by_origins[origin.makeup] += max(saves for saves, _ in options)
        by_departures = Counter(each.makeup for each in [*partners[1] | partners[2], *partners[2]])
        return (by_origins & by_departures).total()

    def _through_trains(self, origin: Origin) -> Iterator[tuple[int, list[Request]]]:
        """Yield the departures that a train could be after one move or none, and the saving."""
        night, gone_by = self._night, self.gone_by(origin)
        whole_route = night.table.holds.whole_route
        for part, own in self._leaving[origin.makeup].items():
            if not self._can_be_serviced(origin, {2 * origin.part, 2 * part}):
                continue
            first = 0 if night.allow_late else bisect_left(own, origin.time, key=lambda d: d.time)
            if part == origin.part:
                yield 2, own[first : bisect_right(own, gone_by, key=lambda each: each.time)]
                if whole_route:
                    continue
            # Under route timing it takes the one track as it leaves the other.
            last = bisect_right(own, gone_by, key=self.not_before) if whole_route else len(own)
            if first < last and self._is_one_move(origin.part, part):
                yield 1, own[first:last]

    def _can_be_serviced(self, origin: Origin, places: set[int]) -> bool:
        return all(
            any(places.intersection(site.places) for site in self._journeys.offering[task])
            for task in required_tasks(origin.units)
        )

    def _is_one_move(self, origin: int, destination: int) -> bool:
        travel = self._journeys.travel
        times = travel.times_from(both_ways([origin]), travel.nimblest._replace(reversal=NEVER))
        return min(times[2 * destination : 2 * destination + 2]) < NEVER
