"""From another library's object to our law, which is then held against the object itself."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.foreign.readers import Reader, package_of, reader_of
from maintpol_sym.laws.foreign.scipy_laws import with_arrays
from maintpol_sym.laws.formulas import cumulated, u
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.numerics.floats import Array, evaluate
from maintpol_sym.numerics.program import Program
from maintpol_sym.symbols.names import symbol, t

#: The two are compared where the cumulative hazard is roughly one of these.
_HAZARDS = np.array([0.05, 0.3, 1.0, 3.0])
#: A library's own functions may have no more digits. Another parametrisation differs far more.
_TOLERANCE = 1e-6


def foreign_law(value: Any) -> Law | None:
    """None unless `value` is of a library that we know."""
    if (package := package_of(value)) is None:
        return None
    named = f"{package}'s {getattr(getattr(value, 'dist', value), 'name', type(value).__name__)}"
    named = f"{package}'s {type(value).__name__}" if package != "SciPy" else named
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            return _checked(_unwrapped(value))
    except InputError as error:
        raise InputError(f"{named} cannot be taken as a law. {error}") from None
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{named} cannot be taken as a law. Fit it first. If it is fitted, it is of a kind or "
            f"a release that is not known ({type(error).__name__}: {error!s:.100})."
        ) from None


def _unwrapped(value: Any) -> Any:
    """A result of `reliability` holds its law."""
    if type(value).__name__.startswith("Fit_"):
        return getattr(value, "best_distribution", getattr(value, "distribution", value))
    return value


def _checked(value: Any) -> Law:
    reader = reader_of(value)
    if hasattr(value, "kwds") and (several := with_arrays(value)):
        return several
    law, kept = reader.variate(value).law()
    _compare(law, kept, value, reader)
    return law


def _compare(law: Law, kept: float, value: Any, reader: Reader) -> None:
    """Raises unless the survival of `law`, times the share that was `kept`, is that of `value`."""
    if reader.survival is None or law.free_symbols - {t}:
        return
    ages, ours = _samples(law)
    theirs = np.ravel(np.asarray(reader.survival(value, ages), float)) / kept
    for k in np.flatnonzero(~(np.abs(ours - theirs) < _TOLERANCE)):
        if np.isnan(theirs[k]):
            raise InputError("Its own survival function has no value, so a parameter is invalid.")
        raise InputError(
            f"At age {ages[k]:.6g} its survival is {theirs[k]:.6g}, but that of the law that its "
            f"parameters were read as is {ours[k]:.6g}. It has other parameters than are known, "
            "or more. Give the law itself, or its curve as life_table(ages=..., survival=...)."
        )


def _samples(law: Law) -> tuple[Array, Array]:
    """A few rising ages, and the survival just after each."""
    if rows := law.rows:
        ages = np.array(rows.ages, float)
        ages = np.r_[ages, 2 * ages[-1] + 1] if rows.kind == "hazard" else ages
        ages = ages[1:][np.unique(np.linspace(0, len(ages) - 2, 8).astype(int))]
        return ages, rows.survival(ages)
    numbers: dict[sp.Symbol, float] = {}

    def abstracted(owner: Law, path: str, leaf: sp.Expr) -> sp.Expr:
        """So that one program serves all the laws of a family."""
        if not leaf.is_number or leaf in (0, sp.oo) or owner.is_whole(path) or "formula" in path:
            return leaf
        numbers[own := _symbol(path, owner.is_signed(path))] = float(leaf)
        return own

    quantiles, survival = _programs(law.mapped(abstracted), tuple(numbers))
    ages = np.ravel(evaluate(quantiles, _HAZARDS, *numbers.values()))
    ages = np.unique(np.ceil(ages) if law.is_discrete else ages)
    if not (ages := ages[np.isfinite(ages) & (ages > 0)]).size:
        raise InputError("A parameter is invalid.")
    return ages, evaluate(survival, ages, *numbers.values())[0]


@lru_cache(maxsize=256)
def _symbol(path: str, signed: bool) -> sp.Symbol:
    return symbol(f"law.{path}", signed=signed)


@lru_cache(maxsize=64)
def _programs(form: Law, names: tuple[sp.Symbol, ...]) -> tuple[Program, Program]:
    own = formulas(form, t)
    return Program(own.quantiles, [cumulated, *names]), Program([own.survival], [u, *names])
