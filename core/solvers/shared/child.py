"""A second Python process, for work that would hold the GIL."""

from __future__ import annotations

import os
import subprocess  # nosec B404
import sys
from pathlib import Path


def start_python(*arguments: str) -> subprocess.Popen[bytes] | None:
    """This Python with this import path, piped in and out. None where it does not start."""
    if (python := _python()) is None:
        return None
    try:
        return subprocess.Popen(  # nosec B603
            [python, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None


def _python() -> str | None:
    """Inside QGIS on Windows and macOS, `sys.executable` is QGIS itself."""
    home, own = Path(sys.base_exec_prefix), Path(sys.executable or "")
    likely = [own, home / "python.exe", home / "bin" / "python{}.{}".format(*sys.version_info)]
    return next(
        (str(each) for each in likely if each.name[:6] == "python" and each.is_file()), None
    )
