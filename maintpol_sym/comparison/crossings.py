"""What the search for a break-even found for two models, and how that is said."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import mpmath

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.comparison.break_even import PairSearch, Point
from maintpol_sym.comparison.line import ROUGH_DIGITS, TIES, Line, Look
from maintpol_sym.optimum.solution import outwards
from maintpol_sym.printers.values import shown
from maintpol_sym.verification.ties import exactly


@dataclass(frozen=True)
class Stretch:
    """Values of the parameter with one outcome: better, equal, close, invalid or failed."""

    low: str
    high: str
    outcome: str
    #: The label of the better model, if one is.
    winner: str | None
    remark: str = ""


@dataclass(frozen=True)
class BreakEven:
    """Which of two models, the `labels`, is the better over the range of the parameter `name`.

    `stretches` divides the range by the outcome. See also `crossings`.
    """

    name: str
    labels: tuple[str, str]
    stretches: tuple[Stretch, ...]
    points: tuple[Point, ...]
    digits: int

    @property
    def crossings(self) -> list[mpmath.mpf]:
        """The values at which the two break even, and the better one changes."""
        return [point.at.value for point in self.points if point.kind == "crossing"]

    @property
    def shortfalls(self) -> list[str]:
        """What was asked for and not reached."""
        crossings = (point.at for point in self.points if point.kind == "crossing")
        short = (at for at in crossings if at.digits < self.digits and at.value != 0)
        failed = (own for own in self.stretches if own.outcome == "failed")
        return [
            *(
                f"Only {at.digits} digits of {self.name} = {at} could be made sure of."
                for at in short
            ),
            *(f"There is no answer for {self.name} from {s.low} to {s.high}." for s in failed),
        ]

    def side(self, outcome: str) -> str:
        """The label of the better model, or else the outcome."""
        return dict(zip(("first", "second"), self.labels, strict=True)).get(outcome, outcome)

    @property
    def notes(self) -> list[str]:
        found = [note for point in self.points for note in self._said(point)]
        if not any(point.kind == "crossing" for point in self.points):
            winners = {own.winner for own in self.stretches} - {None}
            if len(winners) < 2:
                found.insert(0, "No crossing was found in this range.")
        return found + self.shortfalls

    def _said(self, point: Point) -> Iterator[str]:
        at, below, above = f"{self.name} = {point.at}", *map(self.side, (point.below, point.above))
        if point.kind == "crossing":
            best = [
                f"{label} has {', '.join(f'{k} = {v}' for k, v in own.items())}"
                for label, own in zip(self.labels, point.decisions, strict=False)
                if own
            ]
            value = f", where both reach {point.cost_rate}" if point.cost_rate else ""
            there = f" There {', and '.join(best)}." if best else ""
            yield f"They break even at {at}{value}.{there}"
        elif point.kind == "jump":
            yield f"At {at} the lead passes from {below} to {above} by a jump, with no break-even."
        elif point.kind == "touch":
            yield f"At {at} they meet or all but meet, and {below} stays the better beside it."
        elif point.kind == "step" and {point.below, point.above} == {"first", "second"}:
            yield f"At the whole number {at}, the lead passes from {below} to {above}."

    def as_json(self) -> dict[str, Any]:
        return {
            "parameter": self.name,
            "models": list(self.labels),
            "range": [self.stretches[0].low, self.stretches[-1].high],
            "crossings": [str(point.at) for point in self.points if point.kind == "crossing"],
            "points": [
                {
                    "kind": point.kind,
                    "value": str(point.at).removeprefix("about "),
                    "digits": point.at.digits,
                    "enclosure": outwards(*point.enclosure, self.digits),
                    "certified": point.certified,
                    "below": self.side(point.below),
                    "above": self.side(point.above),
                    "cost_rate": point.cost_rate and str(point.cost_rate),
                    "decisions": dict(zip(self.labels, point.decisions, strict=False)),
                }
                for point in self.points
            ],
            "stretches": [
                {"from": s.low, "to": s.high, "outcome": s.outcome}
                | {"winner": s.winner, "remark": s.remark}
                for s in self.stretches
            ],
            "notes": self.notes,
        }


def break_evens(line: Line, digits: int) -> list[BreakEven]:
    """For each pair of the models."""
    pairs = combinations(range(len(line.contenders)), 2)
    return [_found(PairSearch(line, pair, digits)) for pair in pairs]


def _found(search: PairSearch) -> BreakEven:
    along, points = search.line.along, search.points()
    first, second = (search.line.contenders[place].label for place in search.pair)
    changes, stretches = [point for point in points if point.kind != "touch"], []
    for before, after in pairwise([None, *changes, None]):
        low = along.low if before is None else exactly(before.enclosure[0])
        outcome = before.above if before else search.looks[min(search.looks)].outcome
        start = shown(along.low) if before is None else str(before.at)
        end = shown(along.high) if after is None else str(after.at)
        if after and after.kind == "step":
            end = str(int(after.at.value) - 1)
        high = along.high if after is None else exactly(after.enclosure[1])
        every = sorted(search.looks.values(), key=lambda look: look.x)
        looks = [look for look in every if look.outcome == outcome and low <= look.x <= high]
        winner = {"first": first, "second": second}.get(outcome)
        remark = _remark(search, looks) if looks else ""
        stretches.append(Stretch(start, end, "better" if winner else outcome, winner, remark))
    return BreakEven(along.name, (first, second), tuple(stretches), tuple(points), search.digits)


def _remark(search: PairSearch, looks: list[Look]) -> str:
    if looks[0].outcome not in TIES:
        return looks[0].reason
    agree = f"The values agree to {min(look.digits for look in looks) - 1} digits"
    if looks[0].outcome == "close":
        return f"{agree}, but the decisions differ."
    found = [search.line.solution(k, at.x, ROUGH_DIGITS) for at in looks for k in search.pair]
    endless = [
        name
        for name in found[0].decisions
        if all(each.decisions.get(name) == mpmath.inf for each in found)
    ]
    return f"{agree}, and both have {' = '.join(endless)} = inf." if endless else f"{agree}."


def optimal_values(line: Line) -> tuple[list[float], dict[str, list[float]]]:
    """The grid, and each model's optimal value on it, which is NaN where it has none."""

    def value(place: int, x: Any) -> float:
        try:
            return float(line.solution(place, x, ROUGH_DIGITS).cost_rate)
        except (InputError, NotComputable):
            return float("nan")

    grid = line.along.grid
    values = {c.label: [value(k, x) for x in grid] for k, c in enumerate(line.contenders)}
    return list(map(float, grid)), values
