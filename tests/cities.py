"""Generated problems too large to enumerate."""

import numpy as np

from depotsiter.core.model import Costs, Grid, Points, Problem, Rules
from depotsiter.core.model.costs import curve_from_size


def city(count, seed=0, cells=60, metric="manhattan", **rules):
    """`count` points around three hubs on 6 x 6 km with a river. It wants about six centers."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(1, 5, (3, 2))[rng.integers(3, size=count)] + rng.normal(0, 0.7, (count, 2))
    demand = rng.lognormal(0, 0.6, count)
    demand *= 3000 / demand.sum()
    values = rng.uniform(10, 60, (cells, cells))
    values[:, cells // 2 : cells * 11 // 20] = np.nan
    costs = Costs(0.1, metric=metric, setup_base=15, curve=curve_from_size(500, 0, 0.1))
    return Problem(
        Points(xy, demand), Grid.from_array(values, (6 / cells,) * 2), costs, Rules(**rules)
    )
