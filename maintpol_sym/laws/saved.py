"""A law that is given as the path of a JSON file, such as `maintpol fit --json` prints."""

import json
import os
from typing import Any

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.text import FilePath, name_of, read_text


def is_saved(value: Any) -> bool:
    """No formula ends in .json, so such a value can only be a path."""
    return isinstance(value, str | os.PathLike) and os.fspath(value).lower().endswith(".json")


def read_saved(path: FilePath) -> dict[str, Any]:
    """The document, whose "law" is the text of a law."""
    text = read_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    law = document.get("law") if isinstance(document, dict) else None
    if not isinstance(law, str) or is_saved(law):
        raise InputError(
            f"{name_of(path)} holds no fitted law. "
            "Write one with: maintpol fit FILE --law weibull --json > fit.json"
        )
    return document
