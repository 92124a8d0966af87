"""The study file: a header line, then a line of JSON for each finished run, so a study resumes."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, OutputError
from ..geodata.records import Layer
from ..intake.prepare import Prepared
from ..settings import SPECS
from .job import Job, Record

FORMAT = "depotsiter-study"
VERSION = 1


class Journal:
    """The runs of one study. Making it only reads; the file changes from the first `add` on.

    A file of another study is refused, unless `overwrite` asks to start afresh.
    """

    def __init__(self, path: Path, study: str, fingerprint: str, overwrite: bool = False) -> None:
        self.path = path
        self._header = {"format": FORMAT, "version": VERSION, "study": study, "inputs": fingerprint}
        self._records: dict[str, Record] = {}
        self._sound_bytes = 0
        self._appending = False
        try:
            if not overwrite and path.exists():
                self._read(path.read_bytes())
        except OSError as error:
            raise InputError(
                f"The study file '{path}' cannot be read: {error.strerror}."
            ) from error

    @property
    def started(self) -> bool:
        """Whether the file holds this study."""
        return self._sound_bytes > 0 or self._appending

    def get(self, job: Job) -> Record | None:
        return self._records.get(job.key)

    def add(self, job: Job, record: Record) -> None:
        """Keep a run on disk. A line that was cut short by a crash is written over."""
        key = job.key
        lines = ([] if self.started else [self._header]) + [{"key": key, **record}]
        text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                if not self._appending:
                    file.truncate(self._sound_bytes)
                file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OutputError(
                f"The study file '{self.path}' cannot be written: {error.strerror}. Mend that "
                "and run the study again: it goes on from the runs already kept."
            ) from error
        self._appending = True
        self._records[key] = record

    def _read(self, data: bytes) -> None:
        if not data:
            return
        *lines, cut_short = data.split(b"\n")
        header = _parse(lines[0]) if lines else {}
        way_out = "Choose another output, or start afresh (--overwrite)."
        if header.get("format") != FORMAT or not isinstance(header.get("version"), int):
            raise InputError(f"'{self.path}' is not a study file. {way_out}")
        if header["version"] > VERSION:
            raise InputError(
                f"The study file '{self.path}' has format {header['version']}, and this release "
                f"reads up to {VERSION}. Update DepotSiter, or choose another output."
            )
        if header != self._header:
            raise InputError(
                f"'{self.path}' holds a study of another kind, or of other layers or settings. "
                f"{way_out}"
            )
        self._sound_bytes = len(data) - len(cut_short)
        for record in map(_parse, lines[1:]):
            self._records[str(record.pop("key", None))] = record


def _parse(line: bytes) -> dict[str, Any]:
    """A damaged line counts as empty, so that its run is done again."""
    try:
        value = json.loads(line)
    except ValueError:
        return {}
    return value if isinstance(value, dict) else {}


def fingerprint(prepared: Prepared) -> str:
    """A digest of the data and the settings. Where the layers are kept is no part of it."""
    problem, context = prepared.problem, prepared.context
    sites, grid = problem.sites, problem.grid
    arrays = [problem.points.xy, problem.points.demand, sites.xy, sites.value, sites.capacity]
    arrays += [sites.required, sites.existing]
    if grid is not None:
        arrays += [grid.minima, np.array([*grid.shape, *grid.cell_km])]
    if problem.hubs is not None:
        arrays.append(problem.hubs.xy)
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
    digest.update(Job(context.settings).key.encode())
    for name, layer in sorted(context.inputs.layers.items()):
        if SPECS[name].group == "Distance" and isinstance(layer, Layer):
            digest.update(b"".join(shape or b"" for shape in layer.wkb or ()))
            for field in layer.fields:
                digest.update(repr(list(field.values)).encode())
    return digest.hexdigest()
