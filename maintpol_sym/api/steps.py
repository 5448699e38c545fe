"""The argument `steps`, which is also a name that a user's model may have for a value."""

from collections.abc import Mapping
from typing import Any

from maintpol_sym.api.timeouts import is_declared
from maintpol_sym.base.errors import InputError
from maintpol_sym.policies.case import Case

_NAME = "steps"


def with_steps(case: Case, values: Mapping[str, Any], steps: Any) -> tuple[dict[str, Any], bool]:
    """The values, and whether steps are wanted. No value is ever True or False."""
    if isinstance(steps, bool):
        return dict(values), steps
    if _NAME in values or not (_NAME in case.policy.named_laws or is_declared(_NAME, case, values)):
        raise InputError(f"{_NAME} is True or False, not {steps!r:.40}.")
    return {**values, _NAME: steps}, False
