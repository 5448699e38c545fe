"""The random variables that a policy declares, as they are typed."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.laws.law import ADDED, FAMILIES, SHARES, TABLES, Law
from maintpol_sym.laws.specification import is_object, stated_law, with_rows_inline
from maintpol_sym.laws.values import OPEN
from maintpol_sym.policies.declared_laws import declared_law
from maintpol_sym.symbols.functions import LIFE, PREDEFINED, NamedLaw
from maintpol_sym.symbols.random import Kind

_HEAD = re.compile(r"([A-Za-z][A-Za-z0-9_]*?)(?:_\{?([a-z])\}?|\(\s*([A-Za-z]\w*)\s*\))?")
_STREAM = re.compile(r"(totals|failures)\s*\((.*)\)", re.DOTALL)
_PROCESS = re.compile(r"gamma_process\s*\(")
#: The subscripts that number draws. Any other, as in T_f, is part of a name.
_INDICES = "ijkn"
#: For the distribution functions of new laws, in the order in which they are handed out.
_HAS_ROWS_OR_JUMPS = re.compile(rf"\b({'|'.join([*TABLES, *SHARES])})\s*\(")
_LETTERS = "GQVUWBAKL"


@dataclass(frozen=True)
class RandomEntry:
    """One entry of `random`, such as S_j = "totals(gap)"."""

    name: str
    kind: Kind
    #: The name of a law, or a stated law, as text or as a `Law`.
    law: Any
    #: The letter of its index, or of a process's time. "" for a single draw.
    index: str = ""
    integer: bool = False
    #: A stated law that has rows or jumps. It is derived by the name `law`, and put in afterwards.
    given: Any = None

    @property
    def head(self) -> str:
        if self.kind == Kind.GAMMA_PROCESS:
            return f"{self.name}({self.index})"
        return f"{self.name}_{self.index}" if self.index else self.name

    @property
    def key(self) -> str:
        """Its name in a scope."""
        return self.name + "_" * bool(self.index and self.kind != Kind.GAMMA_PROCESS)

    @property
    def stated(self) -> str:
        """Its law as it is typed."""
        is_stream = self.kind in (Kind.TOTALS, Kind.FAILURES)
        return f"{self.kind}({self.law})" if is_stream else str(self.law)

    @property
    def law_name(self) -> str:
        """The name of its law, or "" if that is stated."""
        return self.law if isinstance(self.law, str) and self.law.isidentifier() else ""


def random_entries(items: Any) -> tuple[RandomEntry, ...]:
    if isinstance(items, Mapping):
        return tuple(random_entry(head, value) for head, value in items.items())
    if isinstance(items, tuple | list) and all(isinstance(item, RandomEntry) for item in items):
        return tuple(items)
    raise InputError('random gives each variable its law, as in {"X": "life"}.')


def random_entry(head: Any, law: Any) -> RandomEntry:
    found, integer = _HEAD.fullmatch(str(head).strip()), False
    if not found:
        raise InputError(f"'{head}' cannot name a random variable. Write X, X_j or D(t).")
    name, index, time = found.groups("")
    if isinstance(law, Mapping):
        for key in law.keys() - {"law", "integer"}:
            raise unknown(f"key of {head}:", key, ["law", "integer"])
        law, integer = law.get("law"), bool(law.get("integer"))
    law = stated_law(law, OPEN) if is_object(law) else law
    if not isinstance(law, str | Law):
        raise InputError(f'{head} needs a law, such as "life" or "exponential(mean=m)".')
    text, kind = law.strip() if isinstance(law, str) else "", Kind.DRAWS
    if stream := _STREAM.fullmatch(text):
        kind, text = Kind(stream[1]), stream[2].strip()
        if not index:
            raise InputError(f'{kind} are many, so they need an index: {name}_j = "{law}".')
    elif _PROCESS.match(text) or time:
        kind = Kind.GAMMA_PROCESS
        if not (time and _PROCESS.match(text)):
            raise InputError(
                f'A level is written "{name}(t)" = "gamma_process(shape=a*t, rate=b)".'
            )
    elif index and index not in _INDICES:
        name, index = f"{name}_{index}", ""
    if integer and kind in (Kind.FAILURES, Kind.GAMMA_PROCESS):
        raise InputError(f"{head} is continuous, so it cannot be integer.")
    if _HAS_ROWS_OR_JUMPS.search(text or repr(law)):
        return RandomEntry(name, kind, f"{name}_law", index, integer, _with_rows_read(text or law))
    return RandomEntry(name, kind, text or law, index or time, integer)


def _with_rows_read(law: str | Law) -> str | Law:
    """A policy holds the rows, since what is derived from it is kept, while a file may change."""
    return law if isinstance(law, Law) else with_rows_inline(law)


def laws_of(
    entries: Iterable[RandomEntry], declared: Mapping[str, NamedLaw], texts: Collection[str]
) -> dict[str, NamedLaw]:
    """The `declared` laws, and those that `entries` name. `texts` are all else that is typed.

    A law is discrete if any entry says so. One whose functions are not named gets a letter that no
    text uses.
    """
    laws, entries = dict(declared), [entry for entry in entries if entry.law_name]
    whole = {entry.law for entry in entries if entry.integer}
    letters = iter(_free_letters(" ".join(texts)))
    for entry in entries:
        name = entry.law
        if name not in laws:
            if name in FAMILIES and name not in ADDED:
                raise InputError(f"In {entry.head}: {name} needs its arguments, in brackets.")
            meaning = f"each step of {entry.head}" if entry.kind == Kind.TOTALS else entry.head
            laws[name] = declared_law(name, {"meaning": meaning, "integer": name in whole})
        elif name in whole and not laws[name].discrete:
            if name != LIFE.name:
                hint = "" if name in PREDEFINED else " Declare it with integer = true."
                raise InputError(f"In {entry.head}: {name} is a continuous law.{hint}")
            laws[name] = replace(LIFE, discrete=True)
        if laws[name].letters == declared_law(name, "").letters:
            laws[name] = _lettered(laws[name], next(letters, ""))
        if entry.kind == Kind.FAILURES and laws[name].discrete:
            raise InputError(f"In {entry.head}: failures need a continuous law.")
    return laws


def _free_letters(text: str) -> list[str]:
    """The letters of which neither case is used, even with a subscript as in kh.

    Any trace of the repair cost takes G.
    """
    words = {word.removesuffix("bar") for word in re.findall(r"[A-Za-z]+", text)}
    words |= {word[0] for word in words if len(word) == 2}
    if "y" in words or re.search(r"G|(?<!lo)g\s*[('\\]|\brepair\b", text):
        words.add("G")
    return [letter for letter in _LETTERS if not words & {letter, letter.lower()}]


def _lettered(law: NamedLaw, letter: str) -> NamedLaw:
    """The law of `job` has G, Gbar and g, which are also spelt F_job, Fbar_job and f_job."""
    short = (letter, f"{letter}bar", letter.lower()) if letter else ()
    first = tuple((new, *old) for new, old in zip(short, law.letters, strict=False))
    return replace(law, letters=first + law.letters[len(first) :])
