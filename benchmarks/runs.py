"""One measurement: made in a fresh process, and kept as a file."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

Figures = dict[str, Any]

STARTED = "DEPOTSITER_RUN_STARTED"
"""Tells a run when its process was started, so that the imports are timed too."""


@dataclass(frozen=True)
class Run:
    """`task` is the name of a function in `tasks.TASKS`, and `limit` is in seconds."""

    task: str
    case: str
    limit: float = 0
    seed: int = 0

    @property
    def name(self) -> str:
        return f"{self.task}-{self.case.replace('/', '-')}-{self.limit:g}s-seed{self.seed}"


@dataclass(frozen=True)
class Store:
    folder: Path

    def get(self, run: Run) -> Figures | None:
        path = self._path(run)
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None

    def put(self, run: Run, figures: Figures) -> None:
        partial = self._path(run).with_suffix(".part")
        partial.write_text(json.dumps({**figures, "commit": _commit()}), encoding="utf-8")
        partial.replace(self._path(run))

    def measure(self, run: Run) -> bool:
        """Whether the run ended well. One that fails saves nothing, and shows its error."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self._path(run).unlink(missing_ok=True)
        task = [f"{__package__}.tasks", str(self.folder), json.dumps(asdict(run))]
        told = {**os.environ, STARTED: str(time.time())}
        return (
            subprocess.call([sys.executable, "-m", *task], stdout=subprocess.DEVNULL, env=told) == 0
        )

    def _path(self, run: Run) -> Path:
        return self.folder / f"{run.name}.json"


def _commit() -> str:
    command = ["git", "-C", str(Path(__file__).resolve().parent), "rev-parse", "--short", "HEAD"]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip() or "unknown"
    except OSError:
        return "unknown"
