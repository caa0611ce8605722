"""Measure the ideas in cbsqd-plus and cbsq-optimal, and where the first stops.

    python -m bench.thesis_ideas [ideas] [reach]

Limits are in CPU seconds. The ideas were chosen on nights with seeds from 100; these have seeds
from 1.
"""

import sys
import time
from dataclasses import replace
from statistics import median

from tests.cbs.cases import generated
from tusp.cbs.search import search, warm_up
from tusp.cbs.variants import OPTIMAL, PLUS, VARIANTS, fewest_conflicts, most_spread
from tusp.check.checker import check
from tusp.model.result import Limits

CANDIDATES = 6
# What each idea sets when it is on, and when it is off.
IDEAS = {
    "avoiding the others": ({"avoids_others": True}, {"avoids_others": False}),
    "fewest conflicts first": ({"order": fewest_conflicts}, {"order": most_spread}),
    "bypasses": ({"bypasses": True}, {"bypasses": False}),
    "most telling conflict": ({"candidates": CANDIDATES}, {"candidates": 1}),
    "order of a queue": ({"queue_order": True}, {"queue_order": False}),
    "disjoint children": ({"disjoint": True}, {"disjoint": False}),
    "longest trains only": ({"longest_only": True}, {"longest_only": False}),
    "ranges of time": ({"ranges": True}, {"ranges": False}),
    "one type together": ({"mixing_price": 2}, {"mixing_price": 0}),
}
BUSY_DAY = {"pattern": "mixed", "gap": (240, 600), "stay": 5000}


def nights(units, count, **traffic):
    return [generated(units, seed, **traffic) for seed in range(1, count + 1)]


def solve_within(case, variant, seconds):
    """Return the result and its CPU time."""
    started = time.process_time()

    def watch(_):
        if time.process_time() - started > seconds:
            raise KeyboardInterrupt

    result = search(*case, Limits(seconds=3600), watch, variant=variant)
    took = time.process_time() - started
    assert result.plan is None or check(*case, result.plan).valid
    return result, took


def report(label, cases, variant, seconds):
    runs = [solve_within(case, variant, seconds) for case in cases]
    solved = [(r.stats["nodes"], took) for r, took in runs if r.plan and took <= seconds]
    line = f"{label:32} {len(solved):2} of {len(cases)} in {sum(took for _, took in runs):5.1f} s"
    if solved:
        nodes, times = zip(*solved, strict=True)
        line += f"; median {median(nodes):,.0f} nodes, {median(times):.3f} s"
        line += f"; at most {max(nodes):,} nodes, {max(times):.3f} s"
    print(line, flush=True)
    return len(solved)


def ideas():
    """Turn each idea on where a variant lacks it, and off where it has it."""
    hard = nights(32, 6) + nights(30, 6, **BUSY_DAY) + nights(26, 4, task_share=0.7)
    for base, cases in (
        (VARIANTS["cbsqd"], [case for units in (8, 10, 12, 14) for case in nights(units, 4)]),
        (PLUS, hard),
        (replace(OPTIMAL, candidates=CANDIDATES), nights(7, 8) + nights(8, 8)),
    ):
        report(base.name, cases, base, 1)
        for name, (on, off) in IDEAS.items():
            has_it = replace(base, **on) == base
            keeps_guarantee = has_it and "queue_order" not in on
            if base.name != OPTIMAL.name or keeps_guarantee:
                variant = replace(base, **(off if has_it else on))
                report(f"  {'without' if has_it else 'with'} {name}", cases, variant, 1)


def reach():
    for units in (20, 28, 32, 34, 36):
        report(f"{PLUS.name}, {units} units", nights(units, 10), PLUS, 2)


if __name__ == "__main__":
    parts = {"ideas": ideas, "reach": reach}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    warm_up()
    for name in sys.argv[1:] or parts:
        parts[name]()
