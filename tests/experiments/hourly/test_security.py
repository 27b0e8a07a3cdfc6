"""The security check and its cuts with storage, links, demand bids and policy, against brute force."""

from functools import cache

import pytest
from grids import seeds
from hourly_cases import hourly_case, hourly_rules, reference_of, truth_of

from gridmarket.iso.rules import SecurityRules
from gridmarket.iso.security.check import SecurityCheck
from gridmarket.iso.security.cuts import CutPool
from gridmarket.network.system import System

MIXED = [0, 1, 2, 3, 5, 18, 26]  # each has secure and insecure choices


def check_of(seed, **changes):
    return SecurityCheck(System.of(hourly_case(seed)), SecurityRules(**hourly_rules(seed) | changes))


def last_years_choices(truth):
    """Return each set of candidates that can stand in the last year → a plan under which it does."""
    return {truth.built(plan, truth.years[-1]): plan for plan in truth.possible_plans()}


@cache
def last_year_of(seed):
    """Return a case's check, and each choice of candidates with the reference's verdict on it in the last year."""
    check, truth = check_of(seed), truth_of(seed)
    verdicts = [
        (check.system.plan_from(plan)[:, -1], truth.secure_in(truth.years[-1], built))
        for built, plan in last_years_choices(truth).items()
    ]
    return check, len(truth.years) - 1, verdicts


@pytest.mark.parametrize("seed", MIXED)
def test_the_quick_cases_have_choices_on_both_sides(seed):
    assert {secure for _, secure in last_year_of(seed)[2]} == {True, False}


@seeds(MIXED, 12)
def test_there_are_cuts_exactly_where_the_reference_finds_a_plan_insecure(seed):
    check, year, verdicts = last_year_of(seed)
    assert [not check.cuts_in(year, built) for built, _ in verdicts] == [secure for _, secure in verdicts]


@seeds(MIXED, 12)
def test_cuts_exclude_the_plan_that_gave_them_and_never_a_secure_one(seed):
    check, year, verdicts = last_year_of(seed)
    pool = CutPool(check.system)
    for built, _ in verdicts:
        pool.add(check.cuts_in(year, built))
    assert [pool.admits(year, built) for built, _ in verdicts] == [secure for _, secure in verdicts]


@seeds(3, 12)
def test_screening_and_caching_change_no_verdict_and_no_cut(seed):
    outages = "all" if seed % 2 else "lines"
    quick = check_of(seed, contingencies=outages)
    plain = check_of(seed, contingencies=outages, screening=False, cache=False)
    year = quick.system.plan_shape[1] - 1

    def findings(check, built):
        failing = {failure.state for failures in check.failures(year, built) for failure in failures}
        return failing, [(cut.state, round(cut.mismatch_mw, 4)) for cut in check.cuts_in(year, built)]

    for plan in list(last_years_choices(truth_of(seed)).values())[::3]:
        built = quick.system.plan_from(plan)[:, -1]
        assert findings(quick, built) == findings(plain, built)


@seeds(8, 24)
def test_no_plan_could_survive_the_loss_of_a_line_or_link_that_is_left_out(seed):
    truth = reference_of(hourly_case(seed), {"contingencies": "lines"})
    left_out = {name for name, asset in truth.assets.items() if asset.kind in ("line", "link")} - set(truth.outages)

    def is_hopeless(name, year):
        choices = {truth.built(plan, year) for plan in truth.possible_plans()}
        return all(any(truth.least_shed(run, built, name) for run in truth.runs[year]) for built in choices)

    assert {name for name in left_out if any(is_hopeless(name, year) for year in reversed(truth.years))} == left_out
