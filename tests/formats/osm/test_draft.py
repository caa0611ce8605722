import random
import re
from collections import Counter

import pytest

from tests.formats.osm.maps import Map, degrees, depot
from tests.report.page.test_layout import require_faithful
from tests.shared_data import SHARED, needs_shared
from tusp.formats import parse_yard
from tusp.formats.osm.draft import draft_yard
from tusp.formats.osm.groups import Railway
from tusp.formats.osm.railmap import Node
from tusp.formats.osm.reading import read_map
from tusp.model.errors import InputError
from tusp.model.yard import ENDS, Port, other_end


@pytest.fixture
def drafted(tmp_path):
    def draft(drawn, near=None):
        (tmp_path / "map.json").write_text(drawn.json())
        return of_file(tmp_path / "map.json", near and Node(0, *degrees(*near)))

    return draft


def of_file(path, near=None):
    draft = draft_yard(Railway(read_map(path)), "Depot", near)
    written = parse_yard(draft.text())
    assert written == draft.yard
    return draft


def kinds(draft):
    return Counter(part.kind for part in draft.yard.parts if part.kind not in ("track", "bumper"))


def routes(yard):
    """Every two tracks between which a train can pass without a third."""
    found = set()
    for track in (part for part in yard.parts if part.kind == "track"):
        steps = [(Port(track.name, end), port) for end in ENDS for port in track.side(end)]
        for left, entered in steps:
            if yard.by_name[entered.part].kind == "track":
                found.add("".join(sorted((track.name, entered.part))))
            else:
                leaving = Port(entered.part, other_end(entered.end))
                steps += [(leaving, port) for port in yard.onward(left, entered)]
    return found


def star(**ends):
    """Named tracks from one node at the origin."""
    drawn = Map()
    for name, point in ends.items():
        drawn.way((0, 0), point, railway__track_ref=name).node(point, "buffer_stop")
    return drawn


def test_a_fan_becomes_a_ladder_with_a_gate(drafted):
    draft = drafted(depot())
    text, parts = draft.text(), draft.yard.by_name
    assert [name for name, part in parts.items() if part.park] == ["1", "2", "3", "4"]
    assert draft.gates == (Port("gate1", "a"),)
    assert {"1gate1", "2gate1", "3gate1", "4gate1"} < routes(draft.yard)
    assert (parts["gate1"].park, parts["gate1"].a, parts["gate1"].length) == (False, (), 400_000)
    assert re.search(r"\nladder \w+: gate1 \| line\d+, 1, 2, 3, 4\n", text)
    assert "OpenStreetMap contributors" in text.split("\n")[0]
    assert "#   gate gate1.a: at -33.90000,18.50000, reaches 4 parking tracks" in text
    assert (draft.guesses, parse_yard(text).warnings) == (0, ())


def test_lengths_are_clear_of_the_switches(drafted):
    # At one in eight, two tracks are 3.5 m apart after 28 m. The last road has 40 m of ladder too.
    parts = drafted(depot()).yard.by_name
    lengths = [parts[name].length / 1000 for name in "1234"]
    assert lengths == pytest.approx([460 - 28, 420 - 28, 380 - 28, 380 - 28], abs=2)


def test_a_track_ends_at_its_buffer_stop_though_the_way_goes_on(drafted):
    longer = depot().way((500, -5), (590, -5))
    assert drafted(longer).text() == drafted(depot()).text()


@pytest.mark.parametrize(("railway", "parks"), [("rail", False), ("tram", True)])
def test_parking_needs_room_for_a_train_or_a_tram(drafted, railway, parks):
    drawn = Map().way((-300, 0), (0, 0), (300, 0), railway=railway)
    drawn.way((0, 0), (70, 10), railway=railway, railway__track_ref="stub")
    assert drafted(drawn.node((70, 10), "buffer_stop")).yard.by_name["stub"].park == parks


@pytest.mark.parametrize(
    ("railway", "tag", "kind", "joined", "is_guess"),
    [
        ("railway_crossing", None, "crossing", "ps qr", False),
        ("switch", "double_slip", "english", "pr ps qr qs", False),
        ("switch", "single_slip", "slip", "pr ps qr", True),
        ("switch", None, "english", "pr ps qr qs", True),
        (None, None, "crossing", "ps qr", True),
        ("level_crossing", None, "crossing", "ps qr", True),
    ],
)
@pytest.mark.parametrize("up", [1, -1])
def test_tags_tell_slips_from_diamonds(drafted, railway, tag, kind, joined, is_guess, up):
    drawn = star(p=(-200, 10 * up), q=(-200, -20 * up), r=(200, 10 * up), s=(200, -20 * up))
    draft = drafted(drawn.node((0, 0), railway, railway__switch=tag))
    assert (kinds(draft), routes(draft.yard)) == ({kind: 1}, set(joined.split()))
    assert draft.guesses == is_guess


def test_rails_that_cross_squarely_stay_apart(drafted):
    assert routes(drafted(star(p=(-200, 0), q=(0, 200), r=(200, 0), s=(0, -200))).yard) == {
        "pr",
        "qs",
    }


@pytest.mark.parametrize(
    ("ends", "tag", "joined", "words"),
    [
        ({"p": (-200, 0), "r": (200, 0), "s": (200, 200)}, None, "pr ps", "turns by 45"),
        ({"p": (-200, 0), "r": (200, 0), "s": (200, 25)}, "double_slip", "pr ps", "three legs"),
        (
            {"p": (-200, 0), "r": (200, -25), "s": (200, 0), "t": (200, 25)},
            None,
            "pr ps pt",
            "three-way",
        ),
        (
            {"p": (-200, 0), "q": (-200, 25), "r": (200, -25), "s": (200, 0), "t": (200, 25)},
            None,
            "pr ps pt qr qs qt",
            "5 tracks",
        ),
        ({"r": (200, 0), "s": (200, 25)}, None, "", "dead end"),
    ],
)
def test_odd_nodes_become_marked_guesses(drafted, ends, tag, joined, words):
    draft = drafted(star(**ends).node((0, 0), "switch", railway__switch=tag))
    assert routes(draft.yard) == set(joined.split())
    assert any("guess" in line and words in line for line in draft.text().split("\n"))


def test_a_diamond_with_a_leg_missing_is_no_switch(drafted):
    drawn = star(p=(-200, 0), r=(200, 0), s=(200, 25)).node((0, 0), "railway_crossing")
    assert routes(drafted(drawn).yard) == {"pr"}


def test_a_cut_off_way_is_marked_and_may_be_the_gate(drafted):
    drawn = star(r=(300, 0), s=(300, 40)).way((-400, 0), (-90, 0), (0, 0))
    drawn.missing.add((-400, 0))
    draft = drafted(drawn)
    assert routes(draft.yard) == {"gate1r", "gate1s"}
    assert "guess: a gate" in draft.comments["gate1"]
    assert "cut off" in draft.comments["gate1"]


def test_overhead_line_and_directions_follow_the_tags(drafted):
    drawn = depot(5)
    tags = {each["railway:track_ref"]: each for _, each in drawn.ways[2:]}
    tags["1"]["electrified"] = "no"
    del tags["2"]["electrified"]
    tags["3"]["oneway"], tags["4"]["oneway"] = "yes", "-1"
    tags["5"]["railway:preferred_direction"] = "forward"
    draft = drafted(drawn)
    roads = [draft.yard.by_name[name] for name in "12345"]
    assert [road.wired for road in roads] == [False, True, True, True, True]
    assert [road.towards for road in roads] == [None, None, "b", "a", None]
    assert (draft.comments["2"], draft.comments["5"]) == ("guess: wired", "mostly run towards b")


def test_a_short_unwired_crossover_still_bars_electric_units(drafted):
    drawn = Map().way((-200, 0), (0, 0), (240, 0)).way((-200, 5), (40, 5), (240, 5))
    draft = drafted(drawn.way((0, 0), (40, 5), service="crossover", electrified="no"))
    assert [(part.kind, part.length) for part in draft.yard.parts if not part.wired] == [
        ("track", 0)
    ]


def test_real_numbers_are_kept_even_if_they_repeat(drafted):
    drawn = depot().node((40, -5), "switch", ref="W 1;2").node((80, -10), "switch", ref="3")
    drawn.ways[-1][1]["railway:track_ref"] = "1"
    names = {name: part.kind for name, part in drafted(drawn).yard.by_name.items()}
    assert {"W 1": "switch", "s3": "switch", "3": "track", "1_2": "track"}.items() < names.items()


def test_made_up_names_survive_an_edit_elsewhere(drafted):
    drawn = depot()
    for _, tags in drawn.ways:
        tags.pop("railway:track_ref", None)
    before = {part.name: part.length for part in drafted(drawn).yard.parts if part.park}
    drawn.way((0, 0), (-40, -5), (-300, -5))
    after = {part.name: part.length for part in drafted(drawn).yard.parts if part.park}
    assert before.items() < after.items()
    assert {len(name) for name in after} == {4}


def test_walks_grow_with_distance(drafted):
    yard = drafted(depot().way((0, 0), (-40, -5), (-1240, -5), railway__track_ref="far")).yard
    assert yard.walk_seconds("1", "2") == 60
    assert yard.walk_seconds("1", "far") == pytest.approx(270 + 620, abs=60)  # a metre a second


def test_the_largest_yard_is_taken_unless_a_point_is_given(drafted):
    drawn = depot(3, north=5000, into=depot(5))
    parking = [
        sum(part.park for part in drafted(drawn, near).yard.parts) for near in (None, (0, 4000))
    ]
    assert parking == [5, 3]


def test_the_running_line_between_two_connections_is_kept_but_not_parked_on(drafted):
    drawn = Map().way((-900, 0), (0, 0), (400, 0), (1500, 0), service=None)
    draft = drafted(drawn.way((0, 0), (40, 5), (360, 5), (400, 0), service="siding"))
    assert {gate.end for gate in draft.gates} == {"a", "b"}
    assert [draft.comments.get(p.name) for p in draft.yard.parts if p.park] == [None]
    assert "running line" in draft.comments.values()


@pytest.mark.parametrize("side", [1, -1])
def test_the_diagram_has_the_roads_as_the_map_has_them(drafted, side):
    tracks = require_faithful(drafted(depot(6, side=side)).yard).tracks
    assert sorted("123456", key=lambda name: side * tracks[name].y) == list("654321")
    assert tracks["gate1"].b < tracks["1"].a


def test_a_ring_is_folded_where_the_map_has_its_curves(drafted):
    drawn = Map()
    for y, out, names in ((60, 5, "pq"), (-60, -5, "rs")):
        drawn.way((-200, y), (200, y), railway__track_ref=names[0])
        drawn.way((-200, y), (-160, y + out), (160, y + out), (200, y), railway__track_ref=names[1])
    for x in (1, -1):
        curve = [(200, 60), (215, 60), (230, 30), (230, -30), (215, -60), (200, -60)]
        drawn.way(*((x * along, across) for along, across in curve))
    tracks = require_faithful(drafted(drawn).yard).tracks
    assert sorted("pqrs", key=lambda name: tracks[name].y) == list("qprs")
    assert max(tracks[name].box.left for name in "pqrs") < tracks["p"].box.right


@pytest.mark.parametrize("seed", range(40))
def test_any_scribble_gives_a_valid_yard_or_a_message(drafted, seed):
    rng, drawn = random.Random(seed), Map()
    grid = [(rng.choice([0, 10, 90, 300, 600]), rng.choice([0, 0.001, 6, 90])) for _ in range(14)]
    for _ in range(rng.randint(1, 9)):
        drawn.way(
            *rng.choices(grid, k=rng.randint(1, 5)),
            service=rng.choice(["yard", "yard", "siding", "spur", "crossover", None]),
            electrified=rng.choice(["no", "yes", None]),
            oneway=rng.choice(["yes", None, None]),
            railway__track_ref=rng.choice(["1", "gate1", 'a "b" #\n', "unwired", None]),
        )
    for point in rng.sample(grid, 5):
        railway = rng.choice(["switch", "switch", "railway_crossing", "buffer_stop", "turntable"])
        slip = rng.choice(["single_slip", "double_slip", None])
        drawn.node(point, railway, railway__switch=slip, ref=rng.choice(["1", "2", None]))
    drawn.missing.add(rng.choice(grid))
    try:
        require_faithful(drafted(drawn).yard)
    except InputError as error:
        assert str(error).partition(": ")[2].startswith("this map has")  # noqa: PT017


@needs_shared
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("koeln-deutzerfeld", {"switch": 110, "english": 10, "crossing": 3}),
        ("koeln-tram-braunsfeld", {"switch": 64, "crossing": 5}),
        ("wesseling-tram", {"switch": 26}),
        ("bonn-tram-dransdorf", {"switch": 30, "crossing": 1}),
    ],
)
def test_real_depots_keep_every_junction_and_lie_flat(name, counts):
    draft = of_file(SHARED / "osm" / f"{name}.osm")
    assert kinds(draft) == counts
    assert require_faithful(draft.yard).flyovers == []
