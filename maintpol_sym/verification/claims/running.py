"""Checking whole files."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from itertools import groupby

from maintpol_sym.errors import unknown
from maintpol_sym.verification.claims.claim import result_of
from maintpol_sym.verification.claims.files import ClaimFile
from maintpol_sym.verification.results import ClaimResult, PaperResult, Run

#: Is told how many claims are done, and how many there are.
Progress = Callable[[int, int], None]
#: A file's number, and the places of some of its claims.
Batch = tuple[int, list[int]]
# A worker takes a second or two to start, and has caches of its own to fill.
_WORTH_WORKERS, _LARGEST_BATCH = 40, 12


def run_files(
    files: Sequence[ClaimFile],
    ids: Collection[str] = (),
    jobs: int = 1,
    progress: Progress | None = None,
) -> Run:
    """Every claim of `files`, or those with one of the `ids`. More `jobs` change only the time."""
    known = [file.id_of(place) for file in files for place in file.entries]
    for stranger in (each for each in ids if each not in known):
        raise unknown("claim", stranger, dict.fromkeys(known))
    batches = [batch for number, file in enumerate(files) for batch in _batches(number, file, ids)]
    total, found = sum(len(places) for _, places in batches), {}
    jobs = min(jobs, os.cpu_count() or 1) if total >= _WORTH_WORKERS else 1
    results = _shared(files, batches, jobs) if jobs > 1 else _in_turn(files, batches)
    tell = progress or (lambda *_: None)
    tell(0, total)
    for key, result in results:
        found[key] = result
        tell(len(found), total)
    papers = (
        PaperResult(file.name, claims, file.title, file.citation, file.note)
        for number, file in enumerate(files)
        if (claims := tuple(found[key] for key in sorted(found) if key[0] == number))
    )
    return Run(tuple(papers))


def _batches(number: int, file: ClaimFile, ids: Collection[str]) -> Iterator[Batch]:
    """Neighbours on one model stay together, since they share its derivation."""

    def model(place: int) -> object:
        entry = file.entries.content[place]
        return isinstance(entry, dict) and entry.get("model")

    wanted = (place for place in file.entries if not ids or file.id_of(place) in ids)
    for _, group in groupby(wanted, model):
        places = list(group)
        for start in range(0, len(places), _LARGEST_BATCH):
            yield number, places[start : start + _LARGEST_BATCH]


def _in_turn(
    files: Sequence[ClaimFile], batches: list[Batch]
) -> Iterator[tuple[tuple[int, int], ClaimResult]]:
    for number, places in batches:
        for place in places:
            yield (number, place), result_of(files[number], place)


def _listed(files: Sequence[ClaimFile], batch: Batch) -> list[tuple[tuple[int, int], ClaimResult]]:
    return list(_in_turn(files, [batch]))


def _shared(
    files: Sequence[ClaimFile], batches: list[Batch], jobs: int
) -> Iterator[tuple[tuple[int, int], ClaimResult]]:
    """Workers are spawned on every platform, and leave an interrupt to this process."""
    context, deaf = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(jobs, context, signal.signal, deaf)
    try:
        for done in as_completed([pool.submit(_listed, files, batch) for batch in batches]):
            yield from done.result()
    finally:
        pool.shutdown(cancel_futures=True)
