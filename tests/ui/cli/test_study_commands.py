"""`compare`, `sweep` and `--report`, from the flags to the files."""

import json

import pytest
from studies import Page, csv_rows

from depotsiter.ui.cli.main import main

MAP = ["--raster", "paper_cost.tif", "--points", "paper_points.gpkg", "--demand-field", "demand"]
QUICK = ["--evaluations", "100", "--max-centers", "4"]


@pytest.fixture(autouse=True)
def paper_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", ".", "--paper", "--no-solve"]) == 0


def test_compare_prints_a_table_and_then_resumes_to_json(tmp_path, capsys):
    command = ["compare", *MAP, *QUICK, "--solvers", "abc", "--reference-time", "0"]
    command += ["--workers", "1", "--output", "study", "--report", "page.html"]
    assert main([*command, "--runs", "1"]) == 0
    assert "50 points, up to 4 centers" in capsys.readouterr().out
    assert main([*command, "--runs", "2", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["n_runs"] == len(csv_rows(summary["table"])) == 4
    assert Page((tmp_path / "page.html").read_text("utf-8")).row("ABC", "RPK")[2] == "2"


def test_sweep_saves_a_plan_for_each_value(tmp_path, capsys):
    flags = ["--vary", "demand-growth", "--values=-10,10", "--workers", "1", "--solver", "de"]
    assert main(["sweep", *MAP, *QUICK, *flags, "--output", "growth.csv", "--json"]) == 0
    plans = [row["plan"] for row in json.loads(capsys.readouterr().out)["scenarios"]]
    assert plans == ["growth_demand-growth_-10.gpkg", "growth_demand-growth_10.gpkg"]
    assert all((tmp_path / plan).exists() for plan in plans)


def test_solve_writes_a_report_and_refuses_a_bad_one_before_it_runs(tmp_path, capsys):
    command = ["solve", *MAP, *QUICK, "--solver", "pso", "--report"]
    assert main([*command, "plan.html"]) == 0
    assert "Cost split" in (tmp_path / "plan.html").read_text("utf-8")
    for report, cause in (("plan.html", "already exists"), ("plan.gpkg", "must end in .html")):
        assert main([*command, report, "--output", "plan.gpkg"]) == 2
        assert cause in capsys.readouterr().err
        assert not (tmp_path / "plan.gpkg").exists()
