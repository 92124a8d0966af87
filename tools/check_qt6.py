"""Find code that runs on Qt 5 but not on the Qt 6 of QGIS 4, which Debian cannot run yet.

Enums are looked up in the installed QGIS, so the check needs no list of them.
"""

from __future__ import annotations

import ast
import enum
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path

GONE = {
    "exec_": "use exec",
    "print_": "use print",
    "QRegExp": "use QRegularExpression",
    "QRegExpValidator": "use QRegularExpressionValidator",
    "QDesktopWidget": "use QScreen",
    "qRegisterResourceData": "read files from resources/",
    "setMargin": "use setContentsMargins",
}


def faults(source: str) -> Iterator[tuple[int, str]]:
    """The line and the advice for each use of something that Qt 6 lacks."""
    nodes = list(ast.walk(ast.parse(source)))
    classes = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            if any(alias.name.startswith("PyQt") for alias in node.names):
                yield node.lineno, "import from qgis.PyQt"
        elif isinstance(node, ast.ImportFrom) and node.module:
            if node.module.startswith("PyQt"):
                yield node.lineno, "import from qgis.PyQt"
            elif node.module.startswith("qgis."):
                module = importlib.import_module(node.module)
                for alias in node.names:
                    classes[alias.asname or alias.name] = getattr(module, alias.name, None)
    # Qt's took one number. That of a legend's style is QGIS's own, and takes a side as well.
    sided = [node.func for node in nodes if isinstance(node, ast.Call) and len(node.args) == 2]
    for node in nodes:
        name = getattr(node, "attr", None) or getattr(node, "id", None)
        if name in GONE and not (name == "setMargin" and node in sided):
            yield node.lineno, f"{name} is gone: {GONE[name]}"
        if isinstance(node, ast.Call) and ast.unparse(node) == "QVariant()":
            yield node.lineno, "QVariant() is not null: use None"
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            owner = node.value.id
            # QGIS 4 keeps QVariant's type names, and 3.22 has no other way to type a field.
            value = None if owner == "QVariant" else getattr(classes.get(owner), node.attr, None)
            if isinstance(value, (int, enum.Enum)) and type(value) not in (int, bool):
                yield node.lineno, f"write {owner}.{type(value).__name__}.{node.attr}"


def main(paths: list[Path]) -> int:
    files = [file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path])]
    found = [
        f"{file}:{line}: {advice}"
        for file in sorted(files)
        for line, advice in faults(file.read_text(encoding="utf-8"))
    ]
    print("\n".join(found) or f"Fit for Qt 6: {len(files)} files")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main([Path(name) for name in sys.argv[1:]]))
