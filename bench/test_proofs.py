"""The proofs run before every search, so their cost counts where they find nothing."""

import random
import time
from dataclasses import replace

import pytest

from bench.test_formats import cpu_seconds
from tests.formats.large import ladder_text
from tests.proofs.cases import release_night, release_rows
from tests.shared_data import needs_shared
from tusp.formats import parse_scenario, parse_yard, read_scenario, read_yard
from tusp.proofs import prove_impossible
from tusp.proofs.lower_bound import lower_bound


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


def many_facilities():
    """Return 2,000 units, and 200 facilities that have opening hours."""
    shops = (
        f"\nfacility f{n}: wash, job{n} on t{n + 1} open 2{n % 4}:00-0{n % 8}:30"
        for n in range(200)
    )
    yard = parse_yard(ladder_text(700) + "".join(shops))
    lines = ["timing route", "gate gate.a", *(f"type T{n}: {60 + 9 * n}m" for n in range(8))]
    for n in range(2000):
        lines += [
            f"arrive {10 * n}min A{n}: T{n % 8} needs wash {5 + n % 7}min, job{n % 200} 3min",
            f"depart {10 * n + 3005}min D{n}: T{n % 8}",
        ]
    return yard, parse_scenario("\n".join(lines), yard)


def many_parts():
    yard = parse_yard(ladder_text(19_990))
    trains = (
        f"arrive {n}:00 A{n}: T needs clean 5min\ndepart {n + 9}:30 D{n}: T\n" for n in range(8)
    )
    return yard, parse_scenario("gate gate.a\ntype T: 100m\n" + "".join(trains), yard)


@pytest.mark.slow
@pytest.mark.parametrize("make", [many_facilities, many_parts])
def test_the_deadline_is_kept(benchmark, make):
    yard, scenario = make()

    def overshoot(limit):
        began = time.process_time()
        assert prove_impossible(yard, scenario, deadline=time.perf_counter() + limit) is None
        return time.process_time() - began - limit

    worst = benchmark.pedantic(lambda: max(map(overshoot, (0, 0.1, 0.3))), rounds=1)
    whole = cpu_seconds(lambda: prove_impossible(yard, scenario) is None, 1)
    print(f"\nproofs: {whole:.2f} s in all, and at most {worst:.2f} s past a deadline")
    assert worst < 1


def test_the_lower_bound_of_a_night(benchmark):
    yard = read_yard("kleine_binckhorst.yard")
    assert benchmark(lower_bound, yard, read_scenario("night36.scn", yard)) > 0


@needs_shared
def test_the_lower_bounds_of_the_serviced_nights():
    rows = [row for row in release_rows() if row["moves_improve_10"]]
    total = sum(lower_bound(*release_night(row)) for row in rows)
    print(f"\nlower bounds of {len(rows)} nights: {total} moves")
    assert total >= 500


@pytest.mark.slow
def test_growth_is_linear(benchmark):
    usual, large = busy_fortnight(1000), busy_fortnight(10_000)
    base = cpu_seconds(lambda: prove_impossible(*usual) is None, 2)
    tenfold = benchmark.pedantic(
        cpu_seconds, (lambda: prove_impossible(*large) is None, 1), rounds=1
    )
    print(f"\nproofs: {base:.2f} s, tenfold {tenfold:.2f} s")
    assert tenfold < 20 * base
