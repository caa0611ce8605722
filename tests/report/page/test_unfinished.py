"""The page of a search that found no plan, in a real browser."""

from dataclasses import replace

import tusp
from tests.causes import explained, night
from tusp.model.clock import HOUR
from tusp.model.plan import Action
from tusp.report.page.render import page_html


def test_the_page_replays_up_to_the_event_that_stopped_the_search(view, tmp_path):
    failure = explained("places")
    tusp.show(*night("places"), failure).save(tmp_path / "saved.html")
    viewer = view((tmp_path / "saved.html").read_text("utf-8"))
    assert viewer.text("#verdict") == "Unfinished plan: 3 of 4 arrivals and departures"
    assert "No plan was found." in viewer.text("#fault")
    assert "up to departure D1 (t) at 02:40 on g" in viewer.text("#fault")
    assert viewer.page.locator("#reason").inner_text() == failure.reason
    assert "invalid" not in viewer.page.locator("body").inner_text().lower()
    assert viewer.text("#clock") == "02:40:00"
    assert viewer.page.locator(".fault-box").is_visible()
    assert len(viewer.units()) == 1
    assert "stays" not in viewer.text("#yard")
    assert viewer.column(5).count("depart") == 1
    assert viewer.texts("#list .unchecked, #list .faulty") == []
    assert not viewer.page.locator("#tab-departures").is_visible()
    viewer.seek(2 * HOUR)
    assert len(viewer.units()) == 2


def test_the_replay_ends_early_at_a_train_whose_next_move_is_not_settled(view):
    failure = explained("bar")
    standing = (
        Action("arrive", HOUR, HOUR, ("A1",), "g", train="A1"),
        Action("arrive", 2 * HOUR, 2 * HOUR, ("A2",), "g", train="A2"),
    )
    failure = replace(failure, partial=replace(failure.partial, actions=standing))
    viewer = view(page_html(*night("bar"), failure=failure))
    assert "ends at 01:00, where it had yet to settle the next move for A1 on g" in viewer.text(
        "#fault"
    )
    assert viewer.column(4) == ["A1"]
