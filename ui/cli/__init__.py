"""The `depotsiter` command. It imports no QGIS."""
