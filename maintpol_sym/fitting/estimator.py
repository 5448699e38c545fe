"""From lifetimes and laws to a fit, or to the reason why the data cannot settle one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from maintpol_sym.base.errors import InputError, MaintpolError, NotComputable
from maintpol_sym.base.limits import report
from maintpol_sym.files.lifetimes import Lifetimes
from maintpol_sym.fitting.open_law import Domain, OpenLaw
from maintpol_sym.fitting.result import Fit
from maintpol_sym.fitting.search import RIVAL, Search, confirm
from maintpol_sym.fitting.summit import TIE, Dead, Summit
from maintpol_sym.fitting.tally import Tally
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.notes import law_notes
from maintpol_sym.printers.values import short

#: With fewer failures than this for each unknown, large-sample theory is a rough guide.
_FEW_FAILURES = 5
_MOST_UNKNOWNS = 12
#: With more, the rounding of the log-likelihood in floats hides how it curves at its maximum.
_MOST_FAILURES = 10**8


def fit_laws(lives: Lifetimes, laws: Sequence[OpenLaw], level: float) -> Fit:
    """The fit with the least AIC, which holds the others."""
    if len({law.law.is_discrete for law in laws}) > 1:
        raise InputError(
            "A law on the whole numbers cannot be ranked with a continuous one, since a chance "
            "and a density are not comparable. Fit them separately."
        )
    tally = Tally.of(lives)
    if (failures := tally.failures.total) > _MOST_FAILURES:
        raise InputError(f"A fit takes {_MOST_FAILURES:,} failures at most, not {failures:,}.")
    remarks = (*lives.notes, *_checked_ages(lives, laws[0].law.is_discrete))
    fits, errors = [], {}
    for law in laws:
        report(f"Fitting {law}")
        try:
            fit = _fitted(law, tally, level)
            fits.append(replace(fit, remarks=remarks + fit.remarks, lifetimes=lives))
        except MaintpolError as error:
            errors[str(law)] = error
    if not fits:
        first = next(iter(errors.values()))
        raise type(first)("\n".join(map(str, errors.values())))
    best, *rivals = sorted(fits, key=lambda fit: fit.aic)
    return replace(best, rivals=tuple(rivals), refused={k: str(v) for k, v in errors.items()})


def _checked_ages(lives: Lifetimes, is_discrete: bool) -> list[str]:
    if not lives.event.any():
        raise InputError(
            f"None of the {lives.count.sum():,.0f} units failed, so no law can be fitted: the "
            "longer a law's lives, the better it explains these data. "
            "An event of 1 marks a failure."
        )
    ages = np.r_[lives.time, lives.entry]
    at_entry = lives.event & (lives.time == lives.entry)
    if is_discrete:
        for age in ages[ages % 1 != 0][:1]:
            raise InputError(f"A law on the whole numbers needs whole times, but one is {age:g}.")
        if (at_entry & (lives.entry > 0)).any():
            raise InputError(
                "A unit fails at its own age of entry. With a law on the whole numbers, entry is "
                "the number that the unit had already survived."
            )
        return []
    if (lives.time[at_entry] == 0).any():
        raise InputError(
            "A unit failed at the age 0, which a continuous law gives no chance. Leave out the "
            "units that were dead on arrival, or give a time that was rounded to 0 its true size."
        )
    count = lives.count[at_entry].sum()
    said = f"Failures at the very age of entry are counted, with no time at risk: {count:,.0f}."
    return [said] * bool(count)


def _fitted(law: OpenLaw, tally: Tally, level: float) -> Fit:
    size, distinct = len(law.unknowns), len(tally.failures.ages)
    if size > _MOST_UNKNOWNS:
        raise InputError(f"The law has {size} unknowns, and {_MOST_UNKNOWNS} is the limit.")
    if distinct < size:
        where = "at one age" if distinct == 1 else f"at {distinct} different ages"
        raise InputError(
            f"{law} has {size} unknowns, which failures {where} cannot settle. Fix some of "
            "them from experience, as in weibull(shape=2), or fit a law with fewer."
        )
    search = Search(law, tally)
    ends = search.ends()
    summits = [end for end in ends if isinstance(end, Summit)]
    if not summits:
        assert isinstance(ends[0], Dead)
        raise _no_maximum(search, ends[0])
    best = summits[0]
    fit = Fit(law, tally, best, level, search.full.careful)
    try:
        confirm(law, best.values)
    except InputError as error:
        raise InputError(f"The best fit, {fit.law}, is no lifetime law: {error}") from None
    doubts = [
        *_on_other_ends(law, best, ends),
        *_on_edges(law, best),
        *_on_small_parts(fit.as_law(), fit.n),
    ]
    if tally.failures.total < _FEW_FAILURES * size:
        failures = f"{tally.failures.total} failure{'s' * (tally.failures.total > 1)}"
        doubts.append(f"With only {failures}, standard errors and intervals are rough.")
    remarks = list(law_notes(fit.as_law(), "the fitted law"))
    return replace(fit, doubts=tuple(doubts), remarks=tuple(remarks))


def _no_maximum(search: Search, end: Dead) -> MaintpolError:
    law = search.law
    if names := search.confounded():
        fault = (
            f"{' and '.join(names)} can change together without changing the law"
            if len(names) > 1
            else f"{names[0]} changes nothing at the ages that were observed"
        )
        return InputError(f"{law} is not identifiable: {fault}. Fix or remove one name.")
    kind = NotComputable if end.is_blocked else InputError
    return kind(
        f"These data settle no fit of {law}: the likelihood {end.reason}. "
        "Try a simpler law or another family, or fix an argument."
    )


def _on_other_ends(law: OpenLaw, best: Summit, ends: list[Summit | Dead]) -> list[str]:
    notes = []
    if isinstance(first := ends[0], Dead) and first.height > best.height + 10 * TIE:
        notes.append(
            f"This is the highest local maximum that was found. Elsewhere the likelihood is higher "
            f"but has no maximum: it {first.reason}."
        )
    others = (
        e for e in ends if isinstance(e, Summit) and 10 * TIE < best.height - e.height < RIVAL
    )
    if other := next(others, None):
        values = ", ".join(f"{k}={x:.4g}" for k, x in zip(law.names, other.values, strict=True))
        notes.append(
            f"Another local maximum is only {best.height - other.height:.2g} lower in "
            f"log-likelihood, at {values}. Standard errors and intervals do not allow for it."
        )
    return notes


def _on_small_parts(law: Law, units: int) -> list[str]:
    """A narrow part can always be fitted to a few lifetimes that happen to lie close together."""
    weights = (leaf for _, path, leaf in law.leaves() if "weight" in path)
    return [
        f"The part of the mixture with the weight {float(weight):.2g} stands for about "
        f"{float(weight) * units:.1f} units, so it may be an accident of this sample."
        for weight in weights
        if 0 < weight * units < 2 * _FEW_FAILURES
    ]


def _on_edges(law: OpenLaw, best: Summit) -> list[str]:
    notes = []
    for place, (name, axis) in enumerate(zip(law.names, best.axes, strict=True)):
        if place in best.smooth or axis.domain is Domain.WHOLE:
            continue
        where = "on a step or a kink of the likelihood"
        if axis.edge is not None:
            where = "on the edge of the values that it can take"
        notes.append(
            f"The maximum has {name} = {short(float(best.values[place]))}, {where}. So {name} has "
            "no standard error, the others take it as known, and intervals are rough."
        )
    return notes
