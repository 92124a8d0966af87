"""The ids and colors that centers bring along from an earlier plan, and keep through a re-cost."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..geodata.records import Layer, Record
from ..intake.fields.values import find_field, id_value
from .colors import N_COLORS

Marks = Sequence["tuple[int, int] | None"]
"""For each of the first centers of a plan: its id and its color, or None if it is new."""

_LARGEST_ID = 10**9
"""Leaves room for new ids in a field of 32 bits."""


def marks_of(centers: Record) -> Marks:
    """Empty unless the layer is a plan's. A pasted center repeats an id, and counts as new."""
    if not isinstance(centers, Layer):
        return ()
    ids, colors = find_field(centers, "center_id"), find_field(centers, "color_id")
    if ids is None or colors is None:
        return ()
    marks: list[tuple[int, int] | None] = []
    seen = set()
    for one, color in zip(map(_whole, ids.values), map(_whole, colors.values)):
        is_own = 0 < one < _LARGEST_ID and one not in seen and color >= 0
        marks.append((one, color % N_COLORS) if is_own else None)
        seen.add(one)
    return marks


def kept_ids(marks: Marks, count: int) -> Ints:
    """New centers are numbered on from the highest id."""
    ids = _column(marks, 0, count)
    new = ids < 0
    ids[new] = ids.max(initial=0) + 1 + np.arange(new.sum())
    return ids


def kept_colors(marks: Marks, centers: Floats) -> Ints:
    """A new one of the centers (k, 2) takes the color whose nearest use is farthest away."""
    colors = _column(marks, 1, len(centers))
    for center in np.flatnonzero(colors < 0):
        # The last slot takes the centers that have no color yet.
        nearest_use = np.full(N_COLORS + 1, np.inf)
        np.minimum.at(nearest_use, colors, np.hypot(*(centers - centers[center]).T))
        colors[center] = nearest_use[:N_COLORS].argmax()
    return colors


def _column(marks: Marks, at: int, count: int) -> Ints:
    known = [-1 if mark is None else mark[at] for mark in marks]
    return np.array(known + [-1] * (count - len(known)), int)


def _whole(value: object) -> int:
    """-1 for anything else. A CSV file gives its numbers as text."""
    text = str(id_value(value))
    return int(text) if text.isdecimal() else -1
