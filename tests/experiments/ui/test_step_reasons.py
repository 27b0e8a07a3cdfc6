"""The reason that is given for going on is the scheduler's own, and is true of the figures that a user can see."""

import re
from itertools import pairwise

import pytest
from grids import small_case
from hypothesis import example, given, settings, strategies as st

from gridmarket.experiments import load_case
from gridmarket.experiments.settings import PRESETS
from gridmarket.experiments.ui.stepping.narration import explanation, headline
from gridmarket.experiments.ui.stepping.session import Session
from gridmarket.network import Generator

QUICK = {"max_rounds": 12, "step_up": 0.3, "clock_increment": 0.1, "max_ticks": 6}
OLD = Generator("G", "", "1", 200, 50)
CASES = {
    # At a price of 50 the new unit pays. Once built it sets the price at 20, where it does not.
    "cobweb": small_case([1], [OLD, Generator("N", "A", "1", 150, 20, investment_cost=100_000)], loads=[100, 110]),
    "at rest": small_case([1], [OLD, Generator("N", "A", "1", 50, 20, investment_cost=100_000)], loads=[100, 110]),
    "two-bus": load_case("two-bus"),
}
RULES = st.fixed_dictionaries(
    {
        "patience": st.integers(1, 3),
        "price_lag": st.integers(0, 2),
        "firms.A.price_lag": st.integers(0, 2),
        "stable_plan": st.booleans(),
        "epsilon": st.sampled_from([0.0, 0.01, 5.0]),
    }
)
RUNS = {
    "case": st.sampled_from(list(CASES)),
    "preset": st.sampled_from(list(PRESETS)),
    "horizon": st.sampled_from(["whole", "rolling"]),
    "rules": RULES,
    "branch": st.none() | st.tuples(st.integers(1, 3), RULES),
}
PLAIN = {"patience": 1, "price_lag": 0, "firms.A.price_lag": 0, "stable_plan": False, "epsilon": 0.01}


def due(seen, rules, lag, has_branched):
    """Return words for the unmet condition, or None, from each (φ, plan) since the meeting or the branch began."""
    if len(seen) < 2:
        return "the settings have changed" if has_branched else "because it takes two ticks"
    steady = []
    for (old, old_plan), (new, new_plan) in pairwise(seen):
        is_near = abs(new - old) <= rules["epsilon"] * abs(old)
        steady.append(is_near and (old_plan == new_plan or not rules["stable_plan"]))
    if not steady[-1]:
        return "(stable_plan)" if is_near else "(epsilon)"
    calm = [*steady[::-1], False].index(False)
    if calm < rules["patience"]:
        return f"only {calm} of the {rules['patience']} ticks in a row that it needs (patience)"
    needed = rules["patience"] + lag
    return f"(price_lag), and the market has been steady for only {calm} of the {needed}" if calm < needed else None


def check(case, preset, horizon, rules, branch):
    session = Session(CASES[case], QUICK | {"preset": preset, "horizon": horizon} | rules)
    seen, has_branched, told = [], False, {}
    while not session.finished and session.tick < 9:
        session.step_tick()
        moment, text = session.moment, explanation(session.moment)
        assert len(re.findall(r"\.(?: |$)", text)) <= 3, text
        if moment.result.status in ("infeasible", "search_failed"):
            return
        record = session._market.history[-1].record
        seen.append((record.phi, record.award.plan.tolist()))
        lag = max((rules["firms.A.price_lag" if name == "A" else "price_lag"] for name in moment.inboxes), default=0)
        words = due(seen, rules, lag, has_branched)
        if stop := session._market.history[-1].meeting.stop:
            assert (stop.status == "converged") == (words is None)
            assert "goes on because" not in text
            seen, has_branched = [], False
        else:
            assert "The run goes on because" in text and words in text
            told[session.tick] = text
            if branch and session.tick == branch[0] and branch[1] != rules:
                session.branch(rules := branch[1])
                told[session.tick] = explanation(session.moment)
                assert "the settings have changed" in told[session.tick]
                seen, has_branched = [], True
    for tick, text in told.items():
        session.go_to(tick)
        assert explanation(session.moment) == text


@settings(max_examples=4, deadline=None, derandomize=True)
@given(**RUNS)
@example("at rest", "paper", "whole", PLAIN | {"patience": 2, "firms.A.price_lag": 1}, None)
@example("cobweb", "paper", "whole", PLAIN | {"epsilon": 5.0, "stable_plan": True}, None)
@example("cobweb", "paper", "rolling", PLAIN, (2, PLAIN | {"epsilon": 5.0}))
def test_the_reason_is_the_one_condition_that_is_unmet(case, preset, horizon, rules, branch):
    check(case, preset, horizon, rules, branch)


@pytest.mark.slow
@settings(max_examples=80, deadline=None, derandomize=True)
@given(**RUNS)
def test_the_reason_holds_for_many_more_runs(case, preset, horizon, rules, branch):
    check(case, preset, horizon, rules, branch)


def test_a_change_is_shown_with_enough_digits_to_exceed_its_limit():
    session = Session(CASES["cobweb"], {"epsilon": 1.4999})
    session.step_tick(2)  # the price goes from 20 to 50
    assert "moved by 150%, and stopping needs 149.99% or less" in explanation(session.moment)


@pytest.mark.parametrize(
    ("rules", "ending", "why"),
    [
        ({}, "Tick 4: stopped in a cycle", "because the same plans and prices keep coming back"),
        ({"max_ticks": 2}, "Tick 2: ran out of ticks", "which is the most allowed"),
        ({"epsilon": 5}, "Tick 2: stopped by the paper's rule", "moved by at most 500%"),
    ],
)
def test_a_run_says_why_it_stopped(rules, ending, why):
    session = Session(CASES["cobweb"], rules)
    session.step_tick(9)
    assert headline(session.moment).startswith(ending) and why in explanation(session.moment)
