"""The demo town's shops, depots and hub. Positions are as in `town.py`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .town import CELL_M, SIZE_M, Town

_STREETS = "Alder Birch Castle Dock Elm Ferry Garden Harbour Ivy King Linden Market Mill Oak Park"
_TRADES = "Bakery Books Cafe Florist Grocery Hardware Kiosk Laundry Pharmacy Tailor"
_SHOP_GAP_M = 150.0
_SEED = 8

_DEPOTS = {"West depot": (1500.0, 3700.0), "East depot": (7300.0, 1900.0)}
_HUBS = {"Sorting hub": (3700.0, 300.0)}


@dataclass(frozen=True, eq=False)
class Premises:
    """Named places `xy` (n, 2), and what the cost raster holds at each."""

    names: list[str]
    xy: Floats
    rent: Floats


def shops(town: Town) -> Premises:
    """On addresses, so most are where the town is dense, but never next door to one another."""
    rng = np.random.default_rng(_SEED)
    names = [f"{street} {trade}" for street in _STREETS.split() for trade in _TRADES.split()]
    free, chosen = np.isfinite(_cost_at(town, town.addresses)), []
    for _ in names:
        chosen.append(rng.choice(np.flatnonzero(free)))
        free &= np.hypot(*(town.addresses - town.addresses[chosen[-1]]).T) > _SHOP_GAP_M
    xy = town.addresses[chosen]
    return Premises(names, xy, _cost_at(town, xy).round())


def depots(town: Town) -> Premises:
    """One on each bank, and neither where a plan would put it."""
    return _by_main_streets(town, _DEPOTS)


def hubs(town: Town) -> Premises:
    return _by_main_streets(town, _HUBS)


def _by_main_streets(town: Town, wanted: dict[str, tuple[float, float]]) -> Premises:
    middles = town.streets[town.is_main].mean(axis=1).round(1)
    xy = np.array([middles[np.hypot(*(middles - near).T).argmin()] for near in wanted.values()])
    return Premises(list(wanted), xy, _cost_at(town, xy).round())


def _cost_at(town: Town, xy: Floats) -> Floats:
    row, column = ((SIZE_M[1] - xy[:, 1]) // CELL_M).astype(int), (xy[:, 0] // CELL_M).astype(int)
    return town.cost[row, column]
