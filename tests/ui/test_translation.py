"""Core's messages in another language, through a catalogue that Qt's own compiler made."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QTranslator
from town import DEMAND, XY, write_layer
from window import refusal

from depotsiter.core.translation import translate_message
from depotsiter.tools import translations
from depotsiter.tools.templates import templates_in
from depotsiter.ui.text import in_form_words

GERMAN = {
    "No plan is possible.": "Kein Plan ist möglich.",
    "{0} are over {1} from any {2}.": "Über {1} von jeder {2} liegen {0}.",
    "{0} of {1} ({2})": "{0} von {1} ({2})",
    "{0} points": "{0} Punkten",
    "ids {0} and {1} more": "Nr. {0} und {1} weitere",
    "buildable cell": "bebaubaren Zelle",
    "raise the maximum distance ({0})": "erhöhen Sie die Höchstentfernung ({0})",
    "{0} to {1}": "{0} auf {1}",
    "or": "oder",
    "set a cost for unserved demand (--unserved-cost)": "setzen Sie --unserved-cost",
    "Maximum distance": "Höchstentfernung",
    "Unserved cost": "Fehlkosten",
    "'{0}' has no field '{1}' ({2}).": "Das Feld '{1}' ({2}) fehlt in '{0}'.",
}


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    """The steps of the manual: write the file, translate some of it, and compile it."""
    file = translations.write("de", tmp_path_factory.mktemp("i18n"))
    tree, left = ElementTree.parse(file), dict(GERMAN)
    for message in tree.iter("message"):
        if german := left.pop(message.findtext("source"), None):
            message.find("translation").text = german
            message.find("translation").attrib.clear()
    assert not left
    tree.write(file, "utf-8")
    lrelease = shutil.which("lrelease", path="/usr/lib/qt5/bin") or "lrelease"
    subprocess.run([lrelease, "-silent", file], check=True)
    return file.with_suffix(".qm")


@pytest.fixture
def german(qgis_app, catalogue):
    translator = QTranslator()
    assert translator.load(str(catalogue))
    QCoreApplication.installTranslator(translator)
    yield
    QCoreApplication.removeTranslator(translator)


def test_a_refusal_made_of_many_phrases_is_german_in_the_dock(german, dock, tmp_path, project):
    far = write_layer(tmp_path / "far.gpkg", XY + np.array([3500, 0]), demand=DEMAND)
    points = project.addMapLayer(QgsVectorLayer(far, "far"))
    dock.form.update_values({"points": points, "demand_field": "demand", "max_distance": 0.1})
    shown = refusal(dock)
    assert re.search(
        r"Kein Plan ist möglich\. Über 0\.1 km von jeder bebaubaren Zelle liegen \d+ von 20 "
        r"Punkten \(Nr\. [\d, ]+ und \d+ weitere\)\. Erhöhen Sie die Höchstentfernung.* auf [\d.]+ "
        r"km, oder setzen Sie 'Fehlkosten'\.",
        shown,
    )


def test_in_processing_names_stay_and_so_does_what_is_not_translated(german, plugin, town):
    import processing

    given = {"POINTS": town["points"], "DEMAND_FIELD": "buildable cell. 2 points"}
    with pytest.raises(QgsProcessingException) as refused:
        processing.run("depotsiter:solve", given)
    assert str(refused.value).startswith("Das Feld 'buildable cell. 2 points' ('Demand field') fe")
    assert "--" not in str(refused.value)
    for foreign in ("No such file or directory", "Ein Satz. Noch einer.\n", "or " * 500, ""):
        assert in_form_words(foreign) == foreign


def test_a_translation_that_loses_a_gap_is_not_used():
    slips = {"'{0}' has {1} rows.": "'{0}' hat Zeilen.", "Drop {0} of them.": "Löschen Sie {0}."}
    said = translate_message("'a' has 7 rows. Drop 2 of them.", list(slips), slips.get)
    assert said == "'a' has 7 rows. Löschen Sie 2."


def test_choices_between_words_are_spelled_out_for_the_translator():
    source = """
def check(layer, n):
    "A docstring is no message."
    verb = "is" if n == 1 else "are"
    database.execute("some query")
    raise InputError(f"{n:,} of '{layer.name}' {verb} far off. " + "Move them." * (n > 1))
"""
    found = dict(templates_in(source))
    assert list(found) == ["{0} of '{1}' is far off.", "Move them.", "{0} of '{1}' are far off."]
    assert found["{0} of '{1}' is far off."] == ["{0} = n", "{1} = layer.name"]
