"""The one normal spelling of a name."""

import re
import unicodedata
from functools import lru_cache

from maintpol_sym.symbols.names import GREEK

ACCENTS = {
    **dict.fromkeys((r"\bar", r"\overline", r"\widebar", "\u0304", "\u0305"), "bar"),
    **dict.fromkeys((r"\hat", r"\widehat", "\u0302"), "hat"),
    **dict.fromkeys((r"\tilde", r"\widetilde", "\u0303"), "tilde"),
    r"\mathcal": "cal",
    r"\mathbb": "bb",
    r"\mathbf": "bf",
}
FONTS = "mathrm|mathit|mathsf|mathnormal|textrm|textit|textup|text|mbox|operatorname"

_ACCENTED = re.compile(
    rf"({'|'.join(re.escape(a) for a in ACCENTS if len(a) > 1)})[\s{{]*(\\[A-Za-z]+|[^\W\d_])"
)
_MARKUP = re.compile(rf"\\(?:{FONTS}|rm|it)(?![A-Za-z])|\\(?:var|up)(?=[a-zA-Z]{{2}})(?!silon)")
_STAR = re.compile(r"\^[\s{]*(?:\*|\\ast|\\star)")


def greek(letter: str) -> str | None:
    r"""The name of a Greek letter that is typed as λ, \lambda or \varphi."""
    if letter.startswith("\\"):
        name = letter[1:]
        forms = (name, name.removeprefix("var"), name.removeprefix("up"))
        return next((form for form in forms if form in GREEK), None)
    words = unicodedata.name(letter, "").lower().replace("lamda", "lambda").split()
    if words[:1] != ["greek"] or words[-1] not in GREEK:
        return None
    return words[-1].capitalize() if "capital" in words else words[-1]


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    r"""`c_{0}` is c0, `λ₁` is lambda1, `\bar F` is Fbar and `T^*` is Tstar.

    An underscore stays between two words (`decay_rate`), and at either end.
    """
    if name.isascii() and name.isalnum():
        return name
    name = _MARKUP.sub("", unicodedata.normalize("NFKD", name))
    name = _ACCENTED.sub(lambda found: found[2] + ACCENTS[found[1]], name)
    name = "".join(c if c.isascii() else ACCENTS.get(c) or greek(c) or c for c in name)
    name = re.sub(r"[\\{}$,\s]", "", _STAR.sub("star", name))
    head, *rest = name.split("_")
    for part in rest:
        between_words = _is_word(head) and len(part) > 1 and part[0].isalpha()
        head += "_" + part if between_words or not head or not part else part
    return head


def _is_word(text: str) -> bool:
    letter = re.sub("bar$|hat$|tilde$", "", text)
    return len(letter) != 1 and letter not in GREEK
