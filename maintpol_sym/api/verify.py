"""`ms.verify`: which claims of a paper hold?"""

import operator
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from maintpol_sym.base.dependencies import recorded
from maintpol_sym.base.errors import InputError, room_explained
from maintpol_sym.base.limits import checked_timeout
from maintpol_sym.base.options import whole_number
from maintpol_sym.files.text import FilePath
from maintpol_sym.verification.cache import PACKAGE, Cache, opened
from maintpol_sym.verification.claims.watchers import Watchers, replay
from maintpol_sym.verification.results import ClaimResult, Run


@room_explained()
def verify(
    *papers: FilePath | list[FilePath] | tuple[FilePath, ...],
    claim: str | Iterable[str] = (),
    report: FilePath | None = None,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
    timeout: float | None = None,
    watch: Callable[[Run], None] | None = None,
    model: FilePath | None = None,
    given: Mapping[str, Any] | None = None,
    let: str | Iterable[str] | Mapping[str, str] = (),
    assume: str | Iterable[str] = (),
    cache: bool | FilePath = True,
    finished: Callable[[int, ClaimResult], None] | None = None,
    steps: bool = False,
) -> Run:
    """Checks the claims of `papers`, which are names or files; by default, all that ship.

    A file is a claim file, or a manuscript in LaTeX or Markdown. For a manuscript, `model`, the
    values `given`, `let` and `assume` say what its comments could.

    `claim` picks claims by their ids. `report` is a file to write: .html, .tex or .md. `jobs` is
    the most processes to use. A claim, or a row of a table, is "undecided" after `timeout` seconds,
    600 unless given. As each claim is finished, `progress(done, total)` is called, and `watch(run)`
    with the run so far, in which the claims still to come are "undecided", and
    `finished(place, claim)` with that claim and its place in the run. With `steps`, a proved
    claim has the steps of its proof.

    A claim whose inputs have not changed is not checked again. `cache` is False to check it all
    the same, or the folder in which to keep verdicts in place of the user's own.

    >>> verify("jang-lie", claim="eq-22")["eq-22"].verdict
    'refuted'
    """
    jobs = whole_number(jobs, "jobs", 1, read=operator.index)
    seconds = None if timeout is None else checked_timeout(timeout)
    named = [
        each for item in papers for each in (item if isinstance(item, list | tuple) else [item])
    ]
    if papers and not named:
        raise InputError("The list of papers is empty.")
    if report is not None:
        from maintpol_sym.presentation.report import check_report_path, write_report

        check_report_path(report)
    ids = [claim] if isinstance(claim, str) else list(claim)
    watchers, options = Watchers(progress, watch, finished), (model, given, let, assume)
    with opened(cache) as kept:
        key = kept.key("run", _folders(), named, ids, options, seconds, bool(steps))
        if (run := kept.get(key, Run)) is not None:
            replay(run, watchers)
        else:
            with recorded() as dependencies:
                run = _checked(named, ids, options, jobs, seconds, watchers, kept, bool(steps))
            kept.put(key, run, dependencies)
    if report is not None:
        write_report(run, report)
    return run


def _folders() -> tuple[str, ...]:
    """Those from which the paths of the files are taken."""
    try:
        return os.getcwd(), os.path.expanduser("~"), str(PACKAGE)
    except OSError:
        return (str(PACKAGE),)


def _checked(
    named: list[FilePath],
    ids: list[str],
    options: tuple[Any, Any, Any, Any],
    jobs: int,
    seconds: float | None,
    watchers: Watchers,
    cache: Cache,
    steps: bool,
) -> Run:
    """The mathematics is loaded only here, since that takes longer than a run from the cache."""
    from maintpol_sym.api.manuscripts import options_of
    from maintpol_sym.verification.claims.files import PAPERS
    from maintpol_sym.verification.claims.runner import run_files
    from maintpol_sym.verification.manuscript.reading import read_paper

    said = options_of(*options)
    files = [read_paper(source, said, ids, seconds) for source in named or PAPERS]
    return run_files(files, ids, jobs, seconds, watchers, cache, steps)
