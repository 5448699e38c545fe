"""Users' claim files."""

import pytest

import maintpol_sym as ms
from maintpol_sym.verification.claims import runner

RIGHT, WRONG = "cost = '(cp + cm*H(T))/T'", "cost = '(cp - cm*H(T))/T'"
#: The best T is 100 sqrt(cp/cm), at a cost rate of sqrt(cp cm)/50.
NUMBERS = "given = { life = 'weibull(shape=2, scale=100)', cp = 2, cm = 1 }\n"


@pytest.fixture
def claims(tmp_path):
    def write(*bodies, top='model = "periodic"'):
        path = tmp_path / "mine.toml"
        path.write_text(top + "".join(f"\n[[claim]]\n{body}" for body in bodies), encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (RIGHT, 0),
        (WRONG, 1),
        (WRONG + "\nexpect = 'refuted'", 0),
        (RIGHT + "\nexpect = 'refuted'", 1),
        ("unchecked = 'No data.'", 3),
        ("unchecked = 'No data.'\nexpect = 'undecided'", 0),
        (WRONG + "\nexpect = 'refuted'\ncorrected = 'cp/T'", 2),
    ],
)
def test_exit_status(maintpol, claims, body, status):
    assert maintpol("verify", claims(body)).status == status


@pytest.mark.parametrize(
    ("body", "verdict"),
    [
        (r"identity = '\lim_{T \to 0} cycle_cost = c_p'", "proved"),
        ("identity = 'marginal_T = cm*r(T)'", "proved"),
        ("identity = 'S(u + v) = S(u)*S(v)'\nvariables = ['u', 'v']", "refuted"),
        ("inequality = 'T*r(T) > H(T)'\nassume = 'strictly increasing hazard'", "proved"),
        ("inequality = 'T*r(T) > H(T)'", "refuted"),
        ("inequality = 'F(T) + S(T) > 1'", "refuted"),
        ("inequality = 'k > 1'\nintegers = 'k'", "refuted"),
        ("inequality = 'cost >= cp/T'", "proved"),
        ("inequality = 'T < 100000'", "refuted"),
        ("increasing = 'T*r(T) - H(T)'\nassume = 'increasing hazard'", "proved"),
        ("increasing = 'T*r(T) - H(T)'", "refuted"),
        (NUMBERS + "optimum = 'T = 100*sqrt(2)'", "proved"),
        (NUMBERS + "optimum = 'T = 100*sqrt(2) + 1e-24'", "refuted"),
        (NUMBERS + "printed = { T = 141.4, cost = 0.02828 }", "agrees"),
        (NUMBERS + "printed = { T = 141.400 }", "refuted"),
        (NUMBERS + "printed = { T = 'inf' }", "refuted"),
        (NUMBERS + "simulate = 20000", "agrees"),
        ("reduces_to = 'two-failure-types'\nmapping = { p = 0, cf = 'cp' }", "proved"),
        ("reduces_to = 'periodic'\nmapping = { cp = 'cm', cm = 'cp' }", "refuted"),
    ],
)
def test_kinds_of_claim(claims, body, verdict):
    (claim,) = ms.verify(claims(body))
    assert (claim.verdict, claim.error) == (verdict, "")


def test_a_best_whole_number_must_be_exact(claims):
    # With shape 2, the best N is the first at which N + 1 exceeds cp/cm.
    table = "given = { life = 'weibull(shape=2, scale=1)', cm = 1 }\ninputs = 'cp'\noutputs = 'N'\n"
    path = claims(table + "rows = [[4.5, 4], [6.5, 7]]", top="model = 'nth-failure'")
    assert [cell.verdict for cell in ms.verify(path).claims[0].finding.cells] == [
        "agrees",
        "refuted",
    ]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("cots = 'cp'", "Did you mean 'cost'"),
        ("cost = 'cp +'", "line 3"),
        ("cost = 'cp'\nlet = 'q = zz'", "line 4"),
        ("cost = 'cp'\nfor = 'T'", "does not go with"),
        ("cost = 'cp'\nidentity = 'cp = cp'", "both"),
        ("cost = 'cp'\nexpect = 'refutd'", "'refuted'"),
        ("title = 'Nothing'", "states nothing"),
        ("identity = 'cp < cm'", "inequality"),
        ("printed = { T = 1 }", "needs a value"),
        (NUMBERS + "printed = { T = '1,5' }", "not a number"),
        (NUMBERS + "inputs = 'cp'\noutputs = 'T'\nrows = [[1]]", "Row 1"),
        ("reduces_to = 'age'", "what cf of age is"),
    ],
)
def test_one_bad_claim_does_not_hide_the_others(maintpol, claims, body, message):
    run = maintpol("verify", claims(body, RIGHT), "--json")
    assert run.status == 2
    assert [claim["verdict"] for claim in run.json["claims"]] == ["undecided", "proved"]
    assert message in run.err
    assert "mine.toml" in run.err


def test_a_file_can_hold_its_model(maintpol, claims):
    model = "[model]\nparameters = 'k, w'\ndecisions = 'T'\n"
    model += "cycle_cost = 'k + w*T^2'\ncycle_length = 'T'"
    run = maintpol(
        "verify", claims("id = 'root'\ncondition = 'T = sqrt(k/w)'", top=model), "--json"
    )
    found = run.json["claims"][0]
    assert (found["paper"], found["id"], found["verdict"]) == ("mine", "root", "proved")


def test_unknown_names(maintpol):
    assert "Did you mean 'nakagawa'" in maintpol("verify", "nakagava").err
    assert maintpol("verify", "yun", "--claim", "eq-99").status == 2


def test_workers_change_nothing(claims, monkeypatch):
    monkeypatch.setattr(runner, "_WORTH_WORKERS", 1)
    path = claims(RIGHT, WRONG)
    assert ms.verify(path, jobs=2).as_json() == ms.verify(path).as_json()


def test_a_title_stays_text_in_a_notebook(claims):
    run = ms.verify(claims(RIGHT + "\ntitle = '<script>'"))
    assert "<script>" not in run._repr_html_()
    assert r"\frac" in run.claims[0]._repr_html_()
    assert repr(run.claims[0]) == "<Claim mine claim-1: proved>"


def test_the_default_output_is_a_summary(maintpol, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bodies = {
        "right": "cost = '(cp + cm*H(T))/T'",
        "needy": "identity = 'integral(t*f(t), t, 0, inf) = integral(Fbar(t), t, 0, inf)'",
        "known": "cost = '(cp - cm*H(T))/T'\nexpect = 'refuted'",
        "wrong": "cost = '(cp - cm*H(T))/T'",
        "open": "unchecked = 'No data.'\nexpect = 'undecided'",
        "bad": "cost = 'cp +'",
    }
    entries = (f"[[claim]]\nid = '{name}'\n{body}\n" for name, body in bodies.items())
    (tmp_path / "a.toml").write_text("model = 'periodic'\n" + "".join(entries))
    lines = maintpol("verify", "a.toml").out.splitlines()
    starts = [
        *("a", "refuted known", "correction Change the sign"),
        *("refuted wrong [UNEXPECTED", "correction Change the sign", "counterexample life="),
        *("undecided open", "reason No data.", "undecided bad [BAD INPUT]"),
        *("2 proved, 2 refuted, 2 undecided", "needy: proved provided that"),
        *("a.toml:12: refuted: wrong: The two sides differ.", "a.toml:19: error: bad: "),
    ]
    assert [
        " ".join(line.split())[: len(s)] for line, s in zip(lines, starts, strict=False)
    ] == starts
    assert not any("right" in line or "read as" in line for line in lines)
    assert maintpol("verify", "a.toml", "--details").out.count("read as") == 4
    assert "read as" in maintpol("verify", "a.toml", "--claim", "right").out
