"""The table of questions, and messages in the words of a form."""

import pytest

from depotsiter.core.settings import Settings
from depotsiter.core.settings.naming import in_labels
from depotsiter.core.settings.questions import ALL_SPECS, QUESTIONS, question_of

ENOUGH = {"points": "p.gpkg", "exact_centers": 3, "max_distance": 1, "van_capacity": 9}


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_each_setting_has_one_place_in_a_question(question):
    placed = [*question.fixed, *question.first, *question.folded, *set(question.unused)]
    assert sorted(placed) == sorted(ALL_SPECS)
    assert all(set(need.names) & set(question.first) for need in question.needs)


@pytest.mark.parametrize("name", [name for name in QUESTIONS if name != "evaluate"])
def test_settings_that_suit_a_question_are_valid_and_lead_back_to_it(name):
    question = QUESTIONS[name]
    values = question.acting({**ENOUGH, "served_share": 0.9, "goal": "fewest", "centers": "c.shp"})
    assert question_of(values) is question
    assert not [*question.unmet(values), *Settings.from_dict(values).unmet_needs()]
    assert list(question.unmet({})) == list(question.needs)


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        ("Time limit (--time-limit) must be", "Time limit must be"),
        ("The setting 'Seed' (--seed) needs", "The setting 'Seed' needs"),
        ("Give a size (--efficient-size).", "Give a size ('Efficient size')."),
        ("The maximum load (--max-load, 5) is", "The maximum load (5) is"),
        ("Field 'a--seed' or --seed, now", "Field 'a--seed' or 'Seed', now"),
        ("choose them (--x-field and --y-field).", "choose them ('X column' and 'Y column')."),
        ("allow more (--max-centers, --exact-centers)", "allow more ('Count')"),
        ("the layer '--seed' (--unknown)", "the layer '--seed' (--unknown)"),
    ],
)
def test_flags_become_labels(message, worded):
    assert in_labels(message, labels={"max_centers": "Count", "exact_centers": "Count"}) == worded
