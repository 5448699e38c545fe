import csv
import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from maintpol_sym.base.errors import InputError
from maintpol_sym.files import cells, text
from maintpol_sym.files.numbers import Spellings, written
from maintpol_sym.files.table import read_table


@pytest.fixture
def table(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def last_column(table):
    return table.decimals(table.columns[-1])


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,234.50", "1234.50"),
        ("1.234,50 €", "1234.50"),
        ("1\u202f234,5", "1234.5"),
        ("CHF 1'234.50", "1234.50"),
        ("₹1,23,456", "123456"),
        ("$1,234", "1234"),
        ("kr. 12,-", "12"),
        ("R$ 7,5", "7.5"),
        ("($12.00)", "-12.00"),
        ("−$3", "-3"),
        ("3-", "-3"),
        ("1,5E+03", "1.5E+03"),
        (".5", "0.5"),
        ("0,123", "0.123"),
        ("１２.５", "12.5"),
    ],
)
def test_a_number_as_people_write_it(text, number):
    assert set(written(text).readings.values()) == {number}


@pytest.mark.parametrize(
    "text",
    [
        "",
        "-",
        "1,2,3",
        "12,34.5",
        "01.02.2024",
        "2024-01-02",
        "5%",
        "10²",
        "1_0",
        "nan",
        "(5",
        "1 2",
    ],
)
def test_what_is_not_a_number(text):
    assert not written(text).readings


@given(st.lists(st.text("0129.,-$ e", max_size=7), max_size=20), st.sampled_from(".,"))
def test_a_whole_column_reads_as_its_cells_do(cells, mark):
    assert Spellings(cells).decimals(mark) == [written(c).readings.get(mark) for c in cells]


@pytest.mark.parametrize(
    "content",
    [
        "1234.5\n7.25\n30\n",
        "1234,5\n7,25\n30",
        "cost\n1,234.5\n7.25\n30\n",
        "Cost, EUR\n1.234,5\n7,25\n30\n",
        "cost\n1 234,5\n7,25\n30\n",
        "1234.5 EUR\n7.25 EUR\n30 EUR\n",
        'id,cost\n1,"$1,234.5"\n2,$7.25\n3,$30\n',
        'id, cost\n1, "1234,5" \n2, "7,25"\n3, 30\n',
        "Repairs, plant 2\nBy date, then part\n\nid;cost\n1;1.234,5 €\n;\n2;7,25 €\n3;30 €\n",
        "Year;2024\nid;hours;cost\n1;5;1234,5\n2;6;7,25\n3;7;30\n",
        "Repair costs\n\nvalue\n1234.5\n7.25\n30\n",
        "Repairs, 2023, 2024\nCost\n1234,5\n7,25\n30\n",
        "Repairs\na\t1234.5\nb\t7.25\nc\t30\n",
        "sep=|\nid|cost\n1|1234.5\n2|7.25\n3|30\n",
        "id   cost\n 1 1234.5\n 2   7.25\n 3     30\n",
        'id,note,cost,\n1,a;b,1234.5,\n2,"c;\nd",7.25,\n3,e;f,30,\n',
        ",cost\n0,1234.5\n1,7.25\n2,30\n",
        "Kosten (€)\r\n1234,5 €\r\n7,25 €\r\n30 €\r\n".encode("cp1252"),
        "id\tcost\r\n1\t1234.5\r\n2\t7.25\r\n3\t30\r\n".encode("utf-16"),
    ],
)
def test_every_layout_gives_the_same_numbers(table, content):
    assert last_column(table(content)) == ["1234.5", "7.25", "30"]


def test_rows_keep_their_numbers_and_a_title_is_reported(table):
    read = table("Workshop\n\nid,cost\n1,5\n\n2,6\n3,7\n", skip_rows="7")
    assert list(read.rows) == [4, 6]
    assert read.notes == ["Taken for a title: row 1 ('Workshop').", "Left out as asked: row 7."]


@pytest.mark.parametrize("first", ["n/a", "12.5O", "#REF!", "abc"])
def test_a_bad_first_value_is_not_taken_for_the_header(table, first):
    assert table(f"cost\n{first}\n2\n3\n", names=["cost"]).column("cost").cells[0] == first
    assert table(f"id,x\n1,{first}\n2,5\n3,6\n").column("x").cells[0] == first
    assert table(f"part,x\nfan,{first}\nbelt,5\npump,6\n").column("x").cells[0] == first


def test_columns_by_name_in_any_case_or_by_position(table):
    read = table("L,l,Repair_Cost (EUR),2024\n1,2,3,4\n", names=["2024"])
    wanted = ("L", "l", "repair cost", "2024", "3", 1)
    assert [read.column(name).position for name in wanted] == [1, 2, 3, 4, 3, 1]
    with pytest.raises(InputError, match="Did you mean 'cost'"):
        table("id,cost\n1,2\n").column("cots")
    with pytest.raises(InputError, match="columns 1 and 2 are both called"):
        table("cost,cost\n1,2\n").column("cost")


def test_formulas_and_laws_stay_text(table):
    read = table("life;cp\nweibull(shape=2, scale=1);0,5\nexponential(mean=3);1/3\n")
    assert read.values(read.column("LIFE"))[0] == "weibull(shape=2, scale=1)"
    assert read.values(read.column("cp")) == ["0.5", "1/3"]
    laws = table("life\nweibull(shape=2, scale=1)\ngamma(shape=2, rate=1)\n", names=["life"])
    assert laws.column("life").cells == ["weibull(shape=2, scale=1)", "gamma(shape=2, rate=1)"]


@pytest.mark.parametrize(
    "content",
    [
        "cost\n1,234\n987\n",
        "2,345\n1,234\n",
        'a,cost\nx,"1,234"\n',
        "a;cost\nx;1.234\n",
        "950\n1.200",
    ],
)
def test_three_digits_after_a_separator_need_the_flag(table, content):
    with pytest.raises(InputError, match=r"row \d .* ambiguous.*--decimal"):
        last_column(table(content))


def test_what_settles_the_decimal_mark(table):
    assert last_column(table("cost\n1,234\n", decimal="point")) == ["1234"]
    assert last_column(table("1,234\n2,345\n", decimal=",")) == ["1.234", "2.345"]
    assert last_column(table("cost\n1,234\n2,5\n")) == ["1.234", "2.5"]
    assert last_column(table("cost\n1,234\n2.5\n")) == ["1234", "2.5"]
    assert last_column(table("hours;cost\n2,5;1.234\n")) == ["1234"]
    assert last_column(table("cost\n1.234\n2.345\n")) == ["1.234", "2.345"]


def test_one_number_or_two_columns(table):
    assert last_column(table("id,cost\n1,25\n2,75\n")) == ["25", "75"]
    assert last_column(table("1,25\n2,75\n", delimiter="comma")) == ["25", "75"]
    assert last_column(table("1,25\n2,05\n")) == ["1.25", "2.05"]
    unsorted = table("7,25\n2,5\n")
    assert last_column(unsorted) == ["7.25", "2.5"]
    assert "--delimiter comma" in unsorted.notes[0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1,25\n2,75\n", {}, "one number or 2 columns"),
        ("unit cost\n2 381\n1 723\n", {}, "--delimiter space"),
        ("cost\n1.5\n2,5\n", {}, r"mixes .* row 2 \('1.5'\), row 3 \('2,5'\)"),
        ("id,cost\n1,2\n2,1,234.5\n3,4\n", {}, "more cells than columns in row 3"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", {}, "missing in row 3"),
        ('id,note,cost\n1,"open,2\n2,x,3\n', {}, "row 2 has a quotation mark"),
        ("\n \n", {}, "There is nothing"),
        ("", {}, "There is nothing"),
        ("1\n", {"decimal": "x"}, "point or comma"),
        ("1\n", {"delimiter": "ab"}, "one character"),
        ("1\n", {"skip_rows": "5"}, "ends at 1"),
        ("1\n", {"skip_rows": "3-2"}, "row numbers"),
        ("1\n", {"sheet": "a"}, "is not one"),
    ],
)
def test_messages(table, content, options, message):
    with pytest.raises(InputError, match=message):
        last_column(table(content, **options))


def test_a_workbook_keeps_stored_numbers_apart_from_typed_ones(table):
    rows = [["Repairs"], [], ["part", "Cost"], ["a", 1.234], ["b", "2,5 €"], ["c", "=B4*2"]]
    read = table(workbook(Notes=[["Read me"]], Data=rows))
    assert list(read.rows) == [4, 5, 6]
    assert read.values(read.column("cost")) == ["1.234", "2.5", "=B4*2"]


def test_a_workbook_gives_the_saved_result_of_a_formula(table):
    original, changed = zipfile.ZipFile(io.BytesIO(workbook(A=[[1], ["=A1*2"]]))), io.BytesIO()
    with zipfile.ZipFile(changed, "w") as archive:
        for name in original.namelist():
            part = original.read(name).replace(b"<v />", b"<v>2</v>")
            archive.writestr(name, part.replace(b"<v></v>", b"<v>2</v>"))
    assert last_column(table(changed.getvalue())) == ["1", "2"]


def test_sheets(table):
    content = workbook(North=[[1]], South=[[2]])
    assert last_column(table(content, sheet="south")) == ["2"]
    with pytest.raises(InputError, match=r"North, South.*--sheet"):
        table(content)
    with pytest.raises(InputError, match="Did you mean 'South'"):
        table(content, sheet="Suth")
    with pytest.raises(InputError, match="not a readable"):
        table(content[:500])


@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
@pytest.mark.parametrize("size", [61, 97, 256])
def test_a_file_reads_alike_wherever_its_blocks_end(table, monkeypatch, codec, size):
    monkeypatch.setattr(text, "_BLOCK_BYTES", size)
    monkeypatch.setattr(cells, "_BLOCK", 7)
    notes = ["plain €", 'a "b" , c', "two\n\nlines", "", "x" * 300] * 12
    content = io.StringIO()
    rows = [[note, f"{k}.5"] if k % 11 else [] for k, note in enumerate(notes, 1)]
    csv.writer(content).writerows([["note", "cost"], *rows])
    read = table(content.getvalue().encode(codec), delimiter=",")
    assert list(read.rows) == [k for k, row in enumerate(rows, 2) if row]
    assert read.column("note").cells == [row[0] for row in rows if row]
    assert last_column(read) == [row[1] for row in rows if row]


def test_a_bad_byte_is_placed_in_a_later_block_too(table, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 4)
    with pytest.raises(InputError, match="at byte 10"):
        table("€€€".encode() + b"\xff", encoding="utf-8")
