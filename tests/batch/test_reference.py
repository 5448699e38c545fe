import csv
import io
import json
import os
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

import maintpol_sym as ms
from maintpol_sym.api import reference as api

STORED = Path(__file__).with_name("reference-format-1.json")
COMMAND = ("reference", "periodic", "life=weibull(shape=k, scale=1)", "k=1,2", "cp=2,1/3", "cm=1")
ROOT_OF_TWO = "1.41421356237309504880168872421"
HOSTILE = ms.Policy(
    name='=cmd|"""\'\\input{x} $%&\nimport os',
    parameters={"a": "", "b": {"range": "(-inf, inf)"}},
    decisions="T",
    cycle_cost="a + b*T + T^2",
    cycle_length="T",
)


def test_a_stored_file_of_format_1_opens_and_is_still_right():
    stored = ms.Reference.read(STORED)
    assert stored.cases[2].decisions == {"T": ROOT_OF_TWO}
    for case in stored.cases:
        again = ms.solve(stored.model, digits=case.digits, **case.inputs).as_json()
        assert (again["decisions"], again["cost_rate"]) == (case.decisions, case.cost_rate)


def test_the_same_inputs_give_the_stored_bytes(maintpol):
    assert maintpol(*COMMAND).out == STORED.read_text()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "version 2"),
        ({"format": "x"}, "not a file"),
        ({"cases": [{}]}, "damaged"),
    ],
)
def test_other_files_are_refused(tmp_path, change, message):
    (tmp_path / "r.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(ms.InputError, match=message):
        ms.Reference.read(tmp_path / "r.json")


def test_inputs_are_exact():
    with mpmath.workprec(80):
        near = 1 + mpmath.mpf(2) ** -70
    life = ms.weibull(shape=2, scale=[0.1, Fraction(1, 3)])
    result = ms.reference(ms.model("periodic").given(cm=1), life=life, cp=near)
    assert [case.inputs["life"] for case in result.cases] == [
        "weibull(shape=2, scale=0.1)",
        "weibull(shape=2, scale=1/3)",
    ]
    assert Fraction(result.cases[0].inputs["cp"]) == 1 + Fraction(1, 2**70)
    assert result.cases[0].inputs["cm"] == "1"


def test_csv_runs_no_formula():
    text = ms.reference(HOSTILE, a=2, b=["-1/3", -1]).text("csv")
    first, second = csv.DictReader(io.StringIO(text, newline=""))
    assert first["model"] == "'" + HOSTILE.name
    assert (first["b"], second["b"], second["T"]) == ("(-1/3)", "-1", ROOT_OF_TWO)
    assert (first["format_version"], first["digits"], first["certified"]) == ("1", "30", "true")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    table = ms.reference(HOSTILE, a=[2, "2^2", 1e-30], b=0, digits=70).text("latex")
    assert ROOT_OF_TWO[:25] in table and r"\input" not in table
    document = rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    (tmp_path / "t.tex").write_text(document)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


def test_the_pytest_file_skips_then_passes_and_fails_as_it_should(tmp_path):
    text = ms.reference(HOSTILE, a=[2, 3], b=0).text("pytest")
    skip = 'pytest.skip("Put your own function into solve(), at the top of this file.")'
    own = 'T = float(inputs["a"]) ** 0.5; return {"T": T, "cost_rate": %s * T}'
    for name, body in {"as_is": skip, "right": own % 2, "wrong": own % 2.0001}.items():
        (tmp_path / f"test_{name}.py").write_text(text.replace(skip, body))
    assert "import maintpol" not in text
    command = [sys.executable, "-m", "pytest", "-q"]
    bare = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    run = subprocess.run(command, cwd=tmp_path, env=bare, capture_output=True, text=True)
    assert "2 failed, 8 passed, 2 skipped" in run.stdout
    assert run.stdout.count("FAILED test_wrong.py") == 2


def test_a_failed_run_names_the_case_and_leaves_the_file(maintpol, tmp_path, monkeypatch):
    out, solve = tmp_path / "r.json", api.solve_row
    out.write_text("old")

    def failing(case, digits):
        if case.values["k"] == 2:
            raise ms.NotComputable("Only 7 digits.")
        return solve(case, digits)

    monkeypatch.setattr(api, "solve_row", failing)
    run = maintpol(*COMMAND, "--out", out)
    assert run.status == 3 and "case 3" in run.err and "k=2" in run.err and "7 digits" in run.err
    bad = maintpol(*COMMAND[:-1], "cm=1,-1", "--out", out)
    assert bad.status == 2 and "case 2" in bad.err
    assert maintpol(*COMMAND, "--format", "yaml", "--out", out).status == 2
    assert out.read_text() == "old"
