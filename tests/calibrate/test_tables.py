import math

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from olg.calibrate.ppd import read_ppd
from olg.calibrate.reference_tables import read_wages
from olg.errors import InputError
from olg.readers.tables import cells as table_files
from olg.readers.tables.numbers import readings
from olg.readers.tables.table import read_table

CLEAN = "plan,amount,rate\nCafé,1234567.5,0.075\nB,-2500,\n"


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **{"numbers": ["amount", "rate"], "text": ["plan"]} | options)

    return run


def assert_clean(table):
    assert table["plan"].tolist() == ["Café", "B"]
    assert table["amount"].tolist() == [1234567.5, -2500]
    assert table["rate"].iloc[0] == 0.075
    assert math.isnan(table["rate"].iloc[1])


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        "sep=;\nplan;amount;rate\nCafé;1.234.567,5;7,5 %\nB;-2.500;NA\n",
        "plan;amount;rate\nCafé;1\u202f234\u202f567,5;0,075\nB;−2 500;\n",
        'plan,amount,rate\nCafé,"$1,234,567.50",7.5%\nB,"($2,500)",#N/A\n',
        "Plans, by amount\n\n RATE ,Plan,Amount\n.075,Café,1.2345675E+06\n,B,2500-\n",
        CLEAN + "Total,1232067.5,\n\nSource: our own records\n",
        CLEAN.replace("\nB", "\n# checked twice\nplan,amount,rate\nB"),
        "plan,amount,rate,rate\nCafé,1234567.5,0.075,0.075\nB,-2500,,\n",
    ],
)
def test_saved_forms_read_alike(read, content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("plan,amount,rate\n", "no rows"),
        ("plan,amuont\nA,1\n", "lacks the needed columns amount, rate"),
        ("plan,amounts,rate\nA,1,2\n", "Is 'amounts' meant to be amount"),
        ('plan,amount,rate\nA,"1,234",1\n', "line 2: amount is '1,234', which may mean"),
        ("plan;amount;rate\nA;1.234;1\n", "may mean 1.234 or 1234"),
        ("plan;amount;rate\nA;1,5;1\nB;2.5;1\nC;1,234;1\n", "line 4"),
        ("plan,amount,rate\nA,-,1\n", "zero or missing"),
        ("plan,amount,rate\nA,inf,1\n", "not a number"),
        ("plan,amount,rate\nA,1,234,0.5\n", "line 2: 4 cell"),
        ("plan,amount,rate\nA,1,2\nB,0.5\n", "line 3: 2 cell"),
        ("plan,amount,rate\nA,1,2\nsee below\nB,1,2\n", "line 3"),
        ('plan,amount,rate\nA,1,2\n"B,1,2\nC,1,2\n', "line 3: a quotation mark"),
        ("plan,amount,rate,Rate\nA,1,2,3\n", "two columns are headed rate"),
        (b"\xd0\xcf\x11\xe0 old workbook", "Save it as plain .xlsx"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
    ],
)
def test_doubtful_files_name_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_index_is_the_line_and_optional_columns_are_missing(read):
    table = read('Title\n\nplan,amount\n"two\nlines",1\n\nB,2\n', optional=["rate"])
    assert table.index.tolist() == [4, 7]
    assert table["rate"].isna().all()
    assert table.attrs["absent"] == ["rate"]


def test_a_footer_is_reported(read):
    assert "line 4" in read(CLEAN + "Source: our own records\n").attrs["notes"][0]


@pytest.mark.parametrize("cell", ["48,442", "48.442"])
def test_counts_have_no_decimals(read, cell):
    assert read(f"plan;amount;rate\nA;{cell};1\n", counts=["amount"])["amount"].item() == 48442


def test_keys_drop_repeats_and_refuse_conflicts(read):
    assert_clean(read(CLEAN + "B,-2500,\n", key=["plan"]))
    with pytest.raises(InputError, match="lines 3 and 4 give different figures for plan B"):
        read(CLEAN + "B,7,\n", key=["plan"])


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "table.xlsx"
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Title"],
        [],
        ["Plan", "Amount", "Rate"],
        ["Café", 1234567.5, "7.5%"],
        ["B", -2500],
    ):
        sheet.append(row)

    def load():
        book.save(path)
        return read_table(path, numbers=["amount", "rate"], text=["plan"])

    assert_clean(load())
    sheet["C5"] = "=C4*2"
    with pytest.raises(InputError, match=r"line 5: rate .* no stored result"):
        load()
    book.copy_worksheet(sheet)
    with pytest.raises(InputError, match="all have the needed columns"):
        load()


def test_oversized_files_are_refused(read, monkeypatch):
    monkeypatch.setattr(table_files, "LARGEST_FILE", 10)
    with pytest.raises(InputError, match="holds more than"):
        read(CLEAN)


@given(st.integers(-(10**12), 10**12))
def test_formatted_numbers_read_back(cents):
    written = f"{cents / 100:,.2f}"
    assert readings(written) == {".": cents / 100}
    assert readings(written.translate(str.maketrans(",.", ".,"))) == {",": cents / 100}


@pytest.mark.parametrize(
    "text",
    [
        "Thousands of dollars\nstate,year,wages,jobs\nOK,2020,84000000,1670000\n",
        "Thousands of dollars\nstate,year,wages_total_k,jobs\nOK,2020,84000000,1670000\n",
        "state,year,Wages ($ millions),Jobs (thousands)\nOK,2020,84000,1670\n",
    ],
)
def test_the_units_of_wages_and_jobs_are_read(tmp_path, text):
    (tmp_path / "wages.csv").write_text(text)
    figures = read_wages(tmp_path / "wages.csv", [])["OK"]
    assert (figures["wages"], figures["jobs"]) == ({2020: 84e9}, {2020: 1.67e6})


def test_a_unit_that_is_part_of_a_name_converts_nothing(tmp_path):
    (tmp_path / "ppd.csv").write_text("ppd id,fy,Percent Req Cont Paid\n1,2019,0.8\n")
    table = read_ppd(tmp_path / "ppd.csv", ["fy", "PercentReqContPaid"])
    assert table["PercentReqContPaid"].tolist() == [0.8]
