"""The stepper's sheets for stages, modules, storage, links and a policy."""

from dataclasses import replace

import numpy as np
import pytest
from drawing import result_of, staged_case
from grids import small_case

from gridmarket.experiments import InputError
from gridmarket.experiments.results.snapshot import Snapshot
from gridmarket.experiments.ui.app.timeline import timeline_html
from gridmarket.experiments.ui.stepping import decisions, market_sheets as sheets
from gridmarket.experiments.ui.stepping.firm_sheets import firm_sheets
from gridmarket.experiments.ui.stepping.session import Session
from gridmarket.experiments.ui.terminal.commands import Stepper
from gridmarket.experiments.ui.terminal.screen import Screen
from gridmarket.network import Generator, Period, Policy


@pytest.fixture(scope="module")
def moment():
    policy = (Policy(2030, 10), Policy(2035, 20, 650_000), Policy(2050, 20, None, 0.6))
    units = (*staged_case().generators, Generator("Wood", "D", "south", 100, 150))  # runs only to meet the share
    session = Session(staged_case(policy=policy, generators=units), {"max_ticks": 2, "max_rounds": 20})
    session.step_tick(2)
    return session.moment


def titled(found, words):
    return next(sheet for sheet in found if words in sheet.title)


def test_a_firm_sees_the_prices_of_its_storage_and_links(moment):
    sent = moment.inbox("C").prices.prices
    rows = {row[0]: row[1:] for row in titled(firm_sheets(moment, "C"), "prices of tick").rows}
    period, *prices = rows["Cell × 4 discharge"]
    assert (period, list(map(float, prices))) == ("long1", pytest.approx(sent["storage"][::8, 0, 1], rel=5e-4))
    assert rows["DC × 2 south→isle"] == ("long1", *(f"{price + 0.0:.2f}" for price in sent["link"][::8, 0, 1].round(2)))


def test_a_firm_sees_the_carbon_and_clean_prices_that_it_was_sent(moment):
    message, found = moment.inbox("A").prices, firm_sheets(moment, "A")
    assert message.clean_credit[-1, 0] < 0
    for words, prices in (("carbon price", message.carbon_price), ("credit for clean", message.clean_credit)):
        (row,) = titled(found, words).rows
        assert row[0] == "Coal, Gas"
        assert [float(text) for text in row[2:]] == pytest.approx(prices[::8, 0], abs=0.005)


def test_a_hundred_modules_take_a_few_lines(moment):
    found = [sheets.plan_sheet(moment), sheets.signal_sheet(moment), *firm_sheets(moment, "B")[:2]]
    assert max(len(sheet.rows) for sheet in found) <= 8
    assert timeline_html(moment).count("<tr>") <= 3


def test_changes_count_modules_by_their_year(moment):
    plan = {"Sun-1": 2030, "Sun-2": 2035, "Sun-3": 2035, "Cell-1": 2030}
    standing = replace(moment.standing, summary=moment.standing.summary | {"plan": plan})
    moment = replace(moment, standing=standing, plan_before={"Sun-1": 2035, "Cell-4": 2030})
    assert decisions.plan_changes(moment) == {"Sun": "1 in 2035 → 1 in 2030, 2 in 2035"}
    assert sheets.plan_sheet(moment).rows[0][-2:] == ["6", "1 in 2030, 2 in 2035"]
    assert '<td class="gm-year gained">3</td><td class="gm-year gained">2</td>' in timeline_html(moment)


def test_links_and_storage_are_listed_with_their_sums():
    result = result_of("staged")
    *_, links, storage = sheets.price_sheets(result, Snapshot.of(result, 2030, "long2", None))
    assert links.rows == [("DC × 2", "link isle–south", f"{-0.2 * 0.8 * 200 / 0.95:.1f}", "50")]
    level = result.storage.query("year == 2030 and subperiod == 'long2' and name == 'Cell-1'")["level_mwh"].item()
    assert storage.rows[1][::3] == ("Cell × 1", f"{level:.1f}")


def test_many_hours_are_summed_up_until_a_day_is_chosen(capsys):
    hours = tuple(Period(1, f"h{n}", (1 + n // 48) * 8760 / 96, 40 + n, f"day {n // 24}") for n in range(72))
    units = [Generator("cheap", "A", "1", 87.5, 10), Generator("dear", "B", "1", 100, 50)]
    session = Session(small_case([1], units, periods=hours), {"patience": 3})
    session.step_tick(2)
    mean = np.average([10, 50], weights=[48, 2 * 24])
    rows = titled(firm_sheets(session.moment, "A"), "prices of tick").rows
    assert [row[1:] for row in rows] == [("mean", f"{mean:.2f}"), ("lowest", "10.00"), ("highest", "50.00")]
    stepper = Stepper(session, Screen())
    for line in ("day 3", "firm A", "mix"):
        stepper.obey(line)
    text = " ".join(capsys.readouterr().out.split())
    assert "h48 50.00" in text and "h47" not in text and "Units 188" in text
    with pytest.raises(InputError, match="no day 4; choose from 1, 2, 3"):
        stepper.obey("day 4")
