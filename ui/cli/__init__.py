"""The `depotsiter` command. It imports no QGIS."""

from ...core.threads import limit_linear_algebra

limit_linear_algebra()
