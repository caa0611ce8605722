"""Safe pieces of HTML and SVG, and the files that the page is made of."""

import html
import re
from pathlib import Path

# XML cannot hold most of these at all, and the others would reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def asset(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text("utf-8")


def escaped(text: str) -> str:
    return html.escape(_UNPRINTABLE.sub("\ufffd", text))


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
