"""The cost rate round an optimum: a curve for one decision, a contour map for two."""

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from flint import arb

from maintpol_sym.base.errors import InputError
from maintpol_sym.numerics.floats import Array, estimate, evaluate
from maintpol_sym.optimum.line import DecisionLine
from maintpol_sym.optimum.problem import ROUGH, Problem, problem_of
from maintpol_sym.optimum.wording import wording
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.papers import cost_limit_lead_time
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.presentation.plots.figure import axes, new_figure, plain
from maintpol_sym.symbols.functions import REPAIR
from maintpol_sym.symbols.names import latex_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OPTIMUM: dict[str, Any] = {
    "marker": "o",
    "color": "tab:red",
    "linestyle": "",
    "zorder": 5,
    "clip_on": False,
}


class Solved(Protocol):
    """What is drawn of a `Solution`, which imports this file to draw itself."""

    @property
    def case(self) -> Case: ...
    @property
    def decisions(self) -> dict[str, Any]: ...
    @property
    def cost_rate(self) -> Any: ...
    @property
    def status(self) -> str: ...
    @property
    def never_replace(self) -> Any: ...
    @property
    def other_minima(self) -> list[dict[str, Any]]: ...


def plot_solution(solution: Solved, ax: "Axes | None" = None) -> "Axes":
    """Against the first two free decisions; with none free, against the given ones."""
    case = solution.case
    if case.sequences:
        return _members(solution, axes(ax))
    given = [name for name in solution.decisions if case.value(name).is_number]
    names = (list(case.decisions) or given)[:2]
    if not names:
        raise InputError(f"{case.policy.name} has no decision to plot the cost against.")
    problem = problem_of(case.at(dict.fromkeys(names)))
    problem = problem.holding(
        {k: _finite(solution, problem, k) for k in problem.free if k not in names}
    )
    if ax is None and case.policy == cost_limit_lead_time:
        ax = _beside_the_lorenz_curve(solution)
    ax = axes(ax)
    (_curve if len(names) == 1 else _contours)(solution, problem, names, ax)
    ax.set_title(plain(case.policy.name))
    ax.legend(loc="best")
    return ax


def _members(solution: Solved, ax: "Axes") -> "Axes":
    """Each sequence of decisions against its index."""
    case, words = solution.case, vocabulary(solution.case.policy)
    members = {found: v for name, v in solution.decisions.items() if (found := words.member(name))}
    for name in case.sequences:
        own = {index: float(value) for (of, index), value in members.items() if of == name}
        ax.plot(list(own), list(own.values()), marker=".", label=f"${{{latex_name(name)}}}_j$")
    value = f"{case.objective} {float(solution.cost_rate):.4g}"
    ax.set(xlabel="$j$", ylabel="given" if solution.status == "evaluated" else "optimum")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set_title(plain(f"{case.policy.name}: {value}"))
    ax.legend(loc="best")
    return ax


def _finite(solution: Solved, problem: Problem, name: str) -> arb:
    line = DecisionLine(problem, ROUGH, name)
    value = arb(float(solution.decisions[name]))
    return value if value.is_finite() else line.position(40)


def _beside_the_lorenz_curve(solution: Solved) -> "Axes":
    from maintpol_sym.presentation.plots.lorenz import plot_law

    case = solution.case
    left, right = new_figure((11.5, 4.8)).subplots(1, 2)
    parameters = {variable.name: case.value(variable.name) for variable in case.policy.parameters}
    limit, optimal = solution.decisions["v0"], solution.status != "evaluated"
    plot_law(case.laws[REPAIR.name], parameters, limit, right, optimal=optimal)
    return left


def _costs(problem: Problem, point: dict[str, Array]) -> Array:
    found = estimate(problem.compiled.cost, *problem.floats(point))[0]
    return np.where(found.relative < 1e-4, problem.compiled.case.sense * found.value, np.nan)


def _shade_forbidden(problem: Problem, point: dict[str, Array], ax: "Axes") -> None:
    """Greys out what the constraints do not allow."""
    if not (margins := problem.compiled.margins):
        return
    least = np.min(evaluate(problem.compiled.program(*margins), *problem.floats(point)), axis=0)
    if not (least < 0).any():
        return
    style: dict[str, Any] = {"color": "gray", "alpha": 0.4, "linewidth": 0}
    across, *up = (values.ravel() for values in point.values())
    if up:
        ax.contourf(across, up[0], least, [-np.inf, 0], colors="gray", alpha=0.6)
    else:
        ax.fill_between(across, 0, 1, least < 0, transform=ax.get_xaxis_transform(), **style)
    ax.fill([], [], label="breaks a constraint", **style)


def _value_label(case: Case) -> str:
    stated = case.policy.objective is not None
    return plain(case.goal) if stated else f"{case.objective} ({case.criterion})"


def _points(solution: Solved, problem: Problem, name: str, count: int) -> tuple[Array, bool]:
    """Values of a decision that take in every local minimum, and whether they are logarithmic."""
    line = DecisionLine(problem, ROUGH, name)
    best, usual = float(solution.decisions[name]), 10.0 if line.axis.integer else float(line.centre)
    low, top = (
        float(line.axis.span.low) if line.axis.span.low.is_number else float(line.low),
        float(line.high),
    )
    shown = [
        best,
        *(
            float(other["decisions"][name])
            for other in solution.other_minima
            if name in other["decisions"]
        ),
    ]
    sizes = [value - low for value in shown if low < value < 1e100]
    sizes += [usual] if not low < best < 100 * usual else []
    high = min(low + (4 if np.isinf(best) else 2.5) * max(sizes), top)
    if line.axis.integer:
        return np.unique(np.round(np.linspace(low, max(high, min(low + 8, top)), count))), False
    if low == 0 and max(sizes) > 30 * min(sizes):
        return np.geomspace(min(sizes) / 4, high, count), True
    low = low if np.isfinite(low) else best - 2 * usual
    return np.linspace(low + (high - low) * 1e-6, high, count), False


def _label(solution: Solved, name: str) -> str:
    variable = solution.case.policy.variables.get(name)
    meaning = plain(variable.meaning) if variable else ""
    return f"${latex_name(name)}$" + (f", {meaning}" if meaning else "")


def _marked(solution: Solved, names: list[str]) -> str:
    values = (
        f"{float(solution.decisions[name]):.4g}".replace("inf", r"$\infty$") for name in names
    )
    where = ", ".join(f"${latex_name(name)}$ = {v}" for name, v in zip(names, values, strict=True))
    kind = "given" if solution.status == "evaluated" else "optimum"
    return f"{kind}: {where}, {wording(solution.case).short} {float(solution.cost_rate):.4g}"


def _curve(solution: Solved, problem: Problem, names: list[str], ax: "Axes") -> None:
    (name,) = names
    points, logarithmic = _points(solution, problem, name, 400)
    costs, best = _costs(problem, {name: points}), float(solution.cost_rate)
    whole = problem.compiled.axes[name].integer
    ax.plot(
        points,
        costs,
        marker="." if whole and len(points) < 100 else "",
        label=solution.case.objective,
    )
    place = float(solution.decisions[name])
    style: dict[str, Any] = _OPTIMUM | {"marker": ">" if place > points[-1] else "o"}
    ax.plot([min(place, points[-1])], [best], label=_marked(solution, names), **style)
    levels = [best, *(float(other["cost_rate"]) for other in solution.other_minima)]
    never = np.inf if solution.never_replace is None else float(solution.never_replace)
    if np.isfinite(never):
        ax.axhline(never, color="gray", linestyle="--", label=f"never replace: {never:.4g}")
    known = costs[np.isfinite(costs)]
    levels = [level for level in (*levels, never) if np.isfinite(level)]
    if known.size and levels:
        least = solution.case.sense > 0
        lowest, highest = np.quantile(known, (0, 0.85) if least else (0.15, 1))
        bottom, top = min(*levels, lowest), max(*levels, highest)
        room = top - bottom if top - bottom > 1e-4 * abs(top) else abs(top) / 2 or 1
        ax.set_ylim(bottom - (0.1 if least else 0.4) * room, top + (0.4 if least else 0.1) * room)
    _shade_forbidden(problem, {name: points}, ax)
    ax.set(
        xlabel=_label(solution, name),
        ylabel=_value_label(solution.case),
    )
    ax.set_xscale("log" if logarithmic else "linear")
    ax.margins(x=0.02)


def _contours(solution: Solved, problem: Problem, names: list[str], ax: "Axes") -> None:
    count = 40 if problem.compiled.cost.inner else 160
    (across, log_x), (up, log_y) = (_points(solution, problem, name, count) for name in names)
    mesh, least = {names[0]: across[None, :], names[1]: up[:, None]}, solution.case.sense > 0
    costs = _costs(problem, mesh)
    known = costs[np.isfinite(costs)]
    # Levels by quantile show a shallow valley beside steep walls.
    shares = np.linspace(0, 0.95, 14) ** 1.5
    levels = np.quantile(known, shares if least else 1 - shares) if known.size else np.zeros(0)
    if np.unique(levels).size > 1:
        from matplotlib.colors import BoundaryNorm

        levels = np.unique(levels)
        worse: Any = "max" if least else "min"
        norm, colours = BoundaryNorm(levels, 256, extend=worse), "viridis_r" if least else "viridis"
        filled = ax.contourf(across, up, costs, levels, norm=norm, cmap=colours, extend=worse)
        ax.figure.colorbar(
            filled,
            ax=ax,
            label=_value_label(solution.case),
            format="%.5g",
        )
    _shade_forbidden(problem, mesh, ax)
    place = [
        min(float(solution.decisions[k]), v[-1]) for k, v in zip(names, (across, up), strict=True)
    ]
    ax.plot(*place, label=_marked(solution, names), markeredgecolor="white", **_OPTIMUM)
    ax.set(xlabel=_label(solution, names[0]), ylabel=_label(solution, names[1]))
    ax.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
