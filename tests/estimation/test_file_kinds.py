"""Ordinary cost files are read rightly, or refused with the flag that settles them."""

import pytest

from maintpol_sym.base.errors import InputError
from maintpol_sym.estimation.cost_data import read_costs

THREE = [120.5, 80, 40]
ROWS = "machine,cost\npump,120\nfan,80\nhose,40\nvalve,32\n"


@pytest.fixture
def costs(tmp_path):
    def read(content, column=None, encoding="utf-8", **options):
        path = tmp_path / "costs.csv"
        if isinstance(content, str):
            path.write_text(content, encoding=encoding)
        else:
            book = pytest.importorskip("openpyxl").Workbook()
            book.active.append(["machine", "cost"])
            for label, value, number_format in content:
                book.active.append([label, value])
                book.active.cell(book.active.max_row, 2).number_format = number_format
            book.save(path)
        return read_costs(path, column, **options).values.tolist()

    return read


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("header", ["machine,cost\n", "Gerät,Netto\n", "Plant 2\n\na, b\n", ""])
@pytest.mark.parametrize("label", ["CAT {} excavator", "WO 48{}33 pump", "{} 1200 kVA pump"])
def test_numbers_within_descriptions_are_no_costs(costs, delimiter, header, label):
    rows = (f"{label.format(k)},{cost}\n" for k, cost in zip((320, 950, 777), THREE, strict=True))
    assert costs((header + "".join(rows)).replace(",", delimiter)) == THREE


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ('"cost"\t"hours"\n"1"\t120.5\t3\n"2"\t80\t4\n"3"\t40\t5\n', "cost"),
        ('"hours" "cost"\n"fan" 3 120.5\n"belt" 4 80\n"hose" 5 40\n', "cost"),
        ('"hours","cost"\n"7",3,120.5\n"9",4,80\n"12",5,40\n', "cost"),
        ("hours\tcost\n1\t3\t120.5\n2\t4\t80\n3\t5\t40\n", "cost"),
        ("part;cost\n1;fan;120,5\n2;belt;80\n3;hose;40\n", None),
        ('"x"\n"1" 120.5\n"2" 80\n"3" 40\n', None),
        ('"","x"\n"1",120.5\n"2",80\n"3",40\n', None),
        ("    cost  hours\n0  120.5  3\n1   80.0  4\n2   40.0  5\n", "cost"),
        (",0\n0,120.5\n1,80.0\n2,40.0\n", None),
        ("0,1\npump,120.5\nfan,80.0\nhose,40.0\n", None),
        ("job\tcost\n1\t120.5\tleak\n2\t80\tnoise\n3\t40\tleak\n", "cost"),
        ("cost\thours\n1\t120.5\t\n2\t80\t\n3\t40\t5\n", "cost"),
        ("cost\nRs.120.5/-\nRs.80/-\nRs.40/-\n", None),
        ("machine,2023\npump,120.5\nfan,80\nhose,40\n", None),
        ("Repairs\nGerät;2023/24\npump;120,5\nfan;80\nhose;40\n", None),
        ("Päivä,2023\n2023-01-02,120.5\n2023-01-05,80\n2023-02-01,40\n", None),
        ("kone,2022,2023\npump,1,120.5\nfan,2,80\nhose,3,40\n", "3"),
        ("kone,2023\npump,120.5\nfan,80\nhose,40\n", "2023"),
        ('part,cost,note\na,120.5,"Parts:\n2 seals\n1 hose"\nb,80,"4 a;\n\n1"\nc,40,\n', None),
        ('"Repair\ncost",note\n120.5,"1\n2\n3\n4"\n80,"5\n6\n7"\n40,x\n', "repair cost"),
        ("job,Repair cost RM\n101,RM120.50\n102,RM80.00\n103,RM40.00\n", "2"),
        ("job,cost\n101,R 120.50\n102,R 80\n103,R 40\n", "cost"),
        ("part,cost\nP101,120.5 TZS\nP102,80 TZS\nP103,40 TZS\n", None),
        ("part,Netto\nP101,120.5\nP102,80\nP103,40\n", None),
        ("part,cost,currency\na,120.5,EUR\nb,80,eur\nc,40,€\nd,,USD\n", None),
        ("part,cost (EUR),currency\na,120.5,EUR\nb,80,JPY\nc,40,USD\n", None),
        ("country,cost\nFR,120.5\nFR,80\nDE,40\n", None),
        ("$120.5\nUSD 80\n40\n", None),
        ("part cost\na 120,5\nb 80,0\nc 40,0\n", None),
    ],
)
def test_what_is_read(costs, text, column):
    assert costs(text, column) == THREE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CAT 320,85\nCAT 950,60\n", "--delimiter space or --delimiter comma"),
        ("hours\tcost\n7\t3\t120.5\n5\t4\t80\n", "--column with a position"),
        ("kone,2023\npump,120.5\nfan,80\n", "(?s)heading.*--skip-rows 1.*--keep-rows"),
        ("2023\n120.5\n80\n", "heading"),
        ("0\n120.5\n80.0\n", "heading"),
        ("unit\tcost\n1\t7\t120.5\n2\t9\t80\n", "--column with a position"),
        ("k,b\n482,Birr 120\n101,Birr 80\n", "--column"),
        ("b,k\n120 Birr,101\n80 Birr,102\n", "--column"),
        ("part,cost,in\na,120,nok\nb,80,Pound\n", "currencies"),
        ("machine,4711\npump,120.5\nfan,80\n", "heading"),
        ("machine,cost\n,2023\npump,120.5\nfan,80\n", "--skip-rows 2"),
        ("machine,2023\npump,120.5\nfan,80\nmachine,2024\npump,7\n", "--skip-rows 4"),
        ("job,Repair cost RM\n101,RM120.50\n102,RM80.00\n", "--column"),
        ("työ,arvo\n101,120.50 mk\n102,80.00 mk\n", "--column: 'työ', 'arvo'"),
        ("101,N120\n107,N80\n", "--column: 1, 2"),
        ("job,status\n101,open\n102,closed\n", "--column"),
        ("part,share (%)\na,60\nb,40\n", "--column"),
        ("part,cost\na,120k\nb,80k\n", "Not a number"),
        ("part,cost,currency\na,120,EUR\nb,8000,JPY\n", "currencies.*EUR.*JPY"),
        ("part,cost,x\na,120,₦\nb,8000,GHS\n", "currencies"),
        ("part;Währung;cost\na;Taler;120\nb;Gulden;80\n", "currencies"),
        ("part,cost (EUR)\na,120\nb,$80\n", "currencies"),
        ("RM120\nKSh 80\n", "currencies"),
    ],
)
def test_what_is_refused(costs, text, message):
    with pytest.raises(InputError, match=message):
        costs(text)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (ROWS + "All machines,272\n", "6"),
        (ROWS + "Kaikki,272\n", "6"),
        (ROWS + "Toplam,999\n", "6"),
        (ROWS + "Fleet,272\nLevy,54.4\nDue,326.4\n", "6,7,8"),
        (ROWS + "\nMax,120\nMin,32\nCount,4\n", "7,8,9"),
        (ROWS + "Max,120\n", "6"),
        (ROWS + "Suurin,120\nPienin,32\n", "6,7"),
        (ROWS + "\nNorth,200\nSouth,72\n", "7,8"),
        ("a,1\nb,2\nc,5\nFleet,8\n", "4"),
        ("a,1\nb,2\nc,5\nd,7\n\nSuurin,7\nPienin,1\nMäärä,4\n", "6,7,8"),
        (ROWS + "Variance,1643\n", "6"),
        ("2023-01-02,120.5\n2023-01-09,80\n2023-02-01,40\n2023-12-31,240.5\n", "4"),
        (ROWS + "Std dev,40.5\n", "6"),
        (ROWS + "Suurin,120\nPienin,32\nMäärä,4\n", "6,7,8"),
        (ROWS + "\nSnitt,68\n", "7"),
        (ROWS + "\nSuurin,120\n", "7"),
        (ROWS + "Total,272\nCount,4\n", "6,7"),
        (ROWS + ",272\n,68\n", "6,7"),
        ("part,cost\nSuurin,120\nMäärä,3\n\npump,120\nfan,80\nhose,40\n", "2,3"),
        ("part,cost\nFleet,240.5\npump,120.5\nfan,80\nhose,40\n", "2"),
        ("part,cost\npump,12\nfan,8\nNorth,20\nhose,4\nbelt,5\nSouth,9\nFleet,29\n", "4,7,8"),
        ("part,cost\npump,10.33\nfan,20.33\nhose,30.33\nFleet,61.00\n", "5"),
        ("120.5\n80\n40\n240.5\n", "4"),
        ("120.5\n80\n200.5\n", "3"),
        ("120\n80\n41\n80.33\n", "4"),
    ],
)
def test_totals_and_statistics_in_any_language(costs, text, rows):
    with pytest.raises(InputError, match=f"--skip-rows {rows}\\."):
        costs(text)
    assert costs(text, skip_rows=rows)
    assert costs(text, keep_rows=rows)


@pytest.mark.parametrize(
    "text",
    [
        "pump,2000\nfan,1500\nhose,1800\n",
        "pump,2023\nfan,1500\npump,1800\n",
        "P-1,2023\nP-2,150\nP-3,180\n",
        "2023\n1500\n180\n",
        "100\n50\n30\n20\n",
        "1\n2\n3\n2\n1\n",
        "pump,10\nfan,20\nhose,30\n",
        "P1,10\nP2,20\nP3,30\nP4,60\n",
        "Ann,10\nMax,25\nBob,31\nMax,17\n",
        "pump,10\nfan,25\nhose,31\n\nbelt,17\n",
        "pump,10\nfan,25\nhose,31\nall four tyres,10\n",
    ],
)
def test_ordinary_rows_all_count(costs, text):
    assert costs(text) == [float(line.split(",")[-1]) for line in text.splitlines() if line]


def test_a_total_in_an_unnamed_code_page_is_told_by_its_value(costs):
    with pytest.raises(InputError, match=r"(?s)--skip-rows 6\..*Windows-1252.*--encoding"):
        costs(ROWS + "Итого,272\n", encoding="cp1251")


@pytest.mark.parametrize(
    "other", ["[$¥-411]#,##0", "#,##0.00 [$€-407]", r'#,##0\ "zł"', r"\R0", '"Taler" 0']
)
def test_currencies_that_a_workbook_only_displays(costs, other):
    with pytest.raises(InputError, match="several currencies"):
        costs([("a", 120, '"$"#,##0.00'), ("b", 80, other)])


def test_formats_of_one_currency(costs):
    formats = ['_("$"* #,##0.00_);[Red]("$"0)', "[$USD] 0.0E+00", r"[$-409]0.00\ _€"]
    assert costs(list(zip("abc", THREE, formats, strict=True))) == THREE
