import io
from fractions import Fraction

import pytest

import maintpol_sym as ms

PAPER = ["mf=0.3", "ms=1.5", "L=0.4", "kf=0.4", "c=0.45"]


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "costs.csv"
    path.write_text("Werkstatt\n\nNr;<b>Preis\n1;0,4 €\n2;1,1 €\n3;0,8 €\n4;0,7 €\n", "cp1252")
    return path


def test_json(maintpol, file):
    result = maintpol("estimate", file, "--column", "<B>preis", *PAPER, "--json").json
    assert (result["decisions"], result["n"], result["rank"]) == ({"v0": "0.7"}, 4, 2)
    # (1.1/4 + 0.4 * 0.95 + 0.45/2) / (0.3 + 0.95)
    assert Fraction(result["cost_rate"]) == Fraction("0.88") / Fraction("1.25")
    low, high = result["interval"]
    assert Fraction(low) <= Fraction("0.7") < Fraction(high)


def test_standard_input(maintpol, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("0.4\n1.1\n0.8\n0.7\n"))
    run = maintpol("estimate", "-", *PAPER, "--resamples", 0)
    assert run.out.startswith("Read 4 costs from standard input.\nlimit v0           0.7\n")
    assert "interval" not in run.out


def test_the_picture_is_written(maintpol, file, tmp_path):
    run = maintpol("estimate", file, "--column", 2, *PAPER, "--plot", tmp_path / "a.PNG")
    assert run.status == 0
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (PAPER, "--column"),
        (PAPER[:-1], "c (the cost of an order)"),
        ([*PAPER, "seed=1"], "Unknown parameter 'seed'"),
        ([*PAPER, "--plot", "a.txt"], ".png"),
    ],
)
def test_bad_input(maintpol, file, arguments, message):
    run = maintpol("estimate", file, *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_a_forgotten_file(maintpol):
    assert "Give the file of costs" in maintpol("estimate", *PAPER).err


def test_the_result_in_a_notebook(file):
    result = ms.estimate(file, dict(pair.split("=") for pair in PAPER), column=2)
    assert repr(result).startswith("Estimate(v0=0.7, cost_rate=0.704, rank=2, n=4")
    assert "&lt;b&gt;Preis" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
