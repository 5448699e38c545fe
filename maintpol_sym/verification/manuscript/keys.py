"""The keys that comments, a command line or a claim file give to a manuscript."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.documents import Located, Section
from maintpol_sym.files.toml_source import parse_toml
from maintpol_sym.laws.table_text import beside
from maintpol_sym.manuscripts.blocks import Comment
from maintpol_sym.verification.claims.claim import KEYS, KINDS

#: What `is` may say. "auto" undoes a standing `is`.
ROLES = (
    *("cost", "cycle_cost", "cycle_length", "condition", "optimum", "definition", "skip"),
    *("identity", "inequality", "increasing", "decreasing", "auto"),
)
#: The keys about the whole paper.
ABOUT = ("paper", "title", "citation", "note", "format")
VALID = tuple(dict.fromkeys((*KEYS, *ABOUT, "is")))
#: Those that a later comment replaces.
_PLAIN = ("is", "for", "in", "expect", "inputs", "outputs", "seed")
_LISTS = ("assume", "variables", "integers")
_STANDING = (*_PLAIN, *_LISTS, *ABOUT, "model", "given", "let", "against")
_KEY = re.compile(rf"\s*(?:{'|'.join(VALID)})\s*[=.]")
_HEADING = re.compile(r"\s*\[+\s*[A-Za-z][\w.]*\s*\]+\s*$")


def sections(comments: Sequence[Comment]) -> list[Section]:
    """One for each key, so that a key may come twice. A heading takes in all that follows it."""
    groups: list[list[Comment]] = []
    for comment in comments:
        last = groups[-1] if groups else []
        is_apart = not last or (last[-1].file, last[-1].line + 1) != comment[:2]
        starts = _KEY.match(comment.text) or _HEADING.match(comment.text)
        if is_apart or (starts and not _HEADING.match(last[0].text)):
            groups.append([])
        groups[-1].append(comment)
    return list(map(_section, groups))


def _section(comments: list[Comment]) -> Section:
    file, before = comments[0].file, comments[0].line - 1
    try:
        values, lines = parse_toml("\n".join(comment.text for comment in comments), file)
    except InputError as error:
        moved = re.sub(
            r", line (\d+):", lambda m: f", line {int(m[1]) + before}:", str(error), count=1
        )
        raise Located(moved) from None
    found = Section(
        file, (), dict(values.items()), {route: own + before for route, own in lines.items()}
    )
    return found.allow(VALID)


def lets_of(section: Section) -> Iterator[tuple[str, Section, Any]]:
    """Each definition, and the section and key at which it stands."""
    items = section.table("let") if section.is_table("let") else section.array("let")
    for key in items:
        yield (
            items.text(key) if isinstance(key, int) else f"{key} = {items.formula(key)}",
            items,
            key,
        )


def states_a_claim(own: Sequence[Section]) -> bool:
    return any(key in KINDS for section in own for key in section)


@dataclass(frozen=True)
class Keys:
    """What holds at some place. Each value comes with the section that gave it."""

    model: Section | None = None
    given: Mapping[str, tuple[str, Section]] = field(default_factory=dict)
    lists: Mapping[str, tuple[tuple[str, Section], ...]] = field(default_factory=dict)
    #: Those that name other models.
    against: tuple[Section, ...] = ()
    #: The section that has each other key.
    owners: Mapping[str, Section] = field(default_factory=dict)

    def with_(self, own: Sequence[Section], *, standing: bool = False) -> "Keys":
        """Values and assumptions add up, and an empty list ends them. So does another model."""
        model = next((section for section in reversed(own) if "model" in section), self.model)
        is_other = self.model and model and model.content["model"] != self.model.content["model"]
        given = {} if is_other else dict(self.given)
        lists, owners = {} if is_other and standing else dict(self.lists), dict(self.owners)
        against = self.against
        for section in own:
            for key in section:
                if standing and key not in _STANDING:
                    message = f"'{key}' is for one display, so put it directly above that display."
                    raise section.error(message, key)
                if key == "given":
                    more = {
                        k: (beside(v, section.path), section)
                        for k, v in section.formulas(key).items()
                    }
                    given = {**given, **more} if more else {}
                elif key == "against":
                    against = (*against, section) if len(section.table(key)) else ()
                elif key in _LISTS:
                    items = dict.fromkeys(section.texts(key), section)
                    lists[key] = tuple({**dict(lists.get(key, ())), **items}.items()) * bool(items)
                elif key not in ("model", "let") and not (standing and key in ABOUT):
                    owners[key] = section
        found = replace(self, model=model, given=given, lists=lists, against=against, owners=owners)
        found.role()
        return found

    def role(self) -> str:
        """What `is` says, or "" if it says nothing."""
        role = self.owners["is"].choice("is", ROLES) if "is" in self.owners else "auto"
        return "" if role == "auto" else role

    def texts(self, key: str) -> tuple[str, ...]:
        if key in _LISTS:
            return tuple(text for text, _ in self.lists.get(key, ()))
        return tuple(self.owners[key].texts(key)) if key in self.owners else ()

    def passed_on(self, kind: str, own: Sequence[Section]) -> dict[str, Any]:
        """The keys of a claim of that `kind`. Only standing ones that go with it count."""
        typed = {key for section in own for key in section}
        usable = (*KINDS.get(kind, ()), "expect", *typed)
        return {
            key: section.content[key]
            for key, section in self.owners.items()
            if key in usable and key not in ("is", "label")
        }
