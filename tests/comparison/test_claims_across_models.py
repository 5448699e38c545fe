"""Claims that set one model against another. Each truth has its reason beside it."""

import re

import pytest

import maintpol_sym as ms
from maintpol_sym.verification.claims.claim import Claim
from maintpol_sym.verification.claims.files import read_claims
from maintpol_sym.verification.interpretation import pose

WEIBULL = 'given = { life = "weibull(shape=2, scale=10)" }'
OTHER = """
[model]
parameters = ["cp", "cm"]
decisions = ["T"]
cycle_cost = '{} + cm*H(T)'
cycle_length = 'T'
"""


@pytest.fixture
def verified(tmp_path):
    def run(*lines, model="periodic", name="claims.toml", **options):
        path = tmp_path / name
        path.write_text("\n".join([f'model = "{model}"', "[[claim]]", 'id = "it"', *lines]))
        return ms.verify(path, jobs=1, **{"cache": False, **options})["it"]

    return run


@pytest.mark.parametrize(
    ("model", "against", "claim"),
    [
        # A dearer repair costs more at every T, and so at the best.
        ("periodic", "periodic cm=2*cm", "inequality = 'cost <= C_B(T)'"),
        ("periodic", "periodic cm=2*cm", r"optimum = 'cost \le C_B^*'"),
        ("periodic", "periodic cm=2*cm", r"inequality = 'C_B(T_B^*) \le 2 C_B(T)'"),
        # Twice every cost is twice the cost.
        ("periodic", "periodic cm=2*cm cp=2*cp", "optimum = 'C_B^* = 2 cost'"),
        # The names cross.
        ("periodic", "periodic cm=cp cp=cm", "identity = 'C_B(T) = (cm + cp H(T))/T'"),
        # The other model is a special case.
        ("age", "age T=inf", r"optimum = 'cost \le C_B'"),
        ("age-or-nth-failure", "periodic", r"optimum = 'cost \le C_{B}^{*}'"),
        ("age", "replacement-first job=inf", "identity = 'cost = C_B(T)'"),
        ("age", "age T=inf", r"identity = 'C_B \int_0^\infty \bar F(t) dt = c_f'"),
        # A greatest value is no less than any other.
        ("availability", "availability T=5", r"optimum = 'cost \ge C_B^*'"),
    ],
)
def test_what_is_proved(verified, model, against, claim):
    found = verified(f'against.B = "{against}"', claim, model=model)
    assert (found.verdict, found.error) == ("proved", "")


@pytest.mark.parametrize(
    ("model", "against", "claim"),
    [
        ("periodic", "periodic cm=2*cm", "inequality = 'cost > C_B(T)'"),
        ("periodic", "periodic cm=k*cm", r"optimum = 'cost \le C_B^*'"),
        pytest.param(
            "periodic", "periodic cm=2*cm", r"optimum = 'T \le T_B'", marks=pytest.mark.slow
        ),
        # With a falling hazard both run to failure.
        ("age", "age T=inf", "optimum = 'cost < C_B^*'"),
    ],
)
def test_what_is_refuted(verified, model, against, claim):
    assert verified(f'against.B = "{against}"', claim, model=model).verdict == "refuted"


@pytest.mark.slow
def test_a_greatest_value_is_not_taken_for_a_least(verified):
    lines = 'against.B = "availability T=5"', WEIBULL, r"optimum = 'cost \le C_B^*'"
    assert verified(*lines, model="availability").verdict == "refuted"


@pytest.mark.slow
def test_a_counterexample_solves_each_model(verified):
    """periodic has a name, cm, that age has not."""
    found = verified('against.P = "periodic"', WEIBULL, r"optimum = 'cost \le C_P^*'", model="age")
    example = found.finding.counterexample
    solved = ms.compare(["age", "periodic"], example.values)
    assert solved.best == ["periodic"]
    stated = [float(cost) for cost in re.findall(r"cost rate of ([\d.]+\d)", example.remark)]
    costs = [float(solved[name].solution.cost_rate) for name in ("age", "periodic")]
    assert stated == pytest.approx(costs, rel=1e-5)


@pytest.mark.parametrize(("factor", "verdict"), [(2, "agrees"), (3, "refuted")])
@pytest.mark.slow
def test_a_model_may_have_a_law_of_its_own(verified, factor, verdict):
    """T^* = scale sqrt(cp/cm)."""
    against = 'against.B = { model = "periodic", given = { life = "weibull(shape=2, scale=20)" } }'
    found = verified(against, WEIBULL, f"identity = 'T_B^* = {factor} T^*'")
    assert found.verdict.replace("proved", "agrees") == verdict


@pytest.mark.slow
def test_an_assumption_may_speak_of_the_optima(verified):
    """cm T^* is 10 sqrt(cp cm), and the least cost is sqrt(cp cm)/5."""
    lines = 'against.B = { model = "periodic", mapping = { cm = "k" } }', WEIBULL
    claim = r"optimum = 'cost \le C_B^*'"
    assert verified(*lines, claim, "assume = ['T_B^* < T^*']").finding.holds
    assert verified(*lines, claim, "assume = ['T_B^* > T^*']").verdict == "refuted"


@pytest.mark.parametrize(
    ("against", "claim", "message"),
    [
        ('B = "perodic"', "inequality = 'cost < C_B(T)'", "line 4: Unknown model"),
        ('B = "age cx=1"', "inequality = 'cost < C_B(T)'", "Unknown name for age"),
        ('"B 1" = "age"', "inequality = 'cost < 1'", "letters and digits"),
        ('B = { model = "age", map = 1 }', "inequality = 'cost < 1'", "mapping"),
        ('B = "age T=T"', "inequality = 'cost < C_B'", r"write C_B\(T\)"),
        ('B = "nth-failure"', "inequality = 'cost < C_B(T)'", "whole number"),
        ('B = "age"', "inequality = 'cost < C_B(-1)'", "negative"),
        ('B = "discrete-age"', "inequality = 'cost < C_B(2)'", "law of its own"),
        ('B = "used-periodic"', "inequality = 'cost < C_B^*'", "Say in 'mapping'"),
        ('B = "age"', "increasing = 'T_B^*'\nin = 'cp'", "another model"),
        ('B = "age"', r"inequality = '\frac{d T_B^*}{d c_p} \ge 0'", "no derivative"),
    ],
)
def test_bad_input_is_named(verified, against, claim, message):
    assert re.search(message, verified(f"against.{against}", claim).error)


def test_a_printed_number_is_no_optimum_of_another_model(tmp_path):
    (path := tmp_path / "printed.toml").write_text(
        'model = "age"\nagainst = { P = "periodic cm=2" }\n'
        'given = { life = "weibull(shape=2, scale=1)", cp = 1, cf = 5 }\n'
        '[[claim]]\nprinted = { "T_P^*" = 0.707 }\n',
        encoding="utf-8",
    )
    (found,) = ms.verify(path, jobs=1)
    assert "cannot be the optimum of another model" in found.error


def test_a_declared_name_wins(verified):
    lines = 'against.B = "age"', "let = ['C_B(T) = cost']", "identity = 'C_B(T) = cost'"
    assert verified(*lines).verdict == "proved"


def test_a_claim_that_names_no_other_model_is_left_alone(tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(
        """
        model = "periodic"
        against.F = "replacement-first cr=cp"
        given = { life = "weibull(shape=2, scale=10)", job = "exponential(mean=m)", m = 2 }
        [[claim]]
        given = { cp = 4, cm = 1 }
        printed = { T = 20.00 }
        """
    )
    (found,) = ms.verify(path, cache=False).claims
    assert (found.verdict, found.error) == ("agrees", "")


def test_the_cache_sees_the_other_model(verified, tmp_path):
    lines = 'against.B = "other.toml"', "inequality = 'cost < C_B(T)'"
    for price, verdict in (("2*cp", "proved"), ("cp/2", "refuted")):
        (tmp_path / "other.toml").write_text(OTHER.format(price))
        assert verified(*lines, cache=tmp_path / "cache").verdict == verdict


def test_a_manuscript_names_other_models_in_comments(tmp_path):
    (tmp_path / "other.toml").write_text(OTHER.format("c_p + cm"))
    (tmp_path / "paper.tex").write_text(
        r"""
%maintpol model = "periodic"
%maintpol against.A = "periodic"
%maintpol against.B = { model = "other.toml", mapping = { cm = "k" } }
%maintpol given = { k = "2*cm" }

\begin{equation} C_B(T) = \frac{c_p + k + k H(T)}{T} \label{cost} \end{equation}
\begin{equation} C_A(T_A^*) \le C_B(T_B^*) \label{least} \end{equation}
\begin{equation} C_{\mathrm{B}}(T) < C_A(T) \label{wrong} \end{equation}
%maintpol is = "cost"
\begin{equation} \frac{c_p + c_m H(T)}{T} \label{own} \end{equation}
"""
    )
    found = ms.verify(tmp_path / "paper.tex", cache=False, jobs=1)
    assert {own.id: own.verdict for own in found.claims} == {
        "cost": "proved",
        "least": "proved",
        "wrong": "refuted",
        "own": "proved",
    }


FIRST_OR_LAST = r"""
model = "age"
against.F = "replacement-first cr=cp"
against.L = "replacement-last cr=cp"
against.P = "periodic cm=cf"
against.Q = "periodic cm=cf-cp"
against.M = "nth-failure cm=2*cp cp=cf"
against.N = "nth-failure cm=cp cp=cf"
[[claim]]
optimum = '{claim}'
assume = {assume}
"""
RISING = "cf > cp", "IFR"
STRICTLY = "cf > cp", "strictly increasing hazard", "r(inf) = inf"
DIFFERENCE = (
    "r(T_F^*)*integral(F_job(t)*S(t), t, 0, T_F^*) - integral(F_job(t)*f(t), t, 0, T_F^*)"
    " - integral(Fbar_job(t)*S(t)*(r(t) - r(T_F^*)), t, T_F^*, inf)"
)


def proof_of(tmp_path, claim, assume):
    path = tmp_path / "claims.toml"
    path.write_text(FIRST_OR_LAST.format(claim=claim, assume=list(assume)))
    (entry,) = read_claims(path).entries
    (question,) = pose(Claim(entry).setting, "optimum", claim).questions
    return question.prove()


@pytest.mark.parametrize(
    ("claim", "assume"),
    [
        ("T_P^* <= T^*", RISING),
        pytest.param("T^* <= T_F^*", RISING, marks=pytest.mark.slow),
        pytest.param("N_M^* <= N_N^*", RISING, marks=pytest.mark.slow),
        ("T_Q^* < T^*", STRICTLY),
        ("C_Q^* < cost", STRICTLY),
        pytest.param("T_L^* <= T_F^*", (*RISING, f"{DIFFERENCE} >= 0"), marks=pytest.mark.slow),
        pytest.param("C_F^* < C_L^*", (*STRICTLY, f"{DIFFERENCE} < 0"), marks=pytest.mark.slow),
    ],
)
def test_the_order_of_the_conditions_proves_it(tmp_path, claim, assume):
    proof = proof_of(tmp_path, claim, assume)
    assert "order of the two" in proof.how
    assert all(step.words.count("{}") == len(step.parts) for step in proof.steps)
    assert not any("finite" in condition for condition in proof.conditions)


@pytest.mark.parametrize(
    ("claim", "assume"),
    [
        ("T^* <= T_P^*", RISING),
        ("N_N^* <= N_M^*", RISING),
        # Two counts are often the same, and under a constant hazard both ages are infinite.
        ("N_M^* < N_N^*", STRICTLY),
        ("T_Q^* < T^*", RISING),
        # A hazard may rise and fall.
        ("T_Q^* <= T^*", ("cf > cp",)),
        # P replaces first, but at a greater marginal cost.
        ("C_P^* <= cost", STRICTLY),
        # A long job makes the last replacement late.
        ("T_L^* <= T_F^*", RISING),
        pytest.param("T_F^* <= T_L^*", (*RISING, f"{DIFFERENCE} >= 0"), marks=pytest.mark.slow),
    ],
)
def test_a_false_order_is_not_proved(tmp_path, claim, assume):
    assert proof_of(tmp_path, claim, assume) is None


@pytest.mark.slow
def test_a_formula_at_an_infinite_optimum_is_its_limit(verified):
    """Where both run to failure, the marginal cost is below the cost."""
    lines = 'given = { life = "gamma(shape=3, scale=1)", cp = 1, cf = 1.2 }', 'against.B = "age"'
    claim = "identity = 'C_B^* = (cf - cp) r(T_B^*)'"
    assert verified(*lines, claim, model="age").verdict == "refuted"


@pytest.mark.slow
def test_the_size_of_an_open_law_is_moved(verified):
    """Beside a long job, replacing first is age replacement, and replacing last is not."""
    lines = 'against.L = "replacement-last"', 'given = { cr = "cp" }', 'assume = ["cf > cp", "IFR"]'
    found = verified(*lines, r"optimum = 'C_L^* \le cost'", model="replacement-first")
    assert found.verdict == "refuted"
