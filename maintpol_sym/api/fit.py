"""`fit`: a lifetime law from failure records."""

from functools import partial
from numbers import Real
from typing import Any

from maintpol_sym.base.errors import InputError, room_explained
from maintpol_sym.base.limits import checked_timeout
from maintpol_sym.base.workers import bounded
from maintpol_sym.files.lifetimes import read_lifetimes
from maintpol_sym.files.table import RowNumbers
from maintpol_sym.fitting.estimator import fit_laws
from maintpol_sym.fitting.open_law import open_law
from maintpol_sym.fitting.result import Fit


@room_explained()
def fit(
    data: Any,
    law: Any = "weibull",
    *,
    time: Any = None,
    event: Any = None,
    entry: Any = None,
    censored: Any = None,
    count: Any = None,
    level: float = 0.95,
    sheet: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    skip_rows: RowNumbers | None = None,
    keep_rows: RowNumbers | None = None,
    timeout: float | None = None,
) -> Fit:
    """Fits a law by maximum likelihood, to lifetimes with right censoring and delayed entry.

    `data` is the path of a file, a data frame, a mapping of columns, or the times themselves.
    `time`, `event` (1 for a failure), `entry` (the age at which observation began) and `count`
    (units in a row) name columns, or hold their values. `censored` is `event` reversed.

    `law` is a family, a family with some arguments fixed, or any law with new names in it. For a
    list of laws, the result is the one of least AIC, and its `ranking` has them all. `level` is
    that of the intervals, here and in `solve`. The other options are those of `estimate`.

    >>> fit([2, 3, 7], "exponential", event=[1, 1, 0]).law
    'exponential(mean=6)'
    """
    seconds = checked_timeout(timeout)
    if not isinstance(level, Real) or not 0.5 <= float(level) < 1:
        raise InputError(f"level must be at least 0.5 and below 1, such as 0.95, not {level}.")
    laws = [open_law(each) for each in (law if isinstance(law, list | tuple) else [law])]
    if not laws:
        raise InputError("Give at least one law to fit.")
    columns = {"time": time, "event": event, "entry": entry, "censored": censored, "count": count}
    layout = {"sheet": sheet, "decimal": decimal, "delimiter": delimiter, "encoding": encoding}
    lives = read_lifetimes(data, **columns, **layout, skip_rows=skip_rows, keep_rows=keep_rows)
    return bounded(seconds, partial(fit_laws, lives, list(dict.fromkeys(laws)), float(level)))
