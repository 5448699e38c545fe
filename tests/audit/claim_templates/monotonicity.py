"""Formulas that never fall or never rise: poles, jumps, turning points and best decisions."""

from tests.audit.claim_templates.drafts import Draft


def pole(d):
    a, k = d.numbers(2)
    c = Draft(increasing=d.pick(f"{k}*T/({a} - T)", f"{k}/({a} - T)", f"T - {k}/(T - {a})"))
    yield c.true("The slope is positive, with no pole.", assume=d.pick(f"T < {a}", f"T > {a}"))
    yield c.false("It drops across the pole at a.")
    yield c.false("It drops across the pole at a.", assume=f"T < {a * d.up()}")


def hazard_step(d):
    a, k, j = d.numbers(3)
    c = Draft(increasing="r(t)")
    life = f"hazard({d.pick(0, 1)}*t + Switch(t - {a}, {{}}, {{}}))".format
    yield c.true("It steps up.", given={"life": life(k + j, k)})
    yield c.false("It steps down.", given={"life": life(k, d.pick(k + j, k * d.up()))})


def rebate(d):
    k = d.number()
    c = Draft(variables=["w"], in_="T")
    cases = r"\begin{{cases}} {k} T {} c_p & T < w \\ {k} T & T \ge w \end{{cases}}".format
    yield c.true("It rises by cp at w.", increasing=cases("-", k=k))
    yield c.false("It drops by cp at w.", increasing=cases("+", k=k))


def price_step(d):
    a, k = d.number(0.5, 2), d.number(1, 3)
    c = Draft(increasing="cycle_cost")
    given = {"life": f"exponential(mean={d.number(1, 4)})", "cf": 5}
    why = "The cost is cf - (cf - cp(T)) S(T), and cp steps {}.".format
    yield c.true(why("up"), given=given | {"cp": f"Switch(t - {a}, {k + 1}, {k})"})
    yield c.false(why("down"), given=given | {"cp": f"Switch(t - {a}, {k}, {k + 1})"})


def mixed_uniforms(d):
    a, k = d.numbers(2)
    life = f"mixture(0.5, uniform(low=0, high={a}), 0.5, uniform(low=0, high={a + k}))"
    c = Draft(given={"life": life}, increasing="r(T)")
    yield c.true("The density is constant up to a.", assume=f"T < {a}")
    yield c.false("The density drops at a.")


def turning_point(d):
    a, k = d.numbers(2)
    c = Draft(increasing=d.pick(f"{k}*T*exp(-T/{a})", f"{k}*T/({a * a} + T^2)", f"{a}*log(T) - T"))
    yield c.true("Its only peak is at a.", assume=f"T <= {a}")
    yield c.false("It falls beyond a.", assume=d.pick(None, f"T <= {a * d.up()}"))


def kink(d):
    a, k = d.numbers(2)
    formula = f"{{}}*T - {k}*abs(T - {a})".format
    yield Draft().true("Its slopes are 2 k and 0.", increasing=formula(k))
    yield Draft().false("Its slope beyond a is negative.", increasing=formula(k * d.down()))


def left_side(d):
    k = d.number()
    formula = d.pick(f"T*r(T) - H(T) + {k}", f"r(T)*integral(S(t), t, 0, T) - F(T) - {k}")
    c = Draft(increasing=formula, assume="increasing hazard")
    yield c.true("Its differential is a positive multiple of dr.")
    yield c.true(
        "Its differential is a positive multiple of dr.",
        increasing=None,
        decreasing=formula,
        assume="decreasing hazard",
    )
    yield c.false("It falls where the hazard does.", assume=None)


def average_hazard(d):
    a, k = d.number(1, 3), d.number(0.2, 2)
    c = Draft(given={"life": f"hazard({k} + (t - {a})^2)"}, decreasing="H(T)/T")
    yield c.true("Its slope is 2 T/3 - a.", assume=f"T <= {a * 3 / 2}")
    yield c.false("Its slope is 2 T/3 - a.", assume=f"T <= {a * 3 / 2 * d.up()}")


def shape_threshold(d):
    s = d.number()
    family = d.pick("weibull", "gamma")
    c = Draft(given={"life": f"{family}(shape=m, scale={s})"}, increasing="r(T)", in_="T")
    yield c.true("The hazard never falls for m >= 1.", assume="m >= 1")
    yield c.false("The hazard falls for m < 1.", assume=f"m >= {d.down()}")


def hump(d):
    s = d.number()
    c = Draft(given={"life": f"loglogistic(shape=2, scale={s})"}, increasing="r(T)")
    yield c.true("r = 2 T/(s^2 + T^2) peaks at s.", assume=f"T <= {s}")
    yield c.false("r = 2 T/(s^2 + T^2) peaks at s.", assume=d.pick(None, f"T <= {s * d.up()}"))


def cycle_cost_in_age(d):
    k = d.number()
    c = Draft(given={"cp": k} | d.life(), increasing="cycle_cost", in_="T")
    yield c.true("It is cp + (cf - cp) F(T).", assume=f"cf >= {k}")
    yield c.false("It falls if cf < cp.", assume=d.pick(None, f"cf >= {k * d.down()}"))


def sequence(d):
    k = d.randint(2, 20)
    c = Draft("nth-failure", in_="N")
    yield c.true("It ties at N = 1 and 2, then rises.", increasing=f"{k}*(N - 3/2)^2")
    yield c.false("It falls from N = 1 to 2.", increasing=f"{k}*(N - {d.up()}*3/2)^2")
