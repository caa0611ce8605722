from dataclasses import replace
from math import comb

import pytest

from tusp.formats import parse_yard
from tusp.model.scenario import UnitType
from tusp.report.capacity import capacity_figure, show_answers, show_table
from tusp.study.capacity import Question, Study, Tally
from tusp.study.cases import Record
from tusp.study.generate import Traffic

YARD = parse_yard("track in: 200m reverse\ntrack 1, 2: 1500m park reverse\nswitch s: in | 1, 2")
QUESTION = Question(YARD, Traffic(mix=((UnitType("T", 100_000), 1),)), 10, 1, 0.9)


def studied(statuses, **changes):
    """Run a study whose cases end as `statuses(units)` says; return it and the sizes it tried."""

    def solve_all(cases):
        units = len(cases[0].scenario.units)
        return [Record("", units, "auto", 0, 1, "step", status) for status in statuses(units)]

    study = Study(replace(QUESTION, **changes))
    return study, [tally.units for tally in study.run(solve_all)]


def up_to(most, beyond="impossible"):
    return lambda units: ["solved" if units <= most else beyond] * 10


@pytest.mark.parametrize("limit", [0, 1, 5, 12, 29, 30])
def test_it_finds_the_limit_to_the_unit_in_few_sizes(limit):
    study, tried = studied(up_to(limit))
    assert (study.capacity.units if study.capacity else 0) == limit
    assert study.first_disproved.units == limit + 1
    assert len(set(tried)) == len(tried) <= limit // 5 + 4


def test_a_lucky_size_past_a_failing_one_does_not_count():
    solved = {4: 10, 5: 9, 6: 8, 7: 10}
    study, tried = studied(
        lambda units: ["solved"] * solved[units] + ["error"] * (10 - solved[units]),
        sizes=list(solved),
    )
    assert (tried, study.capacity.units, study.first_failing.unknown) == ([4, 5, 6, 7], 5, 2)
    assert study.first_disproved is None


def test_closing_a_track_changes_nothing_but_the_closure():
    closed = replace(QUESTION, closed=["2"])
    assert closed.parking_length() == QUESTION.parking_length() / 2
    for before, after in zip(QUESTION.cases(7), closed.cases(7), strict=True):
        (closure,) = after.scenario.closures
        assert replace(after.scenario, closures=()) == before.scenario
        assert closure.start < after.scenario.arrivals[0].time
        assert closure.end > after.scenario.departures[-1].time


def test_length_counts_gaps_and_only_the_parking_that_trains_can_leave_again():
    yard = parse_yard(
        "gap 5m\ntrack in: 0m\ntrack 1: 900m park reverse\n"
        "track 2: 700m park reverse towards b\nswitch s: in | 1, 2"
    )
    question = replace(QUESTION, yard=yard)
    assert question.parking_length() == 900_000
    assert question.mean_length(question.cases(4)) == 4 * 105_000


def test_intervals_match_published_values():
    # Newcombe (1998), Statistics in Medicine 17, table I, the score method.
    published = {(81, 263): (0.2553, 0.3662), (0, 20): (0, 0.1611), (1, 29): (0.0061, 0.1718)}
    for (count, total), expected in published.items():
        tally = Tally(1, 0, count, 0, total - count, 0)
        assert tally.interval(count) == pytest.approx(expected, abs=5e-5)


def test_intervals_cover_the_true_share_95_times_in_100():
    intervals = [Tally(1, 0, 20, 0, 0, 0).interval(count) for count in range(21)]
    covered = [
        comb(20, count) * share**count * (1 - share) ** (20 - count)
        for share in (n / 100 for n in range(1, 100))
        for count, (low, high) in enumerate(intervals)
        if low <= share <= high
    ]
    assert sum(covered) / 99 == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize(
    ("statuses", "changes", "expected"),
    [
        (up_to(12), {}, ["Capacity: 12 units.", "At 13, too many are proved impossible"]),
        (up_to(12, "unknown"), {}, ["Capacity: 12 units.", "more time might raise this figure."]),
        (up_to(999), {}, ["Capacity: at least 60 units.", "No larger size was tried"]),
        (up_to(12), {"sizes": [10, 20]}, ["Capacity: at least 10 units."]),
        (up_to(12), {"sizes": [20]}, ["Capacity: fewer than 20 units."]),
        (up_to(12, "unknown"), {"sizes": [20]}, ["Capacity: not found."]),
    ],
)
def test_the_answer_claims_no_more_than_was_shown(statuses, changes, expected, capsys):
    show_answers([studied(statuses, **changes)[0]])
    said = capsys.readouterr().out
    assert all(words in said for words in expected), said


def test_held_arrivals_are_owned_up_to(capsys):
    study = Study(QUESTION, [Tally(4, 0, 10, 0, 0, 0), Tally(5, 0, 10, 0, 0, 3)])
    show_table(study)
    show_answers([study])
    said = capsys.readouterr().out
    assert "hold an arrival at the gate: 3 at 5 units." in said
    assert "counts 3 plans with a held arrival" in said


def test_the_plot_stacks_the_three_shares():
    ends = ["solved"] * 5 + ["unknown"] * 3 + ["impossible"] * 2
    (axes,) = capacity_figure([studied(lambda units: ends, sizes=[8])[0]]).axes
    edges = [edge for bar in axes.patches for edge in bar.get_bbox().intervaly]
    assert edges == pytest.approx([0, 0.5, 0.5, 0.8, 0.8, 1])
