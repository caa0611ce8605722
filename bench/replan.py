"""Measure replanning after seeded disruptions: python -m bench.replan [--count N] [--out FILE.csv]

The nights are those of the release's table that have a figure for `--improve 10`. Each disruption
becomes known before 01:00. It is a train that will be 10 to 40 minutes late, a parking track that
is empty and closes for one to three hours, or an extra task for a unit that has yet to leave.
Every new plan is put to the checker, and its past is compared with the old plan's.
"""

import argparse
import csv
import sys
import time
from collections import Counter
from dataclasses import replace
from random import Random
from statistics import median, quantiles

import tusp
from tests.disruptions import closed_track, extra_task, late_train
from tests.shared_data import SHARED, suite, yard_of
from tusp.model.clock import DAY, HOUR

KINDS = (late_train, closed_track, extra_task)
LATEST = DAY + HOUR


def nights():
    with open(SHARED / "suites" / "release.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["moves_improve_10"]]
    for row in rows:
        (file,) = suite(row["suite"], row["instance"])
        yard = tusp.read_yard(yard_of(file))
        scenario = tusp.read_scenario(file, yard)
        yield file.stem, yard, scenario, tusp.solve(yard, scenario, threads=1).plan


def measure(night, seed, time_limit):
    name, yard, scenario, plan = night
    rng, kind, edit = Random(seed), KINDS[seed % len(KINDS)], None
    first = min(arrival.time for arrival in scenario.arrivals)
    while edit is None:
        at = rng.randrange(first, LATEST)
        edit = kind(rng, yard, scenario, plan, at)
    result = tusp.replan(yard, edit, plan, at, time_limit=time_limit, threads=1)
    new = result.plan
    row = {
        "seed": seed,
        "night": name,
        "kind": kind.__name__,
        "status": result.status,
        "by": result.algorithm,
        "search_seconds": result.stats["search_seconds"],
        "changes": result.stats.get("changes"),
        "altered": new and len(tusp.compare(plan, new)),
        "more_held": new and new.cost.held_seconds - plan.cost.held_seconds,
        "past_intact": new and _past(new, at) == _past(plan, at),
        "on_time": new and tusp.check(yard, edit, replace(new, allow_late=False)).valid,
    }
    print(*row.values(), file=sys.stderr)
    return row


def _past(plan, at):
    return [action for action in plan.actions if action.start < at]


def report(rows):
    solved = [row for row in rows if row["status"] == "solved"]
    print(f"{len(rows)} disruptions: {dict(Counter(row['status'] for row in rows))}")
    print(f"  past intact in {sum(row['past_intact'] for row in solved)} of {len(solved)} plans")
    held = sum(row["more_held"] > 0 for row in solved)
    print(f"  {sum(row['on_time'] for row in solved)} on time, {held} of them with more holding")
    print(f"  found by {dict(Counter(row['by'] for row in solved))}")
    for kind in (None, *(each.__name__ for each in KINDS)):
        own = [row for row in solved if kind in (None, row["kind"])]
        changes, altered = ([row[key] for row in own] for key in ("changes", "altered"))
        print(
            f"  {kind or 'all'}: {len(own)} plans; changes: median {median(changes)}, "
            f"mean {sum(changes) / len(own):.1f}, most {max(changes)}; "
            f"altered in any way: median {median(altered)}"
        )
    seconds = [row["search_seconds"] for row in rows]
    print(
        f"  search: median {median(seconds):.2f} s, 95th percentile "
        f"{quantiles(seconds, n=20)[-1]:.2f} s; {sum(each < 2 for each in seconds)} under 2 s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="of disruptions")
    parser.add_argument("--time-limit", type=float, default=10, help="for each replan, in seconds")
    parser.add_argument(
        "--cpu-clock", action="store_true", help="count only CPU time, for a machine that is busy"
    )
    parser.add_argument("--out", help="a CSV file for the result of each")
    args = parser.parse_args()
    if not suite("ns"):
        parser.error("the benchmark suites are absent (set TUSP_SHARED)")
    if args.cpu_clock:
        time.perf_counter = time.process_time
    planned = list(nights())
    same = sum(tusp.replan(y, s, plan, LATEST).plan == plan for _, y, s, plan in planned)
    print(f"with nothing edited, {same} of {len(planned)} plans come back unchanged")
    rows = [
        measure(planned[seed % len(planned)], seed, args.time_limit) for seed in range(args.count)
    ]
    report(rows)
    if args.out:
        with open(args.out, "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    main()
