"""Measure what docs/benchmarks.md reports: python -m bench.suites [--out FILE.csv] [PART ...]

Each part runs in a process of its own, so that its peak memory is its own. Every plan is put to
the independent referee. The suites live outside the repository; see `TUSP_SHARED`.
"""

import argparse
import csv
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import geometric_mean

from bench.large import day_traffic, fan_yard
from tests.shared_data import SHARED, referee, suite, yard_of
from tusp.formats import plan_document, read_scenario, read_yard
from tusp.model.yard import Port
from tusp.solve import solve

# The suite, its instances, the timing and the time limit.
RUNS = {
    "thesis": ("thesis", "*", "step", 10),
    "park": ("night", "park-*", "step", 10),
    "night": ("night", "*", "route", 60),
    "generated": ("generated", "*", "route", 30),
    "enkhuizen": ("enkhuizen", "*", "route", 60),
}
IMPROVE_SECONDS = 10
GROWTH_TRAINS = 6000  # in all, at each size, so that both meet as many hard spots


def baseline():
    with open(SHARED / "suites" / "baseline.csv", encoding="utf-8") as file:
        return {(row["suite"], row["instance"]): row for row in csv.DictReader(file)}


def measure(file, timing, seconds, improve=0):
    yard = read_yard(yard_of(file))
    scenario = replace(read_scenario(file, yard), timing=timing)
    result = solve(yard, scenario, time_limit=seconds, improve=improve)
    cost = referee(yard_of(file), file, plan_document(result)) if result.plan else {}
    row = {
        "suite": file.parent.name,
        "instance": file.stem,
        "timing": timing,
        "improve": improve,
        "status": result.status,
        "seconds": result.stats["search_seconds"],
        "moves": cost.get("moves"),
        "held": cost.get("held_seconds"),
    }
    print(*row.values(), file=sys.stderr)
    return row


def run_suite(part):
    name, pattern, timing, seconds = RUNS[part]
    rows = [measure(file, timing, seconds) for file in suite(name, pattern)]
    solved = [row for row in rows if row["status"] == "solved"]
    print(
        f"{part}, {timing} timing: {len(solved)} of {len(rows)} solved "
        f"({sum(bool(row['held']) for row in solved)} with a held arrival), "
        f"{sum(row['status'] == 'impossible' for row in rows)} impossible; "
        f"slowest plan {max(row['seconds'] for row in solved):.3f} s"
    )
    known = {key for key, hip in baseline().items() if hip["known_moves"] and key[0] == part}
    if known:
        prompt = {(row["suite"], row["instance"]) for row in solved if not row["held"]}
        print(f"  {len(known & prompt)} of the {len(known)} with a known plan, without holding")
    return rows


def run_against_hip():
    pairs = []
    for (name, stem), hip in baseline().items():
        if hip["hip_seconds"]:
            row = measure(suite(name, stem)[0], "route", int(hip["hip_limit"]), IMPROVE_SECONDS)
            pairs += [(row, hip)] * (row["status"] == "solved")
    sooner = geometric_mean(float(hip["hip_seconds"]) / row["seconds"] for row, hip in pairs)
    ours = sum(row["moves"] for row, _ in pairs)
    theirs = sum(int(hip["hip_moves"]) for _, hip in pairs)
    print(f"hip, on the {len(pairs)} that both solve: first plan {sooner:.0f} times sooner")
    print(f"  {ours} moves after --improve {IMPROVE_SECONDS}, against {theirs}")
    return [row for row, _ in pairs]


def mean_seconds(yard, trains, **traffic):
    seeds = trains // traffic["units"]
    results = [solve(yard, day_traffic(seed=seed, **traffic)) for seed in range(seeds)]
    assert all(result.plan for result in results)
    return sum(result.stats["search_seconds"] for result in results) / seeds


def run_growth():
    real, gate = read_yard("kleine_binckhorst.yard"), Port("906a", "a")
    few, many = (
        mean_seconds(real, GROWTH_TRAINS, units=n, present=20, gate=gate) for n in (60, 600)
    )
    print(f"growth, 60 to 600 trains: {few:.3f} s to {many:.3f} s, {many / few:.1f} times")
    small = mean_seconds(fan_yard(13), GROWTH_TRAINS, units=600, present=20)
    for present in (20, 200):
        large = mean_seconds(fan_yard(130), 1800, units=600, present=present)
        print(
            f"  600 trains, 13 tracks to 130 with {present} on the yard: "
            f"{small:.3f} s to {large:.3f} s, {large / small:.1f} times"
        )
    largest = mean_seconds(fan_yard(250), 1000, units=1000, present=250, task_share=0.5)
    print(f"  1,000 units, 250 at once, 999 parts, half to be cleaned: {largest:.1f} s")
    return []


def run_part(part):
    rows = {"hip": run_against_hip, "growth": run_growth}.get(part, lambda: run_suite(part))()
    print(
        f"  peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB", flush=True
    )
    return rows


def main():
    parts = [*RUNS, "hip", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument("--out", help="a CSV file for the result of each instance")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    if args.parts != ["growth"] and not suite("night"):
        parser.error("the benchmark suites are absent (set TUSP_SHARED)")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        rows = [row for part in args.parts or parts for row in pool.submit(run_part, part).result()]
    if args.out and rows:
        with open(args.out, "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    main()
