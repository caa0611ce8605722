"""Making and saving a plot. matplotlib is an extra, so it is imported only here, and late."""

import io
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from tusp.formats.files import write_atomically
from tusp.formats.problems import printable
from tusp.model.errors import TuspError
from tusp.report.terminal import tell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")


def can_plot(*, required: bool) -> bool:
    """Whether matplotlib is there. Without it, a plot that nobody asked for is only a warning."""
    if find_spec("matplotlib") is not None:
        return True
    message = "plots need matplotlib: pip install matplotlib"
    if required:
        raise TuspError(message)
    tell(f"warning: {message}")
    return False


def new_figure(width: float = 8, height: float = 4.5) -> "Figure":
    """Return a figure, sized in inches, that needs no display and no global state."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def label(text: str) -> str:
    """Return a name as matplotlib will show it unchanged, not as a formula."""
    return printable(text).replace("$", r"\$")


def save_figure(figure: "Figure", path: str | Path) -> None:
    form = Path(path).suffix.lower().lstrip(".")
    if form not in FORMATS:
        raise TuspError(f"{path}: a plot's name must end in .{', .'.join(FORMATS)}")
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in another script
        figure.savefig(image, format=form)
    write_atomically(path, image.getvalue())
