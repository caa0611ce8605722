"""Measure the outside suites: python -m bench.suites [--against CHECKOUT] [--out FILE] [PART ...]

Every plan for a Robust-Rail night is put to the independent referee. With --against, another
checkout of tusp takes turns with this one on the same files. The suites live outside the
repository; see `TUSP_SHARED`. The parts `growth` and `planted` run without them.
"""

import argparse
import csv
import json
import resource
import runpy
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import fmean, geometric_mean, median

from bench.headline import SLOW_SECONDS, Checkout, comparison, outcome, seconds_or_limit
from bench.large import day_traffic, fan_yard
from tests.planted import planted
from tests.shared_data import SHARED, referee, suite, yard_of
from tusp import fewest
from tusp.beam.search import search
from tusp.formats import plan_document, read_scenario, read_yard
from tusp.model.result import Limits
from tusp.model.scenario import DRIVE, Crew
from tusp.model.yard import Port
from tusp.solve import solve

# The suite, its instances, the timing and the time limit.
SUITES = {
    "thesis": ("thesis", "*", "step", 10),
    "park": ("night", "park-*", "step", 10),
    "generated": ("generated", "*", "route", 30),
    "enkhuizen": ("enkhuizen", "*", "route", 60),
    "depots": ("depots", "*", "route", 30),
    "ns": ("ns", "night-*", "route", 30),
    "night": ("night", "*", "route", 60),
}
IMPROVE_SECONDS = 10
LATE_SECONDS = 30
FEWEST_SECONDS = 15
WALK_SECONDS = 240
GROWTH_TRAINS = 6000  # in all, at each size, so that both meet as many hard spots


def listed_in(name):
    with open(SHARED / "suites" / name, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def load(file, timing="route"):
    yard = read_yard(yard_of(file))
    return yard, replace(read_scenario(file, yard), timing=timing)


class Measurements:
    def __init__(self, other):
        self.other, self.rows, self.pairs = other, [], []

    def measure(self, name, yard, scenario, file=None, **options):
        result = solve(yard, scenario, **options)
        row = {"instance": name, "options": options, "status": result.status}
        row |= {"seconds": result.stats["search_seconds"], "held": 0, "late": 0, "moves": 0}
        if result.plan:
            cost = result.plan.cost
            row |= {"held": cost.held_seconds, "late": cost.late_seconds, "moves": cost.moves}
            if file:
                referee(yard_of(file), file, plan_document(result))
        row["lower_bound"] = result.stats.get("lower_bound", 0)
        print(*row.values(), file=sys.stderr)
        self.rows.append(row)
        return row, result

    def on_file(self, file, timing="route", **options):
        name = f"{file.parent.name}/{file.stem}"
        return self.measure(name, *load(file, timing), file, **options)

    def suite(self, part):
        name, pattern, timing, limit = SUITES[part]
        rows, pairs = [], []
        for file in suite(name, pattern):
            rows.append(self.on_file(file, timing, time_limit=limit)[0])
            if self.other:
                theirs = self.other.solve(
                    (yard_of(file), file), {"time_limit": limit, "timing": timing}
                )
                print("  other:", *theirs.values(), file=sys.stderr)
                pairs.append((rows[-1], theirs))
        print(f"{part}, {timing} timing, {limit} s: {tally(rows)}")
        if pairs:
            print(f"  other: {tally([theirs for _, theirs in pairs])}")
            print(*(f"  {line}" for line in comparison(pairs, limit)), sep="\n")
            self.pairs += [[seconds_or_limit(row, limit) for row in pair] for pair in pairs]

    def hip(self):
        pairs = []
        for hip in listed_in("baseline.csv"):
            if hip["hip_seconds"]:
                file = suite(hip["suite"], hip["instance"])[0]
                row, _ = self.on_file(file, time_limit=min(int(hip["hip_limit"]), 60), threads=1)
                pairs += [(row, hip)] * (outcome(row) == "solved")
        sooner = geometric_mean(float(hip["hip_seconds"]) / row["seconds"] for row, hip in pairs)
        ours, theirs = sum(r["moves"] for r, _ in pairs), sum(int(h["hip_moves"]) for _, h in pairs)
        print(f"hip, on the {len(pairs)} that both solve without holding, on one thread:")
        print(f"  search {sooner:.0f} times sooner; first plans of {ours} moves against {theirs}")

    def moves(self):
        stress = runpy.run_path(str(SHARED / "tools" / "stress.py"))["stress"]
        chosen = [row for row in listed_in("release.csv") if row["moves_improve_10"]]
        files = [suite(row["suite"], row["instance"])[0] for row in chosen]
        improving = {"improve": IMPROVE_SECONDS}
        for options in ({}, improving, improving | {"robust": True}):
            rows, results = zip(*(self.on_file(file, **options) for file in files), strict=True)
            locations = [json.loads(yard_of(file).read_text("utf-8-sig")) for file in files]
            runs = [
                stress(*pair) for pair in zip(locations, map(plan_document, results), strict=True)
            ]
            moves, bounds = (sum(row[key] for row in rows) for key in ("moves", "lower_bound"))
            print(
                f"moves on {len(files)} nights, {options}: {moves}, with lower bounds of {bounds}"
            )
            print(
                f"  under delays, {fmean(run['on_time_share'] for run in runs):.1%} on time and "
                f"{sum(run['mean_late_seconds'] for run in runs):.0f} s late in all"
            )

    def rules(self):
        real = SHARED / "robust-rail" / "real-day"
        location = read_yard(real / "location.json")
        nights = [("real-day", location, read_scenario(real / "scenario.json", location))]
        for file in sorted(SHARED.glob("depots/*/*.scn")):
            yard = read_yard(next(file.parent.glob("*.yard")))
            night = replace(read_scenario(file, yard), timing="section", ready=120)
            nights.append(
                (f"{file.parent.name}/{file.stem}", replace(yard, gap=1000, speed=15_000), night)
            )
        for file in suite("ns", "day-*"):
            day = replace(read_scenario(file, location), timing="section")
            nights += [(file.stem, location, day)] * (len(day.units) == 40)
        for name, *night in nights:
            row, _ = self.measure(name, *night)
            print(f"rules, {name}: {outcome(row)} in {row['seconds']:.2f} s, {row['moves']} moves")
        tram = read_yard(SHARED / "depots/tram/tram.yard")
        _, result = self.measure(
            "tram", tram, read_scenario(SHARED / "depots/tram/night.scn", tram)
        )
        laps = sum("loop" in action.route[1:] for action in result.plan.actions)
        print(f"  the tram as it stands: {laps} moves enter the loop")

    def crews(self):
        ratios = []
        for file in [*suite("ns", "night-2*"), *suite("depots", "*-service-60")]:
            size = 2 if "night-20" in file.stem else 5 if "twin" in file.stem else 3
            yard, night = load(file)
            staffed = (
                replace(yard, walk=WALK_SECONDS),
                replace(night, crews=(Crew("c", size, (DRIVE,)),)),
            )
            row, _ = self.measure(f"{file.stem} with {size}", *staffed)
            ratios.append(row["seconds"] / self.on_file(file)[0]["seconds"])
            line = f"crews, {file.stem} with {size}: {outcome(row)} in {row['seconds']:.2f} s"
            if size > 2:
                found = fewest(*staffed, "c", time_limit=FEWEST_SECONDS)
                line += f"; fewest {found.people}, lower bound {found.lower_bound}"
            print(line)
        print(f"  {median(ratios):.2f} times as long as without, as a median")

    def late(self):
        """Allow lateness on the nights that have had no plan so far."""
        unsolved = [row["instance"] for row in self.rows if row["status"] != "solved"]
        for name in dict.fromkeys(each for each in unsolved if each.split("/")[0] in SUITES):
            night = load(suite(*name.split("/"))[0])
            row, result = self.measure(name, *night, time_limit=LATE_SECONDS, allow_late=True)
            what = f"{row['late']} s late, {row['held']} s held" if result.plan else result.reason
            print(f"late, {name}: {row['status']} in {row['seconds']:.1f} s; {what}")

    def planted(self):
        nights = [planted(seed, "route", slack=0)[:2] for seed in range(1000, 1200)]
        solved = sum(
            search(*night, Limits(600, nodes=100_000)).plan is not None for night in nights
        )
        print(f"planted, six units with no slack, 100,000 states: {solved} of {len(nights)}")

    def growth(self):
        real, gate = read_yard("kleine_binckhorst.yard"), Port("906a", "a")
        few, many = (
            mean_seconds(real, GROWTH_TRAINS, units=n, present=20, gate=gate) for n in (60, 600)
        )
        print(f"growth, 60 to 600 trains: {few:.3f} s to {many:.3f} s, {many / few:.1f} times")
        largest = mean_seconds(fan_yard(250), 1000, units=1000, present=250, task_share=0.5)
        print(f"  1,000 units, 250 at once, 999 parts, half to be cleaned: {largest:.1f} s")


def tally(rows):
    outcomes = [outcome(row) for row in rows]
    slowest = max((row["seconds"] for row in rows if outcome(row) == "solved"), default=0)
    counts = ", ".join(f"{outcomes.count(each)} {each}" for each in sorted(set(outcomes)))
    return f"of {len(rows)}, {counts}; slowest without holding {slowest:.3f} s"


def mean_seconds(yard, trains, **traffic):
    seeds = trains // traffic["units"]
    results = [solve(yard, day_traffic(seed=seed, **traffic)) for seed in range(seeds)]
    assert all(result.plan for result in results)
    return sum(result.stats["search_seconds"] for result in results) / seeds


def main():
    parts = [*SUITES, "late", "hip", "moves", "rules", "crews", "planted", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--out", help="a CSV file for the result of each instance")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    if set(args.parts or parts) - {"growth", "planted"} and not suite("night"):
        parser.error("the benchmark suites are absent (set TUSP_SHARED)")
    with ExitStack() as stack:
        run = Measurements(args.against and Checkout("other", args.against, stack))
        for part in args.parts or parts:
            run.suite(part) if part in SUITES else getattr(run, part)()
            sys.stdout.flush()
    if run.pairs:
        ratio = geometric_mean(ours / theirs for ours, theirs in run.pairs)
        slow = [theirs / ours for ours, theirs in run.pairs if theirs > SLOW_SECONDS]
        print(f"all {len(run.pairs)} pairs: {ratio:.2f} times as long as the other checkout")
        if slow:
            print(f"  on the {len(slow)} slow for it: {geometric_mean(slow):.2f} times sooner")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
    if args.out and run.rows:
        with open(args.out, "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, run.rows[0])
            writer.writeheader()
            writer.writerows(run.rows)


if __name__ == "__main__":
    main()
