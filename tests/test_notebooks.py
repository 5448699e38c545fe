"""Runs each notebook afresh, and checks the outputs that are stored in it."""

import ast
import json
import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

import maintpol_sym as ms

FOLDER = Path(__file__).parent.parent / "notebooks"
#: Numbers that each article's text relies on, from the papers or an independent computation.
NUMBERS = {
    "yun": ["0.7561", "0.9703", "1.068", "0.7947", "1.038", "1.152"],
    "jang-lie": ["2.507639", "16483.89", "16258.72", "15180.75", "13716.07"],
    "nakagawa": ["161   126   106", "15.768", "7.9095"],
    "rizwan-mathan": ["-2.9138222", "-1.3333333"],
    "dohi-kaio-osaki": ["0.820116", "0.736469"],
    "new-policy": ["94.68495394", "0.3409904060"],
}
each_notebook = pytest.mark.parametrize("name", NUMBERS)


def read(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def shown(notebook):
    """All the text of the outputs."""
    forms = ("text/html", "text/markdown", "text/latex")
    found = outputs(notebook)
    rich = (output.get("data", {}).get(form, "") for output in found for form in forms)
    return "".join([*(output.get("text", "") for output in found), *rich])


def verdicts(notebook):
    return re.findall(r">(proved|agrees|refuted|undecided)<", shown(notebook))


def kernel_of_this_python(folder):
    """A kernel that is installed under the usual name may belong to another environment."""
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (folder / "own").mkdir()
    spec = {"argv": command, "display_name": "own", "language": "python"}
    (folder / "own" / "kernel.json").write_text(json.dumps(spec))
    specs = KernelSpecManager(kernel_dirs=[str(folder)])
    return AsyncKernelManager(kernel_name="own", kernel_spec_manager=specs)


def test_every_notebook_is_listed():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} == set(NUMBERS)


@each_notebook
def test_it_runs_and_finds_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    stored, fresh = read(name), read(name)
    client = NotebookClient(fresh, km=kernel_of_this_python(tmp_path), timeout=600)
    client.execute(cwd=tmp_path, cleanup_kc=True)
    assert verdicts(fresh) == verdicts(stored) != []
    for notebook in (stored, fresh):
        assert all(number in shown(notebook) for number in NUMBERS[name])
        assert "UNEXPECTED" not in shown(notebook)
        assert any("image/png" in output.get("data", {}) for output in outputs(notebook))


@each_notebook
def test_it_is_stored_executed_and_small(name):
    notebook, text = read(name), (FOLDER / f"{name}.ipynb").read_text(encoding="utf-8")
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not any(cell.metadata for cell in cells), "Cells hold timestamps or other metadata."
    assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs(notebook))
    assert " at 0x" not in text
    assert len(text) < 250_000
    for target in re.findall(r"\]\((\.\./[^)#]+)", text):
        assert (FOLDER / target).exists()


@each_notebook
def test_it_uses_only_public_names(name):
    source = "\n".join(cell.source for cell in code_cells(read(name)))
    nodes = ast.walk(ast.parse(source))
    imports = {ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)}
    allowed = ("matplotlib.pyplot as plt", "numpy as np", "maintpol_sym as ms")
    assert imports <= {f"import {module}" for module in allowed}
    assert set(re.findall(r"\bms\.(\w+)", source)) <= set(ms.__all__)
