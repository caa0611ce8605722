from tusp.cbs.search import search
from tusp.check.checker import check
from tusp.model.result import Limits
from tusp.study.sidings import siding_cases


def test_cutting_a_siding_keeps_its_length_and_its_trains():
    cases = siding_cases([1, 4])
    for cut, whole in zip(cases[::2], cases[1::2], strict=True):
        cut_lengths, whole_lengths = (
            [part.length for part in case.yard.parts if part.park] for case in (cut, whole)
        )
        assert sum(cut_lengths) == sum(whole_lengths)
        assert len(cut_lengths) == cut.trains * len(whole_lengths)
        assert cut.scenario == whole.scenario
        assert len(cut.scenario.units) == cut.trains


def test_node_counts_in_pieces_and_as_a_queue():
    nodes = {}
    for case in siding_cases([2, 3]):
        result = search(case.yard, case.scenario, Limits(nodes=12_000), variant=case.algorithm)
        assert result.plan is None or check(case.yard, case.scenario, result.plan).valid
        counts = nodes.setdefault((case.layout, case.algorithm), [])
        counts.append(result.plan and result.stats["nodes"])
    assert nodes == {
        ("lifo", "cbs-simple"): [9, 11_069],
        ("lifo", "cbsq"): [1, 1],
        ("fifo", "cbs-simple"): [3, None],
        ("fifo", "cbsq"): [3, 240],
        ("through", "cbs-simple"): [9, 31],
        ("through", "cbsq"): [1, 1],
    }
