"""A yard or a plan as a page, inline in a notebook or saved to a file."""

import html
from dataclasses import dataclass
from pathlib import PurePath

from tusp.formats.files import PathLike, write_atomically
from tusp.formats.problems import refusal
from tusp.formats.validation import valid_inputs, valid_yard, well_formed_plan
from tusp.model.errors import TuspError
from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report.changes import changed_actions
from tusp.report.page.render import page_html, yard_svg
from tusp.report.page.unfinished import can_be_replayed

_DIAGRAM_PIXELS, _REPLAY_PIXELS = 480, 800
_PERMISSIONS = "allow-scripts allow-modals allow-downloads"  # to replay, print and save


@dataclass(frozen=True)
class View:
    """What `show` returns. A notebook displays it when it is the last value of a cell."""

    yard: Yard
    scenario: Scenario | None
    plan: Plan | None
    failure: Result | None = None  # in place of a plan
    since: Plan | None = None  # an earlier plan, against which changes are marked

    @property
    def _replays(self) -> bool:
        return self.plan is not None or self.failure is not None

    def save(self, path: PathLike) -> None:
        """Write the page to an .html file, or the diagram alone to an .svg file."""
        suffix = PurePath(path).suffix.lower()
        if suffix not in (".html", ".htm", ".svg"):
            raise refusal("the name must end in .html for a page or .svg for a diagram", str(path))
        if suffix == ".svg" and self._replays:
            raise refusal("an SVG file cannot replay a plan; write to an .html file", str(path))
        is_page = suffix != ".svg"
        write_atomically(path, self._page() if is_page else yard_svg(self.yard, self.scenario))

    def _page(self) -> str:
        changed = changed_actions(self.since, self.plan) if self.since and self.plan else None
        return page_html(self.yard, self.scenario, self.plan, changed=changed, failure=self.failure)

    def _repr_html_(self) -> str:
        # In a frame of its own, the page's styles and keys stay out of the notebook's.
        height = _REPLAY_PIXELS if self._replays else _DIAGRAM_PIXELS
        return (
            f'<iframe title="{html.escape(repr(self))}" sandbox="{_PERMISSIONS}" '
            f'style="width:100%;height:{height}px;border:0" '
            f'srcdoc="{html.escape(self._page())}"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<View: {'replay on' if self._replays else 'diagram of'} {self.yard.name!r}>"


def show(
    yard: Yard,
    scenario: Scenario | None = None,
    plan: Plan | Result | None = None,
    *,
    since: Plan | None = None,
) -> View:
    """Return a yard's diagram or, with a plan, its replay. A failure's is unfinished.

    The replay marks the actions that have changed `since` an earlier plan.
    """
    if scenario is None:
        if plan is not None:
            raise TuspError("a plan can only be shown with its scenario")
        return View(valid_yard(yard), None, None)
    if isinstance(plan, Result) and can_be_replayed(plan):
        return View(*valid_inputs(yard, scenario), None, plan)
    if plan is not None:
        plan = well_formed_plan(plan.plan if isinstance(plan, Result) else plan)
    return View(*valid_inputs(yard, scenario), plan, since=since and well_formed_plan(since))
