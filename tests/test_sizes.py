"""Input of any size gets an answer, or a quick refusal that names the limit."""

import pytest

import maintpol_sym as ms

LIFE = "weibull(shape=2, scale=1)"


def chain(count, step):
    """Definitions a0 = cp, a1, ..., each of which is `step` with the one before it for @."""
    steps = (f"a{k + 1} = {step.replace('@', f'a{k}')}" for k in range(count))
    return ["a0 = cp", *steps]


@pytest.mark.parametrize(("less", "verdict"), [(400, "proved"), (399, "refuted")])
def test_400_chained_definitions(less, verdict):
    cost = f"(a400 - {less} + cm*H(T))/T"
    assert ms.check("periodic", cost=cost, let=chain(400, "@ + 1")).verdict == verdict


@pytest.mark.parametrize(
    ("step", "limit"), [("(@ + 1)*cm", "200 levels"), ("@*(@ + cm)", "50000 parts")]
)
def test_definitions_that_grow_are_refused(step, limit):
    with pytest.raises(ms.InputError, match=limit):
        ms.check("periodic", cost="a400", let=chain(400, step))


@pytest.mark.parametrize(
    ("value", "limit"),
    [
        ("product(n, n, 1, 10^9)", "50,000 factors"),
        ("product(n, n, 1, k)", "50,000 factors"),
        ("product(10^9999, n, 1, 199)", "10000 digits"),
        ("product(exp(n^2), n, 1, 1000)", "10000 digits"),
        ("sum(2^(10^n), n, 1, 30)", "exponent may be 10000"),
        ("2^sum(n, n, 1, 1000)", "exponent may be 10000"),
        ("sum(n, n, 1, 1000)!", "3248 at most"),
        *((v, "10000 digits") for v in ("2^k", "k!", "k^k^k", "binomial(2*k, k)", "exp(exp(k))")),
    ],
)
def test_a_vast_number_is_refused_before_it_is_built(value, limit):
    with pytest.raises(ms.InputError, match=limit):
        ms.solve("periodic", life=LIFE, cm=1, cp=value, **({"k": 10**9} if "k" in value else {}))


def test_sums_within_sums_share_one_limit(monkeypatch):
    monkeypatch.setattr("maintpol_sym.laws.definite._NESTED_WORK", 0.3)
    value = "sum(sum(sum(1/(i*j + k)^3, i, 1, {0}), j, 1, {0}), k, 1, {0})"
    with pytest.raises(ms.InputError, match="too many terms in all"):
        ms.solve("periodic", life=LIFE, cm=1, cp=value.format(199))
    best = ms.solve("periodic", life=LIFE, cm=1, cp=value.format(2))
    cp = sum((i * j + k) ** -3 for i in (1, 2) for j in (1, 2) for k in (1, 2))
    assert float(best.decisions["T"]) == pytest.approx(cp**0.5, rel=1e-14)


def test_a_large_number_within_the_limits_is_used():
    best = ms.solve("periodic", life=LIFE, cm=1, cp="2^sum(n, n, 1, k)/2^250", k=23)
    assert float(best.decisions["T"]) == pytest.approx(2**13, rel=1e-14)  # 23*24/2 = 250 + 2*13


def test_a_claim_with_a_vast_number_is_refuted():
    assert ms.check("periodic", cost="2^sum(n, n, 1, 10^9)/T").verdict == "refuted"


def test_too_many_resamples():
    with pytest.raises(ms.InputError, match="from 0 to 10,000,000"):
        ms.estimate([1, 2, 3], mf=400, ms=10, L=3, kf=60, c=5000, resamples=10**12)


@pytest.mark.parametrize(("error", "words"), [(MemoryError, "Memory"), (RecursionError, "nested")])
def test_a_row_or_a_claim_that_runs_out_of_room_leaves_the_others(error, words, monkeypatch):
    from maintpol_sym.api import sweep
    from maintpol_sym.verification.claims import claim

    def fail(*_, **__):
        raise error

    solve = sweep.solve_row
    monkeypatch.setattr(
        sweep, "solve_row", lambda c, d: (fail if c.value("cp") == 1 else solve)(c, d)
    )
    rows = ms.sweep("periodic", life=LIFE, cm=1, cp=[1, 4], digits=20)
    assert list(rows.status) == ["failed", "interior"] and words in rows.reason[0]
    monkeypatch.setattr(claim.Claim, "finding", fail)
    (found,) = ms.verify("jang-lie", claim="eq-22")
    assert found.verdict == "undecided" and words in found.finding.reason
    monkeypatch.setattr("maintpol_sym.api.solve.solve_any", fail)
    with pytest.raises(ms.NotComputable, match=words):
        ms.solve("age")


@pytest.mark.parametrize(
    ("run", "values", "limit"),
    [
        (ms.reference, {"cm": 1, "cp": "1:19000000"}, "100,000 cases, not 19,000,000"),
        (ms.reference, {"cm": "1,2,3:9:2", "cp": range(10**30)}, "not 6,000,000,000,000,"),
        (ms.sweep, {"cm": "1:19000000", "cp": "1:2:log19000000", "grid": True}, "20,000,000 is"),
        (ms.sweep, {"cm": 1, "cp": "1:19000000,1:19000000"}, "38,000,000 cases"),
        (ms.sweep, {"cm": 1, "cp": range(10**12, 0, -3)}, "333,333,333,334 cases"),
    ],
)
def test_a_grid_is_counted_before_it_is_made(run, values, limit):
    with pytest.raises(ms.InputError, match=limit):
        run("periodic", life=LIFE, **values)
