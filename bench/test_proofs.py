"""The proofs run before every search, so their cost counts where they find nothing."""

import random
from dataclasses import replace

import pytest

from bench.test_formats import cpu_seconds
from tests.formats.large import ladder_text
from tusp.formats import parse_scenario, parse_yard, read_scenario, read_yard
from tusp.proofs import prove_impossible


def busy_fortnight(size):
    """Return a yard of this many parts and as many units, of eight types, some standing or kept."""
    rng, sidings = random.Random(size), size // 3
    yard = parse_yard(ladder_text(size) + "\nfacility washer: wash on t1, t2 open 20:00-08:00")
    lines = ["timing route", "gate gate.a"]
    lines += [f"type T{n}: {60 + 9 * n}m reverse {100 + 10 * n}s+{n}s" for n in range(8)]
    for n in range(sidings // 3):
        lines += [f"stand S{n}: T{n % 8} on t{3 * n}", f"keep K{n}: T{n % 8} on t{3 * n + 1}"]
    for n in range(size - sidings // 3):
        kind, task = rng.randrange(8), rng.choice(["", " needs clean 10min", " needs wash 9min"])
        lines += [
            f"arrive {20 * n}min A{n}: T{kind}{task}",
            f"depart {20 * n + 2010}min D{n}: T{kind}",
        ]
    return yard, parse_scenario("\n".join(lines), yard)


@pytest.mark.parametrize("name", ["night36.scn", "service.scn"])
def test_a_night(benchmark, name):
    yard = read_yard("kleine_binckhorst.yard")
    assert benchmark(prove_impossible, yard, read_scenario(name, yard)) is None


@pytest.mark.parametrize("timing", ["route", "step"])
def test_a_thousand_units_on_a_thousand_parts(benchmark, timing):
    yard, scenario = busy_fortnight(1000)
    case = yard, replace(scenario, timing=timing)
    assert benchmark.pedantic(prove_impossible, case, rounds=3) is None


@pytest.mark.slow
def test_growth_is_linear(benchmark):
    usual, large = busy_fortnight(1000), busy_fortnight(10_000)
    base = cpu_seconds(lambda: prove_impossible(*usual) is None, 2)
    tenfold = benchmark.pedantic(
        cpu_seconds, (lambda: prove_impossible(*large) is None, 1), rounds=1
    )
    print(f"\nproofs: {base:.2f} s, tenfold {tenfold:.2f} s")
    assert tenfold < 20 * base
