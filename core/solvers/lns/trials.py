"""Making batches of trials: which regions, and which moves in them."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from .batch import Batch
from .moves import crossover, drop, open_near, shake
from .parameters import SearchParameters
from .regions import Regions

_ENTRIES = 250_000
"""Slots x points in a batch: large enough to hide Python's overhead, small enough for the cache."""

_MAX_TRIALS = 128
"""In one batch. More would mostly overlap, and only one of those can be accepted."""
_CROSSOVER_SIZES = (5, 16)
"""Larger than other regions: a ring of centers must stay around those that are replaced."""
_NEW_SLOTS = 2
"""The most centers that a move adds or drops."""

_MOVES = np.array([(0, 0), (1, 0), (0, 1), (1, 1), (1, 1), (2, 1), (1, 2), (2, 2)])
"""Centers added and dropped, each entry as likely as the next. The first shakes the points."""


def batch_size(current: Regions, size: int) -> int:
    """How many trials on regions of `size` centers make a good batch."""
    instance = current.instance
    slots, sites = size + _NEW_SLOTS, len(instance.candidates.sites)
    entries = size * (slots * current.sizes.mean() + sites / 2)
    return int(np.clip(_ENTRIES // entries, 1, min(_MAX_TRIALS, 32 * instance.size)))


def affordable(current: Regions, regions: Ints) -> int:
    """How many of these regions, from the first on, fit a batch. All are padded to the largest."""
    points = np.maximum.accumulate(current.sizes[regions].sum(axis=1))
    entries = points * np.arange(1, len(regions) + 1) * (regions.shape[1] + _NEW_SLOTS)
    return max(1, int((entries <= 2 * _ENTRIES).sum()))


def mild_weights(current: Regions, count: int, rng: np.random.Generator) -> Floats:
    """First penalties on loads, around what an average point costs.

    A few start strict: a mild one lets a slightly overloaded center undo the trial's move.
    """
    per_point = current.cost.sum() / len(current.instance.group)
    per_point = max(per_point, 1e-12 * current.instance.objective.big_m)
    weights = per_point * np.exp(rng.uniform(np.log(0.05), np.log(2.0), count))
    return np.where(rng.random(count) < 0.15, 100 * per_point, weights)


def random_trials(
    current: Regions,
    parameters: SearchParameters,
    rng: np.random.Generator,
    only_shake: bool = False,
) -> Batch:
    """Add, drop or move a center or two, or shake up the points."""
    instance, centers = current.instance, len(current.centers)
    size = min(centers, rng.integers(parameters.smallest_region, parameters.largest_region + 1))
    count, broken = batch_size(current, size), current.violation > 0
    odds = 1 / centers + broken / max(broken.sum(), 1)  # half of the trials go where a rule breaks
    own = rng.choice(centers, count, p=odds / odds.sum())
    seeds = current.random_points(own, rng)
    regions = current.around(seeds, own, size)
    if size < centers and (instance.objective.has_load_limits or broken.any()):
        # The center with room to spare may be anywhere.
        far = rng.integers(centers, size=count)
        far_off = (rng.random(count) < 0.2) & (regions != far[:, None]).all(axis=1)
        regions[far_off, -1] = far[far_off]
    count = affordable(current, regions)
    regions, seeds = regions[:count], seeds[:count]
    batch = current.cut(regions, _NEW_SLOTS)

    adds, drops = rng.choice(_MOVES[:1] if only_shake else _moves(current, size), count).T
    for extra in range(_NEW_SLOTS):
        near = regions[np.arange(count), rng.integers(min(size, 3), size=count)]
        where = current.random_points(near, rng) if extra else seeds
        open_near(batch, size + extra, adds > extra, where, rng)
    for extra in range(_NEW_SLOTS):
        slot = rng.integers(size, size=(count, 1))
        drop(batch, (np.arange(batch.x.shape[1]) == slot) & (drops > extra)[:, None])
    shake(batch, adds + drops == 0, rng)
    return batch


def _moves(current: Regions, size: int) -> Ints:
    problem, centers = current.instance.problem, len(current.centers)
    fewest, most = problem.count_range
    if most == problem.sites.required.sum():
        return _MOVES[:1]
    if size < centers:  # another region can make up for the count
        return _MOVES
    after = centers + _MOVES[:, 0] - _MOVES[:, 1]
    return _MOVES[((after >= fewest) & (after <= most)) | (after == centers)]


def crossover_trials(current: Regions, parent: Regions, rng: np.random.Generator) -> Batch:
    """Take over another partition's centers for the middle of a region, where the two differ."""
    centers, theirs = current.centers, parent.centers
    size = min(len(centers), int(rng.integers(*_CROSSOVER_SIZES)))
    room = min(len(theirs), 2 * size // 3 + 1)
    count = batch_size(current, size + room // 2)
    same = set(zip(theirs.x, theirs.y, theirs.site))
    odds = np.array([1e-3 if key in same else 1 for key in zip(centers.x, centers.y, centers.site)])
    own = rng.choice(len(centers), count, p=odds / odds.sum())
    seeds = current.random_points(own, rng)
    regions = current.around(seeds, own, size)
    count = affordable(current, regions)
    batch, seeds = current.cut(regions[:count], room), seeds[:count]
    inner = rng.integers(max(1, room // 3), max(2, room), count).clip(max=size)
    crossover(batch, inner, parent, parent.around(seeds, None, room))
    return batch
