"""Small Robust-Rail documents, written out by hand so that they do not depend on the writers."""

import json

from tusp.formats import parse_scenario, parse_yard

ENTRY, GATE, SWITCH, ONE, TWO = 9, 10, 20, 11, 12


def part(number, name, kind, a_side, b_side, length=0, park=False):
    return {
        "id": number,
        "name": name,
        "type": kind,
        "aSide": a_side,
        "bSide": b_side,
        "length": length,
        "sawMovementAllowed": length > 0,
        "parkingAllowed": park,
        "isElectrified": True,
    }


def location():
    """A gate and two dead-end sidings. A move between them takes 150 s."""
    return {
        "schemaVersion": 1,
        "trackParts": [
            part(ENTRY, "entry", "Bumper", [], [GATE]),
            part(GATE, "gate", "RailRoad", [ENTRY], [SWITCH], 255),
            part(SWITCH, "switch", "Switch", [GATE], [ONE, TWO]),
            part(ONE, "one", "RailRoad", [SWITCH], [31], 387.5, park=True),
            part(TWO, "two", "RailRoad", [SWITCH], [32], 300, park=True),
            part(31, "stop1", "Bumper", [ONE], []),
            part(32, "stop2", "Bumper", [TWO], []),
        ],
        "facilities": [
            {
                "id": 40,
                "type": "platform",
                "relatedTrackPartIDs": [ONE],
                "taskTypes": [{"other": "clean"}],
                "simultaneousUsageCount": 2,
            }
        ],
        "movementTrackCoefficient": 60,
        "movementSwitchCoefficient": 30,
    }


def unit_type(carriages):
    """Reversing takes 184 s with four carriages and 216 s with six."""
    return {
        "typePrefix": "SLT",
        "carriages": carriages,
        "length": {4: 69.36, 6: 100.54}[carriages],
        "splitDuration": 120,
        "combineDuration": 180,
        "backNormTime": 120,
        "backAdditionTime": 16,
        "needsElectricity": True,
    }


def unit(number, carriages=4, clean=0):
    tasks = [{"type": {"other": "clean"}, "duration": clean, "optional": False}] if clean else []
    return {"id": number, "typePrefix": "SLT", "carriages": carriages, "tasks": tasks}


def incoming(number, time, *members, track=GATE, entry=ENTRY, **more):
    places = {"entryTrackPart": entry, "firstParkingTrackPart": track}
    return {"id": number, "arrival": time, **places, "members": list(members), **more}


def outgoing(number, time, *carriages, track=GATE, leave=ENTRY, **more):
    places = {"leaveTrackPart": leave, "lastParkingTrackPart": track}
    units = [{"id": None, "typePrefix": "SLT", "carriages": each} for each in carriages]
    return {"id": number, "departure": time, **places, "trainUnits": units, **more}


def scenario(version=3, arriving=(), leaving=(), **more):
    return {
        "schemaVersion": version,
        "startTime": 0,
        "endTime": 7200,
        "trainUnitTypes": [unit_type(4), unit_type(6)],
        "in": list(arriving),
        "inStanding": [],
        "out": list(leaving),
        "outStanding": [],
        **more,
    }


def action(start, end, name, members, place, *resources, children=()):
    service = name.islower()
    return {
        "startTime": start,
        "endTime": end,
        "taskType": {"other" if service else "predefined": name},
        "shuntingUnit": {"id": 0, "memberIDs": members, "parentIDs": [], "childIDs": [*children]},
        "location": place,
        "resources": [{"kind": "facility" if service else "trackPart", "id": r} for r in resources],
    }


def yard_of(document):
    return parse_yard(json.dumps(document, indent=1), "location.json")


def scenario_of(document, yard=None):
    return parse_scenario(json.dumps(document, indent=1), yard or yard_of(location()), "night.json")


def warned(value):
    return "\n".join(each.message for each in getattr(value, "warnings", value))
