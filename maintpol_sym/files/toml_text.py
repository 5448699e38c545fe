"""Values as TOML, for a user to paste or to edit."""

import json
import re
from collections.abc import Mapping
from typing import Any

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.text import printable


def toml_value(value: Any) -> str:
    """Of texts and flags, and lists and tables of them.

    LaTeX stands in single quotes, which keep its backslashes.
    """
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"\w+", key, re.ASCII) else toml_value(key) for key in value)
        pairs = zip(keys, map(toml_value, value.values()), strict=True)
        return f"{{ {', '.join(f'{key} = {own}' for key, own in pairs)} }}"
    if not isinstance(value, str):
        return f"[{', '.join(map(toml_value, value))}]"
    if re.search(r"[\ud800-\udfff]", value):  # Python's stand-ins for stray bytes in a file's name.
        raise InputError(f"'{printable(value)}' is not Unicode, so a TOML file cannot hold it.")
    if not value.isprintable() or "'''" in value:
        return printable(json.dumps(value, ensure_ascii=False))
    return f"'''{value}'''" if "'" in value else f"'{value}'"
