import maintpol_sym as ms
from maintpol_sym.policies.catalogue import CATALOGUE


def test_the_catalogue(maintpol):
    firsts = [line.split()[0] for line in maintpol("models").out.splitlines() if line[0] != " "]
    assert firsts == ["model", *CATALOGUE]
    listed = {entry["name"]: entry for entry in maintpol("models", "--json").json["models"]}
    assert listed["cost-limit-age"]["laws"] == ["life", "repair"]
    assert listed["nth-failure"]["decisions"]["N"]["integer"]
    assert list(ms.models()["used-age"].decisions) == ["T", "x"]
    assert "| `age` | T | Age replacement |" in ms.models()._repr_markdown_()


def test_one_model(maintpol):
    shown = " ".join(maintpol("models", "used-periodic").out.split())
    assert "Every unit is put in at age x." in shown
    assert "e0(t) parameter (-inf, inf) 0 net resale value at age t" in shown
    found = maintpol("models", "used-periodic", "--json").json
    assert found["cost_rate"] == "(c0(x) + c2*(H(T + x) - H(x)) - e0(T + x))/T"
    assert found["parameters"]["e0"]["default"] == "0"
    assert found["rules"][1] == "At a failure, the unit is minimally repaired at cost c2."


def test_a_model_file(maintpol, tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        'format = 1\n[model]\ntitle = "Mine"\ndecisions = ["T"]\nparameters = ["a"]\n'
        "cycle_cost = 'a + T^2'\ncycle_length = 'T'\n"
    )
    assert "C(T) = (a + T^2)/T" in maintpol("models", path).out
    assert "T^* = sqrt(a)" in maintpol("derive", path).out


def test_an_unknown_model(maintpol):
    run = maintpol("models", "periodc")
    assert run.status == 2
    assert "Did you mean 'periodic'" in run.err
