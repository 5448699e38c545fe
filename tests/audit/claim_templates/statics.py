"""How an optimum moves with a parameter."""

from tests.audit.claim_templates.drafts import Draft

IFR = "increasing hazard"
COST = "C(T) = cost"


def _moves(draft, why, formula, parameter, way, **keys):
    """The true claim, and its reverse."""
    true, false = ("increasing", "decreasing")[::way]
    yield draft.true(why, **{true: formula}, in_=parameter, **keys)
    yield draft.false(why, **{false: formula}, in_=parameter, **keys)


def _ageing(d):
    """Open laws, or one for which some prices make the optimum finite."""
    return d.pick({}, {"life": d.rising()})


def best_age_in_a_price(d):
    life = f"weibull(shape={d.number(1.5, 4)}, scale={d.number()})"
    c = Draft("periodic", given={"life": life})
    why = "T* is a constant times (cp/cm)^(1/b)."
    yield c.true(why, increasing=d.pick("T^*", "cm*r(T^*)"), in_="cp")
    yield c.true(why, decreasing="T^*", in_="cm")
    yield c.false(why, increasing="T^*", in_="cm")
    yield c.false(why, decreasing="cm*r(T^*)", in_="cp")


def least_cost_in_a_price(d):
    life = f"weibull(shape={d.number(2, 4)}, scale={d.number()})"
    c = Draft(given={"life": life}, assume="cf > 2*cp", in_="cp")
    why = "This is the least cost, which rises with cp."
    yield c.true(why, increasing="(cf - cp)*r(T^*)")
    yield c.false(why, decreasing="(cf - cp)*r(T^*)")


def best_age_for_any_law(d):
    why = "Over cf the cost is (F + (cp/cf) Fbar)/D, and Fbar/D falls with T."
    parameter, way = d.pick(("cp", 1), ("cf", -1))
    formula = d.pick("T^*", "F(T^*)", "log(T^*)")
    yield from _moves(Draft(given=_ageing(d)), why, formula, parameter, way)


def least_cost_for_any_law(d):
    c = Draft(let=COST, given=_ageing(d))
    formula, parameter, way = d.pick(
        ("C(T^*)", "cp", 1), ("C(T^*)", "cf", 1), ("C(T^*)/cf", "cf", -1), ("1/C(T^*)", "cf", -1)
    )
    yield from _moves(c, "It moves so for every fixed T.", formula, parameter, way)


def hazard_at_the_best_period(d):
    c = Draft("periodic", increasing="r(T^*)", in_="cp")
    yield c.true("T* rises with cp, and the hazard with T*.", assume=IFR)
    yield c.false(
        "T* rises with cp, and the hazard with T*.", assume=IFR, increasing="1/(1 + r(T^*))"
    )
    yield c.false("T* rises with cp, and so falls with cm.", assume=IFR, in_="cm")


def optimum_in_a_scale(d):
    shape = d.randint(2, 4)
    family, way = d.pick(
        (f"weibull(shape={shape}, scale=s)", 1),
        (f"gamma(shape={shape}, scale=s)", 1),
        (f"gamma(shape={shape}, rate=s)", -1),
        (f"survival(exp(-s*t^{shape}))", -1),
    )
    c = Draft(let=COST, given={"life": family}, assume="cf > 3*cp")
    formula, power = d.pick(("T^*", 1), ("C(T^*)", -1), ("r(T^*)", -1))
    yield from _moves(c, "Only the unit of time changes.", formula, "s", way * power)


def optimum_in_units_of_the_scale(d):
    c = Draft("periodic", given={"life": f"weibull(shape={d.number(1.5, 4)}, scale=s)"}, in_="s")
    kind, why = d.pick("increasing", "decreasing"), "T* is a multiple of s."
    yield c.true(why, **{kind: d.pick("T^*/s", "F(T^*)")})
    yield c.false(why, increasing=f"T^*/s^{d.up()}")
    yield c.false(why, decreasing=f"T^*/s^{d.down()}")


def best_period_in_a_shape(d):
    given = {"life": "weibull(shape=m, scale=1)", "cp": 1, "cm": 1}
    c = Draft("periodic", given=given, decreasing="T^*", in_="m")
    why = "T* = (m - 1)^(-1/m), which falls up to m = 4.59 and then rises."
    yield c.true(why, assume=f"1.2 < m < {d.number(2, 4.5)}")
    yield c.false(why, assume=d.pick("m > 1.2", f"1.2 < m < {d.number(6, 9)}"))


def best_period_in_a_hazard(d):
    c = Draft("periodic", let=COST, given={"life": f"hazard(a*t^{d.randint(1, 3)} + b)"})
    formula, parameter, way = d.pick(("T^*", "a", -1), ("C(T^*)", "a", 1), ("C(T^*)", "b", 1))
    why = "T r - H is a multiple of a and free of b, and H rises with both."
    yield from _moves(c, why, formula, parameter, way)


def best_period_in_the_discount(d):
    given = {"life": f"hazard({d.number()}*t)", "discount": "a"}
    why = "The left side is the integral of (r(T) - r(t)) exp(-a t), which falls with a."
    yield from _moves(Draft("periodic", given=given, assume="a < 1"), why, "T^*", "a", 1)


def best_period_in_a_chance(d):
    life = f"weibull(shape={d.randint(2, 3)}, scale={d.number()})"
    c = Draft("periodic", given={"life": life, "cm": "q*c1 + (1 - q)*c2"}, in_="q")
    why = "The mean cost of a repair rises with q just if c1 > c2, and T* falls with it."
    yield c.true(why, decreasing="T^*", assume=["q < 1", "c1 >= c2"])
    yield c.false(why, decreasing="T^*", assume="q < 1")
    yield c.false(why, increasing="T^*", assume=["q < 1", "c1 >= c2"])


def best_period_in_another_decision(d):
    power, way = d.pick(("2", -1), ("3", -1), ("(1/2)", 1))
    c = Draft("used-periodic", given={"life": f"hazard({d.number()}*t^{power})", "c0": d.number()})
    why = "The left side is the integral of t r'(t + x), which moves with x as r' does."
    yield from _moves(c, why, "T^*", "x", way)


def best_count_in_a_price(d):
    c = Draft("nth-failure", given={"life": f"weibull(shape={d.number(1.5, 3)}, scale=1)"})
    parameter, way = d.pick(("cp", 1), ("cm", -1))
    yield from _moves(c, "N* is the first N with (m - 1) N + 1 >= cp/cm.", "N^*", parameter, way)


def greatest_availability(d):
    life = f"weibull(shape={d.randint(2, 4)}, scale={d.number()})"
    c = Draft("availability", let=COST, given={"life": life})
    formula, parameter, way = d.pick(("T^*", "dp", 1), ("T^*", "df", -1), ("C(T^*)", "df", -1))
    why = "Its reciprocal is 1 plus the cost rate of age replacement, with downtimes for prices."
    yield from _moves(c, why, formula, parameter, way)


def price_with_a_step(d):
    a = d.number(1, 3)
    c = Draft("periodic", increasing="T^*", in_="k")
    life, why = "weibull(shape=2, scale=1)", "T* rises with cp, which steps at k = a."
    yield c.true(why, given={"life": life, "cp": f"k + Switch(k - {a}, {3 * a}, 0)"})
    yield c.false(why, given={"life": life, "cp": f"k + Switch(k - {a}, 0, {3 * a})"})


def sign_of_a_derivative(d):
    c = Draft(given={"life": f"weibull(shape={d.randint(2, 4)}, scale={d.number()})"})
    slope, why = r"\frac{\partial T^*}{\partial c_f}", "r D - F = cp/(cf - cp), whose left rises."
    yield c.true(why, inequality=f"{slope} {d.pick('<', '<=')} 0", assume="cf > cp")
    yield c.false(why, inequality=f"{slope} >= 0", assume="cf > cp")
    yield c.false(why, identity=f"{slope} = 0", assume="cf > cp")
    yield c.false("Where T* is infinite, cp has no effect.", inequality="diff(F(T^*), cp) < 0")


def envelope(d):
    c = Draft(let=COST, given=_ageing(d))
    slope, length = r"\frac{d C(T^*)}{d c_p}", r"\int_0^{T^*} \bar F(t) dt"
    why = "At the optimum, a change of T has no effect on the cost."
    yield c.true(why, identity=rf"{slope} = \bar F(T^*)/{length}")
    yield c.true(why, inequality=f"{slope} >= 0")
    yield c.false(why, identity=f"{slope} = F(T^*)/{length}")
    yield c.false("For cp > cf, T* is infinite and cp has no effect.", inequality=f"{slope} > 0")


def elasticity(d):
    b = d.number(1.5, 4)
    c = Draft("periodic", given={"life": f"weibull(shape={b}, scale=s)"})
    parameter, power = d.pick(("cp", f"1/{b}"), ("cm", f"-1/{b}"), ("s", "1"))
    slope, why = f"{parameter}*diff(T^*, {parameter})", "T* is s (cp/cm)^(1/b) times a constant."
    yield c.true(why, identity=f"{slope} = ({power})*T^*")
    yield c.false(why, identity=f"{slope} = {d.off()}*({power})*T^*")
