"""The scorecard and the headline in words."""

import pytest
from drawing import changed, drawn, result_of

from gridmarket.experiments import evaluate, load_result
from gridmarket.experiments.plots import plot_convergence
from gridmarket.experiments.results.scorecard_text import scorecard
from gridmarket.experiments.results.wording import caveats, ending, why_it_stopped
from gridmarket.experiments.ui.cli.summary import print_summary
from gridmarket.experiments.ui.notebook import result_html

MOVING = {"settled": False, "social_cost_range": [110e6, 150e6], "optimum": 100e6}


def scores(result):
    return {score.label: score for score in scorecard(result)}


def test_a_market_has_every_row_and_a_plan_only_those_that_apply():
    of_a_plan = ["Investors' losses", "Consumers' cost", "Unserved energy", "Emissions"]
    assert list(scores(result_of("optimal"))) == list(scores(result_of("secure"))) == of_a_plan
    assert scores(result_of("converged")).keys() - of_a_plan == {"Gap to the optimum", "Regret", "Settled"}
    assert scorecard(result_of("tick 0")) == []


def test_losses_count_the_assets_that_lose():
    losses = scores(result_of("optimal"))["Investors' losses"]
    assert losses.note == "2 of 2 new assets lose money, on the auction's prices alone."
    assert losses.is_warning


def test_an_unproved_optimum_gives_a_range_up_to_the_bound():
    unproved = changed(result_of("converged"), optimum_status="time_limit", optimality_gap=0.02)
    assert scorecard(changed(unproved, optimality_gap_range=[0.02, 0.035]))[0].figure == "2.00% to 3.50%"
    assert scorecard(changed(unproved, optimality_gap_range=None))[0].figure == "2.00% or more"
    beaten = changed(unproved, optimality_gap=-0.01, optimality_gap_range=[-0.01, 0.035])
    assert scorecard(beaten)[0].figure == "0.00% to 3.50%"
    cut_short = changed(result_of("optimal"), status="time_limit", social_cost=105.0, bound=100.0)
    assert scorecard(cut_short)[0].figure == "at most 5.00%"


@pytest.mark.parametrize(
    ("name", "year", "move"),
    [("A2", 0, "not building A2"), ("A2", 4, "moving A2 from year 2 to year 4"), ("B1", 3, "building B1 in year 3")],
)
def test_regret_names_the_firm_with_the_most_and_its_move(name, year, move):
    result = result_of("converged")
    moves = {"regret": [1.0, 5.0, 0.0], "regret_candidate": ["T2", name, ""], "regret_year": [1, year, 0]}
    firms = result.firms.assign(firm=["X", "Y", "Z"], **moves)
    regret = scores(changed(result, {"firms": firms}, regret=5.0))["Regret"]
    assert (regret.figure, regret.note) == ("$5.00", f"Firm Y would gain this by {move}.")


def test_what_was_not_measured_says_how_to_get_it(tmp_path):
    old = changed(result_of("one tick"), regret=None, consumer_cost=None).save(tmp_path / "run", report=False)
    rows = scores(load_result(old))
    missing = {label: score.note for label, score in rows.items() if score.figure == "not measured"}
    assert "--compare" in missing["Gap to the optimum"] and "compare=True" in missing["Regret"]
    assert "Run it again" in missing["Consumers' cost"]


def test_a_plan_that_still_moves_is_never_called_converged(capsys):
    moving = changed(result_of("converged"), **MOVING)
    print_summary(moving)
    for text in (capsys.readouterr().out, result_html(moving).replace("&#x27;", "'")):
        assert "two-bus: stopped by the paper's rule; the plan is still moving" in text
        assert "converged" not in text
    assert "from $110.0M to $150.0M, and the gap from 10.00% to 50.00%." in why_it_stopped(moving)
    assert scores(moving)["Settled"].figure == "no"
    assert drawn(plot_convergence(moving), "swing")
    assert (ending(result_of("converged")), scores(result_of("converged"))["Settled"].figure) == ("converged", "yes")


def test_a_cycle_gives_its_range():
    cycle = changed(result_of("converged"), **MOVING, status="cycle", cycle_length=2)
    assert "Over the cycle, social cost ranges from $110.0M to $150.0M" in why_it_stopped(cycle)


def test_under_scarcity_pricing_the_headline_has_the_unserved_energy_and_nothing_is_called_secure(capsys):
    result = evaluate("two-bus", scarcity_pricing=True)
    print_summary(result)
    out = capsys.readouterr().out
    assert out.splitlines()[0].endswith(f"; {result.unserved_mwh:,.1f} MWh unserved")
    assert "secure" not in out + result_html(result)


def test_a_designs_notes_are_among_the_caveats():
    assert caveats(changed(result_of("converged"), design_notes=["The cap binds."])) == ["The cap binds."]
