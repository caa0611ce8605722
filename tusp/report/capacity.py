"""A capacity study as tables, sentences and a plot."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from tusp.model.clock import metres
from tusp.model.scenario import Scenario
from tusp.model.wording import counted
from tusp.report.figure import label, new_figure
from tusp.report.terminal import say, table
from tusp.study.capacity import CONFIDENCE, Question, Study, Tally
from tusp.study.generate import Traffic

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BAR_WIDTH = 10


def title_of(question: Question) -> str:
    return f"With {', '.join(question.closed)} closed" if question.closed else "All tracks open"


def describe_question(question: Question) -> str:
    traffic, sample = question.traffic, question.sample
    entries = dict.fromkeys(str(each.gate) for each in sample.arrivals)
    exits = dict.fromkeys(str(each.gate) for each in sample.departures)
    pattern = f"{traffic.pattern}, {traffic.order} order"
    if traffic.like:
        pattern = f"like {traffic.like.name or 'the scenario given'} ({len(sample.units)} units)"
    crews = [f"{crew.name}: {crew.size} {', '.join(crew.skills)}" for crew in sample.crews]
    lines = [
        f"Fleet: {_fleet_like(sample) if traffic.like else _fleet_asked_for(traffic, sample)}.",
        f"Traffic: {pattern}, in by {', '.join(entries)}"
        + f" and out by {', '.join(exits)}" * bool(exits)
        + f", {sample.timing} timing.",
        f"Crews: {'; '.join(crews)}." * bool(crews),
        f"Each size: {counted(question.instances, 'scenario')}, "
        f"up to {question.time_limit:g} s each.",
    ]
    return "\n".join(filter(None, lines))


def _fleet_like(sample: Scenario) -> str:
    units = sample.units.values()
    types = Counter(unit.type.name for unit in units)
    tasks = Counter(task.name for unit in units for task in unit.tasks)
    fleet = [f"{count / len(units):.0%} {name}" for name, count in types.most_common()]
    work = [f"{count / len(units):.0%} need {name}" for name, count in tasks.most_common()]
    return f"{', '.join(fleet)}; {', '.join(work) or 'parking only'}"


def _fleet_asked_for(traffic: Traffic, sample: Scenario) -> str:
    work = [
        f"{traffic.task_share:.0%} of units with a task" if traffic.task_share else "",
        f"{traffic.coupled_share:.0%} of trains coupled" if traffic.coupled_share else "",
    ]
    weights = sum(weight for _, weight in traffic.mix)
    fleet = [f"{weight / weights:.0%} {kind.name}" for kind, weight in traffic.mix]
    names = fleet or [kind.name for kind in sample.types]
    return f"{', '.join(names)}; {', '.join(filter(None, work)) or 'parking only'}"


def describe_tally(tally: Tally) -> str:
    return (
        f"{counted(tally.units, 'unit')}: {tally.solved} solved, {tally.impossible} impossible, "
        f"{tally.unknown} unknown"
    )


def show_table(study: Study) -> None:
    room = study.question.parking_length()
    rows = [
        [
            str(tally.units),
            f"{tally.length / room:.0%}" if room else "-",
            *(_share(tally, count) for count in (tally.solved, tally.impossible, tally.unknown)),
            _bar(tally),
        ]
        for tally in study.tallies
    ]
    title = f"{title_of(study.question)}: {metres(room)} of parking track"
    table(title, ("Units", "Length", "Solved", "Impossible", "Unknown", ""), rows, right=(0, 1))
    if held := [f"{tally.held} at {tally.units}" for tally in study.tallies if tally.held]:
        say(f"Plans that hold an arrival at the gate: {', '.join(held)} units.")


def show_answers(studies: Sequence[Study]) -> None:
    say(
        "\nLength: of all units, against the parking track. "
        f"In brackets: {CONFIDENCE:.0%} confidence intervals.\n"
        "Bars: # solved, x proved impossible, ? unknown at the time limit.\n"
    )
    for study in studies:
        subject = title_of(study.question) if study.question.closed else "Capacity"
        say(f"{subject}: {_headline(study)}{_loss(studies[0], study)}.", "bold")
        say(_grounds(study))


def _headline(study: Study) -> str:
    if study.capacity is None:
        smallest = study.tallies[0]
        if smallest is not study.first_disproved:
            return "not found"
        return "0 units" if smallest.units == 1 else f"fewer than {smallest.units} units"
    return ("" if _is_exact(study) else "at least ") + counted(study.capacity.units, "unit")


def _is_exact(study: Study) -> bool:
    failing = study.first_failing
    is_found = study.capacity is not None or failing is study.first_disproved
    return is_found and failing is not None and failing.units == _units(study) + 1


def _units(study: Study) -> int:
    return study.capacity.units if study.capacity else 0


def _loss(all_open: Study, study: Study) -> str:
    if study is all_open or not (_is_exact(all_open) and _is_exact(study)):
        return ""
    loss = _units(all_open) - _units(study)
    if loss < 0:
        return f", {-loss} more, which only shows that the search ran out of time with all open"
    return f", {loss} fewer" if loss else ", no fewer"


def _grounds(study: Study) -> str:
    share = f"{study.question.share:.0%}"
    failing, disproved = study.first_failing, study.first_disproved
    sentences = []
    if study.capacity:
        sentences.append(f"Up to there, at least {share} of the scenarios were solved.")
        if study.capacity.held:
            plans = counted(study.capacity.held, "plan")
            sentences.append(f"At that size, this counts {plans} with a held arrival.")
    if failing is None:
        sentences.append("No larger size was tried.")
    elif failing is disproved:
        sentences.append(f"At {failing.units}, too many are proved impossible to reach {share}.")
    else:
        bound = f", but not to {disproved.units}" if disproved else ""
        sentences.append(
            f"At {failing.units}, {failing.unknown} stayed unknown: "
            f"more time might raise this figure{bound}."
        )
    return " ".join(sentences)


def _share(tally: Tally, count: int) -> str:
    low, high = tally.interval(count)
    return f"{count / tally.total:4.0%} ({100 * low:.0f}-{100 * high:.0f})"


def _bar(tally: Tally) -> str:
    solved = round(_BAR_WIDTH * tally.solved / tally.total)
    possible = round(_BAR_WIDTH * (tally.solved + tally.unknown) / tally.total)
    return "#" * solved + "?" * (possible - solved) + "x" * (_BAR_WIDTH - possible)


def capacity_figure(studies: Sequence[Study]) -> "Figure":
    """Draw a panel for each study, one above the other."""
    figure = new_figure(8, 1.2 + 2.8 * len(studies))
    panels = figure.subplots(len(studies), sharex=True, squeeze=False)[:, 0]
    for axes, study in zip(panels, studies, strict=True):
        _draw(axes, study)
    panels[-1].set_xlabel("units")
    figure.suptitle(label(f"Capacity of {studies[0].question.yard.name or 'the yard'}"))
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=5,
        frameon=False,
        fontsize="small",
    )
    return figure


def _draw(axes: "Axes", study: Study) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    tallies = study.tallies
    sizes = [tally.units for tally in tallies]
    width = 0.8 * min((b - a for a, b in pairwise(sizes)), default=1)
    solved = [tally.solved / tally.total for tally in tallies]
    unknown = [tally.unknown / tally.total for tally in tallies]
    impossible = [tally.impossible / tally.total for tally in tallies]
    axes.bar(sizes, solved, width, color="#56B4E9", label="solved")
    axes.bar(sizes, unknown, width, bottom=solved, color="#DDDDDD", label="unknown")
    bottoms = [1 - share for share in impossible]
    axes.bar(sizes, impossible, width, bottom=bottoms, color="#D55E00", label="proved impossible")
    intervals = [tally.interval(tally.solved) for tally in tallies]
    below = [share - low for share, (low, _) in zip(solved, intervals, strict=True)]
    above = [high - share for share, (_, high) in zip(solved, intervals, strict=True)]
    interval = f"solved, {CONFIDENCE:.0%} interval"
    axes.errorbar(
        sizes,
        solved,
        [below, above],
        fmt="o-",
        color="#1C2530",
        markersize=4,
        linewidth=1,
        capsize=3,
        label=interval,
        clip_on=False,
    )
    axes.axhline(
        study.question.share, color="#1C2530", linestyle=":", linewidth=1, label="share required"
    )
    axes.set_title(
        label(f"{title_of(study.question)}: {_headline(study)}"), loc="left", fontsize="medium"
    )
    axes.set(ylim=(0, 1.02), ylabel="share of scenarios")
    axes.xaxis.set_major_locator(MaxNLocator(nbins=14, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
