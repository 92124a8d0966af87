"""The released helpers for figures in words still answer."""

from depotsiter.ui import text


def test_the_released_phrases_give_the_figures():
    summary = {
        "goal": "cost",
        "n_centers": 2,
        "total_cost": 200,
        "goal_bound": 190,
        "goal_gap": 0.05,
    }
    assert text.proof_text(summary) == "No plan can cost less than 190: this one is within 5.00 %."
    assert text.plan_text(summary) == "2 centers, cost 200. " + text.proof_text(summary)
    assert text.saving_text(150, 200) == f"Saves {text.amount(50, 200)} ({text.percent(0.25, 2)})."
    assert (text.number(12), text.bound_text(190), text.gap_text(0.05)) == ("12", "190", "5.00 %")
