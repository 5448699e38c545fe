import numpy as np
import pytest

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.records import Field, read_records

FIELDS = {
    "time": Field(["time", "age"], flag="--time", sole=True),
    "event": Field(["event"], flag="--event", required=False, text=True),
    "entry": Field(["entry"], flag="--entry", required=False),
}


@pytest.fixture
def records(tmp_path):
    def read(text, fields=FIELDS, **options):
        path = tmp_path / "lives.csv"
        path.write_text(text, encoding="utf-8")
        return read_records(path, fields, **options)

    return read


def test_fields_are_found_by_name_and_rows_keep_their_numbers(records):
    read = records("unit;Age (h);EVENT;entry\na;1,5;yes;\nb;;no;0\n\nc;7;1,0;2\n")
    assert read.numbers["time"].tolist() == [1.5, 7]
    np.testing.assert_equal(read.numbers["entry"], [np.nan, 2])
    assert read.texts == {"event": ["yes", "1.0"]}
    assert read.quoted("event", [1]) == "row 5 ('1,0')"
    assert read.notes == ("Left out because the time is empty: row 3.",)


def test_a_field_without_its_name_is_the_only_numeric_column_or_needs_its_flag(records):
    assert list(records("unit,hours\na,5\nb,8\n").numbers) == ["time"]
    with pytest.raises(InputError, match="--time: 'unit', 'hours'"):
        records("unit,hours\n1,5\n2,8\n")
