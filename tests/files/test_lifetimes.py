import numpy as np
import pandas as pd
import pytest

from maintpol_sym import InputError
from maintpol_sym.files.lifetimes import read_lifetimes


@pytest.fixture
def read(tmp_path):
    def from_text(text, **columns):
        (tmp_path / "lives.csv").write_text(text)
        return read_lifetimes(tmp_path / "lives.csv", **columns)

    return from_text


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("time,event\n5,1\n7.5,0\n9,1\n", {}),
        ("Event;Time (h)\nTRUE;5\nFALSE;7,5\nTRUE;9\n", {}),
        ("time,event,entry\n5,1.0,\n7.5,0.0,0\n9,1.0,0\n", {}),
        ("hours,state\n5,F\n7.5,S\n9,F\n", {"time": "hours", "event": "state"}),
        ("time,event\n5,F\n7.5,C\n9,F\n", {}),
        ("time,failed,suspended\n5,1,0\n7.5,0,1\n9,1,0\n", {}),
        ("number,time (h),event,start year\n1,5,1,1998\n2,7.5,0,2001\n3,9,1,2003\n", {}),
        ("time,event,start,qty\n5,1,1,4\n7.5,0,2,2\n9,1,0,1\n", {"entry": "none", "count": "none"}),
        ("unit,hours of the unit,event\nA,5,yes\nB,7.5,no\nC,9,yes\n", {}),
        ("time,censored\n5,0\n7.5,1\n9,0\n", {"censored": "censored"}),
        ("time,censoring\n5,failed\n7.5,censored\n9,failed\n", {"event": "censoring"}),
        ("time,event,count\n5,1,1\n6,1,0\n7.5,0,1\n9,1,1\n", {}),
    ],
)
def test_spellings_of_the_same_lifetimes(read, text, columns):
    found = read(text, **columns)
    assert found.time.tolist() == [5, 7.5, 9]
    assert found.event.tolist() == [True, False, True]
    assert not found.entry.any()


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("time,event\n5,1\n-7,0\n", {}, r"Negative: row 3"),
        ("time,event\n5,1\n7,2\n", {}, r"unknown codes: row 3 \('2'\)"),
        ("time,event\n5,1\n7,\n", {}, "unknown codes: row 3"),
        ("time,event\n5,T\n7,F\n", {}, "unknown codes"),
        ("time,entry\n5,1\n7,8\n", {}, r"entry cannot exceed time: row 3 \('8'\)"),
        ("time,censored\n5,1\n7,0\n", {}, "--censored 'censored'"),
        ("time,is_censored\n5,1\n7,0\n", {"event": "is_censored"}, "did not fail"),
        ("time,status\n5,1\n7,2\n", {}, "--event 'status'"),
        ("time,d\n5,1\n7,0\n", {}, "--event 'd'"),
        ("time,note\n5,\n7,Still running\n", {}, "--event 'note'"),
        ("time,reason\n5,bearing\n7,preventive\n", {}, "--event 'reason'"),
        ("time,removed\n5,\n7,x\n", {}, "--event 'removed'"),
        ("time,event,entry_age\n5,1,2\n7,0,\n", {}, "--entry 'entry_age'"),
        ("time,event,StartAge\n5,1,2\n7,0,0\n", {}, "--entry 'StartAge'"),
        ("time,event,Quantity\n5,1,2\n7,0,30\n", {}, "--count 'Quantity'"),
        ("time,failures\n5,2\n7,9\n", {}, "--count 'failures'"),
        ("time,failed,suspended\n5,1,3\n7,0,30\n", {}, "not the reverse"),
        ("time (hours),entry (days)\n500,2\n700,3\n", {}, "different units of time"),
        ("serial,failed on\n101,2021-03-04\n107,2022-01-05\n", {"event": "none"}, "--time"),
        ("time,count\n5,1.5\n7,1\n", {}, "whole number of units"),
        ("time,x\n1,3\n0,4\n", {"time": 1, "event": 1}, "both the time and the event"),
    ],
)
def test_what_would_be_a_guess_is_refused(read, text, columns, message):
    with pytest.raises(InputError, match=message):
        read(text, **columns)


def test_other_columns_are_named(read):
    found = read("time,site\n5,1\n7,0\n", event="none")
    assert found.event.all()
    assert "'site'" in found.notes[-1]


def test_calendar_years_get_a_note(read):
    assert "calendar years" in read("time,event,entry\n2015,1,2001\n2018,0,1999\n").notes[0]
    assert not read("time,event,entry\n2015,1,0\n2018,0,1999\n").notes


def test_frames_and_arrays():
    frame = pd.DataFrame({"Time": [5, 7], "gone": [True, False], "entry": [np.nan, 2]})
    for found in (
        read_lifetimes(frame, event="gone"),
        read_lifetimes(frame.to_dict("list"), censored=[0, 1]),
        read_lifetimes((x for x in (5, 7)), event=frame.gone, entry=np.array([0, 2])),
    ):
        columns = [found.time.tolist(), found.event.tolist(), found.entry.tolist()]
        assert columns == [[5, 7], [True, False], [0, 2]]


@pytest.mark.parametrize(
    ("times", "columns", "message"),
    [
        ([], {}, "no lifetimes"),
        ([1, np.nan], {}, "finite number: index 1"),
        ([1, -2], {}, "negative: index 1"),
        ([1, 2], {"event": [1]}, "2 times, but event has 1"),
        ([1, 2], {"event": [1, -1]}, "unknown codes: index 1"),
        (pd.DataFrame({"time": [90, 4], "in": ["hours", "days"]}), {}, "several units of time"),
        (pd.Series([1, 2]), {"event": pd.Series([1, 0], index=[1, 0])}, "different orders"),
        ([[1, 1], [2, 0]], {}, "flat list"),
        (pd.to_timedelta([1, 2], "D"), {}, "plain numbers"),
    ],
)
def test_bad_arrays(times, columns, message):
    with pytest.raises(InputError, match=message):
        read_lifetimes(times, **columns)
