"""Reads the templates of core's messages from its source. See core/translation.py."""

from __future__ import annotations

import ast
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from depotsiter.core.translation import sentences

CORE = Path(__file__).resolve().parent.parent / "core"

_SILENT = re.compile(
    r"^(demo|report)/|"
    r"(moved|signature|api|translation|styles|workbook|money|questions|_report|_charts)\.py$"
)
"""Modules whose texts never reach QGIS as a message."""
_NO_MESSAGE = re.compile(r"(^|\.)(say|setting|split|execute|executemany|filterwarnings)$|^re\.")
"""Calls whose texts are translated in another way, or are no prose."""
_CODE = re.compile(
    r"""[<\\{]|\(\?|\w\|\w+\||\b(SELECT|FROM|WHERE|PRAGMA|TABLE|CAST|NOCASE)\b|"""
    r"""[= ] ?\?|[=[]"(?!\0)"""
)
_WORDS = (
    *("and", "or", "point", "points", "site", "sites", "polygons", "lines"),
    *("costs", "degrees", "miles", "latitude", "longitude"),
)
"""Single words that are passed into messages. The source does not tell them from names."""
_GAP = re.compile("\0([^\0]*)\0")
"""Until gaps are numbered, each holds its expression."""


def templates() -> dict[str, str]:
    """Each sentence or phrase, with a note for the translator on what fills its gaps."""
    found = dict.fromkeys(_WORDS, "Fills a gap in other texts")
    for file in sorted(CORE.rglob("*.py")):
        name = file.relative_to(CORE).as_posix()
        if not _SILENT.search(name):
            for text, gaps in templates_in(file.read_text(encoding="utf-8")):
                found.setdefault(text, "; ".join([f"core/{name}", *gaps]))
    return found


def templates_in(source: str) -> Iterator[tuple[str, list[str]]]:
    for text in _texts(ast.parse(source), {}):
        # Nothing tells where one gap would end and the next begin.
        joined = _GAP.sub(lambda gap: f"\1{gap[1]}\2", text).replace("\2\1", " + ")
        gaps = re.findall("\1(.*?)\2", joined)
        bare = re.sub("\1.*?\2", "\0", joined)
        # A gap before a capital holds sentences of its own.
        for sentence in sentences(re.sub(r"(^|\. )\0 ?(?=[A-Z][a-z])", "\\1\0\n", bare))[::2]:
            own, gaps = gaps[: sentence.count("\0")], gaps[sentence.count("\0") :]
            if re.search("(?<![\\w-])[A-Za-z]{2}", sentence) and not _CODE.search(sentence):
                numbered = sentence.strip().replace("}", "}}").replace("\0", "{}")
                marks = [f"{{{at}}}" for at in range(len(own))]
                yield numbered.format(*marks), [f"{m} = {e}" for m, e in zip(marks, own)]


def _texts(node: ast.AST, names: dict[str, ast.expr]) -> Iterator[str]:
    """Every text with a space in it, in each form that it can take."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Subscript) and isinstance(node.slice, (ast.Constant, ast.Tuple)):
        return
    if isinstance(node, ast.Call) and _NO_MESSAGE.search(ast.unparse(node.func)):
        return
    if isinstance(node, ast.FunctionDef):
        names = _assigned_once(node)
    if isinstance(node, ast.expr) and any(" " in _GAP.sub("", f) for f in _forms(node, names)):
        yield from _forms(node, names)
        for call in (part for part in ast.walk(node) if isinstance(part, ast.Call)):
            yield from (text for argument in call.args for text in _texts(argument, names))
        return
    for child in ast.iter_child_nodes(node):
        yield from _texts(child, names)


def _assigned_once(function: ast.FunctionDef) -> dict[str, ast.expr]:
    """The local names that stand for a choice of words, as in `kind = "site" if a else "cell"`."""
    nodes = list(ast.walk(function))
    stored = [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    stored += [n.arg for n in nodes if isinstance(n, ast.arg)]
    return {
        node.targets[0].id: node.value
        for node in nodes
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Name)
        and stored.count(node.targets[0].id) == 1
        and isinstance(node.value, (ast.IfExp, ast.BinOp))
    }


def _forms(node: ast.expr, names: dict[str, ast.expr]) -> list[str]:
    """Choices between words are spelled out, so that a translator gets whole sentences."""
    gap = [f"\0{ast.unparse(node)[:60]}\0"]
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return gap if re.search("[\0-\2]", node.value) else [node.value]
    if isinstance(node, ast.FormattedValue):
        return _forms(node.value, names)
    if isinstance(node, ast.JoinedStr):
        return _joined(node.values, names)
    forms = gap
    if isinstance(node, ast.Name) and node.id in names:
        forms = _forms(names[node.id], {k: v for k, v in names.items() if k != node.id})
    elif isinstance(node, ast.IfExp):
        forms = _forms(node.body, names) + _forms(node.orelse, names)
    elif isinstance(node, ast.BoolOp):
        forms = [form for value in node.values for form in _forms(value, names)]
    elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        forms = _joined([node.left, node.right], names)
    elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        forms = [*_forms(node.left, names), ""]
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "counted":
        count = _forms(node.args[0], {})[0]
        forms = [f"{count} {noun}{s}" for noun in _forms(node.args[1], names) for s in ("", "s")]
    return forms if any(_GAP.sub("", form) for form in forms) else gap


def _joined(parts: list[ast.expr], names: dict[str, ast.expr]) -> list[str]:
    choices = [_forms(part, names) for part in parts]
    return ["".join(each) for each in itertools.product(*choices)]
