import pytest

from tests.planted import YARD_FEATURES, planted
from tusp.model.yard import ENDS, Port, other_end
from tusp.network.graph import build_graph


def walks_in_graph(yard, graph, heading, steps):
    name = yard.parts[graph.part_of[heading]].name
    ahead = graph.edge_target[graph.first_edge[heading] : graph.first_edge[heading + 1]]
    rest = [
        walk
        for each in ahead[: steps and None]
        for walk in walks_in_graph(yard, graph, each, steps - 1)
    ]
    return [((name, ENDS[heading & 1]), *walk) for walk in rest or [()]]


def walks_in_model(yard, left, ahead, steps):
    rest = []
    for port in ahead if steps else ():
        if yard.by_name[port.part].kind != "bumper":
            leaving = Port(port.part, other_end(port.end))
            rest += walks_in_model(yard, leaving, yard.onward(left, port), steps - 1)
    return [(tuple(left), *walk) for walk in rest or [()]]


@pytest.mark.parametrize("seed", range(20))
def test_the_graph_has_the_same_walks_as_the_yard(seed):
    yard = planted(seed, features=YARD_FEATURES)[0]
    graph = build_graph(yard)
    for number, part in enumerate(yard.parts):
        for side, end in enumerate(ENDS if part.is_track else ()):
            expected = walks_in_model(yard, Port(part.name, end), part.side(end), 6)
            assert sorted(walks_in_graph(yard, graph, 2 * number + side, 6)) == sorted(expected)
