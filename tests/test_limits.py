"""Budgets count work, whatever the clock says, and a stop leaves nothing half done."""

import re
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy.integrals import meijerint

import maintpol_sym as ms
from maintpol_sym.base import limits
from maintpol_sym.base.errors import InputError, OutOfTime
from maintpol_sym.base.limits import Allowance, checked_digits, spend, timed, within
from maintpol_sym.numerics import balls, floats
from maintpol_sym.numerics.precision import sole_use
from maintpol_sym.numerics.program import Program
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols import work_meter

x, y, z, w = sp.symbols("x y z w", positive=True)


def endless():
    while True:
        spend(1)


def stubborn():
    while True:
        try:
            endless()
        except Exception:
            continue


def doubled(times):
    tree = x
    for _ in range(times):
        tree = sp.Function("f")(tree, tree)
    return tree


def again_and_again(evaluate, *values):
    program = Program([sp.exp(-x) * x], [x])
    while True:
        evaluate(program, *values)


RUNAWAYS = {
    "a loop": endless,
    "a loop that catches errors": stubborn,
    "expansion": lambda: sp.expand((x + y + z + w + 1) ** 30),
    "a walk over a tree": lambda: doubled(60).free_symbols,
    "fractions": lambda: sp.cancel(sum(1 / (x + k * y + z**k + w) for k in range(1, 30))),
    "factors": lambda: sp.factor(x**60 * y**30 - z**90 * w**30),
    "a series in evalf": lambda: sp.Sum(1 / (x * sp.log(x) ** 2), (x, 2, sp.oo)).evalf(300),
    "balls": lambda: again_and_again(balls.evaluate, [sp.Integer(2)], 100),
    "floats": lambda: again_and_again(floats.evaluate, np.ones(10**4)),
    "estimates": lambda: again_and_again(floats.estimate, np.ones(10**4)),
}


def test_work_that_ends_gives_its_result():
    assert within(5, lambda: 42) == 42


@pytest.mark.parametrize("kind", RUNAWAYS)
def test_work_that_does_not_end_gives_none_and_leaves_the_precisions(kind):
    before = mpmath.mp.prec, flint.ctx.prec
    assert within(0.05, RUNAWAYS[kind]) is None
    assert (mpmath.mp.prec, flint.ctx.prec) == before


@pytest.mark.parametrize(("module", "path"), work_meter.PRICES)
def test_this_sympy_has_every_function_that_is_counted(module, path):
    found = sys.modules[module]
    for name in path.split("."):
        found = getattr(found, name)
    assert found.__code__.co_name == "counted"


def test_an_error_passes_through():
    with pytest.raises(ZeroDivisionError):
        within(5, lambda: 1 / 0)


def test_nested_budgets_keep_apart():
    assert within(5, lambda: (within(0.01, endless), "outer")) == (None, "outer")
    assert within(0.01, lambda: (within(5, endless), "inner")) is None

    def nested_for_ever():
        while True:
            within(0.001, lambda: within(0.001, endless))

    assert all(within(0.002 * k, nested_for_ever) is None for k in range(30))


def test_an_allowance_is_spent_by_the_work_of_its_own_thread():
    allowance = Allowance(0.5)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(spend, limits.STEPS).result()
    spend(0.49 * limits.STEPS)
    assert not allowance.is_spent
    spend(0.02 * limits.STEPS)
    assert allowance.is_spent


def test_a_slow_machine_gives_the_same_notes(monkeypatch):
    def notes():
        return ms.solve("age", life="hazard(t + sqrt(t))", cp=1, cf=5).notes

    usual, ticks = notes(), iter(range(0, 10**12, 1000))
    for clock in ("process_time", "thread_time", "monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, ticks.__next__)
    assert notes() == usual and "%" in usual[-1]  # The saving is a budgeted step.


def test_a_stop_leaves_no_table_of_sympys_half_filled(monkeypatch):
    monkeypatch.setattr(meijerint, "_lookup_table", None)
    whole = {}
    meijerint._create_lookup_table(whole)
    sp.core.cache.clear_cache()
    assert within(0.003, lambda: (meijerint._rewrite_single(sp.exp(-x), x), endless())) is None
    assert meijerint._lookup_table.keys() == whole.keys()


def test_a_stop_waits_for_the_end_of_an_import(tmp_path, monkeypatch):
    (tmp_path / "costly.py").write_text(
        "from maintpol_sym.base.limits import spend\nspend(1e6)\nx = 1"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert within(0.01, lambda: (__import__("costly"), endless())) is None
    assert sys.modules.pop("costly").x == 1


def test_ctrl_c_leaves_the_precisions():
    before = mpmath.mp.prec, flint.ctx.prec
    with pytest.raises(KeyboardInterrupt), sole_use():
        mpmath.mp.prec = flint.ctx.prec = 7
        raise KeyboardInterrupt
    assert (mpmath.mp.prec, flint.ctx.prec) == before


def test_only_numerics_set_a_precision():
    sets = re.compile(r"\b(work|extra)(dps|prec)\b|\.(dps|prec)\b[\w., ]* [-+]?= ")
    package = Path(ms.__file__).parent
    setters = [path for path in package.rglob("*.py") if sets.search(path.read_text("utf-8"))]
    assert {path.parent.name for path in setters} == {"numerics"}


def test_printed_enclosures_hold_whatever_another_thread_does_to_mpmath():
    best = ms.solve("periodic", life="weibull(shape=2, scale=1)", cp=2, cm=1, digits=40)
    before, interval = mpmath.mp.prec, sys.getswitchinterval()

    def enclosure(turn):
        if turn % 2:
            for _ in range(200):
                mpmath.mp.prec = 10
        return tuple(best.as_json()["enclosures"]["T"])

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(2) as pool:
            printed = set(pool.map(enclosure, range(600)))
    finally:
        sys.setswitchinterval(interval)
        mpmath.mp.prec = before
    ((low, high),) = printed
    assert Fraction(low) ** 2 < 2 < Fraction(high) ** 2


def test_a_thread_that_waits_for_its_turn_holds_up_no_other():
    """Reading the values of a case is a cached property, and needs the turn to parse a default."""
    waiting = threading.Event()

    class Announced(dict):
        def values(self):
            waiting.set()
            return within(1, super().values)

    patient = Case(SimpleNamespace(variables=Announced(), random=()))
    with ThreadPoolExecutor(2) as pool, sole_use():
        pool.submit(lambda: patient.values)
        waiting.wait()
        plain = Case(SimpleNamespace(variables={}, random=()), (("cp", 1),))
        assert pool.submit(lambda: plain.values).result(timeout=30) == {"cp": 1}


def test_time_runs_out_with_what_was_found():
    def work():
        limits.report("Looking", found="Two so far.")
        limits.keep([1, 2])
        within(1e9, stubborn)

    with pytest.raises(OutOfTime, match=r"limit of 0.01 s was reached. Two so far.") as late:
        timed(0.01, work)
    assert late.value.kept == {list: [1, 2]}


def test_a_part_has_the_time_limit_to_itself(monkeypatch):
    now = [0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def row(seconds):
        def work():
            now[0] += seconds
            spend(limits.STEPS)
            return seconds

        try:
            return limits.afresh(work)
        except OutOfTime:
            return None

    assert timed(10, lambda: [*map(row, [8, 11, 9]), spend(limits.STEPS)]) == [8, None, 9, None]


@pytest.mark.parametrize("digits", [0, 1001, 2.5, True, "7"])
def test_bad_digits(digits):
    with pytest.raises(InputError, match="from 1 to 1000"):
        checked_digits(digits)


def test_numpy_digits():
    assert checked_digits(np.int64(1000)) == 1000
