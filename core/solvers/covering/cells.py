"""What a raster costs at many positions at once, also where it is held in blocks."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...distance.roadside import cell_values
from ...feedback import Feedback
from .boxes import Boxes

_TILE = 1024
"""Cells across a window that is read once, and kept as 128 kB of bits."""


class Cells:
    """In a block a setup cost is the block's least, unless it `is_exact`, which reads more."""

    def __init__(self, boxes: Boxes, is_exact: bool, look_at_clock: Callable[[], None]) -> None:
        self.boxes, self.grid, self.is_exact = boxes, boxes.grid, is_exact
        self._look_at_clock = look_at_clock
        self._barred: dict[int, Ints] = {}

    def least(self, xy: Floats) -> Floats:
        """The least setup cost in the block under each position."""
        is_on = ((xy >= 0) & (xy < self.grid.size_km)).all(axis=-1)
        setup = np.full(is_on.shape, np.inf)
        setup[is_on] = self.boxes.setup(0, self._under(xy[is_on])[:, ::-1] // self.grid.block)
        return setup

    def setup(self, xy: Floats) -> Floats:
        """Infinite on barred cells."""
        setup = self.least(xy)
        if self.grid.block > 1:
            some = np.flatnonzero(np.isfinite(setup))
            cells = self._under(xy[some])
            if self.is_exact:
                values = cell_values(self.grid, cells[:, ::-1], Feedback())
                setup[some] = self.boxes.problem.costs.setup(values)
            else:
                setup[some[self._is_barred(cells)]] = np.inf
        return setup

    def inside(self, xy: Floats) -> Floats:
        """The positions, kept off the borders of their cells."""
        return self.grid.inside(xy, *self._under(xy).T)

    def on_cheapest(self, xy: Floats) -> Floats:
        """The positions, each on the cheapest cell of its block."""
        block, cells = self.grid.block, self._under(xy)
        for cell in cells:
            self._look_at_clock()
            top, left = corner = cell // block * block
            values = self.grid.window(top, top + block, left, left + block)
            cell[:] = corner + np.unravel_index(values.argmin(), values.shape)
        return self.grid.inside(xy, *cells.T)

    def _under(self, xy: Floats) -> Ints:
        """(n, 2) rows and columns."""
        return np.minimum(np.column_stack(self.grid.cells_at(xy)), np.array(self.grid.shape) - 1)

    def _is_barred(self, cells: Ints) -> Bools:
        across, is_barred = self.grid.shape[1], np.zeros(len(cells), bool)
        tiles, tile = np.unique(cells // _TILE @ [across, 1], return_inverse=True)
        for index, key in enumerate(tiles.tolist()):
            if key not in self._barred:
                self._look_at_clock()
                top, left = np.array(divmod(key, across)) * _TILE
                window = self.grid.window(top, top + _TILE, left, left + _TILE)
                self._barred[key] = np.packbits(np.isinf(window), axis=1, bitorder="little")
            rows, columns = (cells[tile == index] % _TILE).T
            is_barred[tile == index] = self._barred[key][rows, columns // 8] >> columns % 8 & 1
        return is_barred
