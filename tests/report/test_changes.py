"""The words for what a replan has changed."""

from dataclasses import replace

import pytest

from tusp.delays.replan.changes import count_changes
from tusp.model.plan import Action, Plan
from tusp.report.changes import compare

MOVE = Action("move", 3600, 3720, ("a", "b"), route=("gate", "w", "1"), by="crew/1")
SERVICE = Action("service", 3600, 4200, ("a",), "1", task="clean", facility="platform")
DEPART = Action("depart", 3600, 3600, ("a",), "gate", train="D1")
ARRIVE = Action("arrive", 3600, 3600, ("a",), "gate", train="A1")


@pytest.mark.parametrize(
    ("old", "edit", "words", "changes"),
    [
        (MOVE, {"start": 3660, "end": 3780}, "01:01 a + b goes from gate to 1, 1 min later", 0),
        (MOVE, {"route": ("gate", "x", "1")}, "goes from gate to 1, by another route", 0),
        (MOVE, {"by": "crew/2"}, "by crew/2, not crew/1", 0),
        (MOVE, {"route": ("gate", "w", "2")}, "goes from gate to 2, not to 1", 1),
        (SERVICE, {"end": 4500}, "clean service on 1, for 15 min, not 10 min", 0),
        (SERVICE, {"track": "2"}, "clean service on 2, not on 1", 1),
        (DEPART, {"units": ("c",)}, "c leaves as D1, in place of a", 1),
        (ARRIVE, {"end": 3900}, "arrives as A1, held for 5 min", 0),
    ],
)
def test_one_difference_is_one_sentence(old, edit, words, changes):
    new = replace(old, **edit)
    (change,) = compare(Plan("route", (old,)), Plan("route", (new,)))
    assert str(change).endswith(words)
    assert (change.action, count_changes([old], [new])) == (0, changes)


def test_a_repeated_action_is_new_and_a_missing_one_is_dropped():
    again = replace(MOVE, start=0, end=120)
    old, new = Plan("route", (MOVE, SERVICE)), Plan("route", (again, MOVE))
    assert [(each.kind, each.action) for each in compare(old, new)] == [
        ("new", 0),
        ("dropped", None),
    ]
    assert count_changes(old.actions, new.actions) == 1
