"""A case's currency stands wherever money is shown, whatever text it is."""

from dataclasses import replace
from functools import cache

import pytest
from drawing import Page, words
from sweeping import InlinePool

from gridmarket.experiments import InputError, Market, load_case, load_sweep, plots, sweep
from gridmarket.experiments.plots.sweeps import plot_spread
from gridmarket.experiments.reports.run import candidates, tables
from gridmarket.experiments.results.snapshot import Snapshot
from gridmarket.experiments.ui.cli.case_commands import check
from gridmarket.experiments.ui.stepping import market_sheets
from gridmarket.experiments.ui.stepping.firm_sheets import firm_sheets
from gridmarket.experiments.ui.stepping.moment import Moment
from gridmarket.network import write_case

TWO_BUS = load_case("two-bus")
EUROS = replace(TWO_BUS, name="euros", currency="€")


@cache
def moment_of(case):
    market = Market(case)
    market.step()
    return Moment.of(market)


@pytest.mark.parametrize("name", ["convergence", "profits", "signals", "grid"])
def test_plots(name):
    result = moment_of(EUROS).result
    currency = r"$\no$"  # which matplotlib would fail to typeset
    text = words(getattr(plots, f"plot_{name}")(replace(result, case=replace(EUROS, currency=currency))))
    assert currency in text and "$" not in text.replace(currency, "")


def test_tables_of_the_report_and_the_stepper():
    moment = moment_of(EUROS)
    result = moment.result
    shown = [
        *(make(result) for make in (tables.cost_table, tables.firm_table, candidates.candidate_table)),
        *(make(result) for make in (candidates.driver_table, market_sheets.profit_sheet, market_sheets.tick_sheet)),
        *(make(moment) for make in (market_sheets.signal_sheet, market_sheets.cut_sheet)),
        *market_sheets.price_sheets(result, Snapshot.of(result, None, None, None)),
        *firm_sheets(moment, "B"),
        tables.settings_table(result),
    ]
    assert [table for table in shown if "€" not in repr(table) or "$" in repr(table)] == []


def test_check(tmp_path, capsys):
    write_case(EUROS, tmp_path)
    check(str(tmp_path))
    assert "Currency   €" in capsys.readouterr().out


def test_a_sweep_keeps_currencies_apart(tmp_path, monkeypatch):
    InlinePool(monkeypatch)
    odd = replace(EUROS, currency="<u>")
    study = {"name": "both", "settings": {"max_ticks": 1}, "measures": ["social_cost"]}
    results = sweep(study, case=[TWO_BUS, odd], out=tmp_path / "out", progress=False)
    assert results["currency"].tolist() == ["$", "<u>"]
    page, cost = Page(tmp_path / "out" / "report.html"), f"{results['social_cost'][0] / 1e6:.1f}M"
    text = " ".join(page.text.values())
    assert f"On two-bus, the social cost is ${cost}" in text and f"On euros, the social cost is <u>{cost}" in text
    saved = load_sweep(tmp_path / "out")
    assert "Social cost (<u>M)" in words(plot_spread(saved.where(case="euros")))
    with pytest.raises(InputError, match=r"These runs are in \$ and <u>"):
        plot_spread(saved)


def test_a_candidate_whose_time_has_passed():
    periods = tuple(replace(period, year=2030 + period.year) for period in TWO_BUS.periods)
    late = replace(TWO_BUS.generators[1], name="A3", latest_year=2030)
    moment = moment_of(replace(TWO_BUS, periods=periods, generators=(*TWO_BUS.generators, late)))
    table = candidates.candidate_table(moment.result)
    remarks = {str(row[0]): remark for row, remark in zip(table.rows, table.remarks, strict=True)}
    assert remarks["A3"].startswith("It can no longer be built")
    assert firm_sheets(moment, "A")[0].rows[1][:2] == ("A3", "no: too late to build")
