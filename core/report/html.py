"""Building a page. All text is escaped unless it is `Html`, which only this package makes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2630; background: #fff;
  max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; margin: 0 }
h2 { font-size: 1.2rem; margin: 1.8rem 0 .5rem; border-bottom: 1px solid #c9d1d9 }
h3 { font-size: 1rem; margin: 1.1rem 0 .3rem }
h1, h2, h3 { break-after: avoid }
p { margin: .4rem 0 }
.note, figcaption { color: #525e6b; font-size: .88rem }
.answer { font-size: 1.25rem; font-weight: 600; margin-top: .7rem }
.versus, .caveat { border-left: 4px solid #0066cc; padding: .1rem .8rem; margin: .8rem 0 }
.versus table { width: auto; min-width: 22rem }
.caveat { border-color: #e08a00; font-size: .9rem }
.facts { display: flex; flex-wrap: wrap; gap: .6rem; margin: 1rem 0 }
.facts div { flex: 1 1 auto; border: 1px solid #c9d1d9; border-radius: 4px; padding: .4rem .7rem }
.facts b { display: block; font-size: 1.3rem; white-space: nowrap }
.warnings { border-left: 4px solid #e08a00; padding: .1rem 0 .1rem 1.6rem }
.wide { overflow-x: auto }
.dense th, .dense td { padding: .15rem .25rem; font-size: .8rem }
table { border-collapse: collapse; width: 100%; margin: .5rem 0; font-size: .9rem }
th, td { padding: .2rem .5rem; text-align: left; border-bottom: 1px solid #e3e8ed }
th { border-bottom-color: #6b7785; vertical-align: bottom }
.number { text-align: right; font-variant-numeric: tabular-nums }
td.number { white-space: nowrap }
.dot { display: inline-block; width: .7em; height: .7em; border-radius: 50%; margin-right: .4em }
.bar { display: flex; height: 1.1rem; break-after: avoid }
.dot, .bar span { print-color-adjust: exact; -webkit-print-color-adjust: exact }
figure { margin: .6rem 0; text-align: center }
img { width: 100%; max-height: 46rem; object-fit: contain }
figure, tr, .facts, .whole { break-inside: avoid }
@page { margin: 15mm }
@media print { html { font-size: 12.5px } body { font-size: 1rem; margin: 0; padding: 0;
  max-width: none } .dense th, .dense td { font-size: .7rem }
  .wide { overflow: visible } img { max-height: 140mm } }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_HEAD = (
    '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
    '<meta name="generator" content="DepotSiter">'
)
MISSING = "–"

Rows = tuple[Sequence[str], Sequence[Sequence[object]]]
"""A table's header and its rows."""


class Html(str):
    """Markup that is safe as it stands."""


class Number(str):
    """Text that a table aligns to the right."""


def join(parts: Iterable[object]) -> Html:
    """The parts one after another. None is left out."""
    texts = (
        part if isinstance(part, Html) else escape(str(part)) for part in parts if part is not None
    )
    return Html("".join(texts))


def tag(name: str, *content: object, kind: str = "") -> Html:
    opening = f'{name} class="{kind}"' if kind else name
    return Html(f"<{opening}>{join(content)}</{name}>")


def note(text: str) -> Html:
    return tag("p", text, kind="note")


def section(title: str, *content: object) -> Html:
    return Html(tag("section", tag("h2", title), *content) + "\n")


def swatch(color: str) -> Html:
    return Html(f'<span class="dot" style="background:{escape(color)}"></span>')


def bar(shares: dict[str, float]) -> Html:
    """A bar across the page, with a stretch for each color."""
    stretches = (
        Html(f'<span style="background:{escape(color)};width:{share:.2%}"></span>')
        for color, share in shares.items()
    )
    return tag("div", *stretches, kind="bar")


def facts(values: dict[str, str]) -> Html:
    """A row of headline figures."""
    boxes = (tag("div", label, tag("b", value)) for label, value in values.items())
    return tag("div", *boxes, kind="facts")


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> Html:
    kinds = [
        "number" if any(isinstance(row[column], Number) for row in rows) else ""
        for column in range(len(header))
    ]

    def line(name: str, cells: Sequence[object]) -> Html:
        return tag("tr", *(tag(name, cell, kind=kind) for cell, kind in zip(cells, kinds)))

    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("div", tag("table", tag("thead", line("th", header)), body), kind="wide")


def page(title: str, *content: object) -> str:
    return (
        f'{_HEAD}<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', title)}<style>{_STYLE}</style></head>\n"
        f"{tag('body', tag('h1', title), *content)}</html>\n"
    )


def is_report(path: Path) -> bool:
    """Whether the file is a page of this module's making."""
    try:
        with path.open("rb") as file:
            return file.read(len(_HEAD)) == _HEAD.encode()
    except OSError:
        return False


def places_for(values: Iterable[float | None], digits: int = 4) -> int:
    """Decimal places that show the largest value to `digits` digits, or none if all are whole."""
    sizes = [abs(value) for value in values if value]
    if all(size == round(size) for size in sizes):
        return 0
    return min(max(digits - 1 - math.floor(math.log10(max(sizes))), 0), 12)


def number(value: float | None, places: int | None = None) -> Number:
    if value is None:
        return Number(MISSING)
    places = places_for([value]) if places is None else places
    return Number(f"{round(value, places) or 0:,.{places}f}")


def percent(share: float | None, places: int = 1) -> Number:
    return Number(MISSING if share is None else f"{number(100 * share, places)} %")
