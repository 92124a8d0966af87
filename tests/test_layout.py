"""The boundaries between the parts, read from the source so that lazy imports count too."""

import ast
import importlib.util
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
QGIS = {"qgis", "PyQt5", "PyQt6", "PySide2", "PySide6", "sip", "processing"}
NOT_IN_EVERY_QGIS = {"rasterio", "geopandas", "pandas", "pyproj", "fiona", "pyogrio"}

LAYERS = """
    core/moved core/arrays core/errors core/threads core/wording core/translation core/feedback
    core/geodata core/model core/distance core/settings core/watch
    core/intake/fields core/intake/shared core/intake/points core/intake/places core/intake/raster
    core/intake/travel core/intake
    core/solvers/shared core/solvers/exact core/solvers/feasibility core/solvers/lns
    core/solvers/covering core/solvers/lagrangian core/solvers/least_cost core/solvers/goals
    core/solvers/tours core/solvers/swarm/optimizers core/solvers/swarm core/solvers
    core/output core/pipeline core/evaluation core/suggestion
    core/files/write core/files core/files/read
    core/report core/study core/demo core/signature core/api core/released core/__init__
    ui/__init__ ui/needs ui/versions ui/text ui/layers ui/processing ui/dock ui/cli
""".split()  # noqa: SIM905
"""Folders, and the loose modules of `core` and `ui`. Each imports only from earlier ones."""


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
                module = ".".join([*base, *filter(None, [node.module])])
                yield from ((file, f"{module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("folder", ["core", "ui/cli"])
def test_core_and_the_command_import_neither_qgis_nor_qt(folder):
    assert [found for found in imports(folder) if found[1].split(".")[0] in QGIS] == []


def test_core_imports_nothing_from_the_interfaces():
    assert [found for found in imports("core") if found[1].startswith((".ui", ".plugin"))] == []


@pytest.mark.parametrize("folder", ["ui/layers", "ui/processing", "ui/dock"])
def test_the_plugin_imports_only_what_every_qgis_has(folder):
    assert [found for found in imports(folder) if found[1].split(".")[0] in NOT_IN_EVERY_QGIS] == []


def layer_of(path):
    """For a file, or for a dotted name that was turned into a path and may end in a function."""
    while not (path.is_dir() or path.with_suffix(".py").is_file()):
        path = path.parent
    path = path / "__init__" if path.is_dir() else path.with_suffix("")
    parts = path.relative_to(ROOT).parts
    return "/".join(parts if len(parts) == 2 else parts[:-1])


def test_each_layer_imports_only_from_those_before_it():
    upward = set()
    for file, name in (*imports("core"), *imports("ui")):
        if name.startswith("."):
            source, target = layer_of(file), layer_of(ROOT.joinpath(*name.split(".")))
            if LAYERS.index(target) > LAYERS.index(source):
                upward.add(f"{file.relative_to(ROOT)} imports {name}")
    assert sorted(upward) == []


def test_no_modules_of_one_folder_import_each_other_in_a_ring():
    needs = {}
    for file, name in (*imports("core"), *imports("ui")):
        module = ROOT.joinpath(*name.split("."))
        found = [each.with_suffix(".py") for each in (module, module.parent)]
        needs.setdefault(file, set()).update(each for each in found if each.is_file())
    assert any(needs.values())
    TopologicalSorter(needs).prepare()


def test_the_start_up_check_imports_every_part_of_a_library_that_planning_does():
    needs = ast.parse((ROOT / "ui" / "needs.py").read_text(encoding="utf-8"))
    checked = next(n.value for n in needs.body if "MODULES = " in ast.unparse(n)[:10])
    used = {
        name if is_module(name) else name.rpartition(".")[0]
        for file, name in imports("core")
        if name.startswith(("scipy.", "shapely.")) and "study" not in file.parts
    }
    assert used <= set(ast.literal_eval(checked))


def is_module(name):
    try:
        return importlib.util.find_spec(name) is not None
    except ModuleNotFoundError:
        return False
