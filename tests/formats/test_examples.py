import pytest

from tests.shared_data import SHARED, needs_shared, suite
from tusp.bundled import bundled_folder
from tusp.formats import read_scenario, read_yard
from tusp.model.yard import Port
from tusp.solve import solve

YARD_OF = {
    **dict.fromkeys(("s8", "night36", "service"), "kleine_binckhorst"),
    **{name: name for name in ("sidings", "through", "triangle", "metro", "tram")},
}


def example(name):
    yard = read_yard(f"{YARD_OF[name]}.yard")
    return yard, read_scenario(f"{name}.scn", yard)


NAMES = sorted(path.stem for path in bundled_folder("scenarios").glob("*.scn"))


@pytest.mark.parametrize("name", NAMES)
def test_every_example_reads_from_any_folder_without_a_warning(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yard, scenario = example(name)
    assert scenario.arrivals
    assert (yard.warnings, scenario.warnings) == ((), ())


@pytest.mark.parametrize("name", NAMES)
def test_every_example_is_solved(name):
    assert solve(*example(name), threads=1).status == "solved"


def test_the_triangle_is_needed():
    plan = solve(*example("triangle"), threads=1).plan
    assert any("stub" in action.route for action in plan.actions)


def test_s8_is_neither_first_in_first_out_nor_last_in_first_out():
    _, scenario = example("s8")
    come = [unit.type for arrival in scenario.arrivals for unit in arrival.units]
    go = [want.type for departure in scenario.departures for want in departure.wants]
    assert (scenario.timing, len(scenario.arrivals), len(come), len(go)) == ("step", 8, 8, 8)
    assert go not in (come, come[::-1])


def test_the_crossings_of_kleine_binckhorst_are_diagonals():
    yard = read_yard("kleine_binckhorst.yard")
    for crossing, pairs in {"1": ("971 967", "968 972"), "2": ("974 953", "973 952")}.items():
        for one, other in map(str.split, pairs):
            onward = yard.onward(Port(f"{one}_kruis{crossing}", "b"), Port(f"Kruis{crossing}", "a"))
            assert onward == (Port(f"{other}_kruis{crossing}", "a"),)


@needs_shared
def test_kleine_binckhorst_agrees_with_the_published_location():
    def parts(yard):
        return {
            p.name: (p.file_id, p.kind, set(p.a), set(p.b), p.length, p.park, p.reverse, p.wired)
            for p in yard.parts
        }

    def facilities(yard):
        return [(f.file_id, f.name, f.tasks, f.tracks, f.capacity) for f in yard.facilities]

    ours = read_yard("kleine_binckhorst.yard")
    theirs = read_yard(SHARED / "yards" / "kleine_binckhorst.json")
    assert len(ours.parts) == 72
    assert (parts(ours), facilities(ours)) == (parts(theirs), facilities(theirs))
    instance = suite("night", "service-*")[0]
    assert read_scenario(instance, ours) == read_scenario(instance, theirs)
