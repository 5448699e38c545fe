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


def test_a_labelled_total_is_left_out_and_a_doubtful_one_refused(records):
    read = records("unit,time,event\npump,5,1\nfan,8,0\nMean,6.5,\nMax,8,\n")
    assert (read.numbers["time"].tolist(), read.texts["event"]) == ([5, 8], ["1", "0"])
    assert "row 4 ('6.5'), row 5 ('8')" in read.notes[0]
    with pytest.raises(InputError, match="--skip-rows 4"):
        records("unit,time,event\npump,5,1\nfan,8,0\n,13,\n")
    assert len(records("time\n1\n2\n3\n6\n").places) == 4


def test_times_are_in_one_unit(records):
    with pytest.raises(InputError, match="units of time"):
        records("time,unit\n5,days\n8,h\n")
    assert len(records("time,unit\n5,hours\n8,h\n").places) == 2


@pytest.mark.parametrize("text", ["survival (%)\n95\n7.5\n", "survival\n95%\n7,5 %\n"])
def test_a_share_may_be_in_per_cent(records, text):
    read = records(text, {"survival": Field(["survival"], share=True)})
    assert read.numbers["survival"].tolist() == [0.95, 0.075]
