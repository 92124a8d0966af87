"""The demo town: a river with one bridge, a hill, a dear center, streets and addresses.

Positions are metres east and north of the town's south-west corner.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Floats, Ints

SIZE_M = (9000.0, 6600.0)
CELL_M = 30.0

_BLOCK_M = 200.0
_MAIN_EVERY = 6
_BRIDGE_ROW = 18
_RIVER_HALF_M = 75.0
_CENTER = (3900.0, 3500.0)
_HILL = (7000.0, 4900.0)
_HILL_M = 600.0
_DISTRICTS = (
    (*_CENTER, 1150.0, 1.0),
    (6300.0, 2600.0, 850.0, 0.6),
    (1600.0, 4900.0, 700.0, 0.5),
    (1900.0, 1500.0, 650.0, 0.45),
    (7900.0, 1200.0, 550.0, 0.4),
    (5700.0, 5600.0, 500.0, 0.35),
)
"""East, north, radius and density."""

_ONE_WAY_M = 900.0
"""The side streets this near the center are one-way."""

_ADDRESSES = 3000
_SEED = 7


@dataclass(frozen=True, eq=False)
class Town:
    """`cost` has its first row in the north. `streets` is (m, 2, 2), with `is_main` (m,)."""

    cost: Floats
    streets: Floats
    is_main: Bools
    addresses: Floats
    parcels: Ints

    @property
    def one_way(self) -> Ints:
        """(m,) 1 or -1 where a street runs only as it is drawn, or only against that. Else 0."""
        middle, step = self.streets.mean(axis=1), np.abs(self.streets[:, 1] - self.streets[:, 0])
        across = np.where(step[:, 0] > step[:, 1], middle[:, 1], middle[:, 0])
        inner = (np.hypot(*(middle - _CENTER).T) < _ONE_WAY_M) & ~self.is_main
        # Streets near the river may be dead ends. Elsewhere, neighbours run opposite ways.
        inner &= _is_land(middle, 1.5 * _BLOCK_M)
        return inner * np.where(across // _BLOCK_M % 2, 1, -1)


def make_town() -> Town:
    """The same town every time."""
    rng = np.random.default_rng(_SEED)
    streets, is_main = _streets(rng)
    weight = _density(streets.mean(axis=1)) ** 1.3
    on = streets[rng.choice(len(streets), 2 * _ADDRESSES, p=weight / weight.sum())]
    along = on[:, 1] - on[:, 0]
    aside = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    setback = rng.choice([-1, 1], (len(on), 1)) * rng.uniform(12, 45, (len(on), 1))
    addresses = on[:, 0] + along * rng.uniform(0.1, 0.9, (len(on), 1)) + aside * setback
    addresses = addresses[_is_land(addresses, 20.0)][:_ADDRESSES].round(1)
    parcels = 1 + rng.poisson(1 + 3 * _density(addresses))
    return Town(_cost(rng), streets.round(1), is_main, addresses, parcels)


def _east_of_river(xy: Floats) -> Floats:
    north = xy[..., 1]
    return xy[..., 0] - (4900 + 420 * np.sin(north / 950) + 130 * np.sin(north / 370 + 1))


def _bump(xy: Floats, east: float, north: float, radius: float) -> Floats:
    return np.exp(-((xy[..., 0] - east) ** 2 + (xy[..., 1] - north) ** 2) / (2 * radius**2))


def _density(xy: Floats) -> Floats:
    return np.sum([peak * _bump(xy, *where) for *where, peak in _DISTRICTS], axis=0)


def _is_land(xy: Floats, margin: float) -> Bools:
    return np.abs(_east_of_river(xy)) > _RIVER_HALF_M + margin


def _cost(rng: np.random.Generator) -> Floats:
    east, north = (np.arange(CELL_M / 2, size, CELL_M) for size in SIZE_M)
    xy = np.stack(np.meshgrid(east, north[::-1]), axis=-1)
    noise = gaussian_filter(rng.normal(size=xy.shape[:2]), 4)
    hill = _bump(xy, *_HILL, _HILL_M)
    price = 40 + 90 * _density(xy) + 260 * _bump(xy, *_CENTER, 550) + 300 * hill
    cost = (price * np.exp(0.13 * noise / noise.std())).round(1)
    return np.where(_is_land(xy, 0.0) & (hill < 0.8), cost, np.nan)


def _streets(rng: np.random.Generator) -> tuple[Floats, Bools]:
    """A bent grid, thinned towards the edge of town. Only one street crosses the river."""
    columns, rows = (int(size // _BLOCK_M) for size in SIZE_M)
    cell = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1).reshape(-1, 2)
    xy = (cell + 0.5) * _BLOCK_M
    xy += 55 * np.sin(xy[:, ::-1] / 700) + rng.uniform(-18, 18, xy.shape)
    node = np.arange(len(xy)).reshape(rows, columns)
    eastward = np.column_stack([node[:, :-1].ravel(), node[:, 1:].ravel()])
    edges = np.vstack([eastward, np.column_stack([node[:-1].ravel(), node[1:].ravel()])])
    runs_east = np.arange(len(edges)) < len(eastward)
    line = np.where(runs_east, cell[edges[:, 0], 1], cell[edges[:, 0], 0])
    is_main, ends = line % _MAIN_EVERY == 0, xy[edges]
    density = _density(ends.mean(axis=1))
    kept = np.where(is_main, density > 0.02, density > rng.uniform(0.04, 0.2, len(edges)))
    bank = np.sign(_east_of_river(ends))
    dry = _is_land(ends, 25.0).all(axis=1) & (bank[:, 0] == bank[:, 1])
    kept &= dry | (runs_east & (line == _BRIDGE_ROW))
    kept &= _bump(ends.mean(axis=1), *_HILL, _HILL_M) < 0.45
    links = coo_matrix((np.ones(kept.sum()), tuple(edges[kept].T)), shape=(len(xy), len(xy)))
    piece = connected_components(links, directed=False)[1]
    kept &= piece[edges[:, 0]] == np.bincount(piece).argmax()
    return ends[kept], is_main[kept]
