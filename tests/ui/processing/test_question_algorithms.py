"""The small algorithms, one for each question."""

import json

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from sketch import street_grid, write_lines
from town import DEMAND, XY, write_layer
from workbooks import figures_in, read_workbook

from depotsiter.core.settings.questions import ALL_SPECS, QUESTIONS
from depotsiter.ui.processing.provider import ALGORITHMS
from depotsiter.ui.processing.questions import QuestionAlgorithm

ASKED = {each.NAME: each for each in ALGORITHMS if issubclass(each, QuestionAlgorithm)}
ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced


@pytest.fixture(scope="module")
def files(town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("questions")
    shops = write_layer(folder / "shops.gpkg", XY[:6])
    return {
        **town,
        **dict.fromkeys(("sites", "centers"), shops),
        "existing": write_layer(folder / "depots.gpkg", XY[6:8]),
        "roads": write_lines(folder / "roads.gpkg", street_grid(np.random.default_rng(0), 8)[0]),
    }


@pytest.fixture
def run(plugin, files):
    import processing

    def run(name, log=None, **values):
        layers = {key: files[key] for key in (*ASKED[name].LAYERS, "demand_field")}
        given = {**layers, "evaluations": 30, "time_limit": 2, **values}
        upper = {key.upper(): value for key, value in given.items()}
        return processing.run(f"depotsiter:{name}", upper, feedback=log)

    return run


def test_each_question_has_about_a_dozen_plain_parameters_and_help(plugin):
    assert [each.QUESTION for each in ASKED.values()] == list(QUESTIONS.values())
    for name, kind in ASKED.items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"depotsiter:{name}")
        inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
        plain = [each.name().lower() for each in inputs if not each.flags() & ADVANCED]
        assert 8 <= len(plain) <= 14
        assert {*kind.LAYERS, *kind.EXAMPLE} <= set(plain)
        assert all(each.help() and "--" not in each.help() for each in inputs)
        assert kind.QUESTION.example in algorithm.shortHelpString()
        assert (algorithm.parameterDefinition("TOURS") is None) == (name not in ("vans", "today"))
        assert not {"SOLVER", "ENCODING"} & {each.name() for each in inputs}


@pytest.mark.parametrize("name", ASKED)
def test_the_example_in_the_help_answers_the_question(run, name, tmp_path):
    results = run(name, **ASKED[name].EXAMPLE, workbook=str(tmp_path / "b.xlsx"))
    summary, sheets = json.loads(results["SUMMARY"]), read_workbook(tmp_path / "b.xlsx")
    assert summary["goal"] == ASKED[name].QUESTION.fixed.get("goal", "cost")
    assert sum(sheets["centers"]["total"]) == pytest.approx(results["TOTAL_COST"])
    counts = {"cheapest": 1, "fewest": 1, "worsttrip": 5, "vans": 2, "today": 6}
    assert results["N_CENTERS"] == counts.get(name, results["N_CENTERS"])
    if name == "coverage":
        assert summary["max_km"] <= 0.5 and results["SERVED_SHARE"] < 1
    if name == "today":
        assert results["WITHIN_SHARE"] == 1
    if name == "vans":
        assert sum(sheets["tours"]["cost"]) == pytest.approx(figures_in(sheets)["transport_cost"])
        assert sum(sheets["stops"]["load"]) == sum(DEMAND)


@pytest.mark.parametrize(
    ("name", "values", "label"),
    [
        ("coverage", {"max_distance": 1}, "budget"),
        ("fewest", {}, "Maximum time"),
        ("vans", {}, "van capacity"),
        ("today", {"centers": None}, ALL_SPECS["centers"].label),
        ("cheapest", {"points": None}, "delivery points"),
        ("worsttrip", {"exact_centers": 9}, "Exact count"),
    ],
)
def test_a_refusal_names_labels_and_no_flags(run, name, values, label):
    with pytest.raises(QgsProcessingException, match=label) as refusal:
        run(name, **values)
    assert "--" not in str(refusal.value)


def test_setup_costs_that_are_lacking_are_suggested_and_the_log_says_so(run):
    log = QgsProcessingFeedback()
    results = run("vans", log, van_capacity=30, rough_centers=2)
    assert json.loads(results["SUMMARY"])["assumed"] == ["setup_base"]
    assert "Suggested from the layers: Base setup cost" in log.textLog()
