"""Per cent, currencies and carried text in the table of a sweep."""

import csv
import io
import pickle

import pytest

import maintpol_sym as ms

LIFE = "weibull(shape=2, scale=1)"


@pytest.fixture
def swept(tmp_path):
    def run(text, model="periodic", **values):
        (tmp_path / "cases.csv").write_text(text, encoding="utf-8")
        return ms.sweep(model, table=tmp_path / "cases.csv", life=LIFE, **values)

    return run


@pytest.mark.parametrize(
    "text",
    [
        "cm,cp (%)\n1,25\n",
        "cm,CP %\n1,25\n",
        "cm,cp_pct\n1,25\n",
        "cm;cp in %\n1;25,0\n",
        "cm,cp [‰]\n1,250\n",
        "cm,cp\n1,25%\n",
        "cm;cp (%)\n1;25,0 %\n",
    ],
)
def test_per_cent_is_a_hundredth(swept, text):
    result = swept(text)
    assert result.decisions["T"] == pytest.approx([0.5], rel=1e-12)  # sqrt(cp / cm)
    assert "was read as 0.25" in result.notes[0]


def test_per_cent_is_never_divided_twice(swept, tmp_path):
    assert swept("cm,x (%)\n1,25\n", cp="x/100").decisions["T"] == pytest.approx([0.5])
    assert swept("cm,cp (% of price)\n1,25\n").decisions["T"] == pytest.approx([5])
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["cm", "cp (%)"], [1, 0.25], [1, 25]):
        book.active.append(row)
    book.active["B2"].number_format = "0.0%"
    book.save(tmp_path / "cases.xlsx")
    result = ms.sweep("periodic", table=tmp_path / "cases.xlsx", life=LIFE)
    assert result.decisions["T"] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cm,cp\n1,25%\n1,36\n", "sign is missing in row 3"),
        ("cp,cm\n$100,€4\n", "several currencies"),
        ("cp,cm\n$100,4\n¥100,4\n", "several currencies"),
        ("cp (USD),cm (EUR)\n100,4\n", "several currencies"),
        ("cp (k$),cm ($)\n100,4\n", "several currencies"),
        ("cp,cp currency,cm,cm currency\n100,USD,4,EUR\n", "several currencies"),
    ],
)
def test_units_that_disagree_are_refused(swept, text, message):
    with pytest.raises(ms.InputError, match=message):
        swept(text)


@pytest.mark.parametrize("text", ["cp,cm\n$100,$4\n€9,€1\n", "cp,cm,ccy\n100,4,USD\n9,1,EUR\n"])
def test_each_row_may_have_its_own_currency(swept, text):
    result = swept(text)
    assert result.decisions["T"] == pytest.approx([5, 3])
    assert "different currencies" in result.notes[0]


def test_carried_text_is_unchanged_but_for_control_characters(swept, tmp_path):
    cells = ['Replaced "A" , then B', "CAT 320 excavator", "2 seals\n1 hose", "\x1b[2J\x9b\u202e"]
    text = io.StringIO()
    csv.writer(text).writerows([["\x1bnote", "cp", "cm"], *([cell, 1, 2] for cell in cells)])
    swept(text.getvalue(), out=tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8", newline="") as file:
        written = [row[0] for row in csv.reader(file)]
    assert written == [r"\u001bnote", *cells[:3], r"\u001b[2J\u009b\u202e"]


def test_a_mapping_may_be_in_per_cent_too():
    result = ms.sweep("periodic", table={"cp %": [25, 400.0]}, cm=1, life=LIFE)
    assert result.decisions["T"] == pytest.approx([0.5, 2])
    assert result.to_pandas()["cp"].tolist() == [0.25, 4]


def test_names_and_other_units_are_no_currencies(swept):
    result = swept("c_rp,c_pen (ft),cm ($)\n1,3,1\n", cp="c_rp + c_pen")
    assert (result.decisions["T"], result.notes) == (pytest.approx([2]), [])


def test_a_total_among_the_cases_gets_a_note(swept):
    assert "--skip-rows 4" in swept("unit,cp,cm\na,1,2\nb,3,4\nTotal,4,6\n").notes[0]


def test_a_run_on_a_file_resumes_and_an_old_output_outlives_bad_input(swept, tmp_path):
    out, text = tmp_path / "out.csv", "unit,cp,cm\na,4,1\nb,9,1\nc,16,1\n"
    out.write_text("old")

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(ms.InputError, match="row 5 has a quotation mark"):
        swept(text + '"d,1,1\n', out=out)
    with pytest.raises(KeyboardInterrupt):
        swept(text, out=out, digits=15, progress=interrupt)
    assert out.read_text() == "old"
    assert len((tmp_path / "out.csv.journal").read_text().splitlines()) == 3
    result = swept(text, out=out, digits=15)
    assert [float(row["T"]) for row in csv.DictReader(io.StringIO(out.read_text()))] == [2, 3, 4]
    assert pickle.loads(pickle.dumps(result)).to_pandas()["unit"].tolist() == ["a", "b", "c"]
