"""Every tunable of the beam search, in one validated class."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from tusp.beam.weights import COMPLETING, CONGESTED, HURRIED, IMPROVING, TIDYING, Repair, Weights
from tusp.model.errors import TuspError

# A change outweighs several moves. Holds, lateness and absences keep their rank above it.
MENDING = Repair(
    change=4.0,
    moving_time=0.3,
    convoy=0.0,
    long_stand=0.5,
    facility_occupant=0.5,
    held_second=0.25,
    late_second=1.0,
    absence=30.0,
    absence_growth=0.2,
    temperature=1.0,
    most_taken_out=2,
    retried_units=16.0,
)


def _share(default: float) -> Any:
    return field(default=default, metadata={"range": (0, 1)})


def _hurries(*default: float) -> Any:
    return field(default=default, metadata={"range": (0, 2)})


def _at_least(least: float, default: float) -> Any:
    return field(default=default, metadata={"range": (least, math.inf)})


@dataclass(frozen=True)
class BeamParams:
    """How the search spends its work. A number is zero or more, unless its field says otherwise.

    A *trial* is one run of the beam, and a *path* is how far it got. A *lead* is one of the best
    paths so far, from a point of which later trials start. A *restart* drops all leads.
    """

    # The estimate. A trial's *hurry* blends these sets: 0 is the first, and 2 the last.
    thrifty_weights: Weights = field(default_factory=Weights)
    hurried_weights: Weights = HURRIED
    congested_weights: Weights = CONGESTED
    hurries: tuple[float, ...] = _hurries(0.5, 1.0, 1.0, 1.5, 2.0, 2.0, 2.0)  # one is drawn
    parking_hurries: tuple[float, ...] = _hurries(0.0, 0.0, 0.5, 1.0)  # for nights that only park
    hurry_per_failure: float = 0.4  # by which the most that is drawn rises

    # How trials stray from those weights.
    weight_spread: float = 0.2  # of the logarithm of a weight
    inherited_deviation: float = _share(0.7)  # how much of its lead's straying a trial keeps
    inherited_hurry_chance: float = _share(0.7)
    score_noise: float = 0.5  # the mean of that weight
    track_noise: float = 0.14
    plain_failures: int = 4  # after these, trials may use the rarer kinds of move, or stray boldly
    bold_chance: float = _share(0.08)
    bold_chance_per_restart: float = _share(0.075)
    most_bold_chance: float = _share(0.6)
    small_night_bold_chance: float = _share(0.4)  # the least, with under `short_night_events`
    bold_spread_factor: float = _at_least(1, 3.0)
    rare_move_chance: float = _share(0.4)  # for each such kind

    # How wide trials are.
    first_width: int = _at_least(1, 2)  # it grows with the square root of the failures
    width_growth: float = _at_least(1, 1.004)  # and by this factor with each failure
    width_spread: float = _at_least(1, 2.0)  # a trial is up to this many times wider or narrower
    widest: int = _at_least(1, 4096)
    state_memory_bytes: int = _at_least(1, 400 * 1024**2)  # for all trials in flight
    least_origins: int = _at_least(1, 12)  # see `Breadth`; both grow with half the width
    least_stops: int = _at_least(1, 24)
    shortest_stride: float = _at_least(1, 2.14)
    longest_stride: float = _at_least(1, 5.66)

    # Where trials start.
    quick_retries: int = _at_least(1, 3)  # that go back a few events, when the search gets further
    thrifty_trials: int = _at_least(1, 4)  # the first so many of those are without any hurry
    quick_retry_events: int = _at_least(1, 4)  # for the first of those; each next goes twice as far
    least_memory_events: int = _at_least(1, 64)  # over which a choice is taken to matter
    memory_events_per_unit: int = 3  # or so many for each unit on the yard at once, if that is more
    failures_per_memory: int = _at_least(1, 32)  # after which trials go back that far once more
    least_back_power: float = _share(0.6)  # a trial goes back this power of the steps at least
    fresh_start_chance: float = _share(0.1)  # that it goes all the way back
    most_fresh_start_chance: float = _share(0.6)
    short_night_events: int = 10  # near this many, that chance is at its most
    new_matching_chance: float = _share(0.7)  # for a fresh start after a restart

    # What is learnt from failures.
    most_misses: int = _at_least(1, 6)  # departures that a trial may give up on and go on
    missed_slot_priority: float = 0.3  # added to the slots of a departure that fails
    neglected_unit_priority: float = 0.3  # and to its units that have a task left
    priority_decay: float = _share(0.95)  # what is left of those additions after each trial
    leads: int = _at_least(1, 4)
    open_task_flaw: float = 0.7  # how a lead is ranked, in missed departures
    reach_merit: float = 0.3  # for each event passed, with misses
    layer_merit: float = 0.05  # and without
    trials_before_restart: int = _at_least(1, 25)  # without a better lead
    failures_per_restart: int = 8  # what each restart adds to the count that sets the width
    exhaustive_trials: int = _at_least(1, 16)  # with nothing left to try, before it gives up

    # Holding arrivals. Work is counted in states for each event, up to so many events.
    work_before_holding: int = 20_000
    work_before_accepting_holds: int = 200_000
    most_events_counted: int = _at_least(1, 40)
    holding_turn: int = _at_least(1, 3)  # one trial in so many may hold

    # Completing, by turns with the trials, a draft that leaves units out. The work of the local
    # search is counted in routes sought.
    completing: Repair = COMPLETING
    completing_share: float = 0.05  # its work, for each state of the trials
    completing_slice: int = _at_least(1, 300)  # for each event and each unit
    slices_before_new_draft: int = _at_least(1, 12)  # without one more unit put back
    small_night_share: float = 0.75  # its work on a night of no more than the following units
    most_units_from_nothing: int = 16  # on larger nights, only the trials' drafts are completed

    # Tidying a first plan that has services or couplings. Work is given for each of its steps.
    tidying: Repair = TIDYING
    work_per_unit: int = 20
    least_units_counted: int = 6
    work_per_move_saved: int = 200
    work_per_excess_move: int = 15
    tidy_factor: float = 1.3  # the moves beyond this many times the lower bound are excess
    most_tidying_work: int = 17_000_000  # over the yard's parts, as routes take longer on more
    finding_work_share: float = 0.25  # of the work that finding the plan took, taken off that
    hasty_share: float = _share(0.2)  # the least that is then left
    last_resort_factor: int = 4  # a plan that holds an arrival or is late gets that many times it

    # Improving.
    repair: Repair = IMPROVING
    last_temperature: float = 0.1  # it falls to this with the time
    most_behind: float = 2.0  # moves, before a thread takes over the best plan of another
    improving_slice: int = _at_least(1, 30_000)  # between two looks at a thread's best plan

    # Robust plans. Prices are shares of a plan's cost.
    stress_runs: int = _at_least(1, 2048)
    late_run_price: float = 0.5  # for every run being late
    late_second_price: float = 0.0005  # for each second of the mean lateness
    risk_price: float = 0.5  # for `Repair.risk`, as a share of the lower bound

    # Late departures.
    punctual_share: float = _share(0.4)  # of the time limit, before any train may be late
    first_delay_moves: float = _at_least(1, 2.0)  # typical moves; it doubles with each failure
    work_per_delay: int = _at_least(1, 10_000)  # in states for each event

    # Replanning. Work is for each event and each unit, and doubles with each round.
    mending: Repair = MENDING  # each round takes out one more unit than the one before
    first_mending_work: int = 400  # to complete the plan, in a first attempt that holds no train
    mending_work: int = 4000
    first_patience: int = 700  # without a gain, after which a complete plan is returned
    patience: int = 1200
    fresh_work: int = 2000  # for the beam, from the time of the replan
    small_rest: int = 24  # events and units; up to this, more attempts take next to no time
    small_rest_attempts: int = 4
    mending_risk_price: float = 1.0  # for a robust plan; below that of a change
    rounds_before_lateness: int = _at_least(1, 3)
    most_postponements: int = 9  # each doubles a departure's delay
    fresh_punctual_share: float = _share(0.02)  # `punctual_share`, once those rounds have failed

    # Threads. The plan does not depend on their number, but it does on these.
    most_in_flight: int = _at_least(1, 8)
    failures_per_trial_in_flight: int = _at_least(1, 6)

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            least, most = each.metadata.get("range", (0, math.inf))
            numbers = value if isinstance(value, tuple) else (value,)
            if not numbers or not all(least <= n <= most and math.isfinite(n) for n in numbers):
                span = f"{least} or more" if most == math.inf else f"from {least} to {most}"
                raise TuspError(f"{each.name} must be {span}, not {value}")

    def weights_for(self, hurry: float) -> Weights:
        other, share = self.congested_weights if hurry > 1 else self.thrifty_weights, abs(hurry - 1)
        pairs = zip(self.hurried_weights, other, strict=True)
        return Weights._make(ours ** (1 - share) * theirs**share for ours, theirs in pairs)
