"""The search for the greatest likelihood: many starts on a coarse sample, the best few in full."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from maintpol_sym.base.errors import InputError, MaintpolError
from maintpol_sym.fitting.ascent import ascended
from maintpol_sym.fitting.chart import Axis, Chart, varied
from maintpol_sym.fitting.likelihood import Likelihood
from maintpol_sym.fitting.open_law import Domain, OpenLaw
from maintpol_sym.fitting.starts import Starts
from maintpol_sym.fitting.summit import TIE, Dead, Summit, beside, examined
from maintpol_sym.fitting.tally import Tally
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.validity import check_law
from maintpol_sym.numerics.floats import Array
from maintpol_sym.symbols.functions import LIFE, REPAIR
from maintpol_sym.symbols.names import t

#: The ages of the sample on which starts are chosen, and of that on which they climb.
_FEW_AGES, _SOME_AGES = 32, 256
#: A maximum this far below the best one is no rival: the data are 20 times less likely under it.
RIVAL = 3.0
_MOST_AGES_TRIED = 400


def confirm(law: OpenLaw, values: Array) -> None:
    """Raises unless `law` with these values is a probability law, by the test that `solve` uses."""
    check_law(law.at(values.tolist()), (LIFE if law.variable == t else REPAIR).name)


class Search:
    def __init__(self, law: OpenLaw, tally: Tally) -> None:
        self.law, self.full = law, Likelihood(law, tally)
        self._few = Likelihood(law, tally.coarse(_FEW_AGES))
        self._some = self._few if self.full.is_dear else Likelihood(law, tally.coarse(_SOME_AGES))
        self._starts, unknowns = Starts(law, tally), law.unknowns
        self._is_rough = any(each.is_threshold for each in unknowns) and not law.law.is_discrete
        #: Whether it is one of the families as it stands, where a few starts all end alike.
        self._is_simple = all(each.argument for each in unknowns) and not (
            self._is_rough or any(isinstance(part, Law) for _, part in law.law.arguments)
        )
        self._draws = 60 if self.full.is_dear else 100 if self._is_simple else 200 * len(unknowns)
        #: The search ends when this many climbs have reached the greatest height so far.
        self._enough = 2 if self._is_simple or self.full.is_dear else 2 * len(unknowns)
        self.domains = [each.domain for each in unknowns]
        for place, each in enumerate(unknowns):
            if each.argument is None and self._may_be_negative(place):
                self.domains[place] = Domain.SIGNED

    def _may_be_negative(self, place: int) -> bool:
        """Whether some negative value of a name in a formula gives a law that the data allow."""
        rows = self._starts.rows(self._draws, self.domains)
        rows[:, place] *= -1
        heights = self._few(rows)
        best = np.argsort(-heights)[:2]
        for values in rows[best[np.isfinite(heights[best])]]:
            with suppress(MaintpolError):
                confirm(self.law, np.array([float(f"{x:.3g}") for x in values]))
                return True
        return False

    def ends(self) -> list[Summit | Dead]:
        """Where the climbs end, highest first. Each starts from the best of many random draws."""
        count = len(self.domains) * (2 if self._is_simple or self.full.is_dear else 6)
        climbs: list[tuple[Array, float, Array]] = []
        for _ in range(count + 1):
            rows = self._starts.rows(self._draws, self.domains)
            if np.isfinite((heights := self._few(rows)).max()):
                start = rows[np.argmax(heights)]
                climbs.append((*self._climbed(self._some, start), start))
                top = max(height for _, height, _ in climbs)
                if sum(height > top - TIE for _, height, _ in climbs) >= self._enough:
                    break
        if not climbs:
            raise InputError(self._impossible())
        found: list[Summit | Dead] = []
        last, best = np.inf, -np.inf
        for values, height, start in sorted(climbs, key=lambda climb: -climb[1]):
            if height < best - 2 * RIVAL:
                break
            if height < last - TIE or (best == -np.inf and len(found) < 3):
                if self._some.tally is not self.full.tally:
                    values = self._climbed(self.full, values)[0]
                found.append(self.end_at(values, start))
                last, best = height, max(best, height if isinstance(found[-1], Summit) else best)
        if best == -np.inf and isinstance(first := found[0], Dead) and first.is_blocked:
            found[0] = self._carefully(first)
        return sorted(found, key=lambda end: -end.height)

    def end_at(self, values: Array, start: Array) -> Summit | Dead:
        if not np.isfinite(self.full.at(values)):
            return Dead(values, -np.inf, "cannot be computed near its maximum", is_blocked=True)
        return examined(self.full, self.domains, values, start)

    def end_from(self, values: Array) -> Summit | Dead:
        """The maximum that is said to be at `values`."""
        end = self.end_at(values, values)
        return self._carefully(end) if isinstance(end, Dead) and end.is_blocked else end

    def confounded(self) -> list[str]:
        """The unknowns that no data at these ages could settle.

        They are those in a direction along which no term of the likelihood changes. That must be
        so at each of several likely laws, since it can be at one by accident.
        """
        rows = self._starts.rows(4 * self._draws, self.domains)
        heights, names = self._few(rows), []
        free = [k for k, domain in enumerate(self.domains) if domain is not Domain.WHOLE]
        steps = 1e-5 * np.eye(len(self.domains))[free]
        for values in rows[np.argsort(-heights)[: min(40, np.isfinite(heights).sum())]]:
            ahead, behind = (self._few.log_hazards(values * (1 + way * steps)) for way in (1, -1))
            if not np.isfinite(slopes := ahead - behind).all():
                continue
            sizes = np.linalg.norm(slopes, axis=1, keepdims=True)
            if ((sizes > 0) & (sizes < 1e-7)).any():  # Such a slope is mostly rounding.
                continue
            directions, lengths, _ = np.linalg.svd(slopes / np.where(sizes > 0, sizes, np.inf))
            if lengths[-1] > 1e-6:
                return []
            moved = zip(free, directions[:, -1], strict=True)
            names.append([self.law.names[k] for k, share in moved if abs(share) > 0.01])
        return max(names, key=len, default=[]) if len(names) > 2 else []

    def _carefully(self, end: Dead) -> Summit | Dead:
        """Goes on from where floats may have overflowed, in balls where they do."""
        if not self._is_simple or self.law.stated_kinds:
            return end
        self.full = Likelihood(self.law, self.full.tally, careful=True)
        values = self._climbed(Likelihood(self.law, self._few.tally, careful=True), end.values)[0]
        found = self.end_at(self._climbed(self.full, values)[0], end.values)
        return found if isinstance(found, Summit) else replace(found, height=end.height)

    def _impossible(self) -> str:
        advice = (
            "Its formula must be a law for a whole range of them: a density must integrate to 1, "
            "a survival function must start at 1, and a hazard must never be negative."
            if self.law.stated_kinds
            else "See that every lifetime lies within its support."
        )
        names = " and ".join(self.law.names)
        law = self.law
        return f"No values of {names} were found with which {law} can give these data. {advice}"

    def _climbed(self, likelihood: Likelihood, values: Array) -> tuple[Array, float]:
        """Climbs, and climbs again from wherever a leap in one unknown lands higher.

        A leap frees an unknown that is so near 0 that its logarithm no longer matters, and takes a
        threshold past the ages that hem it in.
        """
        values, height = self._with_whole_numbers(likelihood, values)
        for _ in range(0 if self._is_simple else 4):
            leaps = self._leaps(likelihood, values)
            heights = likelihood(leaps)
            if not heights.max() > height + TIE:
                break
            values, height = self._with_whole_numbers(likelihood, leaps[np.argmax(heights)])
        return values, height

    def _leaps(self, likelihood: Likelihood, values: Array) -> Array:
        ages = likelihood.tally.ages
        count = 8 if likelihood.is_dear or len(ages) > 10_000 else 60
        rows, drawn = [], self._starts.rows(count, self.domains)
        for place, unknown in enumerate(self.law.unknowns):
            others = [drawn[:, place]]
            if self.domains[place] is not Domain.WHOLE:
                others.append(values[place] * np.logspace(-15, 15, count // 2))
            if unknown.is_threshold and unknown.argument is None:
                nearest = np.argsort(abs(ages - values[place]))[:_MOST_AGES_TRIED]
                others.append(beside(ages[nearest]).ravel())
            column = np.concatenate(others)
            if self.domains[place] is Domain.CHANCE:
                column = column[(column > 0) & (column < 1)]
            rows.append(varied(values, place, column))
        return np.concatenate(rows)

    def _with_whole_numbers(self, likelihood: Likelihood, values: Array) -> tuple[Array, float]:
        """Climbs in the other unknowns at each whole number tried, in steps that halve."""
        values, height = self._ascended(likelihood, values)
        for place in (k for k, domain in enumerate(self.domains) if domain is Domain.WHOLE):
            step = max(values[place] // 2, 1)
            while step >= 1:
                rows = varied(values, place, values[place] + np.array([-step, step]))
                tried = max((self._ascended(likelihood, row) for row in rows), key=lambda x: x[1])
                if tried[1] > height + 1e-9:
                    values, height = tried
                else:
                    step //= 2
        return values, height

    def _ascended(self, likelihood: Likelihood, values: Array) -> tuple[Array, float]:
        axes = [Axis(domain, abs(x) or 1) for domain, x in zip(self.domains, values, strict=True)]
        free = [k for k, domain in enumerate(self.domains) if domain is not Domain.WHOLE]
        chart = Chart(likelihood, axes, values, free)
        scale = likelihood.baseline, likelihood.tally.failures.total
        move, height = ascended(chart, np.zeros(len(free)), *scale, rough=self._is_rough)
        return chart.values(move[None])[0], height
