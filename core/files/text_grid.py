"""Rasters written as text. GDAL reads a word, a typing error or a missing cell in them as 0.

So the text is read once more, to bar the cells that hold no number and to refuse the faulty ones.
"""

from __future__ import annotations

import io
import math
import os
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from itertools import chain, dropwhile

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..feedback import Feedback
from ..geodata.records import Raster
from ..intake.fields.values import MISSING
from .archive import datasets, file_behind, opened_binary

_ASCII_HEADER = re.compile(r"(ncols|nrows|[xy]ll|cellsize|d[xy]|nodata)", re.IGNORECASE)
_XYZ_NAMES = ("x$|lon|east", "y$|lat|north", "z$|alt|height$")
"""GDAL's rule. Unless a header has all three, it takes the first three columns."""
_STEP_LINES = 500


def checked(raster: Raster, driver: str, source: str, feedback: Feedback) -> Raster:
    """The raster that GDAL's `driver` opened at `source`, with NaN where its text has no number."""
    if driver not in ("XYZ", "AAIGrid") or not os.path.isfile(file_behind(source)):
        return raster
    return replace(raster, read=_Text(raster, driver, datasets(source, rasters=True)[0], feedback))


class _Text:
    """The `read` of a raster record."""

    def __init__(self, raster: Raster, driver: str, path: str, feedback: Feedback) -> None:
        self._raster, self._driver, self._path, self._feedback = raster, driver, path, feedback
        self._decimal_marks: set[str] = set()

    def __call__(self, band: int, top: int, bottom: int, left: int, right: int) -> Floats:
        filled = self._filled[top:bottom, left:right]
        return np.where(filled, self._raster.read(band, top, bottom, left, right), np.nan)

    @cached_property
    def _filled(self) -> Bools:
        filled = np.zeros(self._raster.shape, bool)
        with closing(self._lines()) as lines:
            (self._mark_xyz if self._driver == "XYZ" else self._mark_ascii)(filled, lines)
        return filled

    def _mark_ascii(self, filled: Bools, lines: Iterator[tuple[int, str]]) -> None:
        flat, count = filled.reshape(-1), 0
        for at, line in dropwhile(lambda each: _ASCII_HEADER.search(each[1]), lines):
            values = self._numbers(at, line.replace(",", ".").split())
            if (count := count + len(values)) <= flat.size:
                flat[count - len(values) : count] = np.isfinite(values)
        if count != flat.size:
            raise self._fault(f"it has {count:,} cells, but its header declares {flat.size:,}")

    def _mark_xyz(self, filled: Bools, lines: Iterator[tuple[int, str]]) -> None:
        lines = dropwhile(lambda each: each[1].startswith("/"), lines)
        first = next(lines)
        columns = [0, 1, 2]
        if re.match(r"[-+.\d]", first[1]):
            lines = chain([first], lines)
        else:
            names = re.split(r"[\s,;]+", first[1].lower().replace('"', ""))
            found = [[at for at, name in enumerate(names) if re.match(n, name)] for n in _XYZ_NAMES]
            columns = [each[-1] for each in found] if all(found) else columns
        west, width, _, north, _, height = self._raster.geotransform or (0, 1, 0, 0, 0, 1)
        count = 0
        for at, line in lines:
            cells = line.replace(";", " ").split()
            if len(cells) < 3 or cells[0].endswith(","):
                cells = re.split(r"[\s,;]+", line.rstrip(",;"))
            count = count or max(len(cells), max(columns) + 1)
            if len(cells) != count:
                raise self._fault(f"line {at:,} has {len(cells)} values, and not {count}")
            x, y, value = self._numbers(at, [cells[column] for column in columns])
            if not math.isfinite(x + y):
                raise self._fault(f"line {at:,} has no position")
            row, column = int((y - north) // height), int((x - west) // width)
            if 0 <= row < filled.shape[0] and 0 <= column < filled.shape[1]:
                filled[row, column] = math.isfinite(value)

    def _numbers(self, at: int, cells: list[str]) -> list[float]:
        text = "".join(cells)
        self._decimal_marks.update(mark for mark in ".," if mark in text)
        if len(self._decimal_marks) > 1:
            raise self._fault(f"by line {at:,} it has both decimal points and decimal commas")
        numbers = []
        for cell in cells:
            try:
                # Python would take an underscore for a mark between thousands.
                numbers.append(float(cell.replace(",", ".").replace("_", "?")))
            except ValueError:
                if cell.lower() not in MISSING:
                    raise self._fault(f"'{cell[:30]}' in line {at:,} is no number") from None
                numbers.append(math.nan)
        return numbers

    def _lines(self) -> Generator[tuple[int, str], None, None]:
        """Those that hold anything, numbered from 1."""
        with opened_binary(self._path) as stream, io.TextIOWrapper(stream, "latin-1") as lines:
            for at, line in enumerate(lines, 1):
                if at % _STEP_LINES == 0:
                    self._feedback.step(f"Reading '{self._raster.name}'", 0.0)
                if text := line.strip(" \t\n\x1a"):
                    yield at, text

    def _fault(self, cause: str) -> InputError:
        return InputError(
            f"The raster '{self._raster.name}' cannot be read: {cause}. Correct the file in a text "
            "editor, or export it again."
        )
