import pytest

from depotsiter.core.errors import InputError
from depotsiter.core.settings.study import CompareSettings, SweepSettings


@pytest.mark.parametrize(
    ("vary", "values", "expected"),
    [
        ("centers", "5, 2:4,3", [2, 3, 4, 5]),
        ("centers", range(1, 3), [1, 2]),
        ("setup-weight", "0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("demand-growth", "-20:25:20", [-20, 0, 20]),
    ],
)
def test_values_are_lists_and_ranges(vary, values, expected):
    assert SweepSettings(vary=vary, values=values).numbers() == expected


@pytest.mark.parametrize(
    "values", [None, ",", "x", "2.5", "0", "5:2", "1:", ":", "1:4:0", "1:2:3:4", "1:1e9", "nan"]
)
def test_bad_values_are_refused_by_flag(values):
    with pytest.raises(InputError, match="--values"):
        SweepSettings(values=values)


def test_a_comparison_crosses_its_lists():
    study = CompareSettings(solvers="DE,auto,de", point_counts="10,20", center_counts=[3])
    assert study.pairings() == [("de", "tes"), ("de", "rpk")]
    assert study.cases() == [(10, 3), (20, 3)]


@pytest.mark.parametrize(
    "given", [{"solvers": "ga"}, {"solvers": "auto"}, {"encodings": "x"}, {"point_counts": "0"}]
)
def test_a_bad_comparison_is_refused_by_flag(given):
    with pytest.raises(InputError, match="--" + next(iter(given)).replace("_", "-")):
        CompareSettings(**given)
