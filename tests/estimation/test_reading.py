from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from maintpol_sym.base.errors import InputError
from maintpol_sym.estimation.cost_data import read_costs


@pytest.fixture
def costs(tmp_path):
    def read(text, column=None, **options):
        path = tmp_path / "costs.csv"
        path.write_text(text, encoding="utf-8")
        return read_costs(path, column, **options)

    return read


def test_the_only_numeric_column_is_taken(costs):
    read = costs("date,status,Net\n2024-01-02,paid,12.5\n2024-01-03,open,7\n")
    assert read.values.tolist() == [12.5, 7]
    assert read.source.startswith("column 'Net' of")


def test_several_numeric_columns_need_the_flag(costs):
    with pytest.raises(InputError, match=r"several numeric .* --column: 'unit', 'cost'"):
        costs("unit,cost\n1,2.5\n2,3.5\n")
    assert costs("unit,cost\n1,2.5\n2,3.5\n", "COST").values.tolist() == [2.5, 3.5]
    assert costs("1,25\n2,35\n", "2").values.tolist() == [25, 35]


def test_every_bad_row_is_named_at_once_and_can_be_skipped(costs):
    text = "part,cost\na,5\nb,pending\n\nc,(2.00)\nd,7\nTotal,10\n"
    with pytest.raises(InputError) as error:
        costs(text)
    for part in ("row 3 ('pending')", "row 5 ('(2.00)')", "row 7 ('10')", "--skip-rows 3,5,7"):
        assert part in str(error.value)
    assert costs(text, skip_rows="3,5,7").values.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("part,cost\na,5\nb,7\nGRAND TOTAL:,99\n", "4"),
        ("part;cost\nSumme;12\na;5\nb;7\n", "2"),
        ("part,cost\na,5\nb,7\nPump total,12\nc,1\nd,2\nFan total,3\n", "4,7"),
        ("part,cost\na,5\nb,7\n,12\n", "4"),
        ("part,cost\na,5\nb,7\nAverage,6\n", "4"),
        ("cost\n1.1\n2\n3\n4\n5\n6.2\n21.3\n", "8"),
        ("cost\n5\n7\nTotal,12\n", "4"),
        ("cost\n5\n7\nTotal: 12\n", "4"),
    ],
)
def test_a_total_is_never_counted(costs, text, rows):
    with pytest.raises(InputError, match=f"--skip-rows {rows}\\."):
        costs(text)


def test_what_only_looks_like_a_total(costs):
    assert len(costs("part,cost\na,5\nTotal loss of oil,8\nb,7\n").values) == 3
    assert len(costs("1\n2\n3\n").values) == 3
    assert len(costs("supplier,cost\nShell,5\nTotal,8\n", keep_rows=[3]).values) == 2


def test_an_empty_cost_is_reported(costs):
    read = costs("part,cost\na,5\nb,\nc,7\n")
    assert (read.values.tolist(), read.notes) == (
        [5, 7],
        ("Left out because the cost is empty: row 3.",),
    )


def test_currencies_are_not_mixed(costs):
    with pytest.raises(InputError, match=r"several currencies.*row 1.*row 2"):
        costs("$5\n€7\n")


@pytest.mark.parametrize(
    "data",
    [
        [0.1, 2],
        (Fraction(1, 10), Decimal(2)),
        ["0.1", "2"],
        iter([np.float32(0.1), 2]),
        np.array([0.1, 2], dtype=np.float32),
        np.array([[0.1], [2]]),
    ],
)
def test_any_array(data):
    assert read_costs(data).values.tolist() == [0.1, 2]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no costs"),
        ([1, -2], r"negative at index 1 \(-2\)"),
        ([1, None, "x"], r"index 1 \(None\), index 2 \(x\)"),
        ([1, np.inf], "not a finite number"),
        ([1, 10**400], "not a finite number"),
        ([True, 2], "index 0"),
        (["1,234"], "index 0"),
        (np.ones((2, 2)), "one column"),
        ([[1, 2], [3]], "index 0"),
        ({1: 2}, "not dict"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
    ],
)
def test_bad_arrays(data, message):
    with pytest.raises(InputError, match=message):
        read_costs(data)


def test_pandas():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"unit": [1, 2], "Cost": [2.5, 3.5]}, index=["a", "b"])
    assert read_costs(frame["Cost"]).values.tolist() == [2.5, 3.5]
    assert read_costs(frame, "cost").values.tolist() == [2.5, 3.5]
    with pytest.raises(InputError, match="column=, one of: unit, Cost"):
        read_costs(frame)
    with pytest.raises(InputError, match="index b"):
        read_costs(pd.Series([1, None], index=["a", "b"], dtype="Int64"))


@pytest.mark.parametrize("name", ["currency", "paid in"])
def test_a_frame_in_several_currencies_is_refused(name):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"unit": ["a", "b"], "cost": [120, 8000], name: ["EUR", "JPY"]})
    with pytest.raises(InputError, match="several currencies in the data frame"):
        read_costs(frame)
    assert read_costs(frame.assign(**{name: ["EUR", None]})).values.tolist() == [120, 8000]
