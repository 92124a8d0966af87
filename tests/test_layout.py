"""The boundaries between the parts, read from the source so that lazy imports count too."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
QGIS = {"qgis", "PyQt5", "PyQt6", "PySide2", "PySide6", "sip", "processing"}
NOT_IN_EVERY_QGIS = {"rasterio", "geopandas", "pandas", "pyproj", "fiona", "pyogrio"}


def imports(folder):
    """(file, dotted name) of each import, with relative ones spelled out from the root."""
    files = sorted((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        package = file.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = ["", *package[: len(package) - node.level + 1]] if node.level else []
                yield file, ".".join([*base, node.module or ""])


@pytest.mark.parametrize("folder", ["core", "ui/cli"])
def test_core_and_the_command_import_neither_qgis_nor_qt(folder):
    assert [found for found in imports(folder) if found[1].split(".")[0] in QGIS] == []


def test_core_imports_nothing_from_the_interfaces():
    assert [found for found in imports("core") if found[1].startswith((".ui", ".plugin"))] == []


@pytest.mark.parametrize("folder", ["ui/layers", "ui/processing", "ui/dock"])
def test_the_plugin_imports_only_what_every_qgis_has(folder):
    assert [found for found in imports(folder) if found[1].split(".")[0] in NOT_IN_EVERY_QGIS] == []
