"""`ms.new`: a file to start from."""

import os
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.atomic_write import write_new
from maintpol_sym.files.text import FilePath


def new(
    file: FilePath,
    *,
    source: FilePath | None = None,
    model: FilePath | None = None,
    given: Mapping[str, Any] | None = None,
    let: str | Iterable[str] | Mapping[str, str] = (),
    assume: str | Iterable[str] = (),
    random: bool = False,
) -> Path:
    """Writes a commented model file to start from, and returns its path. It never overwrites.

    The model is stated by rules, or with `random` as a random cycle.

    With the `source` of a manuscript, it drafts the claim file for that, with the usual readings of
    its names. `model`, the values `given`, `let` and `assume` are as in `verify`.
    """
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else None
    if not isinstance(name, str) or name.strip() in ("", "-") or "\0" in name:
        raise InputError(f"Give the name of a file to write, such as paper.toml, not {file!r:.60}.")
    if source is None:
        if model or given or let or assume:
            raise InputError("A model, values, lets and assumptions go with a manuscript.")
        starter = "starter_random.toml" if random else "starter.toml"
        return write_new(name, files(__package__).joinpath(starter).read_bytes())
    if random:
        raise InputError("A draft for a manuscript states no model, so it cannot be random.")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A manuscript is the path of a file, not {source!r:.60}.")
    from maintpol_sym.api.manuscripts import options_of
    from maintpol_sym.verification.manuscript.drafts import drafted

    text = drafted(os.fspath(source), options_of(model, given, let, assume), os.path.dirname(name))
    return write_new(name, text.encode())
