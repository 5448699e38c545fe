"""The case that a user means by a name, a file or an object."""

import os
import re
from collections.abc import Mapping
from typing import Any

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.catalogue import CATALOGUE, is_listed
from maintpol_sym.policies.checks import checked
from maintpol_sym.policies.policy import Policy

#: A bracket, or the space before NAME=.
_MARK = re.compile(r"[(\[{]|[)\]}]|\s(?=[A-Za-z\\][\w\\{}]*\s*=(?!=))")


def find_case(model: Any, values: Mapping[str, Any]) -> Case:
    """The checked case of `model` with `values`.

    `model` is a name in the catalogue, the path of a model file, a `Policy`, a `Case`, or anything
    that has a case, such as a derived model.
    """
    return checked(unchecked_case(model).given(values))


def unchecked_case(model: Any) -> Case:
    """The case that `model` stands for, before any values are added."""
    if isinstance(case := getattr(model, "case", model), Case):
        return case
    if isinstance(model, Policy):
        return Case(model)
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"A model is a name, the path of a file or a Policy, not {model!r:.60}.")
    name = os.fspath(model)
    if is_listed(model, name):
        return Case(CATALOGUE[name])
    if os.path.isfile(name) or "." in name or os.sep in name:
        # The reader of files is loaded only for those who have one.
        from maintpol_sym.policies.model_file import read_model

        return Case(read_model(name))
    raise unknown("model", name, CATALOGUE)


def with_values(model: str) -> tuple[str, dict[str, str]]:
    """The name and the values of a text such as "age T=inf"."""
    cuts, depth = [0], 0
    for mark in _MARK.finditer(model):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        cuts += [mark.start()] * (mark[0].isspace() and not depth)
    name, *words = (model[a:b].strip() for a, b in zip(cuts, [*cuts[1:], None], strict=True))
    own: dict[str, str] = {}
    for key, _, value in (map(str.strip, word.partition("=")) for word in words):
        if key in own or not value:
            raise InputError(
                f"In '{model}', {key} {'is given twice' if value else 'has no value'}."
            )
        own[key] = value
    return name, own
