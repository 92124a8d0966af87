"""How a summary is put to a reader, wherever it is shown."""

from __future__ import annotations

import math

STOPPED_BECAUSE = {
    "converged": "it no longer improved",
    "time_limit": "the time limit was reached",
    "evaluations": "the evaluations were spent",
    "gap": "the gap was reached",
    "cancelled": "it was cancelled",
}


def shown_gap(gap: float) -> float:
    """Rounded up to 0.01 %, because a proven gap must never look smaller than it is."""
    return math.ceil(gap * 1e4 - 1e-6) / 1e4
