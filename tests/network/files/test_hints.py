"""A hint names what was meant, and never its opposite."""

import re

import pytest

from gridmarket.network import InputError, InputWarning, load_case, write_case
from gridmarket.network.errors import suggestion


@pytest.mark.parametrize(
    ("table", "typed", "meant"),
    [
        ("generators", "retirement_year", "last_year"),
        ("generators", "Decommissioning year", "last_year"),
        ("generators", "end_year", "last_year"),
        ("generators", "commissioning_year", "earliest_year"),
        ("generators", "last_build_year", "latest_year"),
        ("generators", "latest_yaer", "latest_year"),
        ("generators", "pmin (MW)", "min_mw"),
        ("generators", "earliest_retirement_year", None),
        ("generators", "last_year_built", "latest_year"),
        ("generators", "latest_service_year", "last_year"),
        ("generators", "last_in_service_year", "last_year"),
        ("generators", "oldest_year", None),
        ("generators", "max_mw", None),
        ("lines", "retirement_year", None),  # lines do not retire
        ("lines", "last_year", None),
        ("generators", "capex ($/kW)", "overnight_cost"),
        ("generators", "overnight_cost_per_kwh", "overnight_cost"),
        ("generators", "lifetme", "lifetime"),
        ("generators", "FOM", "fixed_cost"),
        ("generators", "carrier", "technology"),
        ("generators", "co2_emissions", "co2_t_per_mwh"),
        ("generators", "p_max_pu", "profile"),
        ("generators", "county", None),
        ("generators", "reserve", "reserve_mw"),
        ("generators", "resrve_mw", "reserve_mw"),
        ("generators", "Spinning reserve (MW)", "reserve_mw"),
        ("generators", "max_reserve_mw", "reserve_mw"),
        ("generators", "reserve_cost", None),
        ("generators", "non_spinning_reserve", None),
    ],
)
def test_an_unknown_column(tmp_path, table, typed, meant):
    write_case(load_case("two-bus"), tmp_path)
    file = tmp_path / f"{table}.csv"
    file.write_text(file.read_text().replace("\n", ",3\n").replace("3\n", f"{typed}\n", 1))
    with pytest.warns(InputWarning, match="ignored the unknown column") as caught:
        load_case(tmp_path)
    assert re.findall(r"Did you mean '(\w+)'", str(caught[0].message)) == ([meant] if meant else [])


@pytest.mark.parametrize(
    ("name", "slip", "opposite"),
    [
        ("max_ticks", "max_tick", "min_ticks"),
        ("max_ticks", "maxticks", "minticks"),
        ("step_up", "step_pu", "step_down"),
        ("risk_aversion", "risk_averison", "risk_appetite"),
        ("transmission", "transmision", "no_transmission"),
        ("max_unserved_mwh", "max_unserved", "max_served_mwh"),
        ("worst_profit", "worst_profits", "best_profit"),
        ("least_payment", "least_payments", "most_payment"),
        ("informed", "infromed", "uninformed"),
        ("off-peak", "offpeak", "peak"),
        ("from_bus", "form_bus", "to_bus"),
    ],
)
def test_a_setting_or_a_name(name, slip, opposite):
    assert (suggestion(slip, [name]), suggestion(opposite, [name])) == (f" Did you mean {name!r}?", "")


def test_outages_are_not_taken_for_availability(tmp_path):
    write_case(load_case("two-bus"), tmp_path)
    (tmp_path / "unavailability.csv").write_text("generator,year,subperiod,outage_factor\nA1,1,peak,0.1\n")
    with pytest.warns(InputWarning, match=r"'unavailability\.csv'\. A case has only"):
        load_case(tmp_path)
    (tmp_path / "unavailability.csv").rename(tmp_path / "availability.csv")
    with pytest.raises(InputError, match=r"Not recognised: 'outage_factor'\.$"):
        load_case(tmp_path)
