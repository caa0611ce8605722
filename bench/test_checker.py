"""The checker runs on every plan, so its time must grow with the plan and no faster."""

from functools import cache

import pytest

from bench.test_formats import cpu_seconds
from tests.planted import planted
from tusp.check.checker import check, trace


@cache
def traffic(units, timing):
    return planted(1, timing, units=units, at_once=12, tracks=8, slack=0.1)


@pytest.mark.parametrize("timing", ["route", "step"])
def test_a_thousand_units(benchmark, timing):
    assert benchmark.pedantic(check, traffic(1000, timing), rounds=3).valid


def test_a_thousand_units_traced(benchmark):
    assert benchmark.pedantic(trace, traffic(1000, "route"), rounds=3).verdict.valid


@pytest.mark.slow
@pytest.mark.parametrize("timing", ["route", "step"])
def test_growth_is_linear(benchmark, timing):
    def seconds_an_action(units):
        case = traffic(units, timing)
        return cpu_seconds(lambda: check(*case).valid, 2) / len(case[2].actions)

    usual = seconds_an_action(1000)
    tenfold = benchmark.pedantic(seconds_an_action, (10_000,), rounds=1)
    print(f"\n{timing}: {usual * 1e6:.0f} us an action, at ten times the size {tenfold * 1e6:.0f}")
    assert tenfold < 2 * usual
