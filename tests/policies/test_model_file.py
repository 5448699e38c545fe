import re
from dataclasses import replace
from pathlib import Path

import pytest
import sympy as sp

import maintpol_sym as ms
from maintpol_sym.base.errors import InputError
from maintpol_sym.policies.catalogue import CATALOGUE
from maintpol_sym.policies.model_file import read_model
from maintpol_sym.policies.statement import statement

RULES = r"""format = 1
[model]
decisions = ["T", "L"]
let = ['q = 1 - p']
assumptions = { dear = 'c0 > L' }
[model.parameters]
c0 = "price"
p = { range = "[0, 1]", default = 0.25 }
[[model.on_failure]]
action = "replace"
when = 'repair > L'
cost = 'c_{0}'
[[model.on_failure]]
action = "perfect-repair"
chance = 'q'
cost = 'repair'
[[model.on_failure]]
action = "minimal-repair"
cost = 'repair'
[[model.planned]]
at_age = 'T'
cost = 'c0'
"""
OTHERS = {
    "cost-limit-age": RULES,
    "delta-shock": r"""[model]
parameters = "lambda1 lambda2 a b mu c r R rp z"
decisions = "N"
[model.stages]
count = 'N'
operate = { shock_rate = '\lambda_1', threshold_rate = 'a^{n-1}\lambda_2', cost_rate = '-r' }
repair = { mean = 'mu/b^(n-1)', cost_rate = 'c' }
replace = { mean = 'z', cost = 'R', cost_rate = 'rp' }""",
    "used-overtime": """[model]
parameters = ["c0(x)", "c1", "c2"]
decisions = { T = "time", x = "age" }
start_age = 'x'
on_failure = { action = "minimal repair", cost = 'c2' }
planned = { first_failure_after = 'T', cost = 'c0(x) + c1' }""",
    "age-or-nth-failure": """[model]
parameters = "cp, cf, cm"
decisions = ["T", "N"]
on_failure = [{ action = "minimal-repair", cost = 'cm' }]
planned = [{ at_age = 'T', cost = 'cp' }, { at_failure = 'N', cost = 'cf' }]""",
    "block": """[model]
parameters = "cp cf"
decisions = "T"
[model.on_failure]
action = "replace"
cost = 'cf'
[model.planned]
every = 'T'
cost = 'cp'""",
    "cost-limit-lead-time": """[model]
parameters = "mf ms L kf c"
decisions = "v0"
mean_life = 'mf'
let = { order = 'c + kf*L' }
on_failure = [
  { action = "replace", when = 'repair > v_0', cost = 'order', downtime = 'L' },
  { action = "perfect-repair", cost = 'repair + kf*ms', downtime = 'ms' },
]""",
}


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="mine.toml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


@pytest.mark.parametrize("name", OTHERS)
def test_a_file_states_what_the_catalogue_does(saved, name):
    policy = read_model(saved(OTHERS[name]))
    assert statement(policy) == statement(CATALOGUE[name]) and policy.name == "mine"


def test_details_are_kept(saved):
    text = """[model]
name = "own"
title = "A title"
source = "A source"
criterion = "per-cycle"
parameters.k = { meaning = "count", range = [2, 9], integer = true, default = 3 }
cycle_cost = 0.10
cycle_length = 'k'
assumptions = ['k > 2']
[[claim]]
anything = 1"""
    policy = read_model(saved(text))
    assert (policy.name, policy.title, policy.source) == ("own", "A title", "A source")
    assert (policy.criterion, policy.assumptions) == ("per-cycle", (("1", "k > 2"),))
    (k,) = policy.parameters
    assert (k.meaning, k.range, k.integer, k.default) == ("count", "[2, 9]", True, "3")
    assert statement(policy).outline.cycle_cost * 10 == 1


def test_a_model_by_name_or_beside_the_file(saved):
    assert read_model(saved("model = 'age'")) is CATALOGUE["age"]
    beside = read_model(saved(RULES, "other.toml"))
    assert replace(read_model(saved("model = 'other.toml'")), name="other") == beside
    for text, words in [
        ("model = 'mine.toml'", "leads back"),
        ("model = 'ages'", "line 1: Unknown model 'ages'. Did you mean 'age'"),
        ("model = 'lost.toml'", "line 1: There is no file"),
        ("[[model]]", r"is \[model\]"),
        ("", "no model"),
    ]:
        with pytest.raises(InputError, match=words):
            read_model(saved(text))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("decisions", "decision", 3, "Did you mean 'decisions'"),
        ('"L"]', '"t"]', 3, "meaning of its own"),
        ("1 - p", "1 - (p", 4, "^"),
        ("c0 > L", "c0 = L", 5, "inequality"),
        ('"price"', "5", 7, "default = 5"),
        ('c0 = "', '"c0(w)" = "', 7, "Unknown variable of c0"),
        ("[0, 1]", "0 to 1", 8, "must be an interval"),
        ("0.25", "1.25", 8, "must lie in [0, 1]"),
        ("default", "defualt", 8, "Did you mean 'default'"),
        ('"replace"', '"replase"', 10, "Did you mean 'replace'"),
        ('action = "replace"\n', "", 9, "'action' is missing"),
        ("repair > L", "repair - L", 11, "when"),
        ("'c_{0}'", r'"\frac{c_0}{2}"', 12, "single quotes"),
        ("c_{0}", "c_{1}", 12, "Unknown name"),
        ("chance = 'q'", "chanse = 'q'", 15, "Did you mean 'chance'"),
        ("chance = 'q'", "chance = 'repair'", 15, "cannot depend on the repair cost"),
        ("chance = 'q'", "chance = 1.2", 15, "must lie in [0, 1]"),
        ("chance = 'q'\n", "", 2, "must be the last"),
        ("at_age = 'T'", "at_age = 't'", 21, "cannot depend on the age"),
        ("at_age = 'T'", "at_age = 'T'\nevery = 3", 20, "just one of"),
        ("cost = 'c0'", "cost = ['c0']", 22, "not a list"),
    ],
)
def test_a_fault_is_reported_with_its_line(maintpol, saved, old, new, line, words):
    run = maintpol("simulate", saved(RULES.replace(old, new)))
    assert run.status == 2 and run.err.count("mine.toml") == 1
    assert f"mine.toml, line {line}: " in run.err and words in run.err


def test_the_manuals_files_are_models(saved):
    docs = Path(__file__).parents[2] / "docs"
    pages = "".join((docs / name).read_text() for name in ("own-models.md", "model-files.md"))
    files = re.findall(r"```toml[^\n]*\n(.*?)```", pages, re.DOTALL)
    rules, last, staged, ended, outright, typed, further = files
    life = "exponential(mean=4)"
    # With L = 0 every failure is a replacement, and with T = inf nothing else is.
    always = {"life": life, "repair": life, "cp": 1, "cf": 6, "L": 0, "T": "inf"}
    assert ms.model(saved(rules), **always).cost_rate == 3 / sp.S(2)
    assert ms.model(saved(outright), life=life, cp=1, cf=6, T="inf").cost_rate == 3 / sp.S(2)
    # Failures come at the rate 1/4. One in ten costs 2 + 9, and the others cost 1.
    never = ms.solve(saved(typed), life=life, cp=2, cm=1, extra=9, T="inf")
    assert never.text(never.cost_rate) == "0.500000000000000"
    # The unit or its job ends at the rate 1/2, each as likely, and half the first tries fail.
    laws = {"life": life, "job": life, "tries": "geometric(p=0.5)"}
    assert ms.solve(saved(further), laws, cp=1, cf=5, ct=2, T="inf", N=1).cost_rate == 3.75
    rate = ms.model(saved(staged), tau=4, a=2, mu=1, c=3, R=11, N=2).cost_rate
    assert rate.doit() == sp.Rational(3 + 11, 4 + 2 + 1)
    assert (
        ms.solve(saved(ended), life=life, a=2, mu=1, c=3, cf=11, cp=1, N=2, T="inf").cost_rate == 2
    )
    assert ms.solve(saved(last), life=life, job=life, cp=1, cf=5, T=0).cost_rate == 1.5
