"""`compare`, `sweep` and `--report`, from the flags to the files."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from studies import Page, csv_rows

import depotsiter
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


def test_ldes_takes_the_same_course_in_the_command_as_in_a_worker(tmp_path):
    """Its eigenbasis rounds differently on several threads, which numpy starts by default."""
    (tmp_path / "depotsiter").symlink_to(Path(depotsiter.__file__).parent)
    case = [*MAP, "--max-centers", "10", "--evaluations", "20000", "--json"]
    study = ["--solvers", "ldes", "--encodings", "rpk", "--runs", "2", "--reference-time", "0"]
    script = "import sys; from depotsiter.ui.cli.main import main; sys.exit(main())"
    unlimited = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    alone, _ = (
        subprocess.check_output([sys.executable, "-c", script, *flags, *case], env=unlimited)
        for flags in (
            ["solve", "--solver", "ldes"],
            ["compare", *study, "--workers", "2", "--output", "study"],
        )
    )
    assert json.loads(alone)["total_cost"] == float(csv_rows("study/runs.csv")[0]["total_cost"])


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
