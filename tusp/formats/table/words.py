"""What a timetable's columns and events are called, in English, Dutch, German and French."""

import re
import unicodedata

SIDES = {"arrive": "arrival", "depart": "departure"}
# The columns that a table with one row for each unit has twice, as in `arrival-time`.
SIDED = ("time", "date", "train", "gate", "position")
IGNORED = "ignored"

# A column's plain titles. Two of these for one column are an error.
_PLAIN = {
    "event": "event, kind, action",
    "time": "time",
    "train": "train, name",
    "units": "units, type, types, composition",
    "as": "as, unit, numbers",
    "needs": "needs, tasks",
    "track": "track, on",
    "gate": "gate, via",
    "facing": "facing",
    "place": "place",
}
# Other titles count only where the column is not there already.
_OTHER = {
    "event": "direction, movement, soort, richting, beweging, art, ereignis, richtung, evenement, "
    "sens, mouvement",
    "time": "tijd, tijdstip, zeit, uhrzeit, heure, horaire, datetime, date time, timestamp",
    "date": "date, datum",
    "train": "headcode, train number, train id, train name, trein, treinnummer, treinnr, zug, "
    "zugnummer, zugnr, train numero, numero train",
    "units": "class, unit type, stock, rolling stock, formation, consist, materieel, "
    "materieeltype, samenstelling, typ, baureihe, fahrzeugtyp, materiel, serie, type materiel",
    "as": "unit number, unit numbers, unit id, vehicle, set, fleet number, treinstel, "
    "treinstelnummer, materieelnummer, fahrzeug, fahrzeugnummer, triebzug, rame, numero rame",
    "needs": "task, need, work, job, jobs, servicing, taak, taken, werk, werkzaamheden, aufgabe, "
    "aufgaben, arbeit, arbeiten, tache, taches, travaux",
    "track": "spoor, gleis, voie",
    "position": "position, positie",
    "ready": "ready",
}
_EVENTS = {
    "arrive": "arrive, arrival, arrives, arrivals, arriving, arr, in, inbound, aankomst, ankunft, "
    "an, einfahrt, arrivee, entree",
    "depart": "depart, departure, departs, departures, departing, dep, out, outbound, vertrek, "
    "uit, abfahrt, ab, aus, ausfahrt, sortie",
    "stand": "stand, standing",
    "keep": "keep",
}
_INITIALS = {"a": "arrive", "d": "depart", "v": "depart"}
_FILLERS = frozenset({"of", "at", "d", "de", "du", "l", "a", "au", "van"})
_SHORT_FORMS = {"no": "number", "nr": "number", "num": "number", "n": "numero"}
_COMPOUND = re.compile(r"\b(aankomst|vertrek|ankunft|abfahrt)s?(?=\w{3})")
_TOTALS = frozenset({"total", "totals", "subtotal", "sum", "totaal", "summe", "gesamt"})


def _meanings(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in words.split(", ")}


_PLAIN_COLUMN_OF, _EVENT_OF = _meanings(_PLAIN), _meanings(_EVENTS)
_COLUMN_OF = _PLAIN_COLUMN_OF | _meanings(_OTHER)
COLUMNS = (*(_PLAIN | _OTHER), *(f"{side}-{base}" for side in SIDES.values() for base in SIDED))
EVENTS = tuple(_EVENTS)


def folded(text: str) -> str:
    """Return a text's words without letter case, accents or signs."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def is_plain_title(title: str) -> bool:
    return title.partition("(")[0].strip().lower() in _PLAIN_COLUMN_OF


def column_titled(title: str) -> str:
    """Return the column that a title stands for, or nothing."""
    text = _COMPOUND.sub(r"\1 ", folded(re.split(r"[(\[]", title)[0]))
    words = [_SHORT_FORMS.get(word, word) for word in text.split() if word not in _FILLERS]
    sides = {SIDES.get(_EVENT_OF.get(word, "")) for word in words} - {None}
    rest = " ".join(word for word in words if _EVENT_OF.get(word) not in SIDES)
    column = _COLUMN_OF.get(rest) or _COLUMN_OF.get(rest.replace(" number", "nummer"), "")
    if len(sides) != 1:
        return "event" if sides and not rest else "" if sides else column  # as in `Arr/Dep`
    column = {"track": "gate"}.get(column, column) if rest else "time"
    return f"{sides.pop()}-{column}" if column in SIDED else ""


def event_called(text: str) -> str:
    word = folded(text)
    return _EVENT_OF.get(word) or _INITIALS.get(word, "")


def is_total(text: str) -> bool:
    return not _TOTALS.isdisjoint(folded(text).split()[:2])
