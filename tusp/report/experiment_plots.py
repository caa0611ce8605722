"""An experiment's results as plots: the equivalents of figures 5.2 to 5.11 of the thesis."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from tusp.report.figure import label, new_figure
from tusp.study.cases import Record
from tusp.study.measures import (
    Measure,
    Series,
    busiest_tracks,
    by_size,
    mean_when_solved,
    showcase,
    solved,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Points = Mapping[int, float | None]
Plots = Iterator[tuple[str, "Figure"]]  # each with its file's stem

# Okabe and Ito's colours, which colour-blind readers can tell apart; markers tell the rest.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#6A3D9A")
_MARKERS = "osD^vP<X>*"
_SPREAD = 0.2  # lines are set a little apart sideways, or equal ones would hide each other
_TWIN = "-matching"  # drawn dashed, in the colour of the variant without it


class _Mean(NamedTuple):
    title: str
    axis: str
    measure: Measure


_MEANS = {
    "time": _Mean("Time to a plan", "seconds", lambda record: record.own_seconds),
    "nodes": _Mean("Size of the search", "nodes created", lambda record: record.nodes),
    "depth": _Mean("Depth of the solution", "constraints", lambda record: record.depth),
    "nodes-per-depth": _Mean(
        "Nodes for each node on the way to the solution",
        "nodes per depth",
        lambda record: record.nodes_per_depth,
    ),
    "pathfinding-ratio": _Mean(
        "Pathfinding against constraint generation",
        "ratio of their times",
        lambda record: record.pathfinding_ratio,
    ),
}


def all_plots(series: Series) -> Plots:
    """Figures 5.2, 5.3 and 5.6 to 5.11, but none for which there is nothing to draw."""
    styles = _styles(list(series))
    yield "success", _success(series, styles)
    yield from _means(series, styles, list(_MEANS), "")
    if runs := showcase(series):
        yield "constraints", _constraints(runs, styles, relative=False)
        yield "constraints-relative", _constraints(runs, styles, relative=True)


def long_plots(series: Series) -> Plots:
    """Figures 5.4 and 5.5."""
    styles = _styles(list(series))
    yield "success-long", _success(series, styles)
    yield from _means(series, styles, ["time"], "-long")


def siding_plots(series: Series) -> Plots:
    """Nodes against trains, with a cross where the search gave up."""
    layouts = list(dict.fromkeys(name.split(",")[0] for name in series))
    styles = {
        name: _style(layouts.index(name.split(",")[0]), dashed=name.endswith("cbs-simple"))
        for name in series
    }
    lines = {name: {r.units: r.nodes for r in records} for name, records in series.items()}
    title = "A siding in pieces (cbs-simple) and as one queue (cbsq)"
    figure = _draw(title, "trains", "nodes created", lines, styles, log=True, legend=False)
    failed = [r for records in series.values() for r in records if r.status != "solved" and r.nodes]
    if failed:
        xs, ys = [r.units for r in failed], [r.nodes or 0 for r in failed]
        figure.axes[0].plot(xs, ys, "kx", markersize=14, label="no plan by then")
    _legend(figure)
    yield "sidings", figure


def _success(series: Series, styles: Mapping[str, dict[str, Any]]) -> "Figure":
    lines = {
        name: {size: 100 * len(solved(same)) / len(same) for size, same in by_size(records).items()}
        for name, records in series.items()
    }
    limit = max((r.time_limit for records in series.values() for r in records), default=0)
    figure = _draw(f"Solved within {limit:g} s", "units", "% of runs", lines, styles, log=False)
    figure.axes[0].set_ylim(-4, 104)
    return figure


def _means(
    series: Series, styles: Mapping[str, dict[str, Any]], stems: Sequence[str], suffix: str
) -> Plots:
    for stem in stems:
        title, axis, measure = _MEANS[stem]
        lines = {
            name: {size: mean_when_solved(same, measure) for size, same in by_size(records).items()}
            for name, records in series.items()
        }
        if any(value is not None for points in lines.values() for value in points.values()):
            log = stem != "depth"
            axis += ", mean of solved runs"
            yield stem + suffix, _draw(title, "units", axis, lines, styles, log=log)


def _constraints(
    runs: Sequence[Record], styles: Mapping[str, dict[str, Any]], *, relative: bool
) -> "Figure":
    lines = {}
    for run in runs:
        scale = 100 / sum(run.constraints_per_track.values()) if relative else 1
        ranked = enumerate(busiest_tracks(run), 1)
        lines[run.algorithm] = {rank: count * scale for rank, (_, count) in ranked}
    title = f"Constraints per track on {runs[0].instance}"
    axis = "% of all constraints" if relative else "constraints"
    return _draw(
        title, "each variant's tracks, busiest first", axis, lines, styles, log=not relative
    )


def _draw(
    title: str,
    x_axis: str,
    y_axis: str,
    lines: Mapping[str, Points],
    styles: Mapping[str, dict[str, Any]],
    *,
    log: bool,
    legend: bool = True,
) -> "Figure":
    figure = new_figure()
    axes = figure.subplots()
    for place, (name, points) in enumerate(lines.items()):
        shift = _SPREAD * (place - (len(lines) - 1) / 2) / len(lines)
        known = {x + shift: y for x, y in points.items() if y is not None and (y > 0 or not log)}
        if known:
            # matplotlib leaves a name that starts with an underscore out of the legend.
            axes.plot(list(known), list(known.values()), label=f" {label(name)}", **styles[name])
    axes.set(title=label(title), xlabel=x_axis, ylabel=y_axis)
    if log and axes.lines:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.12g}")
    else:
        axes.set_ylim(bottom=0)
    sizes = sorted({x for points in lines.values() for x in points})
    axes.set_xticks(sizes[:: len(sizes) // 16 + 1])
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if legend:
        _legend(figure)
    return figure


def _legend(figure: "Figure") -> None:
    if figure.axes[0].lines:
        figure.legend(loc="outside right center", frameon=False, handlelength=3)


def _styles(names: Sequence[str]) -> dict[str, dict[str, Any]]:
    families = list(dict.fromkeys(name.removesuffix(_TWIN) for name in names if name != "beam"))
    styles = {"beam": {"color": "black", "marker": "*", "markersize": 8, "linewidth": 2}}
    for name in set(names) - {"beam"}:
        styles[name] = _style(families.index(name.removesuffix(_TWIN)), name.endswith(_TWIN))
    return styles


def _style(number: int, dashed: bool) -> dict[str, Any]:
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": "--" if dashed else "-",
        "fillstyle": "none" if dashed else "full",
        "markersize": 8 if dashed else 5,
    }
