import gzip
import sys

import osmium
import pytest

from tests.command import call, tusp
from tests.formats.osm.maps import Map, degrees, depot, overpass, xml


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "depot.osm").write_text(depot().xml())
    return tmp_path


def converted(folder, name, *options):
    done = call("convert", name, "d.yard", *options)
    assert done.returncode == 0, done.stderr
    return (folder / "d.yard").read_text("utf-8")


def with_geometry(elements):
    """As Overpass's `out geom` writes it: only the tagged nodes stand on their own."""
    nodes = {each["id"]: each for each in elements if each["type"] == "node"}
    ways = [each for each in elements if each["type"] == "way"]
    ways = [way | {"geometry": [nodes[ref] for ref in way["nodes"]]} for way in ways]
    return [node for node in nodes.values() if node["tags"]] + ways


ELEMENTS = depot().elements()
UNTAGGED = [each | {"tags": {}} for each in ELEMENTS if each["type"] == "node"]
FORMS = {
    "export.json": overpass(ELEMENTS).encode(),
    "backwards.osm": xml(ELEMENTS[::-1]).encode(),
    "twice.json": overpass(ELEMENTS + UNTAGGED).encode(),
    "twice.osm": xml(ELEMENTS + UNTAGGED).encode(),
    "geometry.json": overpass(with_geometry(ELEMENTS)).encode(),
    "geometry.osm": xml(with_geometry(ELEMENTS)).encode(),
    "interpreter": xml(ELEMENTS).encode("utf-8-sig"),
    "wide.xml": xml(ELEMENTS).encode("utf-16"),
    "packed.osm.gz": gzip.compress(xml(ELEMENTS).encode()),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_export_gives_the_same_yard(folder, name):
    (folder / name).write_bytes(FORMS[name])
    assert converted(folder, name) == converted(folder, "depot.osm")


def test_pbf_gives_the_same_yard(folder):
    with osmium.SimpleWriter("depot.osm.pbf") as writer:
        for element in osmium.FileProcessor("depot.osm"):
            writer.add(element)
    assert converted(folder, "depot.osm.pbf") == converted(folder, "depot.osm")


def test_tracks_just_drawn_in_an_editor_are_read(folder):
    (folder / "new.osm").write_text(
        depot().xml().replace('id="', 'id="-').replace('ref="', 'ref="-')
    )
    assert "4 parking tracks" in converted(folder, "new.osm")


def test_a_map_becomes_a_yard_on_which_a_night_can_be_generated(folder):
    done = tusp("convert", "depot.osm", "d.yard", cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Likely gates: gate1.a." in done.stdout
    assert "gate gate1.a" in call("generate", "d.yard").stdout


def test_several_yards_are_listed_with_a_point_that_chooses_each(folder):
    drawn = depot(3, north=5000, into=depot(5)).node((0, 5100), "station", name="Nordfeld")
    (folder / "two.osm").write_text(drawn.xml())
    listing = call("convert", "two.osm", "d.yard").stdout
    assert "largest of 2 yards" in listing
    point = next(line for line in listing.splitlines() if "Nordfeld" in line).split()[0]
    assert point.startswith("-")
    assert "3 parking tracks" in converted(folder, "two.osm", "--near", point)


def test_a_point_far_from_any_yard_gets_a_warning():
    done = call("convert", "depot.osm", "d.yard", "--near", "{1},{0}".format(*degrees(0, 0)))
    assert (done.returncode, "latitude first" in done.stderr) == (0, True)


def test_a_track_that_is_lost_for_want_of_a_node_gets_a_warning(folder):
    drawn = depot()
    drawn.missing.add((500, -10))
    (folder / "m.osm").write_text(drawn.xml())
    assert "cut off at -33.90009,18.50087;" in call("convert", "m.osm", "d.yard").stderr


def test_an_export_that_timed_out_gets_a_warning(folder):
    (folder / "m.json").write_text(depot().json().replace("{", '{"remark": "timed out",', 1))
    assert "may be incomplete" in call("convert", "m.json", "d.yard").stderr


LINE = (0, 0), (900, 0)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("track 1: 200m", "not OpenStreetMap"),
        (depot().xml()[:900], "stops short"),
        (depot().xml().replace("</node>", "</way>", 1), "bad.osm:3:"),
        (depot().xml().replace('lat="-33.9"', 'lat="-33,9"'), "coordinate"),
        ("<html><body>Too many requests</body></html>", "cannot be read"),
        (Map().way(*LINE, railway="abandoned").xml(), "no railway"),
        (Map().way(*LINE, service=None).xml(), "service=yard"),
        (Map().way((0, 0), (20, 0)).xml(), "too short"),
        (xml([each for each in ELEMENTS if each["type"] == "way"]), "not their nodes"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (overpass([{"type": "node", "id": 1}]), "bad.osm:4:3: this element has no 'lat'"),
        (overpass([{"type": "node", "id": 1, "lat": 95, "lon": 0}]), "not a latitude"),
        (overpass([{"type": "Node"}]), "not node, way or relation"),
        (overpass([7]), "not a node or a way"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_map_gets_its_cause_and_nothing_is_written(folder, content, words):
    (folder / "bad.osm").write_text(content)
    done = call("convert", "bad.osm", "d.yard")
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert not (folder / "d.yard").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("none.osm.pbf", "d.yard"), "no such file"),
        (("depot.osm", "d.json"), "must end in .yard"),
        (("depot.osm", "d.yard", "--near", "52,1,4,3"), "latitude and a longitude"),
        (("depot.osm", "d.yard", "--near", "152.1,4.3"), "latitude and a longitude"),
        (("depot.osm", "d.yard", "--staff"), "only option"),
        (("sidings.yard", "d.yard", "--near", "52,4"), "not a map"),
    ],
)
def test_mistakes_in_the_command(arguments, words):
    done = call("convert", *arguments)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_without_pyosmium_only_overpass_json_is_read(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    assert "pip install" in call("convert", "depot.osm", "d.yard").stderr
    (folder / "m.json").write_text(depot().json())
    assert "ladder" in converted(folder, "m.json")
