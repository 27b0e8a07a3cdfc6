"""Editing a case's loads and candidates, as the app's editor does."""

import zipfile
from dataclasses import fields, replace
from functools import cache
from io import BytesIO

import numpy as np
import pytest
from hourly_cases import hourly_case
from hypothesis import given, settings, strategies as st

from gridmarket.experiments.ui.app.cases.columns import PARTS
from gridmarket.experiments.ui.app.cases.draft import Draft
from gridmarket.experiments.ui.app.cases.edits import edited_name, review, zipped_case
from gridmarket.experiments.ui.app.cases.scaling import mean_growth, yearly_loads
from gridmarket.experiments.ui.app.cases.sheets import PAGE_ROWS, Window, load_sheet, table_page
from gridmarket.experiments.ui.app.cases.uploads import read_upload
from gridmarket.network import bundled_cases, load_case
from gridmarket.network.case import Availability, Bus, BusLoad, Company, Period, TechnologyCost
from gridmarket.network.horizon import Horizon
from gridmarket.network.loads import bus_loads

CASES = [*bundled_cases(), *range(12)]
ASSETS = [name for name, part in PARTS.items() if part.noun]
A2 = ("generators", 1)


@cache
def case_of(key):
    return load_case(key) if isinstance(key, str) else hourly_case(key)


TWO_BUS = case_of("two-bus")


def typed(case, cells, draft=None):
    draft = draft or Draft()
    for cell, text in cells.items():
        draft = draft.with_text(case, cell, text)
    return draft


def edited(case, draft):
    checked = review(case, draft)
    assert checked.problems == ()
    return checked.case


def loads_of(case):
    """Return the load [period, bus], as the market is given it."""
    plain = replace(case, scenarios=())
    return bus_loads(plain, Horizon.of(plain))


def page(case, draft, table, **window):
    return table_page(case, draft, review(case, draft), PARTS[table], Window(**window))


@pytest.mark.parametrize("key", CASES)
@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(data=st.data())
def test_only_the_edited_cells_change(key, data):
    case = expected = case_of(key)
    figures = {"periods": ["load_mw"], "loads": ["load_mw"], "buses": ["load_share", "fixed_load_mw"]}
    cells = [
        (table, row, column)
        for table in PARTS
        for row in Draft().rows(case, table)
        for column in figures.get(table, ["capacity_mw", "fixed_cost"])
    ]
    changes = data.draw(st.dictionaries(st.sampled_from(cells), st.floats(5000, 9000), min_size=1, max_size=5))
    for (table, row, column), value in changes.items():
        rows = list(getattr(expected, table))
        rows[row] = replace(rows[row], **{column: value})
        expected = replace(expected, **{table: tuple(rows)})
    draft = typed(case, {cell: repr(value) for cell, value in changes.items()})
    assert edited(case, draft) == replace(expected, name=f"{case.name} (edited)")


@pytest.mark.parametrize("key", CASES)
def test_every_cell_reads_back_as_it_is_shown(key):
    case = case_of(key)
    cells = [(t, row, column) for t, part in PARTS.items() for row in Draft().rows(case, t) for column in part.editable]
    assert typed(case, {cell: Draft().text(case, cell) for cell in cells}) == Draft()
    again = edited(case, Draft(cells=tuple((cell, Draft().text(case, cell)) for cell in cells)))
    for table, row, column in cells:
        before, after = (getattr(getattr(each, table)[row], column) for each in (case, again))
        assert after == (pytest.approx(before, rel=1e-11) if isinstance(before, float) else before)


@pytest.mark.parametrize("key", CASES)
def test_scaling_multiplies_every_load_and_nothing_else(key):
    case = case_of(key)
    scaled = edited(case, Draft(scale="-12,5 %"))
    np.testing.assert_allclose(loads_of(scaled), 0.875 * loads_of(case), rtol=1e-10)
    changed = {field.name for field in fields(case) if getattr(case, field.name) != getattr(scaled, field.name)}
    assert changed <= {"name", "periods", "loads", "buses"}
    assert edited(case, Draft(scale="0")) == replace(case, name=scaled.name)


@pytest.mark.parametrize("key", CASES)
def test_growth_sets_each_years_peak_and_keeps_its_shape(key):
    case = case_of(key)
    grown, fixed = edited(case, Draft(growth="3")), [bus.fixed_load_mw for bus in case.buses]
    before, after = loads_of(case) - fixed, loads_of(grown) - fixed
    years = np.array([year for year, _ in Horizon.of(replace(case, scenarios=())).labels])
    first_peak = before[years == case.years[0]].sum(axis=1).max()
    for year in case.years:
        peak = first_peak * 1.03 ** (year - case.years[0])
        factor = peak / before[years == year].sum(axis=1).max()
        np.testing.assert_allclose(after[years == year], factor * before[years == year], rtol=1e-9, atol=1e-9)
        assert yearly_loads(grown)[year][0] == pytest.approx(peak + sum(fixed))
    assert mean_growth(grown) == (pytest.approx(0.03) if len(case.years) > 1 else None)


def test_the_generated_cases_have_each_kind_of_load():
    cases = list(map(case_of, CASES))
    assert any(case.loads for case in cases)
    assert any(bus.profile for case in cases for bus in case.buses)
    assert any(bus.fixed_load_mw for case in cases for bus in case.buses)


@pytest.mark.parametrize("key", CASES)
def test_added_candidates_are_valid_and_the_download_reads_back(key):
    case, draft = case_of(key), Draft()
    tables = [table for table in ASSETS if len(case.buses) > 1 or table in ("generators", "storage")]
    for table in tables * 2:
        draft = draft.with_new_row(case, table)
    larger = edited(case, draft)
    for table in tables:
        *old, one, other = getattr(larger, table)
        assert (tuple(old), one.is_candidate, other.is_candidate) == (getattr(case, table), True, True)
    assert read_upload([zipped_case(larger)]).case == larger
    for table, row in draft.added:
        draft = draft.with_row_toggled(case, table, row)
    assert draft == Draft()


@pytest.mark.parametrize("key", CASES)
def test_all_candidates_can_be_removed_and_put_back(key):
    case, draft = case_of(key), Draft()
    rows = [(table, row) for table in ASSETS for row in range(len(getattr(case, table)))]
    for row in rows:
        draft = draft.with_row_toggled(case, *row)
    assert edited(case, draft).assets == tuple(asset for asset in case.assets if not asset.is_candidate)
    for row in rows:
        draft = draft.with_row_toggled(case, *row)
    assert draft == Draft()


def test_the_command_line_reads_the_unpacked_download(tmp_path):
    case = edited(replace(TWO_BUS, name="../a.b/c"), Draft(scale="10"))
    name, content = zipped_case(case)
    zipfile.ZipFile(BytesIO(content)).extractall(tmp_path)
    assert name == "a-b-c-edited.zip"
    assert load_case(tmp_path / "a-b-c-edited") == case
    assert case.periods[2].load_mw == 121


@pytest.mark.parametrize(
    ("text", "value", "is_noted"),
    [
        *[("1.5", 1.5, False), (" 1.125 ", 1.125, False), ("1500", 1500, False), ("0.250", 0.25, False)],
        *[("1,5", 1.5, True), ("1.500", 1.5, True), ("1 500", 1500, True), ("1.500,5", 1500.5, True)],
        ("0.2 GW", 200, True),
    ],
)
def test_a_number_that_may_surprise_is_read_out(text, value, is_noted):
    checked = review(TWO_BUS, typed(TWO_BUS, {(*A2, "capacity_mw"): text}))
    assert checked.case.generators[1].capacity_mw == value
    assert checked.notes == (f"Unit A2, Size (MW): read {text!r} as {value:g}.",) * is_noted


@pytest.mark.parametrize(
    ("cell", "text", "message"),
    [
        ((*A2, "capacity_mw"), "1,500", "Unit A2, Size (MW): '1,500' is ambiguous"),
        ((*A2, "investment_cost"), "100,000", "Unit A2, Yearly cost of building ($/MW/year): '100,000' is ambiguous"),
        ((*A2, "capacity_mw"), "lots", "Unit A2, Size (MW): 'lots' is not a number"),
        ((*A2, "capacity_mw"), "1e999", "is not a finite number"),
        ((*A2, "capacity_mw"), "", "Unit A2, Size (MW): a number is needed here"),
        ((*A2, "capacity_mw"), "0", "Unit A2, Size (MW): a candidate's capacity must be above 0"),
        ((*A2, "operating_cost"), "€30", "this is in €, but the case is in $"),
        ((*A2, "investment_cost"), "", "a candidate needs a cost of building"),
        ((*A2, "bus"), "9", "Unit A2, Bus: "),
        ((*A2, "owner"), " ", "Unit A2, Owner: a candidate needs an owner"),
        ((*A2, "name"), "A1", "Unit A1, Name: duplicate name 'A1'"),
        ((*A2, "name"), "", "Unit without a name, Name: a name is needed"),
        ((*A2, "earliest_year"), "2.5", "Unit A2, Earliest year of entry: must be a whole number"),
        (("lines", 1, "to_bus"), "1", "Line T2, To bus: the line begins and ends at the same bus"),
        (("periods", 2, "load_mw"), "1,5,", "Year 2, period peak, Load (MW): '1,5,' is not a number"),
        (("buses", 1, "load_share"), "half", "Bus 2, Share of the system load (fraction): 'half' is not a number"),
    ],
)
def test_a_refused_edit_names_its_cell_and_keeps_its_text(cell, text, message):
    draft = typed(TWO_BUS, {cell: text})
    checked = review(TWO_BUS, draft)
    (problem,) = checked.problems
    assert (checked.case, problem.cell) == (None, cell)
    assert message in problem.message
    cells = [shown for row in page(TWO_BUS, draft, cell[0])["rows"] for shown in row["cells"]]
    assert [(shown["text"], shown["fault"]) for shown in cells if shown["fault"]] == [(text, problem.message)]


def test_a_fault_is_placed_rightly_after_a_removed_row():
    cell = ("generators", 2, "bus")
    (problem,) = review(TWO_BUS, typed(TWO_BUS, {cell: "9"}).with_row_toggled(TWO_BUS, *A2)).problems
    assert (problem.cell, problem.message[:13]) == (cell, "Unit B1, Bus:")


@pytest.mark.parametrize("name", ["scale", "growth"])
@pytest.mark.parametrize("text", ["-100", "1,500", "x", "5 MW", "nan"])
def test_a_bad_change_to_all_loads_is_refused(name, text):
    (problem,) = review(TWO_BUS, Draft(**{name: text})).problems
    assert problem.message.startswith({"scale": "Change all loads by (%): ", "growth": "Growth of the peak"}[name])


def test_a_year_without_load_cannot_grow():
    draft = typed(TWO_BUS, {("periods", row, "load_mw"): "0" for row in (2, 3)}, Draft(growth="2"))
    assert "year 2 has no load" in review(TWO_BUS, draft).problems[0].message


def test_only_candidates_and_loads_can_be_edited():
    cells = [("generators", 0, "capacity_mw"), ("generators", -1, "bus"), ("buses", 0, "name"), (*A2, "role")]
    assert typed(TWO_BUS, dict.fromkeys([*cells, ("companies", 0, "name")], "1")) == Draft()
    assert Draft().with_row_toggled(TWO_BUS, "buses", 0) == Draft()


def test_other_tables_follow_a_renamed_or_removed_unit():
    a1, a2, b1 = TWO_BUS.generators
    case = replace(
        TWO_BUS,
        generators=(a1, a2, replace(b1, technology="oil")),
        availability=(Availability("A2", "peak", 0.5), Availability("B1", "peak", 0.7)),
        companies=(Company("A", budget=1e9), Company("B", budget=1e9)),
        costs=(TechnologyCost("oil", 3, operating_cost=90),),
    )
    checked = review(case, typed(case, {(*A2, "name"): "B1"}).with_row_toggled(case, "generators", 2))
    assert checked.case.availability == (Availability("B1", "peak", 0.5),)
    assert (checked.case.companies, checked.case.costs) == (case.companies[:1], ())
    assert [("companies.csv" in note, "costs.csv" in note) for note in checked.notes] == [(True, False), (False, True)]


def test_an_edit_that_another_table_overrides_gets_a_note():
    a1, a2, b1 = TWO_BUS.generators
    case = replace(
        TWO_BUS,
        generators=(a1, replace(a2, technology="gas"), b1),
        costs=(TechnologyCost("gas", 3, investment_cost=9e4),),
        loads=(BusLoad(1, "peak", "2", 70),),
    )
    for cell, text, note in [
        ((*A2, "investment_cost"), "80000", "from year 3 on, the case's costs.csv replaces"),
        (("periods", 0, "load_mw"), "90", "does not count at 1 bus"),
        (("buses", 1, "load_share"), "0.99", "does not count in 1 period"),
    ]:
        (found,) = review(case, typed(case, {cell: text})).notes
        assert note in found
    assert review(case, typed(case, {(*A2, "operating_cost"): "31", ("periods", 1, "load_mw"): "81"})).notes == ()


def test_the_doubts_are_those_of_a_case_read_from_files():
    cells = {("buses", 0, "load_share"): "0.5", (*A2, "investment_cost"): "100", (*A2, "owner"): "a"}
    checked = review(TWO_BUS, typed(TWO_BUS, cells))
    from_files = read_upload([zipped_case(checked.case)]).notes
    assert len(checked.notes) == len(from_files) == 3
    assert [note[-30:] for note in checked.notes] == [note[-30:] for note in from_files]


def test_edited_cases_are_numbered():
    assert edited_name(edited_name(edited_name("x"))) == "x (edited 3)"
    assert len(edited(replace(TWO_BUS, name="x" * 200), Draft(scale="1")).name) == 200


def test_a_large_case_is_shown_a_page_at_a_time():
    buses = (*(Bus(str(number), 0.0) for number in range(1500, 2, -1)), *TWO_BUS.buses)
    case = replace(TWO_BUS, buses=buses, periods=tuple(Period(1, f"h{hour}", 1, 80) for hour in range(8760)))
    last = page(case, Draft(scale="50"), "periods", page=10**9)
    assert (last["found"], len(last["rows"]), last["rows"][-1]["row"]) == (8760, PAGE_ROWS, 8759)
    assert (last["rows"][-1]["cells"][-1]["text"], last["rows"][-1]["scaled"]) == ("80", "120")
    assert [row["label"] for row in page(case, Draft(), "buses", search="13")["rows"][:2]] == ["bus 13", "bus 1413"]
    assert page(case, Draft(), "buses", search="nowhere")["rows"] == []


def test_the_yearly_loads_stand_beside_the_edited_ones():
    assert load_sheet(TWO_BUS, TWO_BUS).rows[0] == ["1", "100.0", "788.4"]
    assert load_sheet(TWO_BUS, edited(TWO_BUS, Draft(scale="100"))).rows[0] == [
        "1",
        "100.0",
        "200.0",
        "788.4",
        "1,576.8",
    ]
