"""The map and the figures tell of the same plan, in the words of the form."""

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from sketch import write_lines, write_points
from town import DEMAND, KM
from window import choose, press, rows

from depotsiter.core.output.brief import Brief
from depotsiter.ui.layers.group import quieten
from depotsiter.ui.layers.layout import make_layout


@pytest.fixture
def roads(project, tmp_path):
    lines = [[(0, 1), (2, 1), (4, 1)], [(2, 0), (2, 1), (2, 3)], [(0, 1), (0, 3)]]
    tags = {"highway": ["residential", "residential", "motorway"]}
    path = write_lines(tmp_path / "roads.gpkg", lines, **tags)
    return project.addMapLayer(QgsVectorLayer(path, "walk"))


def texts(dock, key):
    return [label.text() for label in dock.results.figures.lines[key] if label.isVisible()]


def test_roads_turn_grey_and_a_warning_names_the_mode_as_the_form_does(dock, roads):
    dock.form.update_values({"roads": roads, "travel_mode": "walk", "exact_centers": 1})
    redrawn = []  # The Layers panel draws its swatch anew on this.
    roads.legendChanged.connect(lambda: redrawn.append(True))
    press(dock)
    symbol = roads.renderer().symbol()
    assert redrawn and symbol.color().saturationF() < 0.1 and symbol.width() < 0.2
    warned = dock.results.warnings.text()
    assert "in 'walk' were left out, because the travel mode is 'On foot'" in warned


@pytest.mark.parametrize(("change", "value"), [("setColor", QColor("red")), ("setWidth", 0.5)])
def test_roads_that_the_user_styled_stay(roads, change, value):
    getattr(roads.renderer().symbol(), change)(value)
    before = roads.renderer().symbol().symbolLayer(0).properties()
    quieten({"roads": roads})
    assert roads.renderer().symbol().symbolLayer(0).properties() == before


def test_a_chosen_plan_brings_its_map_and_leaves_no_reach_behind(dock, project):
    cheapest = press(dock)
    limit = dock.results.figures.within.value()
    assert texts(dock, "served_share") == texts(dock, "existing") == []
    dock.form.update_values({"goal": "coverage", "max_distance": 0.33, "exact_centers": 1})
    lockers = press(dock)
    ((load,),) = rows(lockers.layer("centers"), "load")
    share = f"{100 * load / sum(DEMAND):.1f} %"
    assert texts(dock, "served_share") == ["Demand served", f"{load:g}", share]

    choose(dock, "plan", cheapest.title)
    shown = project.layerTreeRoot().checkedLayers()
    assert cheapest.layer("centers") in shown and lockers.layer("centers") not in shown
    assert dock.results.figures.within.value() == limit != 0.33


def test_existing_centers_are_told_from_new_ones(dock, project, tmp_path):
    old = QgsVectorLayer(write_points(tmp_path / "old.gpkg", KM[:1], name=["Port"]), "old")
    dock.form.update_values({"existing": project.addMapLayer(old), "exact_centers": 3})
    entry = press(dock)
    assert texts(dock, "existing") == ["Centers", "1 existing", "2 new"]
    layout = make_layout(entry.saved.brief(entry.tables, entry.title), entry.layers())
    model = layout.itemById("legend").model()
    labels = [n.evaluateLabel() for n in model.layerLegendNodes(model.rootGroup().children()[0])]
    assert [each[3:] for each in labels if "existing" in each] == ["Port (existing)"]


@pytest.mark.parametrize("costs", [{}, {"transport_weight": 2}])
def test_a_plan_for_reach_shows_costs_only_if_some_were_given(dock, project, tmp_path, costs):
    sites = project.addMapLayer(QgsVectorLayer(write_points(tmp_path / "s.gpkg", KM[:3]), "s"))
    asked = {"goal": "coverage", "max_distance": 0.8, "exact_centers": 1, **costs}
    dock.form.reset({"points": dock.form.editors["points"].value(), "sites": sites, **asked})
    entry = press(dock)
    assert bool(texts(dock, "total_cost")) == bool(texts(dock, "transport_cost")) == bool(costs)
    table = dock.results.table.model()
    titles = {table.headerData(n, Qt.Orientation.Horizontal) for n in range(table.columnCount())}
    assert "Load" in titles and ("Cost" in titles) == ("Transport" in titles) == bool(costs)
    assert titles.isdisjoint(("Setup", "Operating"))
    figures = Brief(entry.summary, entry.settings, {}, entry.tables).key_figures
    assert ("total_cost" in [figure.key for figure in figures]) == bool(costs)
