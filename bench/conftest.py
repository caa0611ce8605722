import pytest
from pytest_benchmark.session import PerformanceRegression


@pytest.hookimpl(wrapper=True)
def pytest_terminal_summary():
    """Fail a comparison with one line, not with pytest-benchmark's traceback."""
    try:
        return (yield)
    except PerformanceRegression:
        pytest.exit("slower than the baseline; `make bench-baseline` accepts that", returncode=1)
