"""Reading the railway out of OpenStreetMap's XML, PBF and Overpass JSON."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from tusp.formats.files import PathLike, composed, read_text
from tusp.formats.json_source import JsonSource, load_json
from tusp.formats.osm.railmap import TRACK_KINDS, Node, RailMap, Tags, Way
from tusp.formats.problems import problem, refusal, shown
from tusp.model.errors import InputError, Problem

_PLACES = ("yard", "depot", "service_station", "station", "halt", "tram_stop")
_MAP_SUFFIX = re.compile(r"\.(osm|pbf|geojson|osm\.gz|osm\.bz2)$", re.IGNORECASE)
_PACKED = {b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2"}
_SNIFFED_BYTES = 4096
_XML_FAULT = re.compile(r"XML parsing error at line (\d+), column (\d+): (.*)")
_DECLARATION = re.compile(r"\A<\?xml[^>]*>")
_OTHER_ELEMENTS = ("way", "relation", "area", "count")
_GEOJSON = "this is GeoJSON, which does not say where tracks join; export the raw OSM data"


def is_map(path: PathLike) -> bool:
    """Whether a file is meant as a map, by its name or by how it begins."""
    if _MAP_SUFFIX.search(os.fspath(path)):
        return True
    head = _head(path).replace(b"\0", b"")
    return bool(re.search(rb'\A\W*(<\?xml|<osm\b|OSMHeader)|\A\W*\{.*"elements"', head, re.DOTALL))


def read_map(path: PathLike) -> RailMap:
    """Read a map's tracks. Raises InputError."""
    file, head, found = os.fspath(path), _head(path), _Elements()
    packed = next((name for mark, name in _PACKED.items() if head.startswith(mark)), None)
    if packed or b"OSMHeader" in head[:20]:
        _read_with_osmium(file, packed or "pbf", found)
    elif re.match(rb"[^\w{]*<", head.replace(b"\0", b"")):
        # An editor that saves as UTF-16 leaves the declaration saying UTF-8.
        text = _DECLARATION.sub("", read_text(file)) if b"\0" in head else None
        _read_with_osmium(file, "osm", found, text)
    else:
        _read_json(read_text(file), file, found)
    return found.rail_map(file)


def _head(path: PathLike) -> bytes:
    if not os.path.isfile(path):  # a pipe could be read only once
        return b""
    try:
        with open(path, "rb") as stream:
            return stream.read(_SNIFFED_BYTES)
    except OSError:
        return b""  # reading it in earnest gives the cause


class _Elements:
    """What a file says, in any order and perhaps more than once."""

    def __init__(self) -> None:
        self.positions: dict[int, tuple[float, float]] = {}
        self.node_tags: dict[int, Tags] = {}
        self.ways: dict[int, tuple[list[int], Tags]] = {}
        self.warnings: list[Problem] = []

    def unplaced(self) -> set[int]:
        return {ref for refs, _ in self.ways.values() for ref in refs} - self.positions.keys()

    def rail_map(self, file: str) -> RailMap:
        nodes = {
            ref: Node(ref, *position, self.node_tags.get(ref, {}))
            for ref, position in sorted(self.positions.items())
        }
        ways = [
            Way(number, [nodes.get(ref) for ref in refs], tags)
            for number, (refs, tags) in sorted(self.ways.items())
        ]
        for pair in (pair for way in ways if None in way.nodes for pair in pairwise(way.nodes)):
            for node in filter(None, pair) if None in pair else ():
                node.is_cut_off = True
        places = [n for n in nodes.values() if n.railway in _PLACES and n.tags.get("name")]
        return RailMap(file, ways, places, self.warnings)


def _tags(pairs: Iterable[tuple[str, Any]]) -> Tags:
    return {key: composed(str(value)).strip() for key, value in pairs}


def _read_with_osmium(file: str, form: str, found: _Elements, text: str | None = None) -> None:
    try:
        import osmium
    except ImportError:
        raise refusal('reading this map needs pyosmium: pip install "tusp[osm]"', file) from None

    # Given a name that begins like a web address, osmium would fetch it.
    source: osmium.io.File | osmium.io.FileBuffer = osmium.io.File(os.path.abspath(file), form)
    if text is not None:
        source = osmium.io.FileBuffer(text.encode(), form)

    def elements(kind: osmium.osm.osm_entity_bits, *filters: Any) -> Iterator[Any]:
        processor: Any = osmium.FileProcessor(source, kind)
        for each in filters:
            processor.with_filter(each)
        return (element for element in processor if element.visible)

    def place(ref: int, location: Any) -> None:
        if location.valid():
            found.positions[ref] = location.lat, location.lon

    def read_ways(*filters: Any) -> None:
        for way in elements(osmium.osm.WAY, tracks, *filters):
            found.ways[way.id] = [node.ref for node in way.nodes], _tags(way.tags)
            for node in way.nodes:
                place(node.ref, node.location)

    tracks = osmium.filter.TagFilter(*(("railway", kind) for kind in TRACK_KINDS))
    locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locator.ignore_errors()
    try:
        # Nodes get a pass of their own, because Overpass writes them after the ways.
        for node in elements(osmium.osm.NODE, locator, osmium.filter.KeyFilter("railway")):
            found.node_tags[node.id] = _tags(node.tags)
            place(node.id, node.location)
        read_ways(locator)
        if found.unplaced():  # Overpass's `out geom` puts the positions in the ways themselves
            read_ways()
        if drawn := {ref for ref in found.unplaced() if ref < 0}:  # new in an editor
            for node in (node for node in elements(osmium.osm.NODE) if node.id in drawn):
                place(node.id, node.location)
    except (RuntimeError, ValueError, OverflowError, osmium.InvalidLocationError) as error:
        raise _unreadable(str(error), file) from None


def _unreadable(cause: str, file: str) -> InputError:
    if fault := _XML_FAULT.match(cause):
        is_short = fault[3].startswith(("no element found", "unclosed"))
        what = "the file stops short; export it again" if is_short else f"bad XML: {fault[3]}"
        what += "; look for a stray & or <, and save it as UTF-8" * ("invalid token" in what)
        return InputError([problem(what, file, int(fault[1]), int(fault[2]) + 1)])
    return refusal(f"cannot be read as an OpenStreetMap file: {cause}", file)


def _read_json(text: str, file: str, found: _Elements) -> None:
    if not text.lstrip().startswith("{"):
        what = "this is not OpenStreetMap XML, PBF or Overpass JSON"
        raise refusal(what if text.strip() else "the file is empty", file)
    document, source = load_json(text, file)
    if not isinstance(document.get("elements"), list):
        is_geojson = "features" in document
        raise refusal(_GEOJSON if is_geojson else "Overpass JSON has a list of 'elements'", file)
    if "remark" in document:
        message = f"the export may be incomplete, as Overpass says {shown(str(document['remark']))}"
        found.warnings.append(source.problem(["remark"], message))
    for index, element in enumerate(document["elements"]):
        try:
            _read_element(element, found)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise _bad_element(error, source, index) from None


def _read_element(element: dict[str, Any], found: _Elements) -> None:
    tags = _tags((element.get("tags") or {}).items())
    if element["type"] == "node":
        found.positions[_id(element["id"])] = _position(element)
        if "railway" in tags:
            found.node_tags[_id(element["id"])] = tags
    elif element["type"] == "way" and tags.get("railway") in TRACK_KINDS:
        refs = [_id(ref) for ref in element["nodes"]]
        found.ways[_id(element["id"])] = refs, tags
        for ref, point in zip(refs, element.get("geometry") or (), strict=False):
            if point:
                found.positions[ref] = _position(point)
    elif element["type"] not in _OTHER_ELEMENTS:
        raise ValueError(f"the type {shown(str(element['type']))} is not node, way or relation")


def _id(value: object) -> int:
    if not re.fullmatch(r"-?[0-9]{1,19}(\.0)?", text := str(value).strip()):
        raise ValueError(f"{shown(text)} is not an id")
    return int(text.removesuffix(".0"))


def _position(point: dict[str, Any]) -> tuple[float, float]:
    latitude, longitude = float(point["lat"]), float(point["lon"])
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError(f"{latitude},{longitude} is not a latitude and a longitude")
    return latitude, longitude


def _bad_element(error: Exception, source: JsonSource, index: int) -> InputError:
    if isinstance(error, KeyError):
        message = f"this element has no {error}; end the Overpass query with `out body;`"
    elif isinstance(error, ValueError):
        message = f"this element cannot be read: {error}"
    else:
        message = "this is not a node or a way as Overpass writes them"
    return InputError([source.problem(["elements", index], message)])
