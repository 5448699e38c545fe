"""A user's TOML file, read strictly: every error names the file and the line."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from maintpol_sym.base.errors import InputError, suggestion
from maintpol_sym.files.text import FilePath, name_of, read_text
from maintpol_sym.files.toml_source import Printed, Route, Unreadable, parse_toml

FORMAT = 1
#: What may stand at the top of a file, which can hold a model and claims together.
TOP_LEVEL_KEYS = (
    "format",
    "model",
    "paper",
    "title",
    "citation",
    "note",
    "let",
    "given",
    "against",
    "assume",
    "claim",
    "source",
)
Key = str | int
_REQUIRED: Any = object()
_KINDS = {dict: "a table", list: "a list", bool: "true or false", str: "text"}


class Located(InputError):
    """An error whose message already names the file and the line."""


@dataclass(frozen=True)
class Section:
    """A table of a file, or an array, whose keys are then 0, 1, 2...

    A getter with no default raises if its key is missing. Call `allow` on every table whose keys
    are fixed, so that a misspelt one is not ignored.
    """

    #: The file, as the user named it.
    path: str
    route: Route
    #: The values as TOML has them. A decimal is a `Printed` string.
    content: Mapping[Key, Any]
    lines: Mapping[Route, int] = field(repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.content)

    def __len__(self) -> int:
        return len(self.content)

    def __contains__(self, key: Key) -> bool:
        return key in self.content

    def line(self, key: Key | None = None) -> int | None:
        """The line of `key`, or else of this section."""
        route = self.route if key is None else (*self.route, key)
        starts = (route[:length] for length in range(len(route), 0, -1))
        return next((self.lines[start] for start in starts if start in self.lines), None)

    def error(self, message: str, key: Key | None = None) -> Located:
        """An error about `key`, or else about this section."""
        line = self.line(key)
        return Located(f"{name_of(self.path)}{f', line {line}' if line else ''}: {message}")

    @contextmanager
    def blaming(self, key: Key | None = None) -> Iterator[None]:
        """Gives the file and the line of `key` to any InputError raised within."""
        try:
            yield
        except Located:
            raise
        except InputError as error:
            raise self.error(str(error), key) from None

    def allow(self, valid: Collection[str], hint: str = "") -> "Section":
        """This table, unless it has a key that is not `valid`."""
        for key in map(str, self):
            if key not in valid:
                if self.route and key in TOP_LEVEL_KEYS:
                    hint = f"If it is the file's own {key}, move it above the first [heading]."
                parts = [f"Unknown key '{key}'{self._within}.", suggestion(key, valid), hint]
                raise self.error(" ".join(filter(None, parts)), key)
        return self

    def text(self, key: Key, default: Any = _REQUIRED) -> Any:
        """A string, or a number as it is printed."""
        return self._get(key, default, "text in quotes", str, int, convert=str)

    def formula(self, key: Key, default: Any = _REQUIRED) -> Any:
        """The text of a formula, which the file may give as a string or as a number."""
        return self._get(key, default, "a number, or a formula in quotes", str, int, convert=str)

    def integer(self, key: Key, default: Any = _REQUIRED) -> Any:
        value = self.content.get(key)
        if isinstance(value, str) and (whole := re.fullmatch(r" *(-?[0-9]{1,18})(\.0*)? *", value)):
            return int(whole[1])
        return self._get(key, default, "a whole number", int, convert=int)

    def flag(self, key: Key, default: Any = _REQUIRED) -> Any:
        return self._get(key, default, "true or false, without quotes", bool, convert=bool)

    def choice(self, key: Key, valid: Collection[str], default: Any = _REQUIRED) -> Any:
        """One of the words `valid`, whatever its case and whatever joins its parts."""
        if key not in self and default is not _REQUIRED:
            return default
        if key not in self:
            raise self.error(f"'{key}' is missing{self._within}. It is one of {', '.join(valid)}.")
        word = self.text(key)
        for option in valid:
            if re.sub(r"[\s_-]", "", option).lower() == re.sub(r"[\s_-]", "", word).lower():
                return option
        raise self.error(f"Unknown {key} '{word}'. {suggestion(word, valid)}", key)

    def is_table(self, key: Key) -> bool:
        return isinstance(self.content.get(key), dict)

    def table(self, key: Key) -> "Section":
        """The table at `key`, which is empty if the key is missing."""
        content = self._get(key, {}, "a table", dict, convert=dict)
        return replace(self, route=(*self.route, key), content=content)

    def array(self, key: Key) -> "Section":
        """The array at `key`. A missing one is empty, and a lone value is an array of one."""
        value, route = self.content.get(key, []), (*self.route, key)
        if isinstance(value, list):
            return replace(self, route=route, content=dict(enumerate(value)))
        size = len(route)
        moved = {(*route, 0, *r[size:]): n for r, n in self.lines.items() if r[:size] == route}
        return Section(self.path, route, {0: value}, {**self.lines, **moved})

    def tables(self, key: Key) -> list["Section"]:
        """The tables of the array at `key`."""
        items = self.array(key)
        return [items.table(index) for index in items]

    def texts(self, key: Key) -> list[str]:
        """The strings of the array at `key`."""
        items = self.array(key)
        return [items.text(index) for index in items]

    def formulas(self, key: Key) -> dict[str, str]:
        """The table at `key`, whose keys are the user's own names and whose values are formulas."""
        table = self.table(key)
        return {name: table.formula(name) for name in table}

    @property
    def _within(self) -> str:
        heading = ".".join(part for part in self.route if isinstance(part, str))
        if not heading:
            return ""
        return f" in [[{heading}]]" if isinstance(self.route[-1], int) else f" in [{heading}]"

    def _get(self, key: Key, default: Any, wanted: str, *types: type, convert: Any) -> Any:
        if key not in self:
            if default is _REQUIRED:
                raise self.error(f"'{key}' is missing{self._within}.")
            return default
        value = self.content[key]
        if isinstance(value, Unreadable):
            raise Located(value.message)
        if (str if isinstance(value, Printed) else type(value)) in types:
            return convert(value)
        names = [part for part in (*self.route, key) if isinstance(part, str)]
        subject = f"'{key}'" if isinstance(key, str) else f"Each item of '{names[-1]}'"
        raise self.error(f"{subject} must be {wanted}, not {_KINDS.get(type(value), value)}.", key)


def read_document(path: FilePath) -> Section:
    """The top of a TOML file, whose format and keys are checked."""
    values, lines = parse_toml(read_text(path), name_of(path))
    document = Section(os.fspath(path), (), dict(values.items()), lines)
    version = document.integer("format", FORMAT)
    if version != FORMAT:
        advice = "Upgrade maintpol-sym to read it." if version > FORMAT else "Write format = 1."
        raise document.error(
            f"The file is in format {version}, and this version reads format {FORMAT}. {advice}",
            "format",
        )
    headless = "" if "model" in document else "The keys of a policy go under a [model] heading."
    return document.allow(TOP_LEVEL_KEYS, headless)
