"""Finding and reading claim files."""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from maintpol_sym.base.errors import InputError, suggestion
from maintpol_sym.files.documents import Section, read_document
from maintpol_sym.files.text import FilePath
from maintpol_sym.files.toml_source import Route
from maintpol_sym.manuscripts.excerpts import Excerpt
from maintpol_sym.policies.model_file import policy_from
from maintpol_sym.verification.remainder import Remainder

#: The files that come with the package, in the order in which they are shown.
PAPERS = ("yun", "jang-lie", "nakagawa", "rizwan-mathan", "dohi-kaio-osaki", "family")


@dataclass(frozen=True)
class Entry:
    """One claim, with all that it needs of its file and nothing of the other claims."""

    paper: str
    id: str
    #: The file's model, values, definitions and assumptions.
    top: Section
    table: Section
    #: The words after `maintpol verify` that run its file.
    command: tuple[str, ...]
    #: Why it is bad input, if that shows before it is checked.
    fault: str = ""
    excerpt: Excerpt | None = None
    #: Whether it is a display of a manuscript that does not say what it is.
    guessed: bool = False
    #: The form of a comment in its manuscript, with {} for the line. Empty in a claim file.
    marker: str = ""
    #: Evidence that goes with a refutation.
    remarks: tuple[str, ...] = ()
    #: Whether a proof is to show its steps.
    steps: bool = False

    @property
    def file(self) -> str:
        return self.table.path

    @property
    def line(self) -> int:
        return self.table.line() or 1


@dataclass(frozen=True)
class ClaimFile:
    name: str
    entries: tuple[Entry, ...]
    title: str = ""
    citation: str = ""
    note: str = ""
    remainder: Remainder | None = None


def shipped(name: str) -> Path:
    """A wheel has the files within the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[2]
    folders = (package / "derivations", package.parent / "derivations")
    return next(folder for folder in folders if folder.is_dir()) / f"{name}.toml"


def read_claims(source: FilePath) -> ClaimFile:
    """A paper by its name, or a user's file. Only what is wrong with the whole file raises."""
    return claims_in(document_at(source), os.fspath(source))


def document_at(source: FilePath) -> Section:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A paper is a name or the path of a file, not {source!r:.60}.")
    name = os.fspath(source)
    if (
        source not in PAPERS
        and name != "-"
        and not (os.path.exists(name) or {".", "/", os.sep} & {*name})
    ):
        raise InputError(f"'{name}' is no paper and no file. {suggestion(name, PAPERS)}")
    return read_document(shipped(name) if source in PAPERS else name)


def claims_in(top: Section, name: str) -> ClaimFile:
    title, citation, note = (top.text(key, "").strip() for key in ("title", "citation", "note"))
    paper = top.text("paper", Path(name).stem).strip()
    if not len(top.array("claim")):
        raise top.error("There are no claims. Each begins with the heading [[claim]].")
    if "model" in top:
        policy_from(top)
    elif "given" in top:
        raise top.error(
            "The file's own 'given' goes with its own 'model', and there is none.", "given"
        )
    top.formulas("given")
    return ClaimFile(paper, tuple(_entries(top, paper, name)), title, citation, note)


def _entries(top: Section, paper: str, source: str) -> Iterator[Entry]:
    claims, seen = top.array("claim"), set()
    lines = defaultdict[object, dict[Route, int]](dict)
    for route, line in claims.lines.items():
        lines[route[1] if route[0] == "claim" and route[1:] else None][route] = line
    shared = {key: value for key, value in top.content.items() if key != "claim"}
    own_top = Section(top.path, (), shared, lines[None])
    for place, content in claims.content.items():
        own = replace(claims, content={place: content}, lines={**lines[None], **lines[place]})
        name, fault = _id(content) or f"claim-{int(place) + 1}", ""
        try:
            table = own.table(place)
        except InputError as error:
            table, fault = replace(own, route=(*own.route, place), content={}), str(error)
        if name in seen and not fault:
            fault = str(table.error(f"An earlier claim has the id '{name}' too.", "id"))
        seen.add(name)
        yield Entry(paper, name, own_top, table, (source,), fault)


def _id(content: object) -> str:
    own = content.get("id") if isinstance(content, dict) else None
    return str(own).strip() if isinstance(own, str | int) else ""
