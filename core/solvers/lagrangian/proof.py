"""The Lagrangian bound itself: exact pricing on the real points, and the sum."""

from __future__ import annotations

import math
import time
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Bools, Floats, Ints
from ...distance.interface import batches
from ...distance.metric import site_distances
from ...model import Grid
from ...model.plan import FREE
from ...watch import OutOfTimeError
from ..covering.cover import incidence
from ..shared.instance import Instance
from ..shared.partition import Centers
from .blocks import LOTS_AT_ONCE, Blocks, Tolerance, scan, upper_bound
from .dual import Dual, new_count_range
from .knapsack import Filling
from .pricing import Columns
from .set_cover import SetCover
from .survey import Survey

_LOWERINGS = 1.1 * 1.3 ** np.arange(20)
"""Ever harder tries at cutting a profit away. What is left of it is subtracted from the bound."""
_MOST_MISSED_SITES = 500
"""Each becomes a candidate, and slows the search."""
_BLOCKS_PER_CUT = 30
"""With hubs, prices are cut once so many blocks profit. Fewer make shallow cuts, and many."""
_WAVE = 8
"""Parts of the listed sites between two looks at the clock, each at the same prices."""
_ROUGHER_SURVEY = 12
"""A survey may be in doubt by so many times as much. Only its cover's places lose by that."""
_ROUNDING = 1e-9
"""The share of the sums' size that is given up to cover rounding."""


@dataclass(frozen=True, eq=False)
class Proof:
    """`bound` holds for every plan. `missed` are the centers that profited, for the next try."""

    bound: float
    missed: Columns
    places: SetCover | None = None
    """Where there are cover rows: every place, with what it reaches and its loss."""


def prove(
    dual: Dual,
    count_price: float,
    plan_cost: float,
    tolerance: Tolerance,
    threads: Executor,
    seconds_left: Callable[[], float],
    rents: Floats | float = np.inf,
    groups: Instance | None = None,
) -> Proof:
    """Lower the prices until no free center profits more than `count_price`, and add up.

    `plan_cost` is that of any plan that obeys the rules. A listed site may profit by its entry in
    `rents` more, since it can be used only once. On `groups` of the points, the raster is
    searched sooner and the bound is a little weaker. Raises OutOfTimeError.
    """

    def keep_going(seconds_needed: float = 0.0) -> None:
        if seconds_left() <= seconds_needed:
            raise OutOfTimeError

    problem = dual.problem
    highest = problem.rules.unserved_cost
    if highest is not None:  # a point that is left out must cost at least its price
        dual = replace(dual, prices=np.minimum(dual.prices, highest))
    required = problem.sites.required
    fewest, most = new_count_range(problem)
    free_profit = -math.inf
    missed = Columns.at(dual, np.zeros((0, 2)), np.zeros(0, int), np.zeros(0))
    if problem.grid is not None and most > 0:
        real = dual.instance
        if groups is not None and math.isinf(dual.limit_km):
            dual = dual.moved_to(groups).enveloped()
        dual, free_profit, found = _free_profit(
            dual, problem.grid, count_price, tolerance, threads, keep_going
        )
        missed = Columns.joined([missed, *found])
        dual = dual if dual.instance is real else dual.moved_to(real)
        least_setup = float(problem.costs.setup(problem.grid.pyramid[-1].min()))
        if least_setup > 0 and required.all():
            most = int(min(most, plan_cost / least_setup + 1))
    dual, listed, excess, reached = _listed_profits(dual, count_price, rents, threads, keep_going)
    sites = np.argsort(-excess, kind="stable")[: min((excess > 0).sum(), _MOST_MISSED_SITES)]
    missed = Columns.joined([missed, Columns.on_sites(dual, sites)])

    def bound(listed: Floats, premiums: float) -> float:
        # The most that a permitted number of centers can profit: the best first, while that gains.
        ranked = np.sort(np.append(listed[~required], np.full(most, free_profit)))[::-1][:most]
        profit = (
            listed[required].sum() + ranked[:fewest].sum() + np.maximum(ranked[fewest:], 0).sum()
        )
        size = float((np.abs(dual.prices) * dual.demand).sum()) + abs(profit) + premiums
        return dual.price_sum + premiums - profit - _ROUNDING * size

    if not len(dual.cover):
        return Proof(bound(listed, 0.0), missed)
    # Each optional center counts as profiting at least `allowed`. A cover takes back the losses.
    allowed, usable = max(free_profit, count_price), np.flatnonzero(np.isfinite(listed))
    raised = np.where(required, listed, np.maximum(listed, allowed))
    loss = raised[usable] - listed[usable]
    places = SetCover(Centers.at_sites(problem, usable), loss, reached[usable], dual.cover.points)
    if problem.grid is not None and most > 0:
        rough = tolerance._replace(money=_ROUGHER_SURVEY * tolerance.money)
        places = places.joined(Survey(dual, allowed, rough, threads, keep_going).of(problem.grid))
    covered = bound(raised, places.bound(dual.cover, keep_going))
    return Proof(max(bound(listed, 0.0), covered), missed, places)


def _free_profit(
    dual: Dual,
    grid: Grid,
    count_price: float,
    tolerance: Tolerance,
    threads: Executor,
    keep_going: Callable[[], None],
) -> tuple[Dual, float, list[Columns]]:
    """Lowered prices, the most that a free center profits at those, and the columns that did."""

    def step(blocks: Blocks) -> list:
        keep_going()
        return list(scan(dual, blocks, count_price, tolerance, keep_going))

    waiting = [Blocks.whole(grid, dual)]
    found: list[tuple[Blocks, Floats, Floats]] = []
    greatest, missed = count_price, list[Columns]()
    # Hubs that cost about as much as delivery make wide stretches profit alike. A cut around the
    # first that are found then clears the rest, before they are searched.
    at_once, cut_after = (LOTS_AT_ONCE, math.inf) if dual.inbound is None else (8, _BLOCKS_PER_CUT)
    while waiting:
        now, waiting = waiting[-at_once:], waiting[:-at_once]
        for results in threads.map(step, now):
            for result in results:
                (waiting if isinstance(result, Blocks) else found).append(result)
        if not waiting or sum(len(each[0]) for each in found) > cut_after:
            missed += [_best_columns(dual, *each) for each in found]
            exact, blocks = replace(dual, may_bin=False), [each[0] for each in found]
            exact, profit = _lowered(exact, blocks, count_price, threads, keep_going)
            dual, greatest, found = replace(dual, prices=exact.prices), max(greatest, profit), []
    return dual, greatest, missed


def _lowered(
    dual: Dual,
    found: list[Blocks],
    count_price: float,
    threads: Executor,
    keep_going: Callable[[], None],
) -> tuple[Dual, float]:
    """Prices cut around the blocks that profit, and the most that any position then profits.

    A lower price raises no profit, so the blocks that were cleared stay cleared.
    """

    def cuts(blocks: Blocks) -> tuple[Blocks, Floats, float]:
        keep_going()
        top = upper_bound(dual, blocks)
        margins = top.margins.reshape(top.profit.size, len(blocks.points))
        deepest = _cuts(
            dual, margins, blocks.points, top.filling, force * (top.profit.ravel() - count_price)
        )
        return blocks.only(top.profit.max(axis=1) > count_price), deepest, float(top.profit.max())

    for force in _LOWERINGS:
        cut, left, greatest = np.zeros(len(dual.points)), [], count_price
        for blocks, deepest, profit in threads.map(cuts, found):
            cut[blocks.points] = np.maximum(cut[blocks.points], deepest)
            left += [blocks] if len(blocks) else []
            greatest = max(greatest, profit)
        if not left or force == _LOWERINGS[-1]:
            break
        dual, found = dual.lowered(cut), left
    return dual, greatest


def _listed_profits(
    dual: Dual,
    count_price: float,
    rents: Floats | float,
    threads: Executor,
    keep_going: Callable[[float], None],
) -> tuple[Dual, Floats, Floats, csr_matrix]:
    """The most that a center profits on each listed site, and the prices at which that holds.

    They are cut around the sites that profit more than `count_price` and their `rents`.
    Then come each site's excess profit before its cut, and the cover rows that it reaches.
    """
    problem, quick, exact = dual.problem, *(replace(dual, may_bin=b) for b in (True, False))
    allowed = count_price + rents + np.zeros(len(problem.sites))
    # The cheapest first: cuts around those also clear their dearer neighbours.
    order = np.lexsort((problem.site_setup, np.isinf(allowed)))
    (profits, first_excess), prices = np.zeros((2, len(order))), dual.prices
    pairs = [np.zeros((2, 0), np.intp)]

    def price_sites(sites: Ints) -> Floats:
        keep_going(0.0)
        (transport, reaches), lowered = _unit_transport(dual, sites), prices
        site, row = np.nonzero(reaches)
        pairs.append(np.array([sites[site], row]))
        near = np.flatnonzero(prices - transport.min(axis=0) > dual.floors)
        filling = quick.fill(prices[near] - transport.take(near, axis=1), near, sites)
        profits[sites] = filling.value - problem.site_setup[sites]
        counts = (profits[sites] > count_price) | problem.sites.required[sites]
        sites, transport = sites[counts], transport[counts]
        for force in _LOWERINGS if len(sites) else ():
            keep_going(0.0)
            near = np.flatnonzero(lowered - transport.min(axis=0) > dual.floors)
            margins = lowered[near] - transport.take(near, axis=1)
            filling = exact.fill(margins, near, sites)
            profits[sites] = filling.value - problem.site_setup[sites]
            excess = profits[sites] - allowed[sites]
            first_excess[sites] = np.maximum(first_excess[sites], excess)
            if not (excess > 0).any():
                break
            lowered = lowered.copy()
            lowered[near] -= _cuts(dual, margins, near, filling, force * excess)
            sites, transport = sites[excess > 0], transport[excess > 0]
        return lowered

    step, started = min(400_000 // len(problem.points), 64, dual.most_at_once), time.monotonic()
    parts = batches(order, step)
    for done in range(0, len(parts), _WAVE):
        spent = time.monotonic() - started
        keep_going(0.8 * spent * (len(parts) - done) / done if done and spent > 0.5 else 0.0)
        prices = np.min(list(threads.map(price_sites, parts[done : done + _WAVE])), axis=0)
    site, row = np.hstack(pairs)
    reached = incidence(site, row, (len(order), len(dual.cover)))
    return replace(dual, prices=prices), profits, first_excess, reached


def _unit_transport(dual: Dual, sites: Ints) -> tuple[Floats, Bools]:
    """(sites, points) transport and inbound per unit of demand, infinite for a barred trip.

    With it comes (sites, cover rows) which of those each site reaches.
    """
    problem = dual.problem
    if math.isinf(dual.limit_km):
        effort = problem.site_effort(sites)
    elif problem.travel is None:
        effort = problem.site_km(sites)
        effort[effort > dual.limit_km] = np.inf
    else:  # one search that ends at the limit, in place of two that do not
        pairs = site_distances(problem).within(sites, dual.limit_km)
        effort = np.full((len(sites), len(problem.points)), np.inf)
        effort[pairs.row, pairs.point] = pairs.effort
    reaches, effort = np.isfinite(effort[:, dual.cover.points]), effort.take(dual.points, axis=1)
    if dual.rate.all():
        cost = effort * dual.rate
    else:
        cost = np.multiply(effort, dual.rate, out=effort, where=np.isfinite(effort))
    return (cost if dual.inbound is None else cost + problem.site_inbound[sites, None]), reaches


def _cuts(dual: Dual, margins: Floats, at: Ints, filling: Filling, excess: Floats) -> Floats:
    """For each point, the cut in its price that takes about `excess` from each center's profit."""
    cut = np.maximum(excess, 0.0) / np.maximum(filling.load, 1e-9 * dual.knapsack.total)
    return np.max(dual.taken(margins, at, filling, cut) * cut[:, None], axis=0, initial=0.0)


def _best_columns(dual: Dual, blocks: Blocks, corners: Floats, profits: Floats) -> Columns:
    best = np.argsort(-profits)[:2]
    setup = dual.problem.costs.setup(blocks.values[best])
    return Columns.at(dual, corners[best], np.full(len(best), FREE), setup)
