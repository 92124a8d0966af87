"""The published benchmark sets, each instance as a Problem with its reference cost.

`names("holmberg")` lists a set, and `load("holmberg", "p1")` builds one of its instances.
"""

from __future__ import annotations

import csv
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..core.arrays import Floats
from ..core.distance.table import TableTravel, travel_from_pairs
from ..core.model import Costs, Goal, Grid, Metric, Points, Problem, Rules, Sites
from . import routing_sets

_SAN_FRANCISCO_OPTIMUM = 2_848_268_129.71
_EARTH_KM = 6378.1
_PER_POINT = Costs(transport_basis="point", metric=Metric.EUCLIDEAN)


@dataclass(frozen=True)
class Instance:
    """`proven` tells a published optimum from a best known cost."""

    name: str
    problem: Problem
    reference: float
    proven: bool


def data_folder() -> Path:
    """The folder of third-party data, which DEPOTSITER_DATA names."""
    folder = os.environ.get("DEPOTSITER_DATA", "")
    if not folder or not Path(folder).is_dir():
        raise SystemExit("Set DEPOTSITER_DATA to the folder of cities and benchmark sets.")
    return Path(folder)


def names(family: str) -> list[str]:
    """The instances of one of SETS that the data folder holds, in natural order."""
    if family == "san_francisco":
        return ["p4"]
    if family == "covering":
        return [
            f"{row['instance']}_p{row['p']}" for row in _records(_folder(family) / "values.csv")
        ]
    if family == "p_center":
        return list(_p_center_values())
    if family in ("fl1400", "p654", "pcb3038"):
        return list(_tsplib_values(family))
    found = [path.stem for path in _folder(family).iterdir() if path.name != "values.csv"]
    return sorted(found, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(6), name))


def load(family: str, name: str) -> Instance:
    """One instance of one of SETS."""
    return SETS[family](name)


def pmedcap(name: str) -> Instance:
    """Capacitated p-median on distances rounded down, not weighted by demand."""
    numbers = _numbers(_folder("pmedcap") / f"{name}.txt")
    _, optimum, size, count, capacity = numbers[:5]
    rows = numbers[5 : 5 + 4 * int(size)].reshape(-1, 4)
    xy = rows[:, 1:3]
    problem = Problem(
        Points(xy, rows[:, 3]),
        costs=_PER_POINT,
        rules=Rules(int(count), int(count), max_load=float(capacity)),
        sites=Sites.at(xy),
        travel=TableTravel(np.floor(cdist(xy, xy))),
    )
    return Instance(name, problem, float(optimum), proven=True)


def sjc(name: str) -> Instance:
    """Capacitated p-median on real distances, not weighted by demand."""
    numbers = _numbers(_folder("sjc") / f"{name}.dat")
    size, count = int(numbers[0]), int(numbers[1])
    rows = numbers[2 : 2 + 4 * size].reshape(-1, 4)
    problem = Problem(
        Points(rows[:, :2], rows[:, 3]),
        costs=_PER_POINT,
        rules=Rules(count, count),
        sites=Sites.at(rows[:, :2], capacity=rows[:, 2]),
    )
    return Instance(name, problem, _listed_value("sjc", name), proven=False)


def holmberg(name: str) -> Instance:
    """Single-source capacitated siting."""
    numbers = _numbers(_folder("holmberg") / name)
    m, n = int(numbers[0]), int(numbers[1])
    sites, demand, costs, _ = np.split(numbers[2:], np.cumsum([2 * m, n, m * n]))
    problem = _on_costs(costs.reshape(m, n), demand, sites[1::2], sites[::2])
    return Instance(name, problem, _listed_value("holmberg", name), proven=True)


def orlib_uncap(name: str) -> Instance:
    """Uncapacitated siting."""
    numbers = _numbers(_folder("orlib_uncap") / f"{name}.txt")
    m, n = int(numbers[0]), int(numbers[1])
    sites, rows, _ = np.split(numbers[2:], np.cumsum([2 * m, n * (m + 1)]))
    rows = rows.reshape(n, m + 1)
    problem = _on_costs(rows[:, 1:].T.copy(), rows[:, 0], sites[1::2], np.full(m, np.inf))
    return Instance(name, problem, _listed_value("orlib_uncap", name), proven=True)


def san_francisco(name: str) -> Instance:
    """p-median on a table of road distances in metres, weighted by population."""
    folder = _folder("san_francisco")
    points, sites = _records(folder / "points.csv"), _records(folder / "sites.csv")
    column = {point["NAME"]: index for index, point in enumerate(points)}
    row = {site["NAME"]: index for index, site in enumerate(sites)}
    distances = np.full((len(sites), len(points)), np.inf)
    for pair in _records(folder / "distances.csv"):
        distances[row[pair["name"]], column[pair["DestinationName"]]] = float(pair["distance"])

    def xy(records: list[dict[str, str]]) -> Floats:
        return np.array([[float(each["long"]), float(each["lat"])] for each in records])

    problem = Problem(
        Points(xy(points), np.array([float(point["POP2000"]) for point in points]), list(column)),
        rules=Rules(4, 4),
        sites=Sites.at(xy(sites), ids=list(row)),
        travel=TableTravel(distances),
    )
    return Instance(name, problem, _SAN_FRANCISCO_OPTIMUM, proven=True)


def _p_median(xy: np.ndarray, name: str, travel: TableTravel | None = None) -> Problem:
    """Every point is also a site."""
    points, count = Points(xy, np.ones(len(xy))), int(name[1:])
    return Problem(points, None, _PER_POINT, Rules(count, count), Sites.at(xy), travel)


def fl1400(name: str) -> Instance:
    """p-median on real distances. `name` is "p" and the count."""
    problem = _p_median(_tsplib_points("fl1400"), name)
    return Instance(name, problem, _tsplib_values("fl1400")[name], proven=False)


def pcb3038(name: str) -> Instance:
    """p-median on distances rounded down. `name` is as for fl1400."""
    xy = _tsplib_points("pcb3038")
    problem = _p_median(xy, name, TableTravel(np.floor(cdist(xy, xy))))
    return Instance(name, problem, _tsplib_values("pcb3038")[name], proven=True)


def p654(name: str) -> Instance:
    """Free siting with straight-line distance, on a raster of zeros. `name` is as for fl1400."""
    xy, count = _tsplib_points("p654"), int(name[1:])
    cell = float(np.ptp(xy, axis=0).max()) / 98
    xy = xy - xy.min(axis=0) + cell
    problem = Problem(
        Points(xy, np.ones(len(xy))),
        Grid.from_array(np.zeros((100, 100)), (cell, cell)),
        _PER_POINT,
        Rules(count, count),
    )
    return Instance(name, problem, _tsplib_values("p654")[name], proven=False)


def covering(name: str) -> Instance:
    """The most people within a radius on a sphere. Every census block is also a site."""
    city, _, count = name.rpartition("_p")
    known = {
        (row["instance"], row["p"]): row for row in _records(_folder("covering") / "values.csv")
    }
    radius_km = float(known[city, count]["radius_m"]) / 1000
    _, lat, lon, people = np.loadtxt(
        _folder("covering") / f"{city}.csv", delimiter=",", skiprows=1
    ).T
    lat, lon = np.radians([lat, lon])
    tree = cKDTree(
        np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    )
    chords = tree.sparse_distance_matrix(tree, radius_km / _EARTH_KM, output_type="ndarray")
    km = 2 * _EARTH_KM * np.arcsin(chords["v"] / 2)
    xy = _EARTH_KM * np.column_stack([lon * np.cos(lat.mean()), -lat])
    problem = Problem(
        Points(xy, people),
        rules=Rules(int(count), int(count), max_distance_km=radius_km),
        sites=Sites.at(xy),
        travel=travel_from_pairs(chords["i"], chords["j"], km, (len(xy), len(xy))),
        goal=Goal.COVERAGE,
    )
    return Instance(name, problem, float(known[city, count]["covered"]), proven=False)


def p_center(name: str) -> Instance:
    """The shortest worst trip on real distances. `name` is as in "rl1323_p10"."""
    instance, _, count = name.partition("_")
    problem = replace(_p_median(_tsplib_points(instance), count), goal=Goal.WORST_TRIP)
    return Instance(name, problem, _p_center_values()[name], proven=False)


def routing(name: str) -> Instance:
    """Tours from one depot."""
    return _with_vans("routing", name, routing_sets.routing)


def location_routing(name: str) -> Instance:
    """Sites with capacities, and tours."""
    return _with_vans("location_routing", name, routing_sets.location_routing)


SETS: dict[str, Callable[[str], Instance]] = {
    loader.__name__: loader
    for loader in (
        *(pmedcap, sjc, holmberg, orlib_uncap, san_francisco, fl1400, p654, pcb3038),
        *(covering, p_center, routing, location_routing),
    )
}


def _on_costs(costs: Floats, demand: Floats, setup: Floats, capacity: Floats) -> Problem:
    """A problem without geometry, whose `costs` (sites, points) cover a point's whole demand."""
    return Problem(
        Points(np.zeros((len(demand), 2)), demand),
        costs=_PER_POINT,
        sites=Sites.at(np.zeros((len(setup), 2)), value=setup, capacity=capacity),
        travel=TableTravel(costs),
    )


def _with_vans(family: str, name: str, read: Callable[[Path], Problem]) -> Instance:
    path = next(_folder(family).glob(f"{name}.*"))
    rows = _records(_folder(family) / "values.csv")
    best = next(row["best_known"] for row in rows if row["instance"] in (name, path.name))
    return Instance(name, read(path), float(best), False)


def _folder(family: str) -> Path:
    return data_folder() / "benchmarks" / family


def _numbers(path: Path) -> Floats:
    """A file's leading numbers. Beasley's larger files have a word in place of each capacity."""
    words = path.read_text(encoding="latin-1").replace("capacity", "0").replace("\0", " ").split()
    numbers = []
    for word in words:
        try:
            numbers.append(float(word))
        except ValueError:
            break
    return np.array(numbers)


def _records(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as lines:
        return list(csv.DictReader(lines))


def _listed_value(family: str, name: str) -> float:
    rows = [list(record.values()) for record in _records(_folder(family) / "values.csv")]
    return {row[0]: float(row[-1]) for row in rows}[name]


def _tsplib_points(instance: str) -> Floats:
    text = (_folder("tsplib") / f"{instance}.tsp").read_text(encoding="ascii")
    words = text.split("NODE_COORD_SECTION")[1].replace("EOF", "").split()
    return np.array(words, dtype=float).reshape(-1, 3)[:, 1:].copy()


def _tsplib_values(instance: str) -> dict[str, float]:
    distance = "floor_euclidean" if instance == "pcb3038" else "euclidean"
    return {
        f"p{record['p']}": float(record["value"])
        for record in _records(_folder("tsplib") / "values.csv")
        if (record["instance"], record["distance"]) == (instance, distance)
        and record["problem"] != "p-center"
    }


def _p_center_values() -> dict[str, float]:
    rows = [
        row for row in _records(_folder("tsplib") / "values.csv") if row["problem"] == "p-center"
    ]
    return {f"{row['instance']}_p{row['p']}": float(row["value"]) for row in rows}
