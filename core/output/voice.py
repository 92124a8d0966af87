"""Numbers and texts in a reader's language. QGIS brings its own translations and locale."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

from ..watch import OPTIMAL_GAP


def shown_gap(gap: float) -> float:
    """Rounded up to 0.01 %, because a proven gap must never look smaller than it is.

    0 stands for a plan that is proven optimal.
    """
    return 0.0 if gap <= OPTIMAL_GAP else math.ceil(gap * 1e4 - 1e-6) / 1e4


@dataclass(frozen=True)
class Voice:
    """`fixed` writes a number with so many decimals."""

    translate: Callable[[str], str] = str
    fixed: Callable[[float, int], str] = lambda value, decimals: f"{value:,.{decimals}f}"

    def say(self, text: str, **values: object) -> str:
        return self.translate(text).format(**values)

    def number(self, value: float, digits: int = 4, decimals: int | None = None) -> str:
        """With these `decimals`, or else at least `digits` significant digits."""
        if not math.isfinite(value):
            return "–"
        if decimals is None:
            decimals = 0 if value == int(value) else _decimals(value, digits)
        return self.fixed(value, decimals)

    def amount(self, cost: float, total: float) -> str:
        """A cost with the decimals that suit the total it belongs to, so that a column lines up."""
        return self.number(cost, decimals=_decimals(total, 5))

    def percent(self, share: float, decimals: int = 1) -> str:
        return f"{self.fixed(100.0 * share, decimals)} %"

    def share(self, share: float) -> str:
        """Only all of the demand is called 100 %."""
        return self.percent(1, 0) if share > 1 - 1e-12 else self.percent(min(share, 0.999))

    def bound(self, bound: float, digits: int = 5) -> str:
        """Rounded down, so that it stays true."""
        scale = 10 ** _decimals(bound, digits)
        return self.number(math.floor(bound * scale + 1e-6) / scale, digits)

    def gap(self, gap: float) -> str:
        return self.percent(shown_gap(gap), 2)


ENGLISH = Voice()


def _decimals(value: float, digits: int) -> int:
    return min(max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0), 9)
