"""A stress test as sentences, tables and a plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tusp.delays.stress.result import ActionRisk, StressResult
from tusp.model.clock import MINUTE, clock, duration
from tusp.model.plan import Action
from tusp.model.wording import counted
from tusp.report.figure import label, new_figure
from tusp.report.terminal import say, table
from tusp.report.times import clock_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_ROWS = 5
MOST_BARS = 40
_SOURCES = ("arrive", "service")  # the actions that are delayed at random; the rest pass it on
_STANDARD_ERRORS = 1.96  # for a 95% interval
_SMALLEST_SHOWN = 0.001
_INK, _BLUE, _RED = "#1C2530", "#0072B2", "#D55E00"


def show_stress(result: StressResult) -> None:
    assumed, worst = result.assumptions, result.worst_late_seconds
    say(
        f"{counted(result.runs, 'run')}, with arrivals {_time(assumed.arrival_delay)} late on "
        f"average and services that vary by {assumed.service_spread:.0%}."
    )
    at_risk = [each for each in result.trains[:MOST_ROWS] if each.late_share]
    alike = clock_for(each.due for each in at_risk)
    trains = [
        (each.train, alike(each.due), _percent(each.late_share), _time(each.mean_late_seconds))
        for each in at_risk
    ]
    if trains:
        headers = ("Train", "Due", "Runs late", "Mean lateness")
        table("Departures most at risk", headers, trains, right=(2, 3))
    sources = [each for each in result.actions if each.action.kind in _SOURCES]
    others = [each for each in result.actions if each.action.kind not in _SOURCES]
    _show_actions("Arrivals and services that most often make a train late", sources)
    _show_actions("Other actions that most often pass such a delay on", others)
    margin = _STANDARD_ERRORS * result.on_time_error
    say()
    say(
        f"On time: {_percent(result.on_time_share)} of runs"
        + f" (give or take {_percent(margin)})" * (margin >= _SMALLEST_SHOWN)
        + f" have no departure more than {_time(assumed.tolerance)} late.",
        "bold",
    )
    say(f"Lateness of all departures together: {_time(result.mean_late_seconds)} on average.")
    say(
        f"The latest departure is within {_time(worst[90])} in 90% of runs, "
        f"and within {_time(worst[99])} in 99%."
    )


def _show_actions(title: str, risks: Sequence[ActionRisk]) -> None:
    alike = clock_for(risk.action.start for risk in risks[:MOST_ROWS])
    rows = [
        (
            alike(r.action.start),
            _what(r.action),
            " + ".join(r.action.units),
            _percent(r.critical_share),
        )
        for r in risks[:MOST_ROWS]
    ]
    if rows:
        table(title, ("Planned", "Action", "Units", "Runs"), rows, right=(3,))


def _what(action: Action) -> str:
    if action.kind == "move":
        what = f"move from {action.route[0]} to {action.route[-1]}"
    elif action.kind == "arrive":
        what = f"arrival of {action.train}"
    else:
        what = f"{action.task or action.kind} on {action.track}"
    return what + f" by {action.by}" * bool(action.by)


def _time(seconds: float) -> str:
    return duration(round(seconds))


def _percent(share: float) -> str:
    """Never round a risk away, nor up to a certainty."""
    if 0 < min(share, 1 - share) < _SMALLEST_SHOWN:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.1%}"


def stress_figure(result: StressResult) -> "Figure":
    figure = new_figure(11, 4.5)
    spread, trains = figure.subplots(1, 2, width_ratios=(2, 3))
    _draw_lateness(spread, result)
    _draw_trains(trains, result)
    figure.suptitle(f"{_percent(result.on_time_share)} of {counted(result.runs, 'run')} on time")
    return figure


def _draw_lateness(axes: "Axes", result: StressResult) -> None:
    minutes = [seconds / MINUTE for seconds in result.worst_late_seconds]
    tolerance = result.assumptions.tolerance / MINUTE
    axes.plot(minutes, [percent / 100 for percent in range(len(minutes))], color=_BLUE)
    axes.axvline(tolerance, color=_INK, linestyle=":", linewidth=1, label="limit of on time")
    right = max(1.2 * minutes[99], 2 * tolerance, 1)
    axes.set(xlim=(-right / 50, right), ylim=(0, 1.02), xlabel="minutes late")
    axes.legend(loc="lower right", frameon=False, fontsize="small")
    _finish(axes, "The latest departure", "runs in which it is no later")


def _draw_trains(axes: "Axes", result: StressResult) -> None:
    shown = sorted(result.trains[:MOST_BARS], key=lambda each: each.due)
    axes.bar(range(len(shown)), [each.late_share for each in shown], color=_RED)
    names = [label(f"{each.train}  {clock(each.due)}") for each in shown]
    axes.set_xticks(range(len(shown)), names, rotation=90, fontsize="small")
    axes.set_ylim(0, max([0.01, *(1.05 * each.late_share for each in shown)]))
    is_whole = len(shown) == len(result.trains)
    title = "Each departure" if is_whole else f"The {len(shown)} departures most at risk"
    _finish(axes, title, "runs in which it is late")


def _finish(axes: "Axes", title: str, axis: str) -> None:
    from matplotlib.ticker import PercentFormatter

    axes.set_title(title, loc="left", fontsize="medium")
    axes.set_ylabel(axis)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
