"""Words and numbers as the dock and Processing show them."""

from __future__ import annotations

import html
from collections.abc import Mapping
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication, QLocale

from ..core.feedback import Progress
from ..core.output.phrases import Verdict, progress_words
from ..core.output.voice import Voice
from ..core.settings import Settings
from ..core.settings.naming import TRAVEL_MODES as TRAVEL_MODES
from ..core.settings.naming import in_labels, in_mode_labels
from ..core.settings.questions import COUNT, REACH
from ..core.translation import INDEX, INDEX_CONTEXT, translate_message
from .needs import later, tr

GOAL_SETTINGS = {
    "coverage": ("max_distance", "max_minutes", "exact_centers", "budget", "center_reach"),
    "fewest": ("max_distance", "max_minutes", "served_share", "center_reach"),
    "worst-trip": ("exact_centers", "budget", "served_share", "center_reach"),
}
"""The settings that a goal asks for, which must not be hard to find."""

DOCK_LABELS = {
    **dict.fromkeys(COUNT, later("Number of centers")),
    **dict.fromkeys(REACH, later("Reach")),
    **dict.fromkeys(("within_distance", "within_minutes"), later("Report within")),
    "baseline": later("Baseline"),
}
"""Where the dock calls a setting otherwise than Processing does, mostly as several share a row."""

_OPEN_GROUPS = ("Input", "Costs", "Search", "Study", "Evaluate")


def as_html(text: str) -> str:
    """Plain text for a widget that would otherwise take some of it for markup."""
    return "<span>" + html.escape(text, quote=False).replace("\n", "<br>") + "</span>"


def _fixed(value: float, decimals: int) -> str:
    # QGIS omits group separators by default, for coordinates' sake. Costs are unreadable so.
    locale = QLocale()
    locale.setNumberOptions(QLocale.NumberOption.DefaultNumberOptions)
    return str(locale.toString(float(value), "f", decimals))


VOICE = Voice(tr, _fixed)
number, amount, percent = VOICE.number, VOICE.amount, VOICE.percent


def is_folded(group: str) -> bool:
    """Whether a group of settings stays out of sight until it is wanted."""
    return group not in _OPEN_GROUPS


def translated(message: str) -> str:
    """A message from core in the user's language, if a translation is installed."""
    index = str(QCoreApplication.translate(INDEX_CONTEXT, INDEX))
    return message if index == INDEX else translate_message(message, index.split("\n"), tr)


def in_form_words(message: str) -> str:
    """A message from core, which names settings by their flags, in the labels of the form."""
    return in_labels(translated(message), tr)


def in_dock_words(message: str) -> str:
    return in_labels(in_mode_labels(translated(message), tr), tr, DOCK_LABELS)


def progress_text(progress: Progress) -> str:
    return progress_words(progress, VOICE) or translated(progress.stage) + "…"


# Released names, for programs that call them. The plugin itself uses VOICE and Verdict.
number, amount, percent = VOICE.number, VOICE.amount, VOICE.percent
bound_text, gap_text = VOICE.bound, VOICE.gap


def proof_text(summary: Mapping[str, Any]) -> str:
    return Verdict(summary, Settings(), VOICE).proof


def plan_text(summary: Mapping[str, Any]) -> str:
    return str(Verdict(summary, Settings(), VOICE))


def saving_text(cost: float, other: float) -> str:
    summary = {"goal": "cost", "total_cost": cost, "baseline_cost": other}
    return Verdict(summary, Settings(), VOICE).against_baseline
