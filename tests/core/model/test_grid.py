"""A raster too large to hold is kept as block minima, and read again by window."""

import numpy as np
import pytest

from depotsiter.core.errors import CancelledError
from depotsiter.core.feedback import Feedback
from depotsiter.core.model import Grid

VALUES = np.random.default_rng(0).random((23, 31))
VALUES[:5, :5] = np.nan


def read(top, bottom, left, right):
    return VALUES[top:bottom, left:right]


def test_blocks_hold_minima_and_values_come_from_the_original_cells():
    grid = Grid.scan(read, VALUES.shape, (0.1, 0.2), max_blocks=30)
    assert grid.block == 5 and grid.minima.shape == (5, 7)
    assert grid.minima[0, 0] == np.inf
    assert grid.minima[1, 2] == VALUES[5:10, 10:15].min()
    assert grid.minima[4, 6] == VALUES[20:, 30].min()
    assert grid.pyramid[-1].item() == np.nanmin(VALUES)
    found = grid.values_at(np.array([[0.75, 1.3], [0.05, 0.05], [3.15, 1.0]]))
    assert found.tolist() == [VALUES[6, 7], np.inf, np.inf]


def test_reading_can_be_cancelled():
    with pytest.raises(CancelledError):
        Grid.scan(read, VALUES.shape, (1, 1), Feedback(is_cancelled=lambda: True))
