"""Peak memory from Linux's high-water marks, which unlike getrusage start anew in each process."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

_LOOK_EVERY_S = 0.5
"""A child's mark is gone with the child, so it is read while that runs."""


def peak_mb(process: Path = Path("/proc/self")) -> float:
    return _status(process, "VmHWM") * 1024 / 1e6


@contextmanager
def children_mb() -> Iterator[list[float]]:
    """The peaks that were seen of the processes that a `with` block starts."""
    seen, is_over = [0.0], Event()

    def look() -> None:
        while not is_over.wait(_LOOK_EVERY_S):
            for process in Path("/proc").glob("[0-9]*"):
                with suppress(OSError, IndexError):  # it has just ended
                    if _status(process, "PPid") == os.getpid():
                        seen.append(peak_mb(process))

    Thread(target=look, daemon=True).start()
    try:
        yield seen
    finally:
        is_over.set()


def _status(process: Path, name: str) -> int:
    status = (process / "status").read_text(encoding="ascii", errors="replace")
    return int(status.partition(f"\n{name}:")[2].split()[0])
