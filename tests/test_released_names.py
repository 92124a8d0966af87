"""Every name of release 0.1.0 is there and takes its released call, but for those listed here."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import pytest

GONE_MODULES = """
    core.bound.ascent core.bound.blocks core.bound.master core.bound.pricing core.bound.profit
    core.bound.schedule core.files.geopackage_schema core.search.allocation core.search.batch
    core.search.campaign core.search.changes core.search.descent core.search.moves
    core.search.regional core.search.regions core.search.seed core.search.siting core.search.trials
""".split()  # noqa: SIM905
GONE_MEMBERS = [
    f"core.bound.market Market.{name}" for name in ("earnings", "near", "margins", "site_margins")
]
SECOND_FORMS = {"ui.dock.plans Entry": "depotsiter.ui.dock.entry._released_call"}
"""Where the released call stands, for a class whose own signature is today's."""


def released():
    """Each module, with the lines under it."""
    text = (Path(__file__).parent / "released" / "names.txt").read_text(encoding="utf-8")
    return [block.split("\n ") for block in re.split(r"\n(?! )", text.strip())]


def has(owner, name):
    """Fields without a default, and what a method sets on `self`, are not on the class."""
    if hasattr(owner, name) or not inspect.isclass(owner):
        return hasattr(owner, name)
    ours = [each for each in owner.__mro__ if each.__module__.startswith("depotsiter")]
    if any(name in getattr(each, "__annotations__", ()) for each in ours):
        return True
    return any(re.search(rf"self\.{name}\b", inspect.getsource(each)) for each in ours)


def takes(function, parameters):
    """Whether each argument still has its place, name and default, and no other is needed."""
    old, today = ast.parse(f"def f{parameters}: 0").body[0].args, inspect.signature(function)
    placed, named = ([each.arg for each in part] for part in (old.args, old.kwonlyargs))
    defaults = [*zip(placed[::-1], old.defaults[::-1]), *zip(named, old.kw_defaults)]
    defaults = {name: ast.literal_eval(value) for name, value in defaults if value is not None}
    try:
        today.bind(*placed, **dict.fromkeys(named))
        today.bind(**{name: None for name in placed + named if name not in defaults})
    except TypeError:
        return False
    return list(today.parameters)[: len(placed)] == placed and all(
        value is ... or today.parameters[name].default == value for name, value in defaults.items()
    )


def breaks(name, lines):
    try:
        module = importlib.import_module(f"depotsiter.{name}")
    except ImportError:
        yield name
        return
    for line in lines:
        path, parameters = re.fullmatch(r"([^(]+)(.*)", line).groups()
        holder, _, members = path.rpartition(".")
        owner = getattr(module, holder, None) if holder else module
        lost = [each for each in members.split(",") if not has(owner, each)]
        yield from (f"{name} {holder}{'.' * bool(holder)}{each}" for each in lost)
        if parameters and not lost:
            function = getattr(owner, members)
            if second := SECOND_FORMS.get(f"{name} {path}"):
                home, _, attribute = second.rpartition(".")
                function = getattr(importlib.import_module(home), attribute)
            if not takes(function, parameters):
                yield f"{name} {line}"


@pytest.mark.parametrize("in_core", [True, False], ids=["core", "interfaces"])
def test_only_the_listed_names_are_gone(in_core):
    if not in_core:
        pytest.importorskip("qgis.core")
    modules = [each for each in released() if each[0].startswith("core") == in_core]
    assert len(modules) > 50
    found = [each for name, *lines in modules for each in breaks(name, lines)]
    assert sorted(found) == (sorted(GONE_MODULES + GONE_MEMBERS) if in_core else [])
