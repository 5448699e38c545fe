import re
from pathlib import Path

import pytest

import maintpol_sym as ms
from maintpol_sym.policies.catalogue import CATALOGUE
from maintpol_sym.presentation.catalogue import index_by_kind
from maintpol_sym.presentation.report.interface import interface_page
from maintpol_sym.presentation.report.pages import page_writers

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("name", page_writers(ms, ms.verify))
def test_a_generated_page_is_fresh(name, request):
    page = page_writers(ms, lambda: request.getfixturevalue("verified"))[name]()
    stale = f"docs/{name} is stale. Run: python docs/generate.py {name}"
    assert (DOCS / name).read_text(encoding="utf-8") == page, stale


def test_every_public_name_has_an_entry_and_a_docstring_of_its_own():
    page = interface_page(ms)
    headings = [name.replace("\\", "") for name in re.findall(r"^### (.*)", page, re.MULTILINE)]
    assert sorted(headings) == sorted(ms.__all__)
    for name in ms.__all__:
        assert not getattr(ms, name).__doc__.startswith(f"{name}("), name
    assert "[`fit`](#fit)" in page
    assert "[`Fit`](#fit-1)" in page


def test_the_index_groups_models_by_their_own_kind():
    assert all(policy.kind for policy in CATALOGUE.values())
    mine = ms.Policy(name="mine", decisions=["T"], cycle_cost=1, cycle_length="T")
    policies = [CATALOGUE["inspection"], mine, CATALOGUE["delay-time"]]
    found = re.findall(r"^### (.*)|\(#(.*?)\)", index_by_kind(policies), re.MULTILINE)
    order = ["Inspection", "inspection", "delay-time", "Other policies", "mine"]
    assert list(map("".join, found)) == order
