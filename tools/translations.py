"""Write resources/i18n/depotsiter_LANGUAGE.ts for Qt Linguist, keeping what is translated.

Qt's own extractor sees only literals inside tr(), and most labels are declared as data.
Core's messages come from templates.py.
"""

from __future__ import annotations

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

from depotsiter.core.model import COST_TERMS
from depotsiter.core.output.assumptions import TIMES_SITE_COST
from depotsiter.core.output.layers import OUTPUT_LAYERS
from depotsiter.core.output.phrases import GOAL_LABELS, STOPPED_BECAUSE
from depotsiter.core.settings import SPECS
from depotsiter.core.settings.questions import ALL_SPECS, QUESTIONS
from depotsiter.core.settings.study import SweepSettings
from depotsiter.core.translation import INDEX, INDEX_CONTEXT
from depotsiter.tools.templates import templates
from depotsiter.ui.dock.editors import choice_words
from depotsiter.ui.needs import CONTEXT, RESOURCES
from depotsiter.ui.processing.provider import ALGORITHMS

ROOT = RESOURCES.parent
_SPEAKERS = ("tr", "later", "say", "voice.say", "self.voice.say", "VOICE.say")


def texts() -> set[str]:
    """Every text that the plugin passes through `tr`, but for core's messages."""
    found = {layer.title for layer in OUTPUT_LAYERS} | set(STOPPED_BECAUSE.values())
    found |= {TIMES_SITE_COST, *(term.label for term in COST_TERMS)}
    found |= {label for labels in GOAL_LABELS.values() for label in labels}
    found |= {SPECS["transport_weight"].unit.replace("km or min", unit) for unit in ("km", "min")}
    extra = [spec for algorithm in ALGORITHMS for spec in algorithm.EXTRA]
    for spec in (*SPECS.values(), *SweepSettings.specs().values(), *extra):
        found |= {spec.label, spec.help, spec.unit, spec.group, *map(choice_words, spec.choices)}
    for question in QUESTIONS.values():
        found |= {question.title, question.help, question.example}
        found |= {need.lack for need in question.needs}
    for algorithm in ALGORITHMS:
        found |= {
            algorithm.TITLE,
            algorithm.HELP,
            *dict(getattr(algorithm, "NUMBERS", ())).values(),
        }
    wording = (*(ROOT / "core/output").glob("*.py"), ROOT / "core/study/sweep_views.py")
    for file in (ROOT / "plugin.py", *(ROOT / "ui").rglob("*.py"), *wording):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in _SPEAKERS:
                first = node.args[0]
                choices = (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,)
                found |= {each.value for each in choices if isinstance(each, ast.Constant)}
    return found - {""}


def write(language: str, folder: Path = RESOURCES / "i18n") -> Path:
    path = folder / f"depotsiter_{language}.ts"
    earlier = ElementTree.parse(path).iter("message") if path.exists() else ()
    known = {message.findtext("source"): message.find("translation") for message in earlier}
    root = ElementTree.Element("TS", version="2.1", language=language)
    context, notes = _context(root, CONTEXT), templates()
    for text in sorted(texts() | notes.keys()):
        message = _message(context, text, notes.get(text))
        blank = ElementTree.Element("translation", type="unfinished")
        message.append(blank if known.get(text) is None else known[text])
    # Messages quote the labels of settings, and a question's needs are raised as errors.
    labels = {spec.label for spec in ALL_SPECS.values()}
    needs = {need.lack for question in QUESTIONS.values() for need in question.needs}
    index = _message(_context(root, INDEX_CONTEXT), INDEX, "Written by tools/translations.py")
    ElementTree.SubElement(index, "translation").text = "\n".join(sorted({*notes, *labels, *needs}))
    ElementTree.indent(root)
    path.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)
    return path


def _context(root: ElementTree.Element, name: str) -> ElementTree.Element:
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = name
    return context


def _message(context: ElementTree.Element, text: str, note: str | None) -> ElementTree.Element:
    message = ElementTree.SubElement(context, "message")
    ElementTree.SubElement(message, "source").text = text
    if note:
        ElementTree.SubElement(message, "extracomment").text = note
    return message


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Name a language, as in: make translation INTO=de")
    print(write(sys.argv[1]))
