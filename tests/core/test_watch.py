"""Why a run stopped."""

import pytest

from depotsiter.core.feedback import Feedback
from depotsiter.core.watch import Watch


@pytest.mark.parametrize(
    ("limits", "reason", "if_hurried"),
    [
        ({}, "converged", "time_limit"),
        ({"time_limit": 1e-9}, "time_limit", "time_limit"),
        ({"max_evaluations": 5}, "evaluations", "time_limit"),
        ({"max_evaluations": 6, "target_gap": 0.09}, "converged", "time_limit"),
        ({"target_gap": 0.1}, "gap", "gap"),
        ({"time_limit": 1e-9, "feedback": Feedback(is_cancelled=lambda: True)}, *["cancelled"] * 2),
    ],
)
def test_the_reason_tells_whether_the_clock_shaped_the_run(limits, reason, if_hurried):
    watch = Watch(**limits)
    watch.record(100, evaluations=5, bound=90)
    assert (watch.should_stop(), watch.final_reason()) == (reason != "converged", reason)
    watch.was_hurried = True
    assert watch.final_reason() == watch.final_reason(gap=0.001) == if_hurried
    assert watch.final_reason(gap=0) == if_hurried.replace("time_limit", "proven")


def test_time_kept_back_for_finishing_ends_the_search_but_not_the_finish():
    watch = Watch(1000)
    assert not watch.should_stop(500) and watch.should_stop(1000)
    assert watch.final_reason() == "time_limit" and not watch.is_interrupted()


def test_a_further_stage_runs_on_spent_evaluations_and_keeps_their_reason():
    watch = Watch(max_evaluations=1)
    watch.record(evaluations=1)
    assert watch.should_stop()
    watch.go_on("Polishing")
    assert not watch.should_stop() and watch.final_reason() == "evaluations"


@pytest.mark.parametrize("news", [{"cost": 10}, {"bound": 21}])
def test_a_part_that_has_its_answer_ends_without_being_cancelled(news):
    cancels = []
    whole = Watch(feedback=Feedback(is_cancelled=lambda: bool(cancels)))
    part = whole.part(1000, good_enough=10, hopeless=20)
    inner = part.part(500)
    part.record(30, bound=5)
    assert not part.should_stop() and not inner.is_interrupted()
    part.record(**news)
    assert part.is_interrupted() and part.should_stop() and inner.should_stop()
    assert part.final_reason() == inner.final_reason() == "answered"
    assert not whole.should_stop()
    cancels.append(True)
    assert inner.why_unwanted() == "cancelled"
