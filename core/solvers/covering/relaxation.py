"""The linear relaxation of covering, and the bound that any prices prove."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from .cover import Cover
from .places import Prices

_PRIMAL_WEIGHT = 2.0
"""How much longer the steps of the prices are than those of the places. 1 to 3 do about as well."""
_RESTART_SHARE = 0.3
"""The method starts afresh from where it is after this share of all its steps so far."""
_ROUNDING = 1e-9
"""A bound gives away this share, far more than its sums can be off by."""


class Relaxed(NamedTuple):
    """How far each place is `opened`, each row's `price`, and the prices of setup and a center."""

    opened: Floats
    price: Floats
    rent: float
    margin: float = 0.0


def relax(
    cover: Cover,
    start: Relaxed,
    limits: tuple[float, float] | None,
    steps: int,
    look_at_clock: Callable[[], None],
) -> Relaxed:
    """Maximal covering under `limits` on the count and the setup, or set covering without any.

    This is the primal-dual hybrid gradient method, with diagonal steps and Halpern's averaging.
    """
    matrix, back = cover.matrix, cover.matrix.T.tocsr()
    limit = _Limits(cover.places.setup, *(limits or (math.inf, math.inf)))
    dearest = (np.ones(len(cover.weight)) if limits is None else cover.weight).astype(np.float32)
    even_share = (cover.degrees + 1) / (back @ cover.sizes + 1)

    def step_sizes(price: Floats) -> list[Floats]:
        """In set covering a center costs 1, and only the prices themselves show their scale."""
        scale = _PRIMAL_WEIGHT * (even_share + 2 * price if limits is None else dearest)
        sizes = (
            scale / np.maximum(back @ np.ones(len(cover), np.float32), 1),
            1 / np.maximum(matrix @ scale, 1e-30),
        )
        return [each.astype(np.float32) for each in sizes]

    price = np.where(cover.degrees > 0, np.minimum(start.price, dearest), dearest).astype(
        np.float32
    )
    opened, (price_step, open_step) = start.opened.astype(np.float32), step_sizes(price)
    new = anchor = opened, price
    since = 0
    for step in range(1, steps + 1):
        look_at_clock()
        wanted = opened + open_step * (matrix @ price - np.float32(limits is None))
        now = limit.projected(wanted, open_step)
        new = now, np.clip(price + price_step * (1 - back @ (2 * now - opened)), 0, dearest)
        since += 1
        if since > max(_RESTART_SHARE * step, 10):
            (opened, price), anchor, since = new, new, 0
            price_step, open_step = step_sizes(price)
        else:
            opened, price = (
                (since * (2 * after - before) + first) / (since + 1)
                for after, before, first in zip(new, (opened, price), anchor)
            )
    return Relaxed(
        new[0], new[1].astype(float), limit.multipliers[1], limit.multipliers[0] + (limits is None)
    )


def repaired(cover: Cover, prices: Prices, allowed: float) -> tuple[Prices, float]:
    """Prices lowered until no place has more than the `allowed` margin, and the greatest margin.

    A bound loses less by that than by counting every center as the best place.
    """
    rent, by_row = prices.rent * cover.places.setup, cover.matrix.T.tocsr()
    share = (allowed + rent) / np.maximum(cover.matrix @ prices.price, 1e-300)
    factor, reached = np.ones(len(prices.price)), cover.degrees > 0
    if by_row.nnz:
        factor[reached] = np.minimum.reduceat(share[by_row.indices], by_row.indptr[:-1][reached])
    price = prices.price * np.minimum(factor, 1.0)
    return prices._replace(price=price), float((cover.matrix @ price - rent).max(initial=allowed))


class _Limits:
    """Projects onto the count and the budget, by Newton's method on their multipliers."""

    def __init__(self, setup: Floats, count: float, budget: float) -> None:
        self._rows = [(np.ones(len(setup), np.float32), count), (setup.astype(np.float32), budget)]
        self.multipliers = [0.0, 0.0]

    def projected(self, wanted: Floats, step: Floats) -> Floats:
        for (use, _), multiplier in zip(self._rows, self.multipliers):
            wanted = wanted - multiplier * step * use if multiplier else wanted
        for _ in range(8):
            is_settled = True
            for row, (use, most) in enumerate(self._rows):
                over = float(use @ np.maximum(wanted, 0)) - most
                if abs(over) <= 1e-4 * most or (over < 0 and not self.multipliers[row]):
                    continue
                slope = float((step * use * use) @ (wanted > 0))
                change = max(over / slope if slope else -math.inf, -self.multipliers[row])
                self.multipliers[row] += change
                wanted, is_settled = wanted - change * step * use, False
            if is_settled:
                break
        return np.maximum(wanted, 0)


@dataclass(frozen=True, eq=False)
class Certificate:
    """The prices of all that a plan covers sum to at most `margin` a center, plus the
    `rent` on the `budget`.

    So what it covers fits a knapsack of that size, which bounds its weight.
    """

    price: Floats
    weight: Floats
    margin: float
    rent: float = 0.0
    budget: float = 0.0

    @property
    def spent(self) -> float:
        return self.rent * self.budget if self.rent else 0.0

    def may_open(self, cover: Cover, count: int, covered: float) -> Bools:
        """The places that a plan can have and still cover so much (reduced-cost fixing)."""
        prices, weights = self._best_first()
        own = cover.matrix @ self.price - self.rent * cover.places.setup
        room = (own + (count - 1) * self.margin + self.spent) * (1 + _ROUNDING)
        return np.interp(room, prices, weights) * (1 + _ROUNDING) >= covered

    def most_covered(self, count: int) -> float:
        prices, weights = self._best_first()
        room = (count * self.margin + self.spent) * (1 + _ROUNDING)
        return float(np.interp(room, prices, weights)) * (1 + _ROUNDING)

    def least_count(self, needed: float) -> float:
        """No fewer centers cover so much, though it has a fraction. Infinite if no number does."""
        prices, weights = self._best_first()
        if needed * (1 - _ROUNDING) > weights[-1]:
            return math.inf
        short = np.interp(needed * (1 - _ROUNDING), weights, prices) * (1 - _ROUNDING) - self.spent
        if short <= 0:
            return 0
        return float(short / self.margin) if self.margin > 0 else math.inf

    def _best_first(self) -> tuple[Floats, Floats]:
        order = np.argsort(self.price / self.weight, kind="stable")
        return np.append(0, self.price[order].cumsum()), np.append(0, self.weight[order].cumsum())
