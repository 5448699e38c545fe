"""The claims of theorems.txt."""

import json
from pathlib import Path

import pytest

PHRASES = {"SIFR": "strictly increasing hazard"}


def claim_file(line):
    _, case, assumed, claim, lets = (*(part.strip() for part in line.split(" |")), "")[:5]
    model, *values = case.split()
    kind, _, text = claim.rpartition(": ")
    keys = {
        "model": model,
        "let": [each.strip() for each in lets.split(";") if each.strip()],
        "assume": [PHRASES.get(a.strip(), a.strip()) for a in assumed.split(";") if a.strip()],
        kind or "optimum": text,
    }
    given = ", ".join("{} = {!r}".format(*value.split("=", 1)) for value in values)
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    return "\n".join(["[[claim]]", f"given = {{ {given} }}", *lines, ""])


def lines(verdict):
    text = Path(__file__).with_name("theorems.txt").read_text(encoding="utf-8")
    found = [line for line in text.splitlines() if line.startswith(verdict)]
    return [pytest.param(line, id=line.split("|", 1)[1].strip()) for line in found]
