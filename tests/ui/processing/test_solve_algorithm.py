"""Solve and evaluate, as the toolbox, scripts, batches and models run them."""

import json
import shutil
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QByteArray, QDateTime
from town import CRS, DEMAND, XY, write_layer
from window import ENDLESS, rows
from workbooks import figures_in, read_workbook

from depotsiter.core.files.saved import read_saved
from depotsiter.core.settings import SPECS


@pytest.fixture
def given(town, costs):
    return {name.upper(): value for name, value in {**town, **costs}.items()}


@pytest.fixture
def run(plugin, given):
    import processing

    return lambda name="solve", **more: processing.run(f"depotsiter:{name}", {**given, **more})


def algorithm(name="solve"):
    return QgsApplication.processingRegistry().algorithmById(f"depotsiter:{name}")


def test_every_setting_is_a_parameter_with_help(plugin):
    for spec in SPECS.values():
        parameter = algorithm().parameterDefinition(spec.parameter)
        assert parameter.isDestination() or parameter.help() == spec.help
    names = sorted(each.name() for each in plugin.provider.algorithms())
    assert {"compare", "evaluate", "solve", "sweep"} <= set(names)


def test_sinks_and_numbers(run):
    sinks = ("CENTERS", "ASSIGNMENTS", "DELIVERY_POINTS", "SERVICE_AREAS")
    results = run(**dict.fromkeys(sinks, "TEMPORARY_OUTPUT"))
    count, points = results["N_CENTERS"], len(DEMAND)
    assert [results[name].featureCount() for name in sinks] == [count, points, points, count]
    total = sum(cost for (cost,) in rows(results["CENTERS"], "total"))
    assert total == pytest.approx(results["TOTAL_COST"])
    assert json.loads(results["SUMMARY"])["total_cost"] == results["TOTAL_COST"]


def test_hubs_fill_the_sink_of_inbound_lines(run, tmp_path):
    results = run(HUBS=write_layer(tmp_path / "hubs.gpkg", XY[:2]), INBOUND="TEMPORARY_OUTPUT")
    costs = [cost for (cost,) in rows(results["INBOUND"], "cost")]
    assert len(costs) == results["N_CENTERS"]
    assert sum(costs) == pytest.approx(results["INBOUND_COST"]) and sum(costs) > 0


def test_values_as_names_text_lists_and_expressions(run, tmp_path):
    run(
        SOLVER="de",
        METRIC="euclidean",
        SETUP_BASE="2.5",
        OPERATING_WEIGHT=QgsProperty.fromExpression("1 / 3"),
        OPERATING_CURVE=[0, 0, 1e-7],
        OUTPUT=str(tmp_path / "p.gpkg"),
    )
    used = read_saved(tmp_path / "p.gpkg").settings
    assert (used.solver, used.metric, used.setup_base) == ("de", "euclidean", 2.5)
    assert (used.operating_weight, used.operating_curve) == (1 / 3, (0, 0, 1e-7))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"DEMAND_FIELD": "parcels"}, "no field 'parcels'"),
        ({"SOLVER": "best"}, "Solver must be one of auto"),
        ({"TIME_LIMIT": "soon"}, "Time limit must be a finite number"),
        ({"SETUP_BASE": float("nan")}, "Base setup cost must be"),
        ({"POINTS": "RASTER"}, "'cost' is a raster"),
        ({"RASTER": "POINTS"}, "'homes'"),
        ({"POINTS": "missing.gpkg"}, "no readable layer at 'missing.gpkg'"),
        ({"POINTS": None}, "Choose delivery points or a demand raster"),
        ({"ASSIGNMENTS": "POINTS"}, "which is an input"),
        ({"ASSIGNMENTS": "CENTERS"}, "would replace"),
    ],
)
def test_one_clear_message_and_nothing_written(run, given, tmp_path, values, words):
    known = {**given, "CENTERS": str(tmp_path / "centers.gpkg")}
    with pytest.raises(QgsProcessingException) as caught:
        run(CENTERS=known["CENTERS"], **{name: known.get(v, v) for name, v in values.items()})
    assert words in str(caught.value)
    assert "Traceback" not in str(caught.value)
    assert list(tmp_path.iterdir()) == []


def test_a_demand_raster_needs_neither_points_nor_costs(run, town):
    without = dict.fromkeys(("RASTER", "POINTS", "DEMAND_FIELD"))
    done = run(**without, DEMAND_RASTER=town["raster"], DEMAND_BLOCK=4, EXACT_CENTERS=1)
    assert json.loads(done["SUMMARY"])["n_points"] == 12


def test_a_file_with_several_layers_is_not_guessed_at(run, town, tmp_path):
    path = shutil.copy(town["points"], tmp_path / "two.gpkg")
    write_layer(path, XY[:3], layer="shops", demand=DEMAND[:3])
    with pytest.raises(QgsProcessingException, match=r"'homes'.*'shops'"):
        run(POINTS=str(path))
    assert json.loads(run(POINTS=f"{path}|layername=shops")["SUMMARY"])["n_points"] == 3


def test_selected_features(run, layers):
    layers["points"].selectByIds([4, 9])
    source = QgsProcessingFeatureSourceDefinition(layers["points"].id(), True)
    lines = run(POINTS=source, ASSIGNMENTS="memory:")["ASSIGNMENTS"]
    assert rows(lines, "demand") == [(DEMAND[3],), (DEMAND[8],)]


def test_each_row_of_a_batch_is_styled(plugin, given, project):
    """The batch dialog uses one algorithm for every row, and loads results after each."""
    from processing.gui.AlgorithmExecutor import execute

    solve = algorithm().create()
    for count in (1, 3):
        context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
        sink = QgsProcessingOutputLayerDefinition("memory:", project)
        assert execute(solve, {**given, "EXACT_CENTERS": count, "CENTERS": sink}, context)[0]
        ((name, details),) = context.layersToLoadOnCompletion().items()
        layer = QgsProcessingUtils.mapLayerFromString(name, context)
        details.postProcessor().postProcessLayer(layer, context, feedback)
        assert len(layer.renderer().categories()) == count + 1
        assert layer.labelsEnabled()


def test_a_model_feeds_solve_into_evaluate(plugin, given, tmp_path):
    sources, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm()
    for name in ("solve", "evaluate"):
        child = QgsProcessingModelChildAlgorithm(f"depotsiter:{name}")
        child.setChildId(name)
        for key, value in {**given, "METRIC": "euclidean"}.items():
            child.addParameterSources(key, [sources.fromStaticValue(value)])
        if name == "evaluate":
            child.addParameterSources("CENTERS", [sources.fromChildOutput("solve", "CENTERS")])
        model.addChildAlgorithm(child)
    assert model.toFile(str(tmp_path / "m.model3"))
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(tmp_path / "m.model3"))
    results, ok = model.run({}, QgsProcessingContext(), QgsProcessingFeedback())
    assert ok
    costs = [results["CHILD_RESULTS"][name]["TOTAL_COST"] for name in ("solve", "evaluate")]
    assert costs[1] == pytest.approx(costs[0])


def test_evaluate_a_saved_plan_against_todays_network(run, tmp_path):
    plan = run(OUTPUT=str(tmp_path / "plan.gpkg"), REPORT=str(tmp_path / "plan.html"))
    assert "<html" in Path(plan["REPORT"]).read_text(encoding="utf-8")
    results = run(
        "evaluate",
        CENTERS=plan["OUTPUT"],
        BASELINE=write_layer(tmp_path / "today.gpkg", XY[:1]),
        EVALUATED_CENTERS=str(tmp_path / "centers.shp"),
    )
    assert results["TOTAL_COST"] == pytest.approx(plan["TOTAL_COST"])
    assert results["SAVING"] == results["BASELINE_COST"] - results["TOTAL_COST"] > 0
    assert QgsVectorLayer(results["EVALUATED_CENTERS"]).featureCount() == plan["N_CENTERS"]


def test_files_open_styled_and_may_share_a_geopackage(run, tmp_path):
    shared = f"ogr:dbname='{tmp_path / 'both.gpkg'}' table=\"{{}}\" (geom)"
    results = run(
        CENTERS=shared.format("depots"),
        ASSIGNMENTS=shared.format("trips"),
        DELIVERY_POINTS=str(tmp_path / "points.shp"),
        SERVICE_AREAS=str(tmp_path / "areas.gpkg"),
    )
    for name in ("CENTERS", "ASSIGNMENTS", "DELIVERY_POINTS", "SERVICE_AREAS"):
        layer = QgsVectorLayer(results[name])
        assert layer.renderer().type() == "categorizedSymbol"
        assert layer.featureCount() in (results["N_CENTERS"], len(DEMAND))


def test_no_sink_costs_an_edit_or_another_layer(run, project, tmp_path):
    path = write_layer(tmp_path / "work.gpkg", XY[:2], layer="parks", name=["a", "b"])
    table = f"ogr:dbname='{path}' table=\"{{}}\" (geom)"
    with pytest.raises(QgsProcessingException, match=r"would replace all of .* 'parks'"):
        run(CENTERS=path)
    parks = project.addMapLayer(QgsVectorLayer(f"{path}|layername=parks", "parks"))
    assert parks.startEditing() and parks.deleteFeature(1)
    with pytest.raises(QgsProcessingException, match="has unsaved edits"):
        run(CENTERS=table.format("parks"))
    run(CENTERS=table.format("depots"))
    assert parks.commitChanges() and rows(parks, "name") == [("b",)]


def test_a_sink_may_replace_its_own_earlier_file(run, tmp_path):
    for count in (1, 2):
        file = run(CENTERS=str(tmp_path / "depots.gpkg"), EXACT_CENTERS=count)["CENTERS"]
    assert QgsVectorLayer(file).featureCount() == 2


@pytest.mark.parametrize("sink", ["memory:", "p.gpkg", "p.shp", "p.geojson", "p.csv"])
def test_odd_attributes_do_not_cost_the_plan(run, tmp_path, sink):
    fields = "field=demand:double&field=key:integer&field=raw:binary&field=at:datetime"
    points = QgsVectorLayer(f"Point?crs={CRS}&{fields}", "points", "memory")
    points.startEditing()
    for (x, y), key in zip(XY[:2], (1, "Autogenerate")):
        feature = QgsFeature(points.fields())
        feature.setGeometry(QgsGeometry.fromWkt(f"POINT ({x} {y})"))
        feature.setAttributes([1.0, key, QByteArray(b"\0\xff"), QDateTime.currentDateTime()])
        assert points.addFeature(feature)
    where = sink if sink == "memory:" else str(tmp_path / sink)
    saved = run(POINTS=points, EXACT_CENTERS=1, DELIVERY_POINTS=where)["DELIVERY_POINTS"]
    saved = saved if sink == "memory:" else QgsVectorLayer(saved)
    assert rows(saved, "status") == [("served",)] * 2


def test_an_input_is_not_replaced_as_a_table_either(run, town):
    with pytest.raises(QgsProcessingException, match="which is an input"):
        run(CENTERS=f"ogr:dbname='{town['points']}' table=\"homes\" (geom)")


def test_a_cancelled_run_writes_nothing(plugin, given, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent > 0 and feedback.cancel())
    endless = {name.upper(): value for name, value in ENDLESS.items()}
    parameters = {**given, **endless, "CENTERS": str(tmp_path / "c.gpkg")}
    _, ok = algorithm().run(parameters, QgsProcessingContext(), feedback)
    assert not ok
    assert "cancelled" in feedback.textLog()
    assert list(tmp_path.iterdir()) == []


def test_a_workbook_as_its_own_output_or_as_the_whole_plan(run, tmp_path):
    files = [tmp_path / "a.xlsx", tmp_path / "b.xlsx"]
    results = run(OUTPUT=str(files[0]), WORKBOOK=str(files[1]))
    assert sorted(tmp_path.iterdir()) == files == [Path(results[n]) for n in ("OUTPUT", "WORKBOOK")]
    for file in files:
        assert figures_in(read_workbook(file))["total_cost"] == results["TOTAL_COST"]
