"""The form: what it shows, what it reads, and how the project keeps it."""

import json

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QLocale
from window import refusal

from depotsiter.core.settings import LAYER_KINDS, SPECS, Settings
from depotsiter.ui.dock.project import ENTRY, VERSION
from depotsiter.ui.text import in_form_words


def test_every_setting_has_an_editor_that_starts_at_its_default(plugin, layers):
    assert list(plugin.dock.form.editors) == list(SPECS)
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
    assert [group for group, box in form.boxes.items() if not box.isCollapsed()] == [
        "Input",
        "Costs",
        "Search",
    ]
    assert not form.editors["seed"].widget.isVisible()
    form.update_values({"seed": 4, "max_load": 30})
    assert form.editors["seed"].widget.isVisible()
    assert form.boxes["Rules"].title() == "Rules (1 set)"
    form.boxes["Sites"].setCollapsed(False)
    assert form.editors["sites"].widget.isVisible()
    assert not form.editors["site_id_field"].widget.isVisible()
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


def test_flags_in_messages_become_labels(qgis_app):
    assert in_form_words("Time limit (--time-limit) must be") == "Time limit must be"
    assert in_form_words("Give a size (--efficient-size).") == "Give a size ('Efficient size')."
    assert in_form_words("Field 'a--b' or --seed, now") == "Field 'a--b' or 'Seed', now"
