"""How wide each track is drawn, and what is written beside it."""

from collections import defaultdict
from collections.abc import Collection
from statistics import median

from tusp.model.clock import metres
from tusp.model.yard import Part, Yard
from tusp.report.page.layout.grid import TRACK_GAP
from tusp.report.page.layout.labels import Label, shortened
from tusp.report.page.layout.strands import Strand

CAPTION_GAP = 8  # pixels between a track and a caption that is beside it
_SCALE = 0.0009  # pixels a millimetre, at which a unit has room for its name
_USUAL_TRACK = 150, 620  # pixels; the scale gives way to keep the median track within these
_SHORTEST_TRACK, _LONGEST_TRACK = 60, 1000
_SQUEEZE, _SHORTEST_SQUEEZED = 0.5, 120  # of a track without parking: a share, and pixels
_LONGEST_NAME, _LONGEST_NOTE = 28, 36  # characters


class Sizes:
    def __init__(self, yard: Yard, open_lines: Collection[str], *, squeezed: bool = False) -> None:
        tracks = [part for part in yard.parts if part.is_track]
        least, most = (px / median([t.length for t in tracks] or [1]) for px in _USUAL_TRACK)
        scale = min(max(_SCALE, least), most)
        self.span = {
            track.name: min(max(round(track.length * scale), _SHORTEST_TRACK), _LONGEST_TRACK)
            for track in tracks
        }
        for track in tracks:
            if squeezed and not track.park and (span := self.span[track.name]) > _SHORTEST_SQUEEZED:
                self.span[track.name] = max(round(span * _SQUEEZE), _SHORTEST_SQUEEZED)
        self.number = {track.name: number for number, track in enumerate(tracks)}  # as written
        facilities = defaultdict(list)
        for facility in yard.facilities:
            for name in facility.tracks:
                if name != facility.name:
                    facilities[name].append(facility.name)
        reversing_is_usual = 2 * sum(track.reverse for track in tracks) > len(tracks)

        def note(track: Part) -> str:
            if track.name in open_lines:
                return "open line"
            notes = [
                metres(track.length),
                shortened(", ".join(facilities[track.name]), _LONGEST_NOTE),
            ]
            if track.reverse != reversing_is_usual:
                notes.append("reversing" if track.reverse else "no reversing")
            return " · ".join(filter(None, notes))

        self.caption = {
            track.name: Label(shortened(track.name, _LONGEST_NAME), "name", 0, 0, note(track))
            for track in tracks
        }
        self._caption_width = {name: round(each.box.right) for name, each in self.caption.items()}

    def slot(self, track: str, caption_is_beside: bool) -> int:
        span, caption = self.span[track], self._caption_width[track]
        return span + CAPTION_GAP + caption if caption_is_beside else max(span, caption)

    def width(self, strand: Strand, captions_are_beside: bool = False) -> int:
        slots = [self.slot(name, captions_are_beside) + TRACK_GAP for name in strand.tracks]
        return max(sum(slots) - TRACK_GAP, 0)
