"""The form: what it shows, what it reads, and how the project keeps it."""

import json

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QLocale
from town import XY, write_layer
from window import choose, enter, refusal

from depotsiter.core.settings import LAYER_KINDS, SPECS, Settings
from depotsiter.ui.dock.project import ENTRY, VERSION
from depotsiter.ui.text import in_dock_words, in_form_words


def test_every_setting_has_an_editor_that_starts_at_its_default(plugin):
    assert list(plugin.dock.form.editors) == [*SPECS, "centers", "baseline"]
    assert plugin.dock.form.values() == {}


def test_every_value_survives_its_editor(plugin):
    form = plugin.dock.form
    for name, spec in SPECS.items():
        if spec.kind in (*LAYER_KINDS, "field", "band"):
            continue
        value = {
            "float": min(spec.maximum, spec.minimum + 0.0000025 / 3),
            "int": int(spec.minimum) + 3,
            "choice": (spec.choices or [None])[-1],
            "bool": not spec.default,
            "curve": (2.5e-9, -0.1, 2.0),
            "text": "EPSG:4326",
        }[spec.kind]
        form.update_values({name: value})
        assert spec.read(form.editors[name].value()) == value


def test_a_decimal_comma_is_read_where_the_locale_has_one(plugin):
    before, form = QLocale(), plugin.dock.form
    QLocale.setDefault(QLocale("de_DE"))
    try:
        form.update_values({"setup_base": "0,005", "unit_cost": "0.005", "max_load": 1500.5})
        settings = Settings.from_dict(form.values())
    finally:
        QLocale.setDefault(before)
    assert (settings.setup_base, settings.unit_cost, settings.max_load) == (0.005, 0.005, 1500.5)


def test_rarer_settings_are_folded_away_but_never_unseen_when_set(dock):
    form = dock.form
    opened = [group for group, box in form.boxes.items() if not box.isCollapsed()]
    assert opened == ["What to achieve", "Layers", "Your costs"]
    form.boxes["Search"].setCollapsed(False)
    assert not form.editors["seed"].widget.isVisible()
    form.update_values({"seed": 4, "max_load": 30})
    assert form.editors["seed"].widget.isVisible()
    assert form.boxes["Rules"].title() == "Rules (1 set)"
    form.boxes["Sites"].setCollapsed(False)
    assert form.editors["sites"].widget.isVisible()
    assert not form.editors["site_id_field"].widget.isVisible()
    assert dock.setup.sentence.text().endswith("Also set: Maximum load.")
    dock.setup.advanced.setChecked(True)
    assert form.editors["gap"].widget.isVisible()


def test_the_cost_curve_follows_the_form(dock):
    assert dock.setup.curve.isHidden()
    dock.form.update_values({"efficient_size": 400, "unit_cost": 2, "small_surcharge": 0.5})
    points = dock.setup.curve.series[0].points
    assert points[0] == (0, 2.5)
    assert min(points, key=lambda point: point[1]) == pytest.approx((400, 2))
    assert not dock.setup.curve.grab().isNull()
    dock.form.update_values({"efficient_size": "4o0"})
    assert dock.setup.curve.isHidden()


def test_a_removed_layer_is_not_replaced_by_another(dock, project, town):
    others = [project.addMapLayer(QgsVectorLayer(town["points"], name)) for name in "amz"]
    dock.form.update_values({"existing": others[1]})
    project.removeMapLayer(others[1])
    assert list(dock.form.layers()) == ["raster", "points"]


def test_settings_are_saved_with_the_project(dock, project, tmp_path):
    dock.form.update_values({"setup_base": "12x", "metric": "euclidean"})
    dock.form.selected_only["points"].setChecked(True)
    values = dock.form.values()
    assert project.write(str(tmp_path / "town.qgz"))
    project.clear()
    assert (dock.form.values(), project.isDirty()) == ({}, False)
    assert not project.readEntry(*ENTRY)[0]
    assert project.read(str(tmp_path / "town.qgz"))
    assert (dock.form.values(), dock.form.selected()) == (values, ["points"])
    assert dock.bar.error is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": VERSION + 1}, "newer DepotSiter"),
        ({"values": {"demand_field": "gone"}}, "could not be restored: Demand field"),
        ({"layers": {"raster": "gone"}, "values": {}}, "could not be restored: Setup-cost raster"),
        ({"layers": 3}, "damaged"),
    ],
)
def test_settings_that_cannot_be_restored_are_reported_and_kept(
    dock, project, tmp_path, change, words
):
    stored = json.dumps({**json.loads(project.readEntry(*ENTRY)[0]), **change})
    project.writeEntry(*ENTRY, stored)
    project.write(str(tmp_path / "town.qgs"))
    project.read(str(tmp_path / "town.qgs"))
    assert words in refusal(dock, None)
    assert project.readEntry(*ENTRY)[0] == stored


def test_messages_name_the_docks_own_rows(qgis_app):
    message = "Give a count (--exact-centers, --max-centers)."
    assert in_dock_words(message) == "Give a count ('Number of centers')."
    assert in_form_words(message) == "Give a count ('Exact count', 'Most centers')."


def test_the_count_and_the_reach_are_one_control_each(dock):
    form = dock.form

    def limits():
        settings = Settings.from_dict(form.values())
        return (settings.min_centers, settings.max_centers, settings.exact_centers)

    choose(dock, "count_mode", "exactly")
    enter(dock, "exact_centers", "7")
    assert limits() == (1, None, 7)
    choose(dock, "count_mode", "between")
    enter(dock, "min_centers", "2")
    assert limits() == (2, 7, None)
    choose(dock, "count_mode", "any")
    assert limits() == (1, None, None)

    choose(dock, "question", "The most demand within reach")
    enter(dock, "max_distance", "250")
    for unit, km, minutes in (("km", 250, None), ("min", None, 250), ("m", 0.25, None)):
        choose(dock, "reach_mode", unit)
        settings = Settings.from_dict(form.values())
        assert (settings.max_distance, settings.max_minutes) == (km, minutes)
    form.update_values({"max_distance": 12})
    assert "within 12 km" in dock.setup.sentence.text()


def test_a_hidden_setting_neither_acts_nor_gets_lost(dock, project, tmp_path):
    choose(dock, "question", "Depots and van tours")
    dock.form.update_values({"van_capacity": 20, "km_cost": 3, "max_centers": 4})
    vans = dock.form.values()
    assert "transport_weight" not in vans
    choose(dock, "question", "The fewest centers")
    assert dock.form.values().keys().isdisjoint(("van_capacity", "km_cost", "max_centers"))
    assert not dock.form.editors["km_cost"].widget.isVisible()
    assert project.write(str(tmp_path / "town.qgz")) and project.read(str(tmp_path / "town.qgz"))
    assert dock.form.chooser.currentText() == "The fewest centers"
    choose(dock, "question", "Depots and van tours")
    assert dock.form.values() == vans


def test_a_project_without_a_question_gets_the_one_that_it_asks(dock, project, tmp_path):
    now = json.loads(project.readEntry(*ENTRY)[0])
    values = {"goal": "fewest", "max_distance": "0.5", "min_centers": "2", "served_share": "0.9"}
    old = {"version": 1, "layers": {"points": now["layers"]["points"]}, "selected": []}
    project.writeEntry(*ENTRY, json.dumps({**old, "values": values}))
    assert project.write(str(tmp_path / "old.qgz")) and project.read(str(tmp_path / "old.qgz"))
    assert (dock.form.question.name, dock.bar.error) == ("fewest", None)
    choose(dock, "question", "The cheapest network")
    assert list(dock.form.layers()) == ["points"]
    choose(dock, "question", "The fewest centers")
    assert dock.form.values() == {**values, "points": dock.form.values()["points"]}


def test_guesses_follow_the_question_and_yield_to_the_user(plugin, layers, project, tmp_path):
    dock = plugin.dock
    for name, xy in (("shops", XY), ("Depots", XY[:2]), ("candidate depots", XY + 3e5)):
        project.addMapLayer(QgsVectorLayer(write_layer(tmp_path / f"{len(name)}.gpkg", xy), name))

    def chosen():
        return {name: layer.name() for name, layer in dock.form.chosen_layers().items()}

    assert chosen() == {"raster": "cost", "points": "homes"}
    assert dock.form.values()["demand_field"] == "demand"
    assert not project.readEntry(*ENTRY)[0]
    choose(dock, "question", "The most demand within reach")
    assert chosen() == {"points": "homes", "sites": "shops"}
    choose(dock, "question", "Depots and van tours")
    assert chosen() == {"raster": "cost", "points": "homes", "existing": "Depots"}
    for name in ("raster", "demand_field"):
        choose(dock, name, "")
    choose(dock, "question", "The cheapest network")
    assert dock.form.values().keys() == {"points"}
    project.removeMapLayer(layers["points"])
    assert "points" not in chosen()
