"""Small maps, drawn in metres east and north."""

import json
import math
from xml.sax.saxutils import quoteattr

LATITUDE, LONGITUDE = -33.9, 18.5
_METRES_A_DEGREE = 111_195


def degrees(x, y):
    east = x / math.cos(math.radians(LATITUDE))
    return round(LATITUDE + y / _METRES_A_DEGREE, 7), round(LONGITUDE + east / _METRES_A_DEGREE, 7)


class Map:
    """Ways that pass the same point share a node. In a tag's name, `__` stands for `:`."""

    def __init__(self):
        self.ids, self.tags, self.ways, self.missing = {}, {}, [], set()

    def way(self, *points, railway="rail", service="yard", electrified="contact_line", **tags):
        refs = [self.ids.setdefault(point, len(self.ids) + 1) for point in points]
        self.ways.append(
            (refs, _tags(railway=railway, service=service, electrified=electrified, **tags))
        )
        return self

    def node(self, point, railway, **tags):
        self.ids.setdefault(point, len(self.ids) + 1)
        self.tags[point] = _tags(railway=railway, **tags)
        return self

    def elements(self):
        nodes = [
            {"type": "node", "id": number, "tags": self.tags.get(point, {})}
            | dict(zip(("lat", "lon"), degrees(*point), strict=True))
            for point, number in self.ids.items()
            if point not in self.missing
        ]
        ways = enumerate(self.ways, 1)
        return nodes + [{"type": "way", "id": n, "nodes": r, "tags": t} for n, (r, t) in ways]

    def json(self):
        return overpass(self.elements())

    def xml(self):
        return xml(self.elements())


def overpass(elements):
    return json.dumps({"version": 0.6, "elements": elements}, indent=1)


def xml(elements):
    def place(point):
        return f' lat="{point["lat"]}" lon="{point["lon"]}"' if "lat" in point else ""

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for each in elements:
        refs = each.get("nodes", [])
        points = zip(refs, each.get("geometry", [{}] * len(refs)), strict=True)
        inner = [f'<nd ref="{ref}"{place(point)}/>' for ref, point in points]
        inner += [f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in each.get("tags", {}).items()]
        kind = each["type"]
        lines.append(f'<{kind} id="{each["id"]}"{place(each)}>{"".join(inner)}</{kind}>')
    return "\n".join([*lines, "</osm>\n"])


def _tags(**tags):
    return {key.replace("__", ":"): value for key, value in tags.items() if value}


def depot(roads=4, north=0, side=-1, into=None, **tags):
    """A ladder of numbered dead ends, 5 m apart, that leaves a running line at one in eight."""
    drawn = into or Map()
    drawn.way((-900, north), (0, north), (1500, north), service=None)
    ladder = [(40 * n, north + side * 5 * n) for n in range(roads + 1)]
    drawn.way(*ladder[:-1], **tags)
    for number, (x, y) in enumerate(ladder[1:], 1):
        start = [ladder[-2]] * (number == roads)
        drawn.way(*start, (x, y), (500, y), railway__track_ref=str(number), **tags)
        drawn.node((500, y), "buffer_stop")
    return drawn
