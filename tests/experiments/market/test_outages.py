"""N-1 security, from the settings to the result."""

import pytest
from grids import small_case
from reference import Reference

from gridmarket.experiments import InputError, evaluate, load_case, plan, run
from gridmarket.network import Generator, Line

UNIT = Generator("G", "", "1", 200, 10)
TWO_BUS_PLAN = {"T2": 1, "B1": 2, "A2": 4}


def test_the_two_bus_optimum_under_line_outages():
    result = plan("two-bus", contingencies="lines")
    assert result.plan == TWO_BUS_PLAN
    assert result.social_cost == pytest.approx(193.219e6, abs=500)


@pytest.mark.parametrize("preset", ["paper", "informed"])
def test_the_outage_that_calls_for_a_payment_is_named(preset):
    result = run("two-bus", contingencies="lines", preset=preset)
    assert Reference(result.case, "lines").is_secure(result.plan)
    assert set(result.payment_drivers.query("name == 'T2' and year == 1")["outage"]) == {"T1"}


def test_a_new_line_must_be_lost_too():
    result = evaluate("two-bus", {"T2": 1, "A2": 2}, contingencies="lines")
    assert result.status == "insecure"
    rows = result.shortfalls.query("year == 2")
    assert sorted(rows[["outage", "bus", "mw"]].to_numpy().tolist()) == [["T1", "2", 10], ["T2", "2", 10]]


@pytest.mark.parametrize(
    ("outages", "status"),
    [("none", "secure"), ("lines", "secure"), ("T1,T2", "secure"), (["A2"], "secure"), (["B1"], "insecure")]
    + [(kind, "insecure") for kind in ("units", "all", "A1")],
)
def test_only_the_listed_outages_are_checked(outages, status):
    assert evaluate("two-bus", TWO_BUS_PLAN, contingencies=outages).status == status


def test_an_unknown_outage_gets_a_suggestion():
    with pytest.raises(InputError, match=r"no line or unit 'line'.*'lines'"):
        evaluate("two-bus", contingencies="line")


def test_outages_bear_on_security_and_not_on_prices():
    plain, guarded = (evaluate("two-bus", TWO_BUS_PLAN, contingencies=kind) for kind in ("none", "lines"))
    assert (len(plain.prices), plain.outages, guarded.outages) == (20, 0, 2)
    assert plain.prices.equals(guarded.prices)


@pytest.mark.parametrize("job", [run, plan])
def test_a_radial_line_is_left_out_unless_a_candidate_can_stand_in(job):
    radial = [Line("radial", "", "1", "2", 0.1, 100)]
    for rescue_mw, built, left_out in ((49, {}, ["radial"]), (50, {"N": 1}, [])):
        units = [UNIT, Generator("N", "A", "2", rescue_mw, 50, investment_cost=1000)]
        result = job(small_case([0, 1], units, radial, loads=[50]), contingencies="lines")
        assert (result.plan, result.outages_left_out) == (built, left_out)


def test_a_line_is_left_out_while_the_regulated_line_beside_it_is_not_yet_in_service():
    lines = [Line("first", "", "1", "2", 0.1, 100), Line("second", "", "1", "2", 0.1, 100, earliest_year=2)]
    result = run(small_case([0, 1], [UNIT], lines, loads=[50, 50]), contingencies="lines")
    assert (result.status, result.outages_left_out) == ("converged", ["first"])


@pytest.mark.slow
def test_garvers_optimum_under_line_outages_is_at_most_the_published_one(shared):
    result = plan(shared / "cases" / "garver6", contingencies="lines")
    assert result.social_cost <= 180_000 + 1e-3
    assert Reference(result.case, "lines").is_secure(result.plan)


@pytest.mark.parametrize("preset", ["paper", pytest.param("informed", marks=pytest.mark.slow)])
def test_a_run_on_garver_survives_every_line_outage(shared, preset):
    result = run(shared / "cases" / "garver6", contingencies="lines", preset=preset)
    assert result.outages_left_out == []
    assert Reference(result.case, "lines").is_secure(result.plan)


@pytest.mark.parametrize("name", ["ieee30", pytest.param("ieee118", marks=pytest.mark.slow)])
def test_screening_finds_the_shortfalls_that_checking_every_outage_finds(request, name):
    case = load_case(name if name == "ieee30" else request.getfixturevalue("shared") / "cases" / name)
    everything = {asset.name: case.years[0] for asset in case.candidates}
    screened, checked = (evaluate(case, everything, contingencies="all", screening=on) for on in (True, False))
    assert 0 < screened.shortfalls["outage"].nunique() < screened.outages
    assert screened.shortfalls.equals(checked.shortfalls)


def test_an_infeasible_run_blames_the_outage_that_no_plan_survives():
    result = run("two-bus", contingencies="units")
    assert result.status == "infeasible"
    assert set(result.shortfalls.query("year == 2")["outage"]) == {"A1"}
