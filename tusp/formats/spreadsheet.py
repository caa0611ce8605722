"""Writing CSV that a spreadsheet opens as plain text and never runs."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import timedelta

from tusp.formats.problems import printable
from tusp.model.clock import HOUR, MINUTE
from tusp.model.plan import Action, Plan

Value = str | int | float | timedelta  # a timedelta is a time, from midnight of the first day

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")  # noqa: RUF001
PLAN_COLUMNS = (
    *("start", "end", "seconds", "action", "units", "track", "to", "route"),
    *("train", "task", "facility", "front", "rear"),
)


def safe_cell(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return "'" * risky + printable(text)


def plain_cell(text: str) -> str:
    """Undo `safe_cell`."""
    return text[1:] if text[:1] == "'" and safe_cell(text[1:]) == text else text


def csv_text(rows: Iterable[Sequence[Value]]) -> str:
    cells = [[_text(cell) for cell in row] for row in rows]
    # Where the list separator is a semicolon, an unquoted one would begin a new cell.
    has_semicolon = any(";" in cell for row in cells for cell in row)
    stream = io.StringIO()
    csv.writer(
        stream, lineterminator="\n", quoting=csv.QUOTE_ALL if has_semicolon else csv.QUOTE_MINIMAL
    ).writerows(cells)
    text = stream.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to see UTF-8


def plan_csv(plan: Plan) -> str:
    """Return a plan as a table with one action in each row."""
    return csv_text(plan_table(plan))


def plan_table(plan: Plan) -> list[Sequence[Value]]:
    """Return a header and a row for each action. `by` and `late` are there if the plan has them."""
    extras = {"by": any(action.by for action in plan.actions), "late": plan.allow_late}
    keys = [key for key, is_used in extras.items() if is_used]
    rows = [[*_plan_row(a), *(getattr(a, key) or "" for key in keys)] for a in plan.actions]
    return [[*PLAN_COLUMNS, *keys], *rows]


def _plan_row(action: Action) -> list[Value]:
    origin, *_, destination = action.route if len(action.route) > 1 else (action.track, "")
    front, rear = action.parts or ((), ())
    return [
        timedelta(seconds=action.start),
        timedelta(seconds=action.end),
        action.end - action.start,
        action.kind,
        " + ".join(action.units),
        origin,
        f"{destination}.{action.enters}" if action.enters else destination,
        " > ".join(action.route),
        action.train,
        action.task,
        action.facility,
        " + ".join(front),
        " + ".join(rear),
    ]


def _text(value: Value) -> str:
    if isinstance(value, timedelta):
        return elapsed(round(value.total_seconds()))
    return safe_cell(value) if isinstance(value, str) else str(value)


def elapsed(seconds: int) -> str:
    """Hours pass 24, so that a spreadsheet sorts and subtracts times across midnight."""
    return f"{seconds // HOUR:02}:{seconds % HOUR // MINUTE:02}:{seconds % MINUTE:02}"
