"""Words and numbers as the dock and Processing show them."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Mapping
from typing import Any

from qgis.PyQt.QtCore import QLocale

from ..core.feedback import Progress
from ..core.output.phrases import shown_gap
from ..core.settings import SPECS
from ..core.settings.evaluate import EvaluateSettings
from ..core.settings.study import CompareSettings, SweepSettings
from .needs import tr

_OPEN_GROUPS = ("Input", "Costs", "Search", "Study", "Evaluate")
_LABELS = {
    spec.flag: spec.label
    for specs in (SPECS, CompareSettings.specs(), EvaluateSettings.specs(), SweepSettings.specs())
    for spec in specs.values()
}


def as_html(text: str) -> str:
    """Plain text for a widget that would otherwise take some of it for markup."""
    return "<span>" + html.escape(text, quote=False).replace("\n", "<br>") + "</span>"


def number(value: float, digits: int = 4, decimals: int | None = None) -> str:
    """In the user's locale, with these `decimals`, or else at least `digits` significant digits."""
    if not math.isfinite(value):
        return "–"
    whole = math.floor(math.log10(abs(value))) + 1 if value else 1
    if decimals is None:
        decimals = 0 if value == int(value) else min(max(digits - whole, 0), 9)
    # QGIS omits group separators by default, for coordinates' sake. Costs are unreadable so.
    locale = QLocale()
    locale.setNumberOptions(QLocale.NumberOption.DefaultNumberOptions)
    return str(locale.toString(float(value), "f", decimals))


def amount(cost: float, total: float) -> str:
    """A cost with the decimals that suit the total it belongs to, so that a column lines up."""
    return number(cost, decimals=min(9, max(0, 4 - math.floor(math.log10(total or 1)))))


def percent(share: float, decimals: int = 1) -> str:
    return f"{QLocale().toString(100.0 * share, 'f', decimals)} %"


def bound_text(bound: float) -> str:
    """Rounded down, so that it stays true."""
    scale = 10 ** max(0, 4 - math.floor(math.log10(bound))) if bound > 0 else 1
    return number(math.floor(bound * scale + 1e-6) / scale, 5)


def gap_text(gap: float) -> str:
    return percent(shown_gap(gap), 2)


def is_folded(group: str) -> bool:
    """Whether a group of settings stays out of sight until it is wanted."""
    return group not in _OPEN_GROUPS


def in_form_words(message: str) -> str:
    """A message from core, which names settings by their flags, in the labels of the form."""

    def reword(match: re.Match[str]) -> str:
        opening, flag, closing = match.groups()
        if flag not in _LABELS:
            return match[0]
        said = message[: match.start()].lower().endswith(_LABELS[flag].lower())
        if said and opening and closing:
            return "" if closing == ")" else opening
        return f"{opening or ''}'{tr(_LABELS[flag])}'{closing or ''}"

    return re.sub(r"( \()?(--[a-z][a-z-]*)(\)|, )?", reword, message)


def progress_text(progress: Progress) -> str:
    cost, bound = progress.best_cost, progress.lower_bound
    if cost is None:
        return tr(progress.stage) + "…"
    text = tr("Best cost so far {cost}").format(cost=number(cost, 5))
    if bound is None or not cost:
        return text
    return text + ", " + tr("gap {gap}").format(gap=gap_text(max(0.0, 1 - bound / cost)))


def proof_text(summary: Mapping[str, Any]) -> str:
    if summary.get("gap") is None:
        return tr("No lower bound was proven, so the gap to the best plan is unknown.")
    return tr("No plan can cost less than {bound}: this one is within {gap}.").format(
        bound=bound_text(summary["lower_bound"]), gap=gap_text(summary["gap"])
    )


def plan_text(summary: Mapping[str, Any]) -> str:
    figures = tr("Total cost {cost}. Centers: {count}.").format(
        cost=number(summary["total_cost"], 5), count=summary["n_centers"]
    )
    if summary.get("baseline_cost") is not None:
        return f"{figures} {saving_text(summary['total_cost'], summary['baseline_cost'])}"
    return f"{figures} {proof_text(summary)}"


def saving_text(cost: float, other: float) -> str:
    text = tr("Saves {cost} ({share}).") if cost <= other else tr("Costs {cost} more ({share}).")
    change = abs(other - cost)
    return text.format(cost=amount(change, other), share=percent(change / (other or 1), 2))
