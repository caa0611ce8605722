"""A yard with a little of everything, and a short way to write plans for it.

         .-- 1 -- 2 --.                 1 and 2 touch
gate -- s -- t -- 3 -- u -- far         3 has no overhead line
              `-- wash|
"""

from tusp.check.checker import check
from tusp.formats import parse_scenario, parse_yard
from tusp.model.plan import Action, Plan

YARD = """
track gate, far, wash: 250m reverse
track 1: 300m park reverse
track 2: 300m park
track 3: 300m park reverse unwired
switch s: gate | 1, t
switch t: s | 3, wash
link 1 | 2
switch u: 2, 3 | far
facility platform: clean on 1, 3
facility washer: wash on wash open 00:00-01:00
"""

TYPES = """
type X: 100m reverse 100s+20s split 60s combine 120s
type Y: 150m reverse 200s+30s split 180s combine 240s
type E: 100m reverse 100s+20s electric
"""


def actions(text):
    """Read lines of `start-end kind units details`, with `+` in trains and `|` between parts."""
    for line in text.strip().splitlines():
        times, kind, train, *rest = line.split()
        start, _, end = times.partition("-")
        parts = tuple(tuple(part.split("+")) for part in train.split("|"))
        fields = {"track": rest[0]}
        if kind == "move":
            enters = {".a": "a", ".b": "b"}.get(rest[-1][-2:])
            fields = {"route": tuple(name.split(".")[0] for name in rest), "enters": enters}
        elif kind == "service":
            fields |= dict(zip(("task", "facility"), rest[1:], strict=False))
        elif kind in ("arrive", "depart"):
            fields["train"] = rest[1]
        elif len(parts) > 1:
            fields["parts"] = parts
        yield Action(kind, int(start), int(end or start), sum(parts, ()), **fields)


def inputs(scenario, plan, timing="route", yard=YARD):
    yard = parse_yard(yard)
    scenario = parse_scenario(f"gate gate.a\nend 2:00\n{TYPES}\n{scenario}", yard)
    return yard, scenario, Plan(timing, tuple(actions(plan)))


def accepts(*arguments, **options):
    verdict = check(*inputs(*arguments, **options))
    assert verdict.valid, verdict.fault
    return verdict


def refuses(expected, *arguments, **options):
    """Require a fault, given as `rule, time, track, first unit`; the message must name them."""
    fault = check(*inputs(*arguments, **options)).fault
    assert fault is not None
    assert (fault.rule, fault.time, fault.track, *fault.units[:1]) == expected, fault
    assert all(name in fault.message for name in expected[2:])
    return fault
