"""Solve one request for each line of standard input, with whichever tusp is first on the path.

It uses only the public API, so that it can drive any release.
"""

import json
import sys
from dataclasses import replace

import tusp


def measure(yard_path, scenario_path, options):
    try:
        yard = tusp.read_yard(yard_path)
        scenario = tusp.read_scenario(scenario_path, yard)
        scenario = replace(scenario, timing=options.pop("timing", scenario.timing))
        result = tusp.solve(yard, scenario, **options)
    except tusp.TuspError as error:
        print(error, file=sys.stderr)
        return {"status": "refused"}
    if result.interrupted:
        sys.exit(130)
    row = {"status": result.status, "seconds": result.stats["search_seconds"]}
    if result.plan:
        cost = result.plan.cost
        bound = result.stats.get("lower_bound")
        row |= {"held": cost.held_seconds, "moves": cost.moves, "lower_bound": bound}
    return row


if __name__ == "__main__":
    print(json.dumps(tusp.__file__), flush=True)
    for line in sys.stdin:
        print(json.dumps(measure(*json.loads(line))), flush=True)
