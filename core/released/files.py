"""What `files.shapefile` and `files.text_formats` held beside their writers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ..feedback import Feedback
from ..files.write.delimited import STEP_ROWS
from ..files.write.vector import SHAPEFILE_SUFFIXES
from ..output.table import Table

SUFFIXES = SHAPEFILE_SUFFIXES


def stepping(rows: Iterable[Any], table: Table, feedback: Feedback) -> Iterator[Any]:
    """The rows of a table that is being written, with progress and a chance to cancel."""
    for at, row in enumerate(rows):
        if at % STEP_ROWS == 0:
            feedback.step(f"Writing {table.name}", at / len(table))
        yield row
