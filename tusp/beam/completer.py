"""Completing, by local search, the drafts that trials leave when they give up on some units."""

import math
from random import Random

import numpy as np

from tusp.beam.kernels.problem import NEVER, BeamProblem
from tusp.beam.kernels.state import GIVE_UP, MAY_HOLD, SERVES_ON_THE_WAY
from tusp.beam.local_search import LocalSearch
from tusp.beam.params import BeamParams
from tusp.beam.pipeline import MustStop
from tusp.beam.trial import Path
from tusp.beam.weights import SEED_BITS


class Completer:
    """It works on one draft at a time, a slice at a time, until that stalls or a better comes."""

    def __init__(self, problem: BeamProblem, params: BeamParams, seed: int) -> None:
        self._problem, self._params, self._random = problem, params, Random(f"{seed} completing")
        self._is_small = 0 < len(problem.units) <= params.most_units_from_nothing
        self._search: LocalSearch | None = None
        self._left_out, self._slices_without_gain = math.inf, 0
        self._next_draft: Path | None = None
        self._next_left_out = math.inf
        self._starts = 0
        self.slice = params.completing_slice * (len(problem.events) + len(problem.units))
        self.share = params.small_night_share if self._is_small else params.completing_share
        self.is_busy = False
        self.work = 0

    def offer(self, draft: Path) -> None:
        left_out = int(np.count_nonzero(draft.steps["kind"] == GIVE_UP))
        if left_out <= self._next_left_out:
            self._next_draft, self._next_left_out = draft, left_out

    def has_work(self) -> bool:
        is_at_hand = self._search is not None or self._next_draft is not None or self._is_small
        return is_at_hand and not self.is_busy

    def next_search(self, may_hold: bool) -> LocalSearch:
        """Return the search to run for one more slice, and then to `learn` from."""
        if self._search is None or self._next_left_out < self._left_out:
            self._starts += 1
            from_nothing = self._is_small and self._search is None and self._starts % 2 == 1
            settings = self._params.completing._replace(
                good_enough=NEVER,
                options=SERVES_ON_THE_WAY | MAY_HOLD * (may_hold and self._starts % 3 > 0),
                seed=self._random.getrandbits(SEED_BITS),
            )
            draft = None if from_nothing else self._next_draft
            self._search = LocalSearch(self._problem, draft, settings)
            self._left_out, self._slices_without_gain = math.inf, 0
            if not from_nothing:
                self._next_draft, self._next_left_out = None, math.inf
        self.is_busy = True
        self.work += self.slice
        return self._search

    def run(self, search: LocalSearch, must_stop: MustStop) -> bool:
        return search.run(self.slice, must_stop)

    def learn(self, was_legal: bool) -> Path | None:
        """Take in a slice's result. Return the plan, if the draft is now whole."""
        search, self.is_busy = self._search, False
        if search is None or not was_legal:
            self.forget()
            return None
        self._slices_without_gain = (
            0 if search.left_out < self._left_out else self._slices_without_gain + 1
        )
        self._left_out = search.left_out
        patience = 1 if self._is_small else self._params.slices_before_new_draft
        if self._slices_without_gain > patience:
            self.forget()
        return search.best() if search.left_out == 0 else None

    def forget(self) -> None:
        self._search, self._left_out, self.is_busy = None, math.inf, False
