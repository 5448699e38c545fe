"""Derive, solve and verify maintenance and replacement policies."""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Public names are imported on first use, so that `maintpol --help` never waits for sympy.
_HOMES = {
    "derivation.model": "Model model",
    "policies.policy": "Policy",
    "policies.rules": "AtAge AtFailure Every FirstFailureAfter MinimalRepair PerfectRepair Phase "
    "Replace Shocks Stages",
    "errors": "InputError MaintpolError NotComputable",
    "laws.constructors": "weibull exponential gamma lognormal normal uniform loglogistic gompertz "
    "hazard survival cdf density truncated mixture",
    "laws.law": "Law",
    "api.solve": "solve",
    "optimum.solution": "Solution",
    "api.check": "check",
    "api.verify": "verify",
    "api.new": "new",
    "api.estimate": "estimate",
    "api.derive": "derive latex",
    "api.models": "models",
    "api.simulate": "simulate",
    "api.sweep": "sweep",
    "api.reference": "reference Reference",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
