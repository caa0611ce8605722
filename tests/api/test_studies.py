import runpy

import pytest

import tusp
from tests.command import ROOT, call

YARD = tusp.read_yard("kleine_binckhorst.yard")
SIDINGS = tusp.read_yard("sidings.yard")
SERVICE = tusp.read_scenario("service.scn", YARD)
TASK = YARD.facilities[0].tasks[0]


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        (
            {"mix": {"SLT-4": 3, "VIRM-4": 1}, "gap": (300, 600), "order": "lifo", "crews": 2},
            "--mix SLT-4=3,VIRM-4=1 --gap 5-10 --order lifo --crew 2",
        ),
        (
            {"fleet": SERVICE, "tasks": {TASK: 600}, "gate": "906a.a", "timing": "route"},
            f"--fleet service.scn --task {TASK}=10 --gate 906a.a --timing route",
        ),
        ({"like": SERVICE}, "--like service.scn"),
    ],
)
def test_generate_gives_what_the_command_does(options, flags):
    done = call("generate", "kleine_binckhorst.yard", "--units", 6, "--seed", 4, *flags.split())
    assert tusp.generate(YARD, 6, seed=4, **options) == tusp.parse_scenario(done.stdout, YARD)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"units": 0}, "units must be"),
        ({"ordre": "fifo"}, "did you mean 'order'"),
        ({"mix": {"ICM": 1}}, "no type 'ICM'"),
        ({"mix": ["SLT-4"]}, "must be a dict"),
        ({"gap": "5-10"}, "gap must be"),
        ({"gate": "nowhere.a"}, "does not have"),
        ({"gate": "906a"}, "a part and its end"),
        ({"tasks": {TASK: -1}}, "task.seconds"),
        ({"coupled_share": "half"}, "must be a number"),
        ({"like": "service.scn"}, "must be a Scenario"),
    ],
)
def test_senseless_traffic_is_refused(options, complaint):
    with pytest.raises(tusp.TuspError, match=complaint):
        tusp.generate(YARD, **options)


def test_capacity_finds_what_fits_and_sees_a_closure():
    options = {"instances": 2, "mix": {"SLT-6": 1}, "time_limit": 20}
    found = tusp.capacity(SIDINGS, [2, 3, 9], **options)
    outcomes = [(row["units"], row["solved"], row["impossible"]) for row in found.rows()]
    assert (outcomes, repr(found)) == (
        [(2, 2, 0), (3, 2, 0), (9, 0, 2)],
        "<Capacity: 3 units handled>",
    )
    assert tusp.capacity(SIDINGS, 3, close=["1", "2"], **options).units == 0


def test_the_tutorial_script_goes_from_a_yard_built_in_code_to_a_plot(tmp_path, monkeypatch):
    pytest.importorskip("pandas")
    monkeypatch.chdir(tmp_path)
    script = runpy.run_path(str(ROOT / "docs" / "notebook.py"))
    yard = tusp.read_yard("north.yard")
    night = tusp.read_scenario("monday.scn", yard)
    assert tusp.check(yard, night, tusp.read_plan("monday.json", yard, night)).valid
    assert len(script["axes"].patches) == len(script["stays"]) >= len(night.units)
    assert script["limit"].units >= len(night.units)
    for plot in ("monday.png", "capacity.png"):
        assert (tmp_path / plot).read_bytes().startswith(b"\x89PNG")
