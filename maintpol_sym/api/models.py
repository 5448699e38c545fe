"""`models`: the catalogue, or one model at a glance."""

from typing import Any, overload

from maintpol_sym.derivation.model import Model, model
from maintpol_sym.files.text import FilePath
from maintpol_sym.policies.catalogue import CATALOGUE
from maintpol_sym.policies.policy import Policy
from maintpol_sym.presentation.catalogue import Catalogue, Description


@overload
def models(policy: None = None, /) -> Catalogue: ...
@overload
def models(policy: FilePath | Policy | Model, /) -> Description: ...
def models(policy: Any = None, /) -> Catalogue | Description:
    """The catalogue, which maps names to models and prints as a table.

    Given a name, the path of a model file or a `Policy`, it describes that one model instead.

    >>> list(models()["age"].decisions)
    ['T']
    """
    return Catalogue(list(CATALOGUE.values())) if policy is None else Description(model(policy))
