import sys

import pytest

from tusp.model.errors import TuspError
from tusp.report.figure import can_plot


def test_without_matplotlib_only_a_plot_that_was_asked_for_is_an_error(monkeypatch, capsys):
    assert can_plot(required=True)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert not can_plot(required=False)
    assert "warning: plots need matplotlib" in capsys.readouterr().err
    with pytest.raises(TuspError, match="pip install matplotlib"):
        can_plot(required=True)
