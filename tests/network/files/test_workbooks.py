"""A case as one .xlsx workbook."""

import datetime
import re
import zipfile
from dataclasses import replace

import pytest
from openpyxl import Workbook

from gridmarket.network import Bus, Case, Generator, InputError, InputWarning, Line, Period, load_case
from gridmarket.network.files import limits

pytestmark = pytest.mark.filterwarnings("error::gridmarket.network.InputWarning")

SHEETS = {
    "Case": [("key", "value"), ("name", "book"), ("Discount rate", 0.05)],
    "Buses": [("Buses of the study",), (), ("Name", "Load share"), (1, 0), ("02", 1)],
    "generators": [
        ("name", "owner", "bus", "capacity_mw", "operating_cost", "investment_cost"),
        ("G1", "NA", 1.0, 100, "30,5"),
        ("G2", "B", "02", 50, 70, 150000),
    ],
    "lines": [
        (None, "name", "owner", "from_bus", "to_bus", "reactance_pu", "capacity_mw", "investment_cost"),
        (None, 1.1, None, "1", "02", 0.15),
    ],
    "periods": [("year", "subperiod", "hours", "load_mw"), (2030, 1, 8760, 1.125)],
    "Notes": [("anything", datetime.date(2030, 1, 1))],
}
CASE = Case(
    "book",
    0.05,
    (Bus("1", 0), Bus("02", 1)),
    (Generator("G1", "NA", "1", 100, 30.5), Generator("G2", "B", "02", 50, 70, 150000)),
    (Line("1.1", "", "1", "02", 0.15, None),),
    (Period(2030, "1", 8760, 1.125),),
)


def workbook(**changed):
    book = Workbook()
    for name, rows in (SHEETS | changed).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def load(tmp_path):
    def load(book, *edits):
        """Save and load `book`, with replacements in its XML for what openpyxl does not write."""
        book.save(tmp_path / "saved.xlsx")
        path = tmp_path / "study.xlsx"
        with zipfile.ZipFile(tmp_path / "saved.xlsx") as saved, zipfile.ZipFile(path, "w") as edited:
            members = {name: saved.read(name).decode() for name in saved.namelist()}
            for pattern, replacement in edits:
                assert any(re.search(pattern, text) for text in members.values())
                members = {name: re.sub(pattern, replacement, text) for name, text in members.items()}
            for name, text in members.items():
                edited.writestr(name, text)
        return load_case(path)

    return load


@pytest.mark.parametrize(
    "keys",
    [
        SHEETS["Case"],
        [("My study",), ("name", "book", "a remark"), ("discount_rate", "5%")],
        [("name", "discount_rate"), ("book", 0.05)],
        [("value", "key"), ("book", "name"), (0.05, "discount_rate")],
    ],
)
def test_a_workbook_is_a_case(load, keys):
    assert load(workbook(Case=keys)) == CASE


def test_numbers_as_names_read_as_they_are_shown(load):
    book = workbook()
    book["Buses"]["A5"] = 2
    book["Buses"]["A5"].number_format = "00"
    book["lines"]["B2"].number_format = "0.00"
    book["lines"]["F2"].number_format = "0.0"
    case = load(book)
    assert (case.buses[1].name, case.lines[0]) == ("02", Line("1.10", "", "1", "02", 0.15, None))


def test_a_sheet_that_is_not_read_is_pointed_out(load):
    with pytest.warns(InputWarning, match=r"ignored the sheet 'Reserves'\. A case"):  # not Notes, nor an empty one
        assert load(workbook(Reserves=[("name", "bus"), ("S1", 1)])) == CASE


@pytest.mark.parametrize(
    ("cell", "number", "number_format", "currency"),
    [
        ("F3", 150000, "#,##0\\ [$€-407]", "€"),
        ("F3", 150000, '"£"#,##0,"k"', "£"),  # shown as £150k
        ("F3", 150, '0 "$/kW-yr"', "$"),
        ("D3", 50000, '0 "kW"', "$"),
        ("D3", 50, "[$€-407]0", "$"),  # dragged over from the costs
        ("D3", 50, '0 "net"', "$"),
    ],
)
def test_a_number_format_may_state_a_unit(load, cell, number, number_format, currency):
    book = workbook()
    book["generators"][cell] = number
    book["generators"][cell].number_format = number_format
    assert load(book) == replace(CASE, currency=currency)


def test_a_key_may_have_its_unit_beside_it(load):
    assert load(workbook(Case=[("name", "book"), ("discount_rate", 5, "%")])) == CASE


def test_formulas_give_their_saved_results(load):
    book = workbook()
    book["generators"]["D3"] = "=D2/2"
    book["generators"]["F2"] = "=T(0)"
    number = (r"<f>D2/2</f><v ?(/|></v)>", "<f>D2/2</f><v>50</v>")
    empty_text = (r"><f>T\(0\)</f>", ' t="str"><f>T(0)</f>')
    assert load(book, number, empty_text) == CASE


def test_a_merged_cell_counts_for_each_of_its_rows(load):
    book = workbook()
    book["generators"]["F2"] = 9000
    book["generators"].merge_cells("F2:F3")
    assert [unit.investment_cost for unit in load(book).generators] == [9000, 9000]


def test_a_wrong_recorded_size_loses_no_rows(load):
    assert load(workbook(), (r'<dimension ref="[^"]*"', '<dimension ref="A1:A1"')) == CASE


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("F3", "=1+1", "sheet generators, row 3, column investment_cost: the formula has no saved result"),
        ("F3", "#REF!", "column investment_cost: the cell holds the error #REF!"),
        ("A2", datetime.date(2030, 1, 2), "column name: the cell holds a date or time (2030-01-02)"),
        ("D2", True, "column capacity_mw: 'TRUE' is not a number"),
        ("E2", "1.250", "'1.250' is ambiguous"),
        ("C3", 2, "row 3, column bus: unknown bus '2'. Did you mean '02'?"),
    ],
)
def test_unusable_cells(load, cell, value, message):
    book = workbook()
    book["generators"][cell] = value
    with pytest.raises(InputError, match=re.escape(message)):
        load(book)


def test_errors_in_an_ignored_column_do_no_harm(load):
    book = workbook()
    book["generators"]["G1"], book["generators"]["G2"] = "check", "#DIV/0!"
    with pytest.warns(InputWarning, match="ignored the unknown column 'check'"):
        assert load(book) == CASE


def test_a_missing_sheet(load):
    book = workbook()
    book["periods"].title = "period"
    with pytest.raises(InputError, match=r"the sheet 'periods' is missing\. Rename 'period'"):
        load(book)


def test_damaged_workbooks(load, tmp_path):
    with pytest.raises(InputError, match="damaged"):
        load(workbook(), ("</sheetData>", "</sheet"))
    path = tmp_path / "study.xlsx"
    for content, message in [(path.read_bytes()[:900], "damaged"), (b"\xd0\xcf\x11\xe0", "has a password")]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            load_case(path)


def test_a_workbook_that_unpacks_too_far_is_refused(load, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        load(workbook())
