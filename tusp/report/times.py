"""Times that stand together in a table, written alike."""

from collections.abc import Callable, Iterable

from tusp.model.clock import DAY, MINUTE, clock

Clock = Callable[[int], str]


def clock_for(times: Iterable[int], *, with_day: bool = True) -> Clock:
    """Return a `clock` that always writes the seconds if any of these times has some."""
    with_seconds = any(time % MINUTE for time in times)

    def text(seconds: int) -> str:
        day, time = divmod(seconds, DAY)
        padding = ":00" * (with_seconds and not time % MINUTE)
        return clock(time) + padding + f"+{day}" * (with_day and day > 0)

    return text
