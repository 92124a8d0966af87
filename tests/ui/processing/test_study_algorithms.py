"""depotsiter:compare and depotsiter:sweep, which run in QGIS's own process."""

import json
import multiprocessing
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from studies import Page, csv_rows

from depotsiter.ui.cli.main import main


@pytest.fixture
def run(plugin, town, costs, tmp_path, monkeypatch):
    import processing

    monkeypatch.delattr(multiprocessing, "get_context")
    given = {name.upper(): value for name, value in {**town, **costs}.items()}
    given["OUTPUT"] = str(tmp_path / "study")
    return lambda name, **more: processing.run(f"depotsiter:{name}", {**given, **more})


def test_compare_gives_the_commands_runs_and_keeps_them_from_other_settings(
    run, town, costs, tmp_path
):
    study = {"solvers": "de", "runs": 2, "reference_time": 0}
    parameters = {name.upper(): value for name, value in study.items()}
    results = run("compare", **parameters)
    flags = [f"--{k.replace('_', '-')}={v}" for k, v in {**town, **costs, **study}.items()]
    assert main(["compare", *flags, "--workers=1", f"--output={tmp_path / 'command.csv'}"]) == 0
    assert csv_rows(results["TABLE"], ["seconds"]) == csv_rows(
        tmp_path / "command.csv", ["seconds"]
    )
    assert Page(Path(results["REPORT"]).read_text("utf-8")).row("DE", "RPK")[2] == "2"
    with pytest.raises(QgsProcessingException, match=r"other layers or settings.*start afresh"):
        run("compare", SEED=5, **parameters)


def test_sweep_gives_plans_that_load_and_the_recurring_sites(run):
    results = run("sweep", VALUES="2:3", RECURRING_SITES="TEMPORARY_OUTPUT")
    centers = [QgsVectorLayer(f"{plan}|layername=centers") for plan in results["PLANS"]]
    assert [layer.featureCount() for layer in centers] == [2, 3]
    assert sum(site["n_plans"] for site in results["RECURRING_SITES"].getFeatures()) == 5
    assert [row["value"] for row in json.loads(results["SUMMARY"])["scenarios"]] == [2, 3]
    saved = QgsVectorLayer(f"{results['OUTPUT']}/recurring_sites.gpkg|layername=recurring_sites")
    assert "n_plans" in saved.labeling().settings().fieldName
    assert saved.renderer().symbol().color().name() == "#ffd23f"
