"""Seeded scenarios in the style of Robust-Rail's own benchmark, on Kleine Binckhorst.

There are 1 to 10 trains of 1 to 3 units of one family, with consecutive ids, and 30% of them stand
on the yard at the start. They leave as they came, in the opposite order, or made up anew.
"""

import random

from tests.formats.robust_rail.documents import incoming, outgoing
from tusp.formats import read_yard
from tusp.formats.robust_rail import location_document

STANDING_AT_START, STANDING_AT_END = 0.3, 0.1
GATE, GATE_GAP = "906a", 180
SECONDS_A_TRAIN = (900, 1200, 1800)
# For each family the time to reverse, and for each size the length and the time for a carriage.
FAMILIES = {
    "VIRM": (280, {4: (108.56, 25), 6: (162.06, 24)}),
    "SLT": (120, {4: (69.36, 16), 6: (100.54, 15)}),
    "ICM": (0, {3: (80.6, 0), 4: (107.1, 0)}),
    "SNG": (0, {3: (59.5, 0), 4: (75.7, 0)}),
}
TYPES = [
    {"typePrefix": family, "carriages": carriages, "length": length, "needsElectricity": True}
    | {"backNormTime": head, "backAdditionTime": each, "splitDuration": 120, "combineDuration": 180}
    for family, (head, sizes) in FAMILIES.items()
    for carriages, (length, each) in sizes.items()
]


def location():
    return location_document(read_yard("kleine_binckhorst.yard"))


def _length(train):
    return sum(FAMILIES[family][1][carriages][0] for family, carriages in train)


def _take(units, longest, rng):
    """Take one to three units off a list, as many as fit the gate."""
    size = rng.randint(1, 3)
    while _length(units[:size]) > longest:
        size -= 1
    return [units.pop(0) for _ in units[:size]]


def _compositions(rng, longest):
    count = rng.randint(1, 10)
    families = rng.sample(sorted(FAMILIES), min(len(FAMILIES), count // 2 + 1))
    coming = []
    for number in range(count):
        family = families[number % len(families)]
        units = [(family, rng.choice(sorted(FAMILIES[family][1]))) for _ in range(3)]
        coming.append(_take(units, longest, rng))
    rng.shuffle(coming)
    matching = rng.choice(("as they came", "opposite order", "anew"))
    if matching != "anew":
        return coming, [train[::-1] for train in coming][:: 1 if matching == "as they came" else -1]
    going = []
    for family in families:
        units = [unit for train in coming for unit in train if unit[0] == family]
        rng.shuffle(units)
        while units:
            going.append(_take(units, longest, rng))
    rng.shuffle(going)
    return coming, going


def _standing(trains, share, tracks, rng):
    """Give some of the trains a track each."""
    free, places = rng.sample(tracks, len(tracks)), {}
    for index in rng.sample(range(len(trains)), int(share * len(trains))):
        places[index] = next(each for each in free if each["length"] >= _length(trains[index]))
        free.remove(places[index])
    return places


def scenario(seed, parts):
    rng = random.Random(seed)
    (gate,) = (part for part in parts if part["name"] == GATE)
    coming, going = _compositions(rng, gate["length"])
    end = max(len(coming), len(going), 2) * rng.choice(SECONDS_A_TRAIN)
    tracks = [part for part in parts if part["parkingAllowed"]]
    stands = _standing(coming, STANDING_AT_START, tracks, rng)
    keeps = _standing(going, STANDING_AT_END, tracks, rng)
    arrivals = rng.sample(range(0, end // 2 - GATE_GAP, GATE_GAP), len(coming))
    departures = rng.sample(range(end // 2 + GATE_GAP, end, GATE_GAP), len(going))
    lists = {"in": [], "inStanding": [], "out": [], "outStanding": []}
    unit_ids = iter(range(100))
    for index, train in enumerate(coming):
        units = [
            {"id": next(unit_ids), "typePrefix": family, "carriages": size, "tasks": []}
            for family, size in train
        ]
        track, side = (stands[index], "bSide") if index in stands else (gate, "aSide")
        time = 0 if index in stands else arrivals[index]
        entry = incoming(index, time, *units, track=track["id"], entry=track[side][0])
        lists["inStanding" if index in stands else "in"].append(entry)
    for index, train in enumerate(going):
        units = [{"id": None, "typePrefix": family, "carriages": size} for family, size in train]
        track, side = (keeps[index], "bSide") if index in keeps else (gate, "aSide")
        time = end if index in keeps else departures[index]
        places = {"track": track["id"], "leave": track[side][0]}
        entry = outgoing(len(coming) + index, time, **places, trainUnits=units)
        lists["outStanding" if index in keeps else "out"].append(entry)
    return {"schemaVersion": 3, "startTime": 0, "endTime": end, "trainUnitTypes": TYPES, **lists}
