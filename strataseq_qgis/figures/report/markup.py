"""The pieces of the report's HTML. Plain strings are escaped wherever they go; ``Html`` is not."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from ...paths import resource
from ..canvas import Figure

_DPI = 150
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Html(str):
    """Text that is already markup."""

    __slots__ = ()


def join(*parts: Any) -> Html:
    """Strings, markup and iterables of them, one after the other."""
    return Html("".join(_markup(part) for part in parts))


def _markup(part: Any) -> str:
    if isinstance(part, Html):
        return part
    return escape(part) if isinstance(part, str) else join(*part)


def tag(name: str, /, *parts: Any, **attributes: object) -> Html:
    """An element. In an attribute's name ``_`` stands for ``-``, and ``class_`` for ``class``."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    end = "" if name in ("img", "meta") else f"{join(*parts)}</{name}>"
    return Html(f"<{name}{written}>{end}")


def page(title: str, *body: Any) -> str:
    """A whole document, which a browser will not let run or fetch anything."""
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(resource("report.css").read_text(encoding="utf-8"))),
    )
    return f"<!DOCTYPE html>\n{tag('html', tag('head', head), tag('body', body), lang='en')}\n"


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], style: str | None = None) -> Html:
    """A table that scrolls sideways on a narrow screen."""
    head = tag("thead", tag("tr", (tag("th", cell) for cell in header)))
    body = tag("tbody", (tag("tr", (tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, class_=style), class_="wide")


def folded(summary: str, *parts: Any, is_open: bool = False) -> Html:
    """Content that a click unfolds."""
    return tag("details", tag("summary", summary), *parts, open="" if is_open else None)


def swatch(name: str, colour: str) -> Html:
    """A name behind a patch of its colour."""
    return tag("span", tag("i", style=f"background:{colour}"), name, class_="swatch")


def picture(figure: Figure, title: str, caption: str = "") -> Html:
    """A figure as a PNG inside the page, so that it can be copied into a document."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode("ascii")
    image = tag("img", src=source, alt=title, width=round(figure.get_figwidth() * 100))
    return tag("figure", image, tag("figcaption", caption) if caption else "")


def unbroken(text: str) -> str:
    """Keep a figure on one line with its unit."""
    return re.sub(r"(?<=\d) m\b", "\u00a0m", text)


def number(value: float, digits: int = 2) -> str:
    """``value`` to so many significant digits, without an exponent."""
    if not np.isfinite(value):
        return "–"
    if abs(value) < 1e-3:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(0, digits - 1 - int(np.floor(np.log10(abs(rounded)))))}f}"


def percent(share: float) -> str:
    """A share that reads 0% or 100% only if it is exactly that."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:.0%}"
