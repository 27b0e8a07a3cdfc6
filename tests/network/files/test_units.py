"""Units and currencies that a case's files state are converted, or refused by name."""

import re
from dataclasses import replace

import pytest

from gridmarket.network import InputError, InputWarning, load_case, write_case

pytestmark = pytest.mark.filterwarnings("error")

TWO_BUS = load_case("two-bus")
HEADER = "name,owner,bus,capacity_mw,operating_cost,investment_cost"
UNITS = f"{HEADER}\nA1,A,1,100,30,\nA2,A,1,50,30,100000\nB1,B,2,50,70,150000\n"
IN_KW = f"{HEADER}\nA1,A,1,100000,0.03,\nA2,A,1,50000,0.03,100\nB1,B,2,50000,0.07,150\n"
PER_KW = UNITS.replace("000\n", "\n")


@pytest.fixture
def load(tmp_path):
    """Load two-bus with one of its tables replaced, and more keys."""
    write_case(TWO_BUS, tmp_path)

    def load(content=UNITS, table="generators", keys=""):
        (tmp_path / f"{table}.csv").write_text(content, encoding="utf-8")
        (tmp_path / "case.toml").write_text(f'name = "two-bus"\ndiscount_rate = 0\n{keys}', encoding="utf-8")
        return replace(load_case(tmp_path), description=TWO_BUS.description)

    return load


def headed(content, column, heading):
    return content.replace(column, heading, 1)


@pytest.mark.parametrize(
    ("content", "currency"),
    [
        (UNITS.replace("100000", '"$100,000"').replace("150000", '"$150,000"'), "$"),
        (UNITS.replace("100000", '"£100,000"'), "£"),
        (UNITS.replace(",", "\t").replace("100000", "$100,000"), "$"),
        (UNITS.replace("30,100000", "€30,100000 EUR"), "€"),
        (UNITS.replace("30,100000", "$30,CAD 100k"), "CAD"),
        (UNITS.replace("50,30,100000", "50000 kW,3 ct/kWh,100 $/kW-yr"), "$"),
        (headed(UNITS, "capacity_mw", "Capacity/MW"), "$"),
        (headed(UNITS, "operating_cost", "operating_cost ($C/MWh)"), "C$"),
        (headed(UNITS, "operating_cost", "operating_cost ($A/MWh)"), "A$"),
        (f"Plants over 20 kW, built for $5 each or 5 EUR (b)\n{UNITS}", "$"),
        (headed(UNITS, "operating_cost", "Operating cost (CHF/MWh)"), "CHF"),
        (headed(PER_KW, "investment_cost", "investment_cost ($/kW/year)"), "$"),
        (headed(PER_KW, "investment_cost", "investment_cost [k€/MW p.a.]"), "€"),
        (headed(IN_KW, HEADER, "name,owner,bus,capacity_kw,operating_cost_per_kwh,investment_cost_usd_kw_yr"), "$"),
        (headed(IN_KW, "\n", "\n-,-,-,[kW],[€/kWh],[€/kW/a]\n"), "€"),
    ],
)
def test_stated_units_are_converted(load, content, currency):
    assert load(content) == replace(TWO_BUS, currency=currency)


@pytest.mark.parametrize(
    ("table", "content", "column", "value"),
    [
        ("companies", "name,discount_rate (%)\nA,7\n", "discount_rate", 0.07),
        ("companies", "name,discount_rate (%)\nA,7%\n", "discount_rate", 0.07),
        ("companies", "name,budget (M$/yr)\nA,2.5\n", "budget", 2.5e6),
        ("loads", "year,subperiod,bus,Load (GW)\n1,peak,1,0.07\n", "load_mw", 70),
    ],
)
def test_in_every_table(load, table, content, column, value):
    assert getattr(getattr(load(content, table), table)[0], column) == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            headed(PER_KW, "investment_cost", "investment_cost ($/kW)"),
            "'$/kW' is ambiguous: is it an amount each year, or once? If each year, write $/kW/year.",
        ),
        (headed(PER_KW, "\n", "\n,,,,,€/MW\n"), "rows 1 and 2, column investment_cost: the unit '€/MW' is ambiguous"),
        (UNITS.replace("100000", "100 $/kW"), "row 3, column investment_cost: in '100 $/kW', the unit '$/kW' is amb"),
        (headed(UNITS, "investment_cost", "investment_cost (M$)"), "for each MW or for the whole asset?"),
        (headed(UNITS, "investment_cost", "investment_cost ($/MWh)"), "'$/MWh' cannot be converted to $/MW/year"),
        (headed(UNITS, "capacity_mw", "Capacity (MWh)"), "'MWh' cannot be converted to MW. It is energy"),
        (headed(UNITS, "operating_cost", "operating_cost ($/MMBtu)"), "'$/MMBtu' is not a unit that gridmarket knows"),
        (headed(UNITS, "capacity_mw,", "Capacity (kW),").replace("\n", "\n,,,GW,,\n", 1), "two units, 'kW' and 'GW'"),
        (headed(UNITS, "operating_cost", "operating_cost (c$/kWh)"), "'c$/kWh' is not a unit that gridmarket knows"),
        (headed(UNITS, "operating_cost", "operating_cost (m$/kWh)"), "'m$/kWh' is not a unit that gridmarket knows"),
        (UNITS.replace("70", "B$70"), "'B$70'"),
        (UNITS.replace("100000", "100000 MW"), "'MW' cannot be converted to $/MW/year"),
        (UNITS.replace("100000", "€100.000"), "Write the number as 100000 if thousands, or as 100 if decimals"),
        (UNITS.replace("70", '"1,125"'), "as 1125 if thousands, or as 1.1250 if decimals"),
        (
            UNITS.replace("100000", "€100000").replace("150000", "£150000"),
            "row 4, column investment_cost: this is in £",
        ),
        (headed(UNITS, "operating_cost", "operating_cost ($/MWh)").replace("70", "€70"), "A case has one currency"),
        (UNITS.replace("100000", "USD 100000").replace("150000", "CAD 150000"), "this is in CAD"),
    ],
)
def test_other_units_are_refused_by_name(load, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(content)


def test_the_currency_is_one_across_tables_and_keys(load):
    euros = UNITS.replace("100000", "€100000")
    assert load(euros, keys='currency = "EUR"').currency == "EUR"
    with pytest.raises(InputError, match=r"this is in €, but .*case\.toml, key currency is in £"):
        load(euros, keys='currency = "£"')
    with pytest.raises(InputError, match=r"companies\.csv, row 2, column budget: this is in \$, but .*generators\.csv"):
        load("name,budget\nA,$9000000\n", "companies")


def test_euros_with_a_cost_that_looks_per_kw(load):
    with pytest.warns(InputWarning, match="row 4, column investment_cost: 150 €/MW/year is very low.* in €/kW"):
        case = load(UNITS.replace("30,100000", "€30,€100000").replace("150000", "150"))
    assert (case.currency, [unit.investment_cost for unit in case.generators]) == ("€", [None, 100000, 150])


def test_a_line_with_a_cost_that_looks_per_kw(load):
    with pytest.warns(InputWarning, match=r"lines\.csv, row 2, column investment_cost: 10 \$/MW/year is very low"):
        load("name,owner,from_bus,to_bus,reactance_pu,capacity_mw,investment_cost\nT2,T,1,2,0.15,100,10\n", "lines")


def test_what_looks_per_kw_depends_on_the_size_of_the_currency(load):
    with pytest.warns(InputWarning, match="15000 ¥/MW/year is very low"):
        load(f"{HEADER}\nA1,A,1,100,¥9000,15000\n")
    assert load(f"{HEADER}\nA1,A,1,100,$90,15000\n").currency == "$"


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (f"All costs in kEUR\n{UNITS}", "row 1: the unit 'kEUR' in a title or remark was not applied"),
        (f"Fleet - kW, 2030 survey\n{UNITS}", "row 1: the unit 'kW' in a title or remark was not applied"),
        (f"All costs are EUR\n{UNITS}", "the unit 'EUR' in a title or remark was not applied"),
        (f"Costs: thousands of euros\n{UNITS}", "the unit 'thousands of euros' in a title"),
        (f"{UNITS}# capacities (GW)\n", "If it is that of capacity_mw, state it in the header"),
        (UNITS.replace("\n", ",7\n").replace("7\n", "capacity_kw\n", 1), "ignored the unknown column 'capacity_kw'"),
        (UNITS.replace("\n", ",7\n").replace("7\n", "operating_cost_eur\n", 1), "unknown column 'operating_cost_eur'"),
        (UNITS.replace("\n", ",7\n").replace("7\n", "min_pu\n", 1), "ignored the unknown column 'min_pu'"),
    ],
)
def test_a_unit_that_is_not_applied_is_pointed_out(load, content, warning):
    with pytest.warns(InputWarning, match=re.escape(warning)):
        assert load(content) == TWO_BUS


def test_percentages_that_may_be_fractions_are_pointed_out(load):
    with pytest.warns(InputWarning, match=r"read 0\.07 as 0\.07%"):
        assert load("name,discount_rate (%)\nA,0.07\n", "companies").companies[0].discount_rate == 0.0007


def test_so_are_percentages_that_may_be_factors(load):
    with pytest.warns(InputWarning, match=r"read 1\.2 as 1\.2%"):
        load("name,probability,load_factor (%)\nhigh,1,1.2\n", "scenarios")
