"""The exhaustive search on the generated instances for which no plan was known."""

import pytest

from tests.planted import planted
from tests.shared_data import needs_shared, suite, yard_of
from tusp.exact.search import search
from tusp.formats import read_scenario, read_yard
from tusp.model.result import Limits

LIMITS = Limits(seconds=3600, nodes=500_000)
REFUTED = ("coupled-04-s1", "coupled-04-s2", "coupled-04-s3", "coupled-06-s1", "service-06-s3")


def test_a_small_scenario(benchmark):
    yard, scenario, _ = planted(0, units=4)
    assert benchmark(search, yard, scenario, LIMITS).status == "solved"


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", [*REFUTED, "coupled-08-s2"])
def test_an_instance_without_a_known_plan(benchmark, name):
    (path,) = suite("generated", name)
    yard = read_yard(yard_of(path))
    result = benchmark.pedantic(search, (yard, read_scenario(path, yard), LIMITS), rounds=1)
    print(f"\n{name}: {result.status} after {result.stats['nodes']:,} nodes. {result.reason}")
    assert result.status == "impossible" or name not in REFUTED
