"""A result for the terminal: its rules, its plan and how the search ended."""

from collections.abc import Iterator
from dataclasses import replace
from textwrap import shorten

from tusp.check.timetable import late_seconds
from tusp.model.clock import duration
from tusp.model.plan import Cost, Plan
from tusp.model.result import Result
from tusp.model.scenario import DRIVE, Scenario
from tusp.model.wording import counted, listed
from tusp.model.yard import Yard
from tusp.report.duties import drivers_kept_busy, duties
from tusp.report.rules import describe_rules
from tusp.report.sheets import duty_sheets, show_sheet
from tusp.report.terminal import say, table
from tusp.report.times import clock_for
from tusp.report.timetable import TIMETABLE_HEADERS, timetable

_LONGEST_RULE_LINE = 200  # characters; the page has the rules in full


def describe_yard(yard: Yard) -> str:
    parking = [part for part in yard.parts if part.is_track and part.park]
    room = sum(part.length for part in parking) // 1000
    facilities = ", ".join(facility.name for facility in yard.facilities) or "none"
    return (
        f"{counted(len(yard.parts), 'part')}, {counted(len(parking), 'parking track')} "
        f"of {room:,} m in all; facilities: {facilities}"
    )


def describe_scenario(scenario: Scenario) -> str:
    trains = [each.units for each in scenario.stands] + [each.units for each in scenario.arrivals]
    tasks = sum(len(unit.tasks) for units in trains for unit in units)
    pieces = [
        counted(len(scenario.units), "unit"),
        counted(len(scenario.arrivals), "arrival"),
        counted(len(scenario.departures), "departure"),
        *([counted(tasks, "task")] if tasks else []),
        f"{scenario.timing} timing",
    ]
    return ", ".join(pieces)


def describe_cost(cost: Cost) -> str:
    held = f", arrivals held for {duration(cost.held_seconds)}" if cost.held_seconds else ""
    late = f", departures {duration(cost.late_seconds)} late in all" if cost.late_seconds else ""
    return (
        f"{counted(cost.moves, 'move')}, {counted(cost.reversals, 'reversal')}, "
        f"{counted(cost.steps, 'step')}{held}{late}"
    )


def describe_lateness(scenario: Scenario, plan: Plan) -> str:
    """Name the trains that leave late, the latest first. With none, the text is empty."""
    late = sorted(late_seconds(scenario, plan).items(), key=lambda each: -each[1])
    trains = listed(f"{plan.actions[index].train} by {duration(by)}" for index, by in late)
    verb = "leaves" if len(late) == 1 else "leave"
    return f"{counted(len(late), 'train')} {verb} late: {trains}." if late else ""


def describe_staff(yard: Yard, scenario: Scenario, plan: Plan) -> Iterator[str]:
    """Say how much each crew works and, if none drives, how many drivers the plan would need."""
    everyone = duties(yard, scenario, plan)
    for crew in scenario.crews:
        working = [duty for duty in everyone if duty.crew is crew and duty.spells]
        jobs = [spell for duty in working for spell in duty.spells if spell.kind == "job"]
        work = f"{counted(len(jobs), 'job')} of {duration(sum(j.end - j.start for j in jobs))}"
        yield f"Crew {crew.name}: {len(working)} of {crew.size} at work, on {work} in all."
    if any(DRIVE in crew.skills for crew in scenario.crews):
        return
    drivers = drivers_kept_busy(yard, scenario, plan)
    seconds = sum(job.end - job.start for own in drivers for job in own)
    yield (
        f"Drivers: the plan would keep {counted(len(drivers), 'driver')} busy, with "
        f"{duration(seconds)} of work in all, besides the trains' own drivers."
        if drivers
        else "Drivers: the plan needs no drivers besides the trains' own."
    )


def show_result(yard: Yard, scenario: Scenario, result: Result) -> None:
    """Write the timetable and the duties, and then the summary, which so stays on the screen."""
    plan, scenario = result.plan, replace(scenario, timing=result.timing)
    if lateness := describe_lateness(scenario, plan) if plan else "":
        say(lateness, "bold red")
    say(f"{scenario.name or 'Scenario'} on {yard.name or 'the yard'}", "bold")
    say(describe_scenario(scenario))
    _show_rules(yard, scenario)
    if plan is None:
        say()
        say(outcome(result), "red")
        return
    _show_timetable(timetable(scenario, plan))
    for sheet in duty_sheets(yard, scenario, plan):
        show_sheet(sheet)
    _show_late_trains(scenario, plan)
    _show_held_arrivals(plan)
    say()
    say(outcome(result), "yellow" if lateness else "green")
    cost = replace(plan.cost, late_seconds=sum(late_seconds(scenario, plan).values()))
    say(f"Cost: {describe_cost(cost)}{_bound(result, cost)}.")
    if "on_time_share" in result.stats:
        share, seconds = result.stats["on_time_share"], round(result.stats["mean_late_seconds"])
        say(
            f"Under the delays of `tusp stress`, {share:.1%} of runs are on time, "
            f"and the departures are {duration(seconds)} late in all on average."
        )
    for line in describe_staff(yard, scenario, plan):
        say(line)


def outcome(result: Result) -> str:
    """Say how the search ended, and why if that was without a plan."""
    why = f"\nReason: {result.reason}" if result.reason else ""
    took = f"{result.stats['search_seconds']:.3f} s"
    if result.status == "impossible":
        return f"Impossible: no plan exists.{why}"
    if result.status == "unknown":
        how = "was interrupted" if result.interrupted else "stopped"
        return f"No plan found: {result.algorithm} {how} after {took}. One may still exist.{why}"
    kept = " Interrupted: this is the best plan so far." if result.interrupted else ""
    solved = f"Solved by {result.algorithm} in {took}"
    if "changes" in result.stats:
        changes = counted(result.stats["changes"], "change")
        solved = f"Replanned by {result.algorithm} in {took}, with {changes}"
    return f"{solved}; the plan passed the checker.{kept}"


def _bound(result: Result, cost: Cost) -> str:
    bound = result.stats.get("lower_bound")
    count, noun = (cost.steps, "step") if result.timing == "step" else (cost.moves, "move")
    # Each of these counts for more than the moves, and the bound says nothing about it.
    outweighed = cost.late_seconds or cost.held_seconds or result.stats.get("changes")
    if count == bound and not outweighed:
        return f" (optimal: no plan has fewer {noun}s)"
    return f" (lower bound: {counted(bound, noun)})" if bound else ""


def _show_rules(yard: Yard, scenario: Scenario) -> None:
    for kind, texts in describe_rules(yard, scenario).items():
        say(shorten(f"{kind}: {'; '.join(texts)}", _LONGEST_RULE_LINE, placeholder=" ..."))


def _show_timetable(rows: list[list[str]]) -> None:
    used = [column for column in range(len(TIMETABLE_HEADERS)) if any(row[column] for row in rows)]
    if rows:
        table("", [TIMETABLE_HEADERS[c] for c in used], ([row[c] for c in used] for row in rows))


def _show_late_trains(scenario: Scenario, plan: Plan) -> None:
    late = [(plan.actions[index], by) for index, by in late_seconds(scenario, plan).items()]
    clock = clock_for(time for action, by in late for time in (action.start - by, action.start))
    rows = [(a.train, a.track, clock(a.start - by), clock(a.start), duration(by)) for a, by in late]
    if rows:
        table("Late trains", ("Train", "Track", "Due", "Leaves", "Late"), rows)


def _show_held_arrivals(plan: Plan) -> None:
    held = [each for each in plan.actions if each.kind == "arrive" and each.end > each.start]
    clock = clock_for(time for each in held for time in (each.start, each.end))
    rows = [
        (a.train, a.track, clock(a.start), clock(a.end), duration(a.end - a.start)) for a in held
    ]
    if rows:
        table("Held arrivals", ("Train", "Track", "From", "Until", "Held"), rows)
