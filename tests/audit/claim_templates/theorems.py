"""The theorems on an optimum: that it exists, where it lies, and what it costs."""

from tests.audit.claim_templates.drafts import Draft

IFR, STRICT, DFR = "increasing hazard", "strictly increasing hazard", "decreasing hazard"
MEAN = r"mu = \int_0^\infty \bar F(t) dt"
THRESHOLD = "cf/((cf - cp)*mu)"


def _weibull(d):
    return {"life": f"weibull(shape={d.number(1.5, 4)}, scale={d.number()})"}


def a_best_age_exists(d):
    c = Draft(let=MEAN, optimum=d.pick("T^* < inf", "0 < T^* < inf"))
    usual = [d.pick(IFR, STRICT), "cf > cp"]
    why = "r D - F rises from 0 to mu r(inf) - 1, and must pass cp/(cf - cp)."
    yield c.true(why, assume=[*usual, f"r(inf) > {THRESHOLD}"])
    yield c.true(why, assume=[*usual, "r(inf) = inf"])
    yield c.false(why, assume=usual)
    yield c.false(why, assume=[*usual, "r(inf) > cp/((cf - cp)*mu)"])
    yield c.false("For cf < cp no replacement pays.", assume=[usual[0], "r(inf) = inf"])


def no_best_age_exists(d):
    c = Draft(let=MEAN, optimum="T^* = inf")
    usual = [d.pick(IFR, STRICT), "cf > cp"]
    why = "r D - F rises to mu r(inf) - 1, and the cost falls while that is below cp/(cf - cp)."
    yield c.true(why, assume=[*usual, f"r(inf) <= {THRESHOLD}"])
    yield c.false(why, assume=[*usual, f"r(inf) <= {d.randint(2, 4)}*{THRESHOLD}"])
    yield c.false(why, assume=[*usual, f"r(inf) <= {THRESHOLD}"], optimum="T^* < inf")


def a_finite_age_needs_ageing(d):
    c = Draft(let=MEAN, assume=[STRICT, "cf > cp", "T^* < inf", "r(inf) < inf"])
    why = "r D - F passes cp/(cf - cp) before it reaches its limit."
    yield c.true(why, optimum=f"r(inf) > {THRESHOLD}")
    yield c.false(why, optimum=f"r(inf) < {THRESHOLD}")
    yield c.false(why, optimum=f"r(inf) > {d.randint(2, 4)}*{THRESHOLD}")


def replacement_never_pays(d):
    c = Draft(optimum="T^* = inf")
    yield c.true("The cycle's cost never rises, and its length does.", assume="cf <= cp")
    yield c.true("r D - F is never positive.", assume=DFR)
    yield c.false("A Weibull law of shape 2 has a finite optimum.", assume=d.pick("cf > cp", IFR))
    yield c.false("The hazard has no bound.", assume="cf <= 2*cp", given=_weibull(d))


def a_best_period_exists(d):
    c = Draft(d.pick("periodic", "imperfect-service"), optimum="0 < T^* < inf")
    why = "The cost is unbounded at 0, and at infinity just if the hazard is."
    yield c.true(why, given=_weibull(d))
    yield c.true(why, model="periodic", assume=[d.pick(IFR, STRICT), "r(inf) = inf"])
    yield c.false(why, model="periodic", assume=STRICT)
    yield c.false(
        why, model="periodic", given={"life": "weibull(shape=m, scale=1)"}, assume="m >= 1"
    )


def replace_at_the_first_failure(d):
    c = Draft("overtime", given=_weibull(d), optimum="T^* = 0")
    why = "The slope has the sign of cm (1 + T/M - H) - cp, which rises from cm - cp."
    yield c.true(why, assume="cp <= cm")
    yield c.true(why, assume=[IFR, "cp <= cm"], given=None)
    yield c.true(why, assume="cp > cm", optimum="T^* > 0")
    yield c.false(why, assume=f"cp <= {d.up()}*cm")
    yield c.false(why, assume="cp >= cm", optimum="T^* > 0")


def one_best_time(d):
    c = Draft(unique="T")
    why = "The left side rises strictly from below the right side to above it."
    yield c.true(why, given=_weibull(d), assume="cf > cp")
    yield c.true(why, model="periodic", assume=[STRICT, "r(inf) = inf"])
    a, k, j = d.numbers(3)
    step = Draft("periodic", unique="T", given={"life": f"hazard({k} + Switch(t - {a}, {j}, 0))"})
    why = "T r - H steps from 0 to a j at a, so for cp = a j cm the cost is level from there on."
    yield step.true(why, assume=f"cp < {a * j}*cm")
    yield step.false(why, assume=f"cp <= {a * j}*cm")


def one_best_count(d):
    m, k = d.number(1.5, 4), d.randint(1, 6)
    low, high = ((m - 1) * each + 1 for each in (k, k + 1))
    c = Draft("nth-failure", unique="N", given={"life": f"weibull(shape={m}, scale=1)", "cm": 1})
    why = "N and N + 1 tie just where cp/cm = (m - 1) N + 1."
    yield c.true(why, assume=f"{low} < cp < {high}")
    yield c.false(why, assume=d.pick(f"{low} <= cp < {high}", f"{low} < cp <= {high}"))


def cost_at_the_best_age(d):
    c = Draft(given={"life": d.rising()}, assume=["cf > cp", "T^* < inf"])
    why = "At an inner optimum the cost rate is the marginal cost."
    yield c.true(why, optimum="cost = (cf - cp)*r(T^*)")
    yield c.true(why, optimum="(cf - cp)*r(T^*) - cost = 0")
    yield c.false(why, optimum=d.pick("cost = cf*r(T^*)", "cost < (cf - cp)*r(T^*)"))
    yield c.false(
        "Where no replacement pays, the cost is cf/mu, which is more.",
        given={"life": f"gamma(shape={d.randint(2, 4)}, scale={d.number()})"},
        assume="cf > cp",
        optimum="cost = (cf - cp)*r(T^*)",
    )


def cost_at_the_best_count(d):
    m = d.number(1.5, 4)
    c = Draft("nth-failure", given={"life": f"weibull(shape={m}, scale=1)"})
    marginal = f"cm*{m}*Gamma(N^* + 1)/Gamma(N^* + 1/{m})"
    why = "One more failure costs cm and adds a time Gamma(N + 1/m)/(m N!), and does not pay."
    yield c.true(why, optimum=f"cost <= {marginal}")
    yield c.false(why, optimum=d.pick(f"cost >= {marginal}", f"cost = {marginal}"))


def bounds_on_the_best_age(d):
    c = Draft(let=MEAN, given=_weibull(d), assume="cf > cp")
    why = "cp/T* < C(T*) = (cf - cp) r(T*) < C(inf) = cf/mu."
    yield c.true(why, optimum="T^* >= mu*cp/cf")
    yield c.true(why, optimum=f"r(T^*) < {THRESHOLD}")
    yield c.false(why, optimum=f"r(T^*) > {THRESHOLD}")
    yield c.false("T* goes to 0 with cp, and to infinity as cp nears cf.", optimum="T^* <= mu")


def bounds_on_the_best_period(d):
    a, b = d.numbers(2)
    c = Draft("periodic", given={"life": f"hazard({a}*t + {b}*t^2)"})
    why = "a T^2/2 + 2 b T^3/3 = cp/cm, and the second term is the smaller for a small cp."
    bound = f"sqrt(2*cp/({a}*cm))"
    yield c.true(why, optimum=f"T^* < {bound}")
    yield c.false(why, optimum=d.pick(f"T^* >= {bound}", f"T^* < 0.9*{bound}"))


def no_decision_is_better(d):
    c = Draft("periodic", let="C(T) = cost", given=d.pick({}, _weibull(d)))
    yield c.true("That is what best means.", inequality="C(T^*) <= C(T)")
    yield c.true("That is what best means.", inequality=f"C(T^*) <= C({d.number()})")
    yield c.false("They are equal at T = T*.", inequality="C(T^*) < C(T)", given=_weibull(d))
    yield c.false("That is what best means.", inequality="C(T^*) >= C(T)")


def one_failure_is_enough(d):
    m = d.number(1.5, 4)
    life = {"life": f"weibull(shape={m}, scale={d.number()})"}
    c = Draft("nth-failure", optimum="N^* = 1")
    why = "N* is the first N with (m - 1) N + 1 >= cp/cm."
    yield c.true(why, given=life, assume=f"cp <= {m}*cm")
    yield c.true("A repair costs no less, and buys no more time.", assume=[IFR, "cp <= cm"])
    yield c.false(why, given=life, assume=f"cp <= {m * d.up()}*cm")


def many_failures_pay(d):
    m, k = d.number(1.5, 4), d.randint(1, 4)
    edge = (m - 1) * k + 1
    c = Draft("nth-failure", given={"life": f"weibull(shape={m}, scale=1)"}, optimum=f"N^* > {k}")
    why = "N* is the first N with (m - 1) N + 1 >= cp/cm."
    yield c.true(why, assume=f"cp > {edge}*cm")
    yield c.false(why, assume=f"cp > {edge * d.down()}*cm")


def one_stage_is_enough(d):
    given = {"a": d.number(1.1, 2), "b": d.number(0.5, 0.9), "tau": d.number(), "mu": d.number()}
    c = Draft("geometric-process", given=given, optimum="N^* = 1")
    edge = "tau*(c + r)*mu/(mu + tau/a)"
    why = (
        "Plus r, the cost is R/tau at N = 1, and the marginal cost rises from this bound over tau."
    )
    yield c.true(why, assume=f"R <= {edge}")
    yield c.false(why, assume=f"R <= {d.up()}*{edge}")
