"""Checking whole files."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import groupby

from maintpol_sym.base.dependencies import Dependencies, depend_on, recorded, unrepeatable
from maintpol_sym.base.errors import NotComputable, unknown
from maintpol_sym.base.workers import results
from maintpol_sym.verification import formula_text
from maintpol_sym.verification.cache import Cache
from maintpol_sym.verification.claims.claim import pending, result_of
from maintpol_sym.verification.claims.files import ClaimFile, Entry
from maintpol_sym.verification.claims.watchers import RunSoFar, Watchers
from maintpol_sym.verification.finding import DEFAULT_SECONDS, cut_short
from maintpol_sym.verification.results import ClaimResult, PaperResult, Run

# A worker takes a second or two to start, and has caches of its own to fill.
_WORTH_WORKERS, _LARGEST_BATCH = 40, 12


def run_files(
    files: Sequence[ClaimFile],
    ids: Collection[str],
    jobs: int,
    seconds: float | None,
    watchers: Watchers,
    cache: Cache,
    steps: bool = False,
) -> Run:
    """Every claim of `files`, or those with one of the `ids`. More `jobs` change only the time.

    A limit of `seconds` is kept by a worker, whatever the claim does.
    """
    known = dict.fromkeys(entry.id for file in files for entry in file.entries)
    known |= {own.id: None for file in files if file.remainder for own in file.remainder.parts}
    for stranger in (each for each in ids if each not in known):
        raise unknown("claim", stranger, known)
    wanted, entries, papers = set(ids), list[Entry](), []
    for file in files:
        own = [replace(e, steps=steps) for e in file.entries if not ids or e.id in wanted]
        entries += own
        about = file.title, file.citation, file.note, file.remainder
        if own or file.remainder:
            papers.append(PaperResult(file.name, tuple(map(pending, own)), *about))
    so_far, keys = RunSoFar(papers, watchers), dict[int, str]()
    for place, entry in enumerate(entries):
        key = _key(entry, seconds, cache)
        if kept := cache.get(key, tuple):
            so_far.add(place, _moved(entry, *kept))
        else:
            keys[place] = key
    jobs = min(jobs, os.cpu_count() or 1) if len(keys) >= _WORTH_WORKERS else 1
    processes = 0 if jobs == 1 and seconds is None else jobs
    calls = (
        [(place, partial(_with_dependencies, entries[place])) for place in batch]
        for batch in _batches(entries, keys)
    )
    with closing(results(calls, seconds or DEFAULT_SECONDS, processes)) as finished:
        for place, found in finished:
            if isinstance(found, NotComputable):
                unrepeatable()
                begun = getattr(found, "kept", {}).get(ClaimResult, so_far.claims[place])
                result = replace(begun, finding=cut_short(found))
            else:
                result, dependencies = found
                depend_on(dependencies)
                cache.put(keys[place], (result, entries[place].remarks), dependencies)
            so_far.add(place, result)
    return so_far.run


def _with_dependencies(entry: Entry) -> tuple[ClaimResult, Dependencies]:
    with recorded() as dependencies:
        return result_of(entry), dependencies


def _key(entry: Entry, seconds: float | None, cache: Cache) -> str:
    """All of `entry` but what names its line, which `_moved` puts back."""
    if entry.fault:
        return ""
    table = {key: value for key, value in entry.table.content.items() if key != "id"}
    place = entry.top.path, entry.table.path, entry.command, entry.marker
    id_kind = type(entry.table.content.get("id")).__name__
    excerpt = entry.excerpt and (entry.excerpt.text, entry.excerpt.original, entry.excerpt.origins)
    content = entry.top.content, table, id_kind, excerpt, entry.guessed, len(entry.remarks)
    return cache.key("claim", place, content, seconds, entry.steps)


def _moved(entry: Entry, kept: ClaimResult, remarks: tuple[str, ...]) -> ClaimResult:
    """The result that was `kept` with these `remarks`, for the claim where it now stands."""
    finding, renewed = kept.finding, dict(zip(remarks, entry.remarks, strict=True))
    finding = replace(finding, evidence=tuple(renewed.get(line, line) for line in finding.evidence))
    old, new = (formula_text.claim_command(entry.command, own.id) for own in (kept, entry))
    if finding.counterexample and finding.counterexample.command == old:
        finding = replace(finding, counterexample=replace(finding.counterexample, command=new))
    place = {key: getattr(entry, key) for key in ("paper", "id", "file", "line", "excerpt")}
    return replace(kept, finding=finding, **place)


def _batches(entries: Sequence[Entry], places: Collection[int]) -> Iterator[list[int]]:
    """Neighbours on one model stay together, since they share its derivation."""

    def model(place: int) -> object:
        return entries[place].command, entries[place].table.content.get("model")

    for _, group in groupby(places, model):
        own = list(group)
        for start in range(0, len(own), _LARGEST_BATCH):
            yield own[start : start + _LARGEST_BATCH]
