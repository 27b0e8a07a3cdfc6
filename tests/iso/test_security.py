"""The security check and its cuts, against brute force."""

from functools import cache
from itertools import product

import numpy as np
import pytest
import reference
from grids import random_case, random_rules, seeds, small_case

from gridmarket.iso.rules import SecurityRules
from gridmarket.iso.security.check import SecurityCheck
from gridmarket.iso.security.cuts import CutPool
from gridmarket.network import Availability, Generator, Line, Period, load_case
from gridmarket.network.system import System

DAY_AND_NIGHT = (Period(1, "day", 2000, 100), Period(1, "night", 6760, 60))


def check_of(case, **rules):
    return SecurityCheck(System.of(case), SecurityRules(**rules))


def choices(system):
    """Yield every set of standing candidates, as flags and as names."""
    for flags in product([False, True], repeat=len(system.candidates)):
        yield np.array(flags), frozenset(c.name for c, on in zip(system.candidates, flags, strict=True) if on)


@cache
def last_year_of(seed):
    """Return a case's check, and each choice of candidates with the reference's verdict on it in the last year."""
    case = random_case(seed)
    rules = random_rules(seed, case)
    check, truth = check_of(case, **rules), reference.Reference(case, **rules)
    verdicts = [(built, truth.secure_in(case.years[-1], names)) for built, names in choices(check.system)]
    return check, len(case.years) - 1, verdicts


MIXED = [0, 9, 10, 11, 22, 23, 28, 29, 42, 62]  # each has secure and insecure choices, under a different rule


@pytest.mark.parametrize("seed", MIXED)
def test_the_quick_cases_have_choices_on_both_sides(seed):
    assert {secure for _, secure in last_year_of(seed)[2]} == {True, False}


@seeds(MIXED, 32)
def test_there_are_cuts_exactly_where_the_reference_finds_a_plan_insecure(seed):
    check, year, verdicts = last_year_of(seed)
    assert [not check.cuts_in(year, built) for built, _ in verdicts] == [secure for _, secure in verdicts]


@seeds(MIXED, 32)
def test_cuts_exclude_the_plan_that_gave_them_and_never_a_secure_one(seed):
    check, year, verdicts = last_year_of(seed)
    pool = CutPool(check.system)
    for built, _ in verdicts:
        pool.add(check.cuts_in(year, built))
    assert [pool.admits(year, built) for built, _ in verdicts] == [secure for _, secure in verdicts]


@seeds(8, 60)
def test_screening_and_caching_change_no_verdict_and_no_cut(seed):
    case = random_case(seed)
    rules = random_rules(seed, case) | {"contingencies": "all" if seed % 2 else "lines"}
    quick, plain = check_of(case, **rules), check_of(case, **rules, screening=False, cache=False)

    def findings(check, year, built):
        cuts = check.cuts_in(year, built)
        failing = {failure.state for failures in check.failures(year, built) for failure in failures}
        return failing, [(cut.state, round(cut.mismatch_mw, 5)) for cut in cuts]

    for built, _ in list(choices(quick.system))[1::2]:
        assert findings(quick, 1, built) == findings(plain, 1, built)


RADIAL = [13, 14, 21, 40, 71]  # each has a line, old or new, whose loss nothing could make up for


@pytest.mark.parametrize("seed", RADIAL)
def test_the_quick_cases_have_lines_to_leave_out(seed):
    assert reference.Reference(random_case(seed), "lines").left_out


@seeds([*range(12), *RADIAL], 60)
def test_the_lines_left_out_are_those_that_no_candidate_could_make_up_for(seed):
    case = random_case(seed)
    assert set(check_of(case, contingencies="lines").states.left_out) == reference.Reference(case, "lines").left_out


def test_the_two_bus_cut_values_each_candidate_at_what_it_would_relieve():
    check = check_of(load_case("two-bus"))
    (cut,) = check.cuts_in(2, np.array([True, False, False]))
    coefficient, limit_mw = cut.inequality()
    assert cut.mismatch_mw == pytest.approx(20, abs=1e-3)
    assert coefficient == pytest.approx([0, -50, -100], abs=1e-3)  # A2 is behind the full line
    assert limit_mw == pytest.approx(-20, abs=1e-3)


def test_a_new_line_that_hurts_security_has_a_positive_coefficient():
    lines = [Line("strong", "", "1", "2", 0.1, 100), Line("weak", "T", "1", "2", 0.1, 10, investment_cost=1)]
    check = check_of(small_case([0, 1], [Generator("G", "", "1", 200, 10)], lines, loads=[90]))
    (cut,) = check.cuts(np.array([[True]]))
    assert cut.mismatch_mw == pytest.approx(70, abs=1e-3)
    assert cut.inequality()[0][0] >= cut.mismatch_mw
    assert not check.cuts(np.array([[False]]))


def test_a_candidate_whose_phase_shift_overloads_its_loop_is_insecure_and_no_error():
    shifter = Line("shifter", "T", "1", "2", 0.1, 50, investment_cost=1, shift_deg=20)
    case = small_case([0, 1], [Generator("G", "", "1", 200, 10)], [Line("old", "", "1", "2", 0.1, 100), shifter], [90])
    assert not reference.Reference(case).is_secure({"shifter": 1})
    pool, check = CutPool(System.of(case)), check_of(case)
    pool.add(check.cuts(np.array([[True]])))
    assert [pool.admits(0, np.array([built])) for built in (False, True)] == [True, False]


@pytest.mark.parametrize(("load_mw", "secure"), [(100, True), (100.01, False)])
def test_load_at_the_very_limit_is_secure_and_a_little_more_is_not(load_mw, secure):
    case = small_case([0, 1], [Generator("G", "", "1", 100, 10)], [Line("L", "", "1", "2", 0.1, 100)], [load_mw])
    assert (not check_of(case).cuts(np.zeros((0, 1), dtype=bool))) == secure


def test_output_that_must_run_and_has_nowhere_to_go_is_a_negative_shortfall():
    case = small_case([1], [Generator("G", "", "1", 100, 10, min_mw=80)], loads=[50])
    (shortfall,) = check_of(case).shortfalls(np.zeros((0, 1), dtype=bool))
    assert shortfall.mw == pytest.approx(-30)


def test_the_cut_of_a_candidate_that_must_run_too_hard_admits_leaving_it_unbuilt():
    units = [Generator("G", "", "1", 100, 10), Generator("N", "A", "1", 100, 10, investment_cost=1, min_mw=80)]
    (cut,) = check_of(small_case([1], units, loads=[50])).cuts(np.array([[True]]))
    coefficient, limit_mw = cut.inequality()
    assert (*coefficient, limit_mw) == pytest.approx((80, 50), abs=1e-3)


@pytest.mark.parametrize(("min_mw", "at_night", "short_mw"), [(0, 0.5, 10), (70, 1.0, -10)])
def test_a_lighter_period_can_fail_while_the_peak_is_secure(min_mw, at_night, short_mw):
    units, availability = [Generator("G", "", "1", 100, 10, min_mw=min_mw)], (Availability("G", "night", at_night),)
    check = check_of(small_case([1], units, periods=DAY_AND_NIGHT, availability=availability))
    (shortfall,) = check.shortfalls(np.zeros((0, 1), dtype=bool))
    assert (shortfall.period, shortfall.mw) == (1, pytest.approx(short_mw))


def test_a_cut_on_unserved_energy_counts_each_candidate_for_the_hours_in_which_it_runs():
    new = [Generator(name, "A", "1", 10, 0, investment_cost=1) for name in ("sun", "moon")]
    availability = (Availability("sun", "night", 0.0), Availability("moon", "day", 0.0))
    case = small_case([1], [Generator("G", "", "1", 50, 10), *new], periods=DAY_AND_NIGHT, availability=availability)
    (cut,) = check_of(case, max_unserved_mwh=120_000).cuts(np.zeros((2, 1), dtype=bool))
    coefficient, limit_mw = cut.inequality()
    excess_mwh = 50 * 2000 + 10 * 6760 - 120_000
    assert coefficient / limit_mw == pytest.approx(np.array([20_000, 67_600]) / excess_mwh, rel=1e-4)
