"""Linear algebra on one thread. This module must not import numpy, which reads the limit once."""

from __future__ import annotations

import os


def limit_linear_algebra() -> None:
    """Holds for processes started from now on, and for this one if numpy is not loaded yet.

    Our matrices are small, so more threads only wait for each other. They also change the
    rounding, and with it the course of an LDES run. A limit that the user has set is kept.
    """
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
