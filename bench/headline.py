"""Measure the headline figures on the test set: python -m bench.headline [--against CHECKOUT]

Each checkout of tusp runs in a process of its own. They take turns on the same files, so that a
change in the machine's load meets both. Seconds are those of the search for a first plan.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack
from fnmatch import fnmatch
from pathlib import Path
from statistics import geometric_mean, median

from bench.instances import SETS

HERE = Path(__file__).resolve().parent
COLUMNS = ("instance", "seed", "checkout", "status", "seconds", "held", "moves", "lower_bound")
SLOW_SECONDS = 2  # runs that the other checkout needs longer for are also compared apart


class Checkout:
    def __init__(self, name, root, stack):
        self.name = name
        path = os.pathsep.join(filter(None, (str(root), os.environ.get("PYTHONPATH"))))
        process = subprocess.Popen(
            [sys.executable, "-P", HERE / "headline_worker.py"],
            env={**os.environ, "PYTHONPATH": path},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.process = stack.enter_context(process)
        if Path(self._answer()).resolve().parents[1] != root.resolve():
            sys.exit(f"{root} is not a checkout of tusp")

    def solve(self, paths, options):
        print(json.dumps([*map(str, paths), options]), file=self.process.stdin, flush=True)
        return self._answer()

    def _answer(self):
        line = self.process.stdout.readline()
        return json.loads(line) if line else sys.exit(f"the checkout {self.name!r} has stopped")


def outcome(row):
    return "solved with a held arrival" if row.get("held") else row["status"]


def seconds_or_limit(row, limit):
    """A run that ends with neither a proof nor a plan without holding counts as the time limit."""
    return row["seconds"] if outcome(row) in ("solved", "impossible") else limit


def summary(rows, limit):
    """Yield lines on each checkout's rows and, if there are two checkouts, on how they compare."""
    for name, own in rows.items():
        counts = Counter(map(outcome, own)).most_common()
        yield f"{name}: of {len(own)} runs, " + ", ".join(f"{n} {what}" for what, n in counts)
        if solved := [row for row in own if outcome(row) == "solved"]:
            seconds = [row["seconds"] for row in solved]
            moves, bound = (sum(r[key] or 0 for r in solved) for key in ("moves", "lower_bound"))
            yield f"  solved in {median(seconds):.3f} s as a median, {max(seconds):.3f} s at most"
            yield f"  {moves} moves, against lower bounds of {bound}"
    if len(rows) == 2:
        yield from comparison(list(zip(*rows.values(), strict=True)), limit)


def comparison(pairs, limit):
    times = [
        (seconds_or_limit(ours, limit), seconds_or_limit(theirs, limit))
        for ours, theirs in pairs
        if "refused" not in (ours["status"], theirs["status"])
    ]
    slow = [pair for pair in times if pair[1] > SLOW_SECONDS]
    for chosen, which in ((times, "that both read"), (slow, f"over {SLOW_SECONDS} s in the other")):
        if chosen:
            ratio = geometric_mean(theirs / ours for ours, theirs in chosen)
            yield f"On the {len(chosen)} runs {which}: {ratio:.2f} times sooner (geometric mean)"
    yield f"  a miss or a held arrival counts as the limit of {limit:g} s"
    if both := [pair for pair in pairs if all(outcome(row) == "solved" for row in pair)]:
        ours, theirs = (sum(row["moves"] for row in side) for side in zip(*both, strict=True))
        yield f"On the {len(both)} runs that both solve: {ours} moves against {theirs}"


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--against", type=Path, metavar="CHECKOUT", help="another checkout of tusp to compare")
    add("--out", type=Path, default=Path(".benchmarks/headline"), help="default: %(default)s")
    add("--set", choices=SETS, default="test")
    add("--only", default="*", metavar="PATTERN", help="the instances to run, such as 'dutch-*'")
    add("--drivers", type=int, help="give every night so many drivers")
    add("--seeds", type=int, default=3)
    add("--time-limit", type=float, default=30)
    add("--improve", type=float, default=0)
    add("--threads", type=int, default=2)
    args = parser.parse_args()
    args.instances = [each for each in SETS[args.set] if fnmatch(each.name, args.only)]
    if not args.instances:
        parser.error(f"no instance of the {args.set} set matches {args.only}")
    if args.drivers and args.set == "crew":
        parser.error("the crew set has its drivers already")
    if args.drivers:
        args.instances = [each.with_drivers(args.drivers) for each in args.instances]
    return args


def main():
    args = parse_arguments()
    (args.out / "instances").mkdir(parents=True, exist_ok=True)
    options = {"time_limit": args.time_limit, "improve": args.improve, "threads": args.threads}
    roots = {"this": HERE.parent} | ({"other": args.against} if args.against else {})
    rows = {name: [] for name in roots}
    with ExitStack() as stack:
        checkouts = [Checkout(name, root, stack) for name, root in roots.items()]
        file = stack.enter_context(open(args.out / "results.csv", "w", 1, "utf-8", newline=""))
        writer = csv.DictWriter(file, COLUMNS)
        writer.writeheader()
        for instance in args.instances:
            paths = instance.write(args.out / "instances")
            for seed in range(args.seeds):
                for checkout in checkouts:
                    row = {"instance": instance.name, "seed": seed, "checkout": checkout.name}
                    row |= checkout.solve(paths, {**options, "seed": seed})
                    rows[checkout.name].append(row)
                    writer.writerow(row)
                    print(*row.values(), file=sys.stderr)
    settings = ", ".join(f"{name} {value:g}" for name, value in options.items())
    lines = [f"The {args.set} set, {args.seeds} seeds, {settings}", *summary(rows, args.time_limit)]
    (args.out / "summary.txt").write_text("\n".join([*lines, ""]), encoding="utf-8")
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()
