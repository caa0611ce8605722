"""The options that describe generated traffic, for `generate`, `experiment` and `capacity`."""

import argparse
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from tusp.cli import options
from tusp.cli.inputs import show_warnings
from tusp.formats import read_scenario
from tusp.model.clock import DAY, HOUR, MINUTE
from tusp.model.errors import TuspError
from tusp.model.scenario import TIMINGS, Scenario, Task, Timing
from tusp.model.yard import ENDS, Port, Yard
from tusp.report.terminal import tell
from tusp.study.crews import read_crews
from tusp.study.gates import open_ends
from tusp.study.generate import DEFAULT_TASK_SECONDS, FLEET, MAX_UNITS, ORDERS, Mix, Traffic

_SET_BY_LIKE = (
    *("mix", "fleet", "order", "traffic", "gap", "stay"),
    *("task_share", "task", "coupled_share", "gate", "exit_gate"),
)
# Those that mean nothing for a scenario from a file, which leaves only --timing.
TRAFFIC_OPTIONS = (*_SET_BY_LIKE, "like", "crew")


def add_traffic_arguments(parser: argparse.ArgumentParser, timing: Timing = "step") -> None:
    group = parser.add_argument_group("generated traffic")
    add = group.add_argument
    names = ", ".join(kind.name for kind in FLEET)
    add(
        "--like",
        metavar="SCENARIO",
        help="draw nights with this one's fleet, trains, tasks, peaks and rules",
    )
    add(
        "--crew",
        action="append",
        metavar="CREW",
        help='a number of drivers, or a crew such as "cleaners: 3 clean 22:00-05:00"; '
        "may be repeated",
    )
    add("--mix", metavar="TYPE=WEIGHT,...", help=f"unit types (default: those of {names} that fit)")
    add("--fleet", metavar="SCENARIO", help="take the types, and their shares, from this scenario")
    add(
        "--order",
        type=str.lower,
        choices=ORDERS,
        help="of departures (default: random)",
    )
    add(
        "--traffic",
        choices=("night", "mixed"),
        help="night (default): all arrive before any leaves; mixed: trains come and go",
    )
    add("--gap", type=_gap, metavar="MINUTES", help="between trains at the gate, such as 8-16")
    add("--stay", type=_minutes, metavar="MINUTES", help="the shortest stay in the yard")
    add("--task-share", type=options.share, metavar="SHARE", help="of units that need a task")
    add(
        "--task",
        type=_task,
        action="append",
        metavar="NAME=MINUTES",
        help="a task to draw from; may be repeated (default: the yard's, of 15 minutes)",
    )
    add("--coupled-share", type=options.share, metavar="SHARE", help="of trains with two units")
    add("--gate", metavar="TRACK[.a|.b]", help="where trains come in (default: the likeliest end)")
    add("--exit-gate", metavar="TRACK[.a|.b]", help="where they leave (default: the same way)")
    add("--timing", choices=TIMINGS, help=f"default: {timing}, or that of a scenario file")


def traffic_from(args: argparse.Namespace, yard: Yard, timing: Timing = "step") -> Traffic:
    """Return the traffic that the options describe; the caller sets its number of units."""
    if args.like is None:
        traffic = _evenly_spaced(args, yard, timing)
    else:
        refuse(args, _SET_BY_LIKE, "--like, which takes that from its scenario")
        traffic = Traffic(timing=args.timing, like=_model(args.like, yard))
    return replace(traffic, crews=read_crews(args.crew or (), yard, traffic))


def refuse(args: argparse.Namespace, names: Iterable[str], what: str) -> None:
    for name in names:
        if getattr(args, name) is not None:
            option = "YARD" if name == "yard" else f"--{name.replace('_', '-')}"
            raise TuspError(f"{option} does not apply to {what}")


def _model(path: str, yard: Yard) -> Scenario:
    scenario = read_scenario(path, yard)
    show_warnings(scenario.warnings)
    if scenario.pins or scenario.keeps:
        tell(f"warning: nights drawn like {path} leave out its `pin` and `keep` lines")
    return scenario


def _evenly_spaced(args: argparse.Namespace, yard: Yard, timing: Timing) -> Traffic:
    return Traffic(
        mix=_mix(args.mix, args.fleet, yard),
        order=args.order or "random",
        pattern=args.traffic or "night",
        gap=args.gap,
        stay=args.stay,
        task_share=float(bool(args.task)) if args.task_share is None else args.task_share,
        tasks=tuple(args.task or ()),
        coupled_share=args.coupled_share or 0.0,
        gate=_gate(args.gate, yard),
        exit_gate=_gate(args.exit_gate, yard),
        timing=args.timing or timing,
    )


def sizes(text: str) -> list[int]:
    """Numbers of units, written as `8`, `4,6,8` or `4-14`."""
    found: set[int] = set()
    for piece in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})(?:-([0-9]{1,9}))?\s*", piece)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= MAX_UNITS:
            raise argparse.ArgumentTypeError(
                f"{piece!r} is not a number from 1 to {MAX_UNITS:,} or a range such as 4-14"
            )
        found.update(range(first, last + 1))
    return sorted(found)


def _minutes(text: str) -> int:
    """Seconds, from a number of minutes or from `90s`, `10min` or `2h`."""
    match = re.fullmatch(r"\s*([0-9.,]+)\s*(s|min|h|)\s*", text.lower())
    value = options.number(match[1]) * {"s": 1, "h": HOUR}.get(match[2], MINUTE) if match else 0
    if not 1 <= value <= 7 * DAY:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 10, 10min, 90s or 2h")
    return round(value)


def _gap(text: str) -> tuple[int, int]:
    first, _, last = text.partition("-")
    unit = "" if first[-1:].isalpha() else last.lstrip("0123456789., ")  # `30-90s`
    least, most = _minutes(first + unit), _minutes(last or first)
    if least > most:
        raise argparse.ArgumentTypeError(f"{text!r} must give the shorter gap first")
    return least, most


def _task(text: str) -> Task:
    name, equals, time = text.rpartition("=")
    return Task(name, _minutes(time)) if equals else Task(text, DEFAULT_TASK_SECONDS)


def _mix(text: str | None, fleet_path: str | None, yard: Yard) -> Mix:
    fleet = FLEET
    if fleet_path is not None:
        scenario = read_scenario(fleet_path, yard)
        show_warnings(scenario.warnings)
        fleet = scenario.types
        if not fleet:
            raise TuspError(f"--fleet: {fleet_path} declares no unit type")
        if text is None:
            return tuple(Counter([unit.type for unit in scenario.units.values()] or fleet).items())
    by_name = {kind.name: kind for kind in fleet}
    mix = {}
    for piece in [] if text is None else text.split(","):
        name, equals, weight = (word.strip() for word in piece.partition("="))
        if name not in by_name:
            raise TuspError(
                f"--mix: there is no type {name!r}; choose from {', '.join(by_name)}, "
                "or declare your own in a scenario and name that with --fleet"
            )
        mix[by_name[name]] = value = options.number(weight) if equals else 1.0
        if not 0 < value < 10**9:
            raise TuspError(f"--mix: the weight of {name} must be a number above 0, not {weight!r}")
    return tuple(mix.items())


def _gate(text: str | None, yard: Yard) -> Port | None:
    if text is None:
        return None
    name, _, end = text.rpartition(".")
    ends = [each for each in ENDS if each == end.lower()]
    if text in yard.by_name or not ends:
        name, ends = text, [port.end for port in open_ends(yard) if port.part == text]
    if name not in yard.by_name or yard.by_name[name].kind != "track":
        likely = ", ".join(map(str, open_ends(yard)[:5]))
        raise TuspError(f"the gate {text!r} is not a track of this yard; likely gates: {likely}")
    if len(ends) != 1:
        raise TuspError(f"say which end of {name} is the gate: {name}.a or {name}.b")
    return Port(name, ends[0])
