"""Plans and studies that earlier versions wrote open whole."""

import json
import shutil
from pathlib import Path

import pytest
from studies import csv_rows

from depotsiter.core import read_saved
from depotsiter.core.files.saved import FORMAT_VERSION, SavedPlan, read_plan
from depotsiter.ui.cli.main import main

TOWN = "--raster inputs/cost.tif --points inputs/homes.geojson --demand-field demand"
COSTS = "--transport-weight 2 --setup-weight 0.5 --evaluations 60"
STUDIES = {
    "sweep": "sweep --vary centers --values 2,3",
    "road_sweep": "sweep --roads inputs/streets.geojson --vary transport-weight --values 2",
    "comparison": "compare --solvers de,pso --runs 2 --reference-time 0",
}


@pytest.fixture
def released(tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).parents[1] / "released", tmp_path / "moved")
    monkeypatch.chdir(folder)
    return folder


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "csv"])
def test_a_plan_opens_whole(released, suffix):
    saved = read_saved(released / "plans" / f"{suffix}.{suffix}")
    written = json.loads((released / "plans/csv_info.json").read_text())
    assert saved.edited == ()
    assert saved.settings.points == str(released / "inputs" / "homes.geojson")
    assert saved.summary.keys() >= written["summary"].keys()
    assert saved.summary["total_cost"] == pytest.approx(148.15, abs=0.005)
    assert saved.summary["gap"] == written["summary"]["gap"]
    goal = [saved.summary[key] for key in ("goal", "goal_value", "goal_gap", "max_minutes")]
    assert goal == ["cost", saved.summary["total_cost"], saved.summary["gap"], None]
    assert saved.layers == ("centers", "assignments", "delivery_points", "service_areas")
    assert saved.curve[-1].cost == pytest.approx(saved.summary["total_cost"])
    settings = saved.settings.to_dict()
    differing = {name for name, value in written["settings"].items() if settings[name] != value}
    assert differing <= {"raster", "points"}


def test_a_plan_of_format_2_opens_whole_and_is_saved_in_today_s(released):
    path = released / "plans/version2.gpkg"
    saved, tables = read_plan(path)
    assert (saved.edited, tuple(tables)) == ((), saved.layers)
    assert saved.summary["total_cost"] == pytest.approx(148.15, abs=0.005)
    assert saved.settings == read_saved(released / "plans/gpkg.gpkg").settings
    assert saved.info()["format"]["version"] == FORMAT_VERSION
    assert SavedPlan.from_info(saved.info(), path.name) == saved


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_resumes_without_running_again(released, name):
    folder = released / name
    (table,) = folder.glob("*.csv")
    kept = {path: path.read_bytes() for path in folder.iterdir() if path != table}
    before = csv_rows(table)
    table.unlink()
    assert main(f"{STUDIES[name]} {TOWN} {COSTS} --output {name}".split()) == 0
    assert {path: path.read_bytes() for path in kept} == kept
    for key in ("total_cost", "seconds"):
        costs = [float(row[key]) for row in csv_rows(table)]
        assert costs == pytest.approx([float(row[key]) for row in before], rel=1e-9)
    assert (folder / "report.html").exists()
