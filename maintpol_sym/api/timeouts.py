"""The argument `timeout`, which is also a name that a user's model may have for a value."""

import re
from collections.abc import Mapping
from typing import Any

from maintpol_sym.base.limits import Seconds, checked_timeout
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.lookup import unchecked_case

_NAME = "timeout"


def with_limit(
    model: Any, values: Mapping[str, Any], timeout: Any
) -> tuple[Case, dict[str, Any], float]:
    """The model, read here since a worker has no standard input; its values; and the time limit.

    If the model or a value uses the name `timeout`, and nothing else gives it a value, the argument
    does.
    """
    case = unchecked_case(model)
    may_be_a_value = timeout is not None and not isinstance(timeout, Seconds)
    if may_be_a_value and _NAME not in values and is_declared(_NAME, case, values):
        return case, {**values, _NAME: timeout}, checked_timeout(None)
    return case, dict(values), checked_timeout(timeout)


def is_declared(name: str, case: Case, values: Mapping[str, Any]) -> bool:
    """Whether the model or one of the `values` uses `name`."""
    formulas = (v for v in values.values() if isinstance(v, str) or hasattr(v, "free_symbols"))
    return name in case.symbols or any(re.search(rf"\b{name}\b", str(v)) for v in formulas)
