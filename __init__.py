"""DepotSiter: how many distribution centers, where, how large, and who serves whom."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802 - QGIS looks for this name
    """Build the plugin. The import is local so that the package loads without QGIS."""
    from .plugin import DepotSiterPlugin

    return DepotSiterPlugin(iface)
