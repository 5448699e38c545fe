"""One model's cost or optimum against another's."""

from tests.audit.claim_templates.drafts import Draft


def _weibull(d):
    return {"life": f"weibull(shape={d.number(1.5, 4)}, scale={d.number()})"}


def planning_never_hurts(d):
    c = Draft(against={"R": "age T=inf"}, assume="cf > cp")
    why = "Running to failure is the choice T = inf, which is best just if no finite age pays."
    yield c.true(why, optimum="cost <= C_R")
    yield c.true(why, optimum="cost < C_R", given=_weibull(d), assume="cf > 2*cp")
    yield c.false(why, optimum="cost < C_R")
    yield c.false(why, optimum="cost >= C_R")


def waiting_for_a_failure_pays(d):
    c = Draft("periodic", against={"O": "overtime"}, given=_weibull(d))
    why = "For the same T, the cycle costs the same and is longer."
    yield c.true(why, inequality="C_O(T) < cost")
    yield c.true(why, optimum="C_O^* <= cost")
    yield c.false(why, inequality="C_O(T) >= cost")
    yield c.false(why, optimum="C_O^* >= cost")


def a_dearer_unit(d):
    c = Draft("periodic", against={"B": "periodic cp=k*cp"}, given=_weibull(d))
    relation = d.pick("T^* <= T_B^*", "cost <= C_B^*")
    why = "Both T* and the least cost rise with cp."
    yield c.true(why, optimum=relation, assume="k >= 1")
    yield c.false(why, optimum=relation, assume=d.pick(None, f"k >= {d.down()}"))
    yield c.false("They are equal at k = 1.", optimum=relation.replace("<=", "<"), assume="k >= 1")


def a_fixed_period(d):
    s, period = d.numbers(2)
    given = {"life": f"weibull(shape=2, scale={s})"}
    c = Draft("periodic", against={"B": f"periodic T={period}"}, given=given)
    why = "T* = s sqrt(cp/cm), and any other period costs more."
    yield c.true(why, optimum="cost <= C_B")
    yield c.false(why, optimum=d.pick("cost >= C_B", f"cost <= {d.down()}*C_B"))


def two_laws(d):
    a, b = d.numbers(2)
    other = f"periodic life=hazard({a}*t+{b})"
    c = Draft("periodic", against={"B": other}, given={"life": f"hazard({a}*t)"})
    why = "A constant in the hazard adds cm b to the cost rate at every T."
    yield c.true(why, optimum=d.pick("T^* = T_B^*", f"C_B^* = cost + {b}*cm"))
    yield c.false(why, optimum=d.pick("T^* < T_B^*", f"C_B^* = cost + {b * d.off()}*cm"))
