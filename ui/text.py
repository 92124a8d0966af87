"""Translation and number formats for the dock and Processing."""

from __future__ import annotations

import html
import math

from qgis.PyQt.QtCore import QCoreApplication, QLocale

CONTEXT = "DepotSiter"


def tr(text: str) -> str:
    return str(QCoreApplication.translate(CONTEXT, text))


def as_html(text: str) -> str:
    """Plain text for a widget that would otherwise take some of it for markup."""
    return "<span>" + html.escape(text, quote=False).replace("\n", "<br>") + "</span>"


def number(value: float, digits: int = 4) -> str:
    """In the user's locale, with at least `digits` significant digits and all whole ones."""
    if not math.isfinite(value):
        return "–"
    whole = math.floor(math.log10(abs(value))) + 1 if value else 1
    decimals = 0 if value == int(value) else min(max(digits - whole, 0), 9)
    return str(QLocale().toString(float(value), "f", decimals))


def percent(share: float, decimals: int = 1) -> str:
    return f"{QLocale().toString(100.0 * share, 'f', decimals)} %"


def gap_text(gap: float) -> str:
    """Rounded up, because a proven gap must never look smaller than it is."""
    return percent(math.ceil(gap * 1e4 - 1e-6) / 1e4, 2)
