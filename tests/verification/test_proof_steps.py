"""A proved verdict shows its steps, and each equation among them is true."""

import pytest

import maintpol_sym as ms
from maintpol_sym.presentation.report import write_report
from maintpol_sym.verification import cache, checker
from tests.render.typesetting import assert_compiles, needs_pdflatex

BY_PARTS = r"\frac{c_p + (c_f - c_p) F(T)}{T \bar F(T) + \int_0^T t dF(t)}"
LEFT = "r(T)*integral(Fbar(t), t, 0, T) - F(T)"
CLAIMS = f"""
model = "age"
[[claim]]
id = "cost"
cost = '{BY_PARTS}'
[[claim]]
id = "condition"
condition = '{LEFT} = cp/(cf - cp)'
[[claim]]
id = "rising"
increasing = '{LEFT}'
assume = ["IFR"]
[[claim]]
id = "bound"
inequality = 'cost >= cp/integral(Fbar(t), t, 0, T)'
assume = ["cf > cp"]
[[claim]]
id = "count"
model = "finite-horizon"
condition = 'n*H(S/n) - (n + 1)*H(S/(n + 1)) <= cp/cm'
[[claim]]
id = "cases"
identity = 'max(cf, cp) + min(cf, cp) = cf + cp'
[[claim]]
id = "trend"
decreasing = 'T^*'
in = "cf"
[[claim]]
id = "slip"
identity = 'F(T) = Fbar(T)'
expect = "refuted"
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    (path := tmp_path_factory.mktemp("steps") / "claims.toml").write_text(CLAIMS)
    return ms.verify(path, steps=True, report=path.with_name("report.html")), path


def told(finding):
    return " ".join(step.text for step in finding.steps)


@pytest.mark.parametrize(
    ("claim", "phrases"),
    [
        (
            "cost",
            ["by parts", "integral(t*f(t), t, 0, T) = integral(Fbar(t), t, 0, T) - T*Fbar(T)"],
        ),
        ("condition", [")/(cf - cp).", "the same roots"]),
        ("rising", ["= r'(T)*integral(Fbar(t), t, 0, T)", "r'(T) >= 0"]),
        ("bound", ["cf - cp > 0", "1 - Fbar(T) >= 0"]),
        ("count", ["A step from n to n + 1", "cm > 0"]),
        ("cases", ["whatever the sign of cf - cp"]),
        ("trend", ["So T^* never rises as cf grows."]),
    ],
)
def test_the_steps_of_each_kind(run, claim, phrases):
    for phrase in phrases:
        assert phrase in told(run[0][claim].finding)


def test_only_a_proof_has_steps(run):
    assert run[0]["slip"].finding.steps == ()


def test_each_displayed_equation_is_proved(run, tmp_path):
    steps = (
        step for k in ("cost", "condition", "rising", "bound") for step in run[0][k].finding.steps
    )
    shown = [step.formulas[place] for step in steps for place in step.displayed]
    equations = [formula.latex for formula in shown if " = " in formula.text]
    source = '%maintpol model = "age"\n\n' + "\n".join(rf"\[ {own} \]" for own in equations)
    (path := tmp_path / "steps.tex").write_text(source)
    assert [claim.verdict for claim in ms.verify(path)] == ["proved"] * len(equations)
    assert len(equations) >= 5


def test_text_json_and_report(run, maintpol):
    shown = maintpol("check", "age", "--cost", BY_PARTS, "--steps").out
    assert "  steps           The model gives\n" in shown
    first = maintpol("check", "age", "--cost", BY_PARTS, "--steps", "--json").json["steps"][0]
    assert first["text"] == first["words"].format(first["formulas"][0]["text"])
    assert "steps" not in maintpol("check", "age", "--cost", BY_PARTS, "--json").json
    assert "by parts" in maintpol("verify", run[1], "--claim", "cost", "--steps").out
    assert "by parts" in str(run[0])
    assert run[1].with_name("report.html").read_text().count("<strong>Proof.</strong>") == 7


def test_steps_are_made_only_if_asked_for_and_the_cache_knows(run, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "LOADED_AT", float("inf"))

    def finding(**options):
        return ms.verify(run[1], claim="cost", cache=tmp_path, **options)["cost"].finding

    with monkeypatch.context() as patch:
        patch.delattr(checker, "printed")
        assert finding().steps == ()
    asked = finding(steps=True)
    assert asked == run[0]["cost"].finding
    monkeypatch.delattr(checker, "judge")
    monkeypatch.delattr(checker, "printed")
    assert (finding(steps=True), finding().steps) == (asked, ())


@needs_pdflatex
def test_a_report_with_steps_compiles(run, tmp_path):
    write_report(run[0], source := tmp_path / "report.tex")
    assert source.read_text().count(r"\textbf{Proof.}") == 7
    assert_compiles(source)
