"""CSV tables as people and spreadsheets save them."""

import re

import pytest

from gridmarket.network import Bus, Generator, InputError, InputWarning, load_case, write_case
from gridmarket.network.files import limits

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "name,owner,bus,capacity_mw,operating_cost,investment_cost"
CLEAN = f"{HEADER}\n01,NA,1,100,30.5,\nZürich,B,2,1250,70,150000\n"
UNITS = (Generator("01", "NA", "1", 100, 30.5), Generator("Zürich", "B", "2", 1250, 70, 150000))
SEMICOLONS = CLEAN.replace(",", ";").replace("30.5", "30,5")


@pytest.fixture
def load(tmp_path):
    """Load two-bus with one of its tables replaced."""
    write_case(load_case("two-bus"), tmp_path)

    def load(content, table="generators"):
        (tmp_path / f"{table}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return getattr(load_case(tmp_path), table)

    return load


FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": f"\ufeff{CLEAN}".encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "semicolons with points": CLEAN.replace(",", ";"),
    "tabs": SEMICOLONS.replace(";", "\t"),
    "sep line": f"sep=;\n{SEMICOLONS}",
    "quoted decimal comma": CLEAN.replace("30.5", '"30,5"'),
    "spaces as thousands": SEMICOLONS.replace("150000", "150\u202f000").replace("1250", "1 250"),
    "dollars": CLEAN.replace("150000", '"$150,000.00"'),
    "header case": CLEAN.replace(HEADER, HEADER.upper()),
    "header words": CLEAN.replace(
        HEADER, "Name, Owner ,Bus,Capacity (MW),Operating cost ($/MWh),InvestmentCost [$/MW/yr]"
    ),
    "title": f"Units, by owner; draft\nname\n\n{CLEAN}",
    "units row": CLEAN.replace("\n", "\n,,,MW,$/MWh,$/MW/year\n", 1),
    "dashes for units": CLEAN.replace("\n", "\n-,-,-,-,-,-\n", 1),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n  \n"),
    "remark": CLEAN.replace("\nZ", "\n# candidates\nZ"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "repeated header": CLEAN.replace("\nZ", f"\n{HEADER}\nZ"),
    "padding": CLEAN.replace(",", " , ").replace("Zürich", ' "Zürich"'),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "no final newline": CLEAN.rstrip(),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_same_table_in_another_form(load, content):
    assert load(content) == UNITS


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.encode("cp1252"), "read as code page cp1252, giving 'Zürich'"),
        (CLEAN.replace("\n", ",fuel\n"), "row 1: ignored the unknown column 'fuel'"),
        (CLEAN.replace("\n", ",id\n"), "ignored the unknown column 'id'"),
        (CLEAN.replace("\n", ",size\n"), "ignored the unknown column 'size'"),
        (CLEAN.replace("\n", ",max_mw\n"), "ignored the unknown column 'max_mw'"),
        ("," + CLEAN.replace("\n", "\n7,", 2), "row 2: ignored column 1, which has no header"),
        (CLEAN.replace("30.5,", "30.5"), "row 2: 5 cells for 6 columns"),
        (CLEAN.replace("150000", '"150,000"'), "row 3, column investment_cost: read '150,000' as 150000"),
        (SEMICOLONS.replace("1250", "1.250"), "row 3, column capacity_mw: read '1.250' as 1250"),
    ],
)
def test_same_table_with_a_warning(load, content, warning):
    with pytest.warns(InputWarning, match=re.escape(warning)):
        assert load(content) == UNITS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1250", "lots"), "generators.csv, row 3, column capacity_mw: 'lots' is not a number"),
        ("Title\n\n" + CLEAN.replace(",2,", ",9,"), "generators.csv, row 5, column bus: unknown bus '9'"),
        (
            "sep=;\n" + SEMICOLONS.replace(";2;", ";02;"),
            "row 4, column bus: unknown bus '02'. Did you mean '2'",
        ),
        (CLEAN.replace("Zürich", "01"), "row 3, column name: duplicate name '01', already in row 2"),
        (CLEAN.replace("1250", ""), "row 3, column capacity_mw: a number is needed"),
        (CLEAN.replace("150000", "NA"), "'NA' is not a number. Where there is no value"),
        (CLEAN.replace("1250", "1e999"), "inf is not a finite number"),
        (CLEAN.replace("1250", "1_250"), "'1_250' is not a number"),
        (CLEAN.replace("1250", "50%"), "in '50%', the unit '%' cannot be converted to MW"),
        (CLEAN.replace("30.5", "30,5"), "row 2: 7 cells, but the header names 6 columns"),
        (CLEAN.replace("150000", "150,000"), "row 3: 7 cells"),
        (CLEAN.replace("\n", ",\n").replace("150000,", "150,000"), "row 3: 7 cells"),
        (CLEAN.replace("30.5", "30").replace("1250", '"1,250"'), "'1,250' is ambiguous"),
        (SEMICOLONS.replace("30,5", "30.125"), "'30.125' is ambiguous"),
        (SEMICOLONS.replace("100", "1000").replace("1250", "1.250"), "'1.250' is ambiguous"),
        (CLEAN.replace("01,", '"01,'), "row 2: a quotation mark"),
        (CLEAN.replace("\n", ",earliest_yaer\n"), "'earliest_yaer'. Did you mean 'earliest_year'?"),
        (CLEAN.replace("\n", ",bdi\n"), "Did you mean 'bid'"),
        (CLEAN.replace("\n", ",earliest\n"), "Did you mean 'earliest_year'"),
        (CLEAN.replace("capacity_mw", "Capacity"), "Did you mean 'capacity_mw'"),
        (CLEAN.replace("\n", ",Bus\n"), "column bus: duplicate column, in positions 3 and 7"),
        (CLEAN.replace("owner", "firm"), "row 1: missing column owner. Not recognised: 'firm'"),
        (CLEAN + "Total,,1,1350,100.5,\n", "row 4, column name: this row adds up the ones above"),
        (CLEAN.partition("\n")[2], "no header found"),
        ("", "it is empty"),
        (HEADER, "there are no rows"),
        (b"PK\x03\x04rest", "this is a workbook or zip archive"),
        (CLEAN.replace("NA", "N\0A"), "not a text file"),
        (CLEAN.encode() + "Genève,B,2,1,1,\n".encode("cp1252"), "line 4: the file is UTF-8, but this line"),
        (CLEAN.replace("Zürich", "北京").encode("gbk"), "line 3: the file is not UTF-8"),
    ],
)
def test_refusal_names_the_cause(load, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(content)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("1,5E+03", 1500),
        ("−4", -4),
        ("($1,200.50)", -1200.5),
        ("１２", 12),
    ],
)
def test_numerals(load, text, value):
    assert load(f"{HEADER.replace(',', ';')}\nG;;1;10;{text};\n")[0].operating_cost == value


@pytest.mark.parametrize("text", ["1,2,3", "1.23.456", "1 23", "1,234.567,8", "--1", "1$2", "1e", "²"])
def test_malformed_numerals(load, text):
    with pytest.raises(InputError, match="is not a number"):
        load(f"{HEADER.replace(',', ';')}\nG;;1;10;{text};\n")


def test_a_point_is_decimal_in_an_ordinary_csv_file(load):
    assert load(f"{HEADER}\nG,,1,1.250,30,\n")[0].capacity_mw == 1.25


def test_shares_may_be_percentages(load):
    assert load("name;load_share\n1;7%\n2;93,0 %\n", "buses") == (Bus("1", 0.07), Bus("2", 0.93))


def test_total_may_be_a_name(load):
    assert load(CLEAN + "Total,Total,1,400,20,\n")[2] == Generator("Total", "Total", "1", 400, 20)


@pytest.mark.parametrize(("name", "page"), [("Łódź", "cp1250"), ("Москва", "cp1251"), ("São Brás", "cp1252")])
def test_code_pages(load, name, page):
    with pytest.warns(InputWarning, match=page):
        assert load(CLEAN.replace("Zürich", name).encode(page))[1].name == name


def test_names_that_look_alike_are_one_name(load):
    units = load(f"{HEADER}\nG1,Süd AG,1,1,1,\nG2,Su\u0308d\u00a0AG,1,1,1,\n")
    assert [unit.owner for unit in units] == ["Süd AG", "Süd AG"]


def test_a_file_past_the_size_limit_is_refused(load, tmp_path):
    with (tmp_path / "loads.csv").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match=r"loads\.csv: the file is larger than the limit of 100 MB"):
        load(CLEAN)


def test_row_cell_and_column_limits(load, monkeypatch):
    with pytest.raises(InputError, match="more rows than the limit of 2,000,000"):
        load(CLEAN + "x\n" * 2_000_100)
    with pytest.raises(InputError, match="row 4: more columns than the limit of 1,000"):
        load(CLEAN + "x," * 1001)
    monkeypatch.setattr(limits, "CELLS", 14)
    with pytest.raises(InputError, match="more cells than the limit of 14"):
        load(CLEAN)
