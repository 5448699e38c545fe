"""A fit from the JSON that `maintpol fit` printed."""

import numpy as np

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.text import FilePath, name_of
from maintpol_sym.fitting.open_law import open_law
from maintpol_sym.fitting.result import Fit
from maintpol_sym.fitting.search import Search
from maintpol_sym.fitting.summit import TIE, Summit
from maintpol_sym.fitting.tally import Tally
from maintpol_sym.laws.saved import read_saved


def read_fit(path: FilePath) -> Fit | None:
    """None if the file has a law, but not the lifetimes that it was fitted to.

    The maximum is measured again, so that a file that was edited cannot give a false interval.
    """
    document = read_saved(path)
    if "lifetimes" not in document:
        return None
    changed = InputError(
        f"{name_of(path)} is not as `maintpol fit --json` wrote it: its law is not the fit to its "
        "lifetimes. Fit them again, or give the law as text."
    )
    try:
        law, tally = open_law(document["open_law"]), Tally.from_json(document["lifetimes"])
        texts = [document["parameters"][name] for name in law.names]
        values, level = np.array(texts, float), float(document["level"])
        doubts = tuple(map(str, document["doubts"]))
        if law.text(texts) != document["law"] or not 0 < level < 1 or not tally.failures.total:
            raise ValueError
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise changed from None
    search = Search(law, tally)
    summit = search.end_from(values)
    if not isinstance(summit, Summit) or abs(summit.height - search.full.at(values)) > TIE:
        raise changed
    return Fit(law, tally, summit, level, search.full.careful, doubts)
