"""Safe pieces of HTML and SVG, and the files that the page is made of."""

import html
from pathlib import Path

from tusp.formats.problems import printable


def asset(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text("utf-8")


def escaped(text: str) -> str:
    # These two are the only characters, besides the controls, that XML cannot hold.
    return html.escape(printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd"))


def element(tag: str, markup: str = "", **attributes: str | float) -> str:
    """Write an element. In attribute names, `kind` is `class` and `_` is `-`."""
    written = "".join(
        f' {"class" if name == "kind" else name.replace("_", "-")}="{_value(value)}"'
        for name, value in attributes.items()
    )
    return f"<{tag}{written}>{markup}</{tag}>"


def number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _value(value: str | float) -> str:
    return escaped(value) if isinstance(value, str) else number(value)
