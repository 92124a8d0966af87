"""Everything that needs no QGIS. `from depotsiter.core import solve` is the way in from Python."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DepotSiterError, InputError, NoPlanError, OutputError
from .feedback import Feedback, Progress

if TYPE_CHECKING:
    from .api import PlanWarning, Solution, evaluate, solve, suggest
    from .files.saved import read_saved
    from .settings import Settings

__all__ = [
    "DepotSiterError",
    "Feedback",
    "InputError",
    "NoPlanError",
    "OutputError",
    "PlanWarning",
    "Progress",
    "Settings",
    "Solution",
    "evaluate",
    "read_saved",
    "solve",
    "suggest",
]

# These load on first use, so that the plugin can still say what is missing if scipy is.
_HOMES = {
    "PlanWarning": ".api",
    "Settings": ".settings",
    "Solution": ".api",
    "read_saved": ".files.saved",
    "evaluate": ".api",
    "solve": ".api",
    "suggest": ".api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
