"""The `depotsiter` command: its output, its exit status and Ctrl-C."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from town import DEMAND, XY, write_layer
from workbooks import figures_in, read_workbook

import depotsiter
from depotsiter.core import read_saved
from depotsiter.core.settings import SPECS
from depotsiter.ui.cli.main import COMMANDS, main

ROOT = Path(depotsiter.__file__).parent
KEYS = (
    "total_cost transport_cost setup_cost operating_cost n_centers lower_bound gap seconds "
    "stop_reason seed warnings"
)


@pytest.fixture
def solve(town, capsys):
    def run(*more):
        flags = [word for name, value in town.items() for word in (SPECS[name].flag, value)]
        status = main(["solve", *flags, "--time-limit", "0.3", *map(str, more)])
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def importable(tmp_path):
    """An environment in which `python -m depotsiter` finds this checkout."""
    (tmp_path / "depotsiter").symlink_to(ROOT)
    return {**os.environ, "PYTHONPATH": str(tmp_path)}


def test_json_alone_is_on_standard_output(solve, tmp_path):
    status, out, err = solve(
        "--json",
        "--max-centers",
        1,
        "--min-centers",
        1,
        "--setup-base",
        1e6,
        "--output",
        tmp_path / "p.gpkg",
    )
    summary = json.loads(out)
    assert status == 0 and set(KEYS.split()) <= set(summary)
    assert summary == read_saved(tmp_path / "p.gpkg").summary
    assert f"Warning: {summary['warnings'][0]}" in err


def test_the_summary_for_a_reader(solve):
    status, out, err = solve("--exact-centers", 2)
    assert status == 0 and out.startswith("2 centers serve 20 points.") and "Total" in out
    assert "Nothing was saved" in err


@pytest.mark.parametrize(
    ("flags", "expected", "words"),
    [
        (["--demand-field", "parcels"], 2, "has no field 'parcels'"),
        (["--raster", "nowhere.tif"], 2, "does not exist"),
        (["--transport-weight", "nan"], 2, "--transport-weight"),
        (["--time-limit", "-1"], 2, "--time-limit"),
        (["--solver", "best"], 2, "must be one of auto"),
        (["--max-load", "1"], 3, ""),
    ],
)
def test_a_refusal_is_one_message_and_writes_nothing(solve, tmp_path, flags, expected, words):
    status, out, err = solve(*flags, "--json", "--output", tmp_path / "p.gpkg")
    assert (status, out, os.listdir(tmp_path)) == (expected, "", [])
    assert err.startswith("Error: ") and err.count("\n") == 1 and words in err


def test_a_saved_plan_s_settings_can_be_taken_up_and_changed(solve, tmp_path):
    first, second = tmp_path / "1.gpkg", tmp_path / "2.gpkg"
    solve("--exact-centers", 2, "--setup-base", 9, "--output", first)
    assert (
        main(["solve", "--settings", str(first), "--exact-centers", "", "--output", str(second)])
        == 0
    )
    settings = read_saved(second).settings
    assert (settings.setup_base, settings.exact_centers, settings.demand_field) == (
        9,
        None,
        "demand",
    )
    assert solve("--output", first)[0] == 2 and read_saved(first).settings.setup_base == 9


def test_a_plan_that_cannot_be_saved_is_saved_elsewhere(solve, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    wide = write_layer(
        tmp_path / "wide.gpkg", XY[:1], demand=[1], **{f"f{n}": [n] for n in range(260)}
    )
    status, _, err = solve("--points", wide, "--output", tmp_path / "p.shp")
    (rescued,) = tmp_path.glob("depotsiter-*/plan.gpkg")
    assert status == 2 and str(rescued) in err and read_saved(rescued).summary["n_centers"] == 1


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    words = capsys.readouterr().out.split()
    assert "--quiet" in words
    assert command != "solve" or {spec.flag for spec in SPECS.values()} <= set(words)


@pytest.mark.skipif(not os.path.exists("/dev/pts/ptmx"), reason="a bare chroot has no terminals")
def test_on_a_terminal_ctrl_c_keeps_the_best_plan_so_far(tmp_path, importable):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "depotsiter", "demo", "town", "--json", "--time-limit", "600"]
    with subprocess.Popen(
        command, cwd=tmp_path, env=importable, stdout=subprocess.PIPE, stderr=terminal
    ) as run:
        os.close(terminal)
        shown = b""
        while b"best cost" not in shown:
            shown += os.read(screen, 4096)
        run.send_signal(signal.SIGINT)
        summary = json.loads(run.communicate(timeout=60)[0])
    os.close(screen)
    assert b"\r[" in shown and (run.returncode, summary["stop_reason"]) == (0, "cancelled")
    assert read_saved(tmp_path / "town" / "plan.gpkg").summary == summary


def test_a_reader_that_leaves_early_is_no_error(solve, monkeypatch):
    read_end, write_end = os.pipe()
    os.close(read_end)
    with open(write_end, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert solve("--exact-centers", 1)[0] == 0


def test_without_the_geodata_packages_it_says_what_to_install(tmp_path, importable, town):
    absent = (
        "import sys; sys.modules.update(rasterio=None, geopandas=None, pyproj=None, osgeo=None)"
    )
    script = f"{absent}; from depotsiter.ui.cli.main import main; sys.exit(main())"
    for words in (["demo"], ["solve", "--raster", town["raster"], "--points", town["points"]]):
        command = [sys.executable, "-c", script, *words]
        run = subprocess.run(command, cwd=tmp_path, env=importable, capture_output=True, text=True)
        assert run.returncode == 2 and "pip install rasterio geopandas" in run.stderr


def test_the_wheel_lists_every_package_and_has_the_plugin_s_version(capsys):
    project = pytest.importorskip("tomllib").loads((ROOT / "pyproject.toml").read_text("utf-8"))
    folders = {file.parent for top in ("core", "ui/cli") for file in (ROOT / top).rglob("*.py")}
    needed = {".".join(["depotsiter", *each.relative_to(ROOT).parts]) for each in folders}
    assert set(project["tool"]["setuptools"]["packages"]) == {
        "depotsiter",
        "depotsiter.ui",
        *needed,
    }
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.split() == ["depotsiter", project["project"]["version"]]


def test_the_wheel_plans_a_town_outside_the_checkout(town, tmp_path):
    pytest.importorskip("wheel")
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "docs", "dist", "build", "tests")
    )
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    (scripts,) = tmp_path.glob("site/*.dist-info/entry_points.txt")
    assert "depotsiter = depotsiter.ui.cli.main:main" in scripts.read_text()
    flags = [f"{SPECS[name].flag}={value}" for name, value in town.items()]
    command = [sys.executable, "-m", "depotsiter", "solve", *flags, "--time-limit=0.2", "--json"]
    run = subprocess.run(command, cwd=tmp_path / "site", check=True, capture_output=True)
    assert json.loads(run.stdout)["n_points"] == 20


def test_a_curve_may_start_with_a_minus_sign(solve):
    status, out, _ = solve("--operating-curve", "-1e-12,0,2", "--json")
    assert status == 0
    assert json.loads(out)["operating_cost"] == pytest.approx(2 * sum(DEMAND))


def test_closed_pipes_stop_neither_help_nor_saving(town, importable, tmp_path):
    flags = [word for name, value in town.items() for word in (SPECS[name].flag, value)]
    saving = ["--evaluations", "1", "--output", str(tmp_path / "plan.gpkg")]
    reading, writing = os.pipe()
    os.close(reading)
    for more in (["--help"], saving):
        command = [sys.executable, "-m", "depotsiter", "solve", *flags, *more]
        subprocess.run(command, stdout=writing, stderr=writing, env=importable, check=True)
    os.close(writing)
    assert (tmp_path / "plan.gpkg").exists()


def test_a_workbook_by_its_flag_or_by_the_outputs_name(solve, tmp_path):
    files = [tmp_path / "a.xlsx", tmp_path / "b.xlsx"]
    _, out, _ = solve("--output", files[0], "--workbook", files[1], "--title", "Spring", "--json")
    assert sorted(tmp_path.iterdir()) == files
    for figures in (figures_in(read_workbook(file)) for file in files):
        assert (figures["Plan"], figures["total_cost"]) == ("Spring", json.loads(out)["total_cost"])
    status, out, error = solve("--workbook", files[1])
    assert (status, out, "already exists" in error) == (2, "", True)
