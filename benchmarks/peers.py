"""An environment for each peer, whose packages would not agree with the system's."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path


def peer_python(folder: Path, peer: str, *also: str) -> str:
    """DEPOTSITER_<PEER>_PYTHON, or else an environment that is set up in `folder` on first use."""
    given = os.environ.get(f"DEPOTSITER_{peer.upper()}_PYTHON")
    if given:
        return given
    venv = folder / f"{peer}-venv"
    python = str(venv / "bin" / "python")
    if not (venv / ".ready").exists():
        print(f"Installing {peer} into {venv}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", str(venv)], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", peer, *also], check=True)
        (venv / ".ready").touch()
    return python
