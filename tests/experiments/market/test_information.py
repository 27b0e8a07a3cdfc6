"""What a firm is not meant to know is absent from its messages."""

import numpy as np
import pytest
from grids import small_case

from gridmarket.experiments import Market
from gridmarket.iso.messages import CapacitySignal, Forecast, PriceSignal
from gridmarket.network import Bus, Generator, Line

NEVER = 1e9  # an investment cost that no price here repays


def chain(loads=(100, 110, 120)):
    """Buses 1 to 3 in a row, with full lines between them and LMPs of 10, 30 and 70. Buses 2 and 3 are one zone."""
    units = [
        Generator(f"{owner}{bus}", owner, bus, 100, cost + (owner == "B"))
        for owner in "AB"
        for bus, cost in (("1", 10), ("2", 30), ("3", 70))
    ]
    lines = [Line("12", "", "1", "2", 0.1, 20), Line("23", "", "2", "3", 0.1, 10)]
    new = [Line(f"T{a}{b}", "T", a, b, 0.1, 10, investment_cost=NEVER, bid=0.0) for a, b in ("21", "23")]
    buses = (Bus("1", 0.2, zone="west"), Bus("2", 0.2, zone="east"), Bus("3", 0.6, zone="east"))
    return small_case([], units, lines + new, loads, buses=buses)


def mail(case=None, ticks=2, **settings):
    """Return a function that lists one firm's messages of one kind."""
    market = Market(case or chain(), patience=99, max_ticks=ticks, **settings)
    market.run()
    return lambda firm, kind=PriceSignal: [m for m in market.log if m.recipient == firm and isinstance(m, kind)]


@pytest.mark.parametrize(
    ("detail", "prices", "spreads"),
    [
        ("nodal", [10, 30, 70], [[0, 20], [40, 0]]),
        ("zonal", [10, 60, 60], [[0, 50], [0, 0]]),
        ("system", [50, 50, 50], [[0, 0], [0, 0]]),
    ],
)
def test_prices_and_quotes_come_in_no_more_detail_than_allowed(detail, prices, spreads):
    sent = mail(price_detail=detail, flowgate_quotes="all")
    assert sent("A")[0].energy_price == pytest.approx(np.array([prices] * 3))
    assert sent("T")[0].flowgate_price == pytest.approx(np.array([spreads] * 3))
    assert sent("A")[0].flowgate_price.size == sent("T")[0].energy_price.size == 0


def test_an_unbuilt_line_is_quoted_nothing_by_default():
    assert not mail()("T")[0].flowgate_price.any()


def test_price_impact_does_not_smuggle_nodal_prices_or_unbuilt_quotes_in():
    assert not mail(price_impact=True)("T")[0].flowgate_price.any()
    assert not mail(price_impact=True, price_detail="system", flowgate_quotes="all")("T")[0].flowgate_price.any()


def test_with_price_impact_a_line_is_quoted_what_it_would_save():
    # A second line from 1 to 2 fills at 10 MW and holds its twin to 10 MW, so it saves nothing.
    quotes = mail(price_impact=True, flowgate_quotes="all")("T")[0].flowgate_price
    assert quotes[0] == pytest.approx(np.array([[0, 0], [40, 0]]))


def test_one_firm_can_be_kept_in_the_dark_while_another_knows_all():
    sent = mail(ticks=3, firms={"B": {"price_detail": "none"}})
    assert (len(sent("A")), len(sent("B"))) == (2, 0)


def test_the_first_forecast_is_the_merit_order_price_unless_one_is_given():
    case = chain(loads=(100, 150, 210))
    assert mail(case)("A", Forecast)[0].price.tolist() == [10, 11, 30]
    assert mail(case, initial_price=42)("A", Forecast)[0].price.tolist() == [42] * 3


def test_years_beyond_a_firms_foresight_are_not_sent():
    sent = mail(foresight_years=2, firms={"B": {"foresight_years": 1}})
    assert [len(sent(firm, Forecast)[0].price) for firm in "ABT"] == [2, 1, 2]
    assert [len(sent(firm)[0].energy_price) for firm in "AB"] == [2, 1]
    assert len(sent("T")[0].flowgate_price) == 2


def test_a_lagging_firm_gets_the_very_prices_that_the_others_got_earlier():
    units = [Generator("G", "", "1", 200, 50), Generator("N", "N", "1", 150, 20, investment_cost=1000)]
    watchers = [Generator(name, name, "1", 1, 99) for name in "AB"]
    sent = mail(small_case([1], units + watchers), ticks=4, firms={"B": {"price_lag": 1}})
    assert [(m.tick, m.auction_tick, m.energy_price.item()) for m in sent("A")] == [(2, 1, 20), (3, 2, 50), (4, 3, 20)]
    assert [(m.tick, m.auction_tick, m.energy_price.item()) for m in sent("B")] == [(3, 1, 20), (4, 2, 50)]


def test_noise_has_the_stated_size_and_differs_by_firm_and_tick():
    sent = mail(ticks=20, price_noise=0.1)
    errors = np.array([[m.energy_price / [10, 30, 70] - 1 for m in sent(firm)] for firm in "AB"])
    assert len(np.unique(errors)) == errors.size
    assert errors.mean() == pytest.approx(0, abs=0.02)
    assert errors.std() == pytest.approx(0.1, rel=0.15)


def test_one_firms_settings_do_not_change_anothers_noise():
    alone, together = mail(firms={"B": {"price_noise": 0.1}}), mail(price_noise=0.1)
    assert alone("A")[0].energy_price[0].tolist() == [10, 30, 70]
    assert (alone("B")[0].energy_price == together("B")[0].energy_price).all()


def test_noise_on_a_zonal_price_is_one_error_for_the_whole_zone():
    west, east, also_east = mail(price_noise=0.1, price_detail="zonal")("A")[0].energy_price[0]
    assert west != east == also_east != 60


@pytest.mark.parametrize(("detail", "alike"), [("locational", False), ("uniform", True)])
def test_a_uniform_signal_does_not_tell_where_capacity_is_needed(detail, alike):
    new = [
        Generator(name, "A", bus, mw, 30, investment_cost=1e5)
        for name, bus, mw in (("far", "1", 80), ("near", "2", 40))
    ]
    case = small_case([0, 1], [Generator("G", "", "1", 200, 30), *new], [Line("L", "", "1", "2", 0.1, 90)])
    signals = mail(case, ticks=1, signal_detail=detail, backstop=False)("A", CapacitySignal)
    per_mw = np.array([message.payment[:, 0] / [80, 40] for message in signals])
    assert per_mw[:, 1].any()
    assert np.allclose(per_mw[:, 0], per_mw[:, 1] * alike)
