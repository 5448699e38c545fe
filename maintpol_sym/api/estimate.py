"""`ms.estimate`: the repair-cost limit from a sample of costs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from maintpol_sym.base.errors import room_explained
from maintpol_sym.base.limits import checked_timeout
from maintpol_sym.base.workers import bounded
from maintpol_sym.estimation.cost_data import read_costs
from maintpol_sym.estimation.estimator import Bootstrap, estimate_limit, given_limit
from maintpol_sym.estimation.objective import Objective
from maintpol_sym.estimation.result import Estimate
from maintpol_sym.files.table import RowNumbers
from maintpol_sym.policies.given import merged


@room_explained()
def estimate(
    costs: Any,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    resamples: int = 2000,
    level: float = 0.95,
    seed: int = 0,
    column: str | int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    skip_rows: RowNumbers | None = None,
    keep_rows: RowNumbers | None = None,
    timeout: float | None = None,
    **parameters: Any,
) -> Estimate:
    """The best repair-cost limit of `cost-limit-lead-time` for a sample, with no law assumed.

    `costs` is a list, an array, a pandas Series or DataFrame, or the path of a file. The
    parameters, given by name or in the mapping `values`, are `mf` (mean time to failure), `ms`
    (mean repair time), `L` (lead time), `kf` (cost per unit of downtime) and `c` (cost of an
    order). With `v0`, that limit is evaluated instead.

    `resamples` (0 for none), `level` and `seed` set the bootstrap. The other options settle what
    a file leaves open, as the flags of `maintpol estimate` do. `timeout` seconds after the costs
    are read it raises `NotComputable`.

    >>> estimate([0.4, 0.7, 0.8, 1.1], mf=0.3, ms=1.5, L=0.4, kf=0.4, c=0.45, resamples=0)
    Estimate(v0=0.7, cost_rate=0.704, rank=2, n=4)
    """
    parameters = merged(values, parameters)
    seconds = checked_timeout(timeout)
    given = parameters.pop("v0", None)
    limit = None if given is None else given_limit(given)
    objective, bootstrap = Objective(parameters), Bootstrap(resamples, level, seed)
    sample = read_costs(
        costs,
        column,
        sheet=sheet,
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        skip_rows=skip_rows,
        keep_rows=keep_rows,
    )
    return bounded(seconds, partial(estimate_limit, sample, objective, bootstrap, limit))
