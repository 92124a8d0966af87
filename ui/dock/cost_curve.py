"""The operating cost per unit, drawn from the form as it is edited."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.settings import Settings
from ..text import tr
from .chart import Chart, Series

_SHAPING = ("efficient_size", "unit_cost", "small_surcharge", "operating_weight", "operating_curve")


class CostCurve(Chart):
    """Hidden while the cost per unit is constant, or the values make no curve."""

    def show_values(self, values: Mapping[str, Any]) -> None:
        try:
            settings = Settings.from_dict({n: values[n] for n in _SHAPING if n in values})
        except InputError:
            settings = Settings()
        a, b, c = settings.costs().weighted_curve
        series = []
        if a or b:
            size = abs(b / (2 * a)) if a and b else (abs(c / (a or b)) ** (0.5 if a else 1) or 1.0)
            loads = np.linspace(0, 2.2 * size, 45)
            unit_costs = (a * loads + b) * loads + c
            if np.isfinite(unit_costs).all():
                points = list(zip(loads.tolist(), unit_costs.tolist()))
                series = [Series(tr("Operating cost per unit"), points)]
        self.plot(series, tr("Load of a center (units)"))
        self.setVisible(bool(series))
