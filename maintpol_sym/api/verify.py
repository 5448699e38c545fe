"""`ms.verify`: which claims of a paper hold?"""

from collections.abc import Iterable

from maintpol_sym.errors import InputError
from maintpol_sym.files.text import FilePath
from maintpol_sym.verification.claims.files import PAPERS, read_claims
from maintpol_sym.verification.claims.running import Progress, run_files
from maintpol_sym.verification.results import Run


def verify(
    *papers: FilePath | list[FilePath] | tuple[FilePath, ...],
    claim: str | Iterable[str] = (),
    report: FilePath | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Run:
    """Checks the claims of `papers`, which are names or claim files; by default, all that ship.

    `claim` picks claims by their ids. `report` is a file to write: .html, .tex or .md. With more
    `jobs` than one, a script needs the guard `if __name__ == "__main__":`. `progress(done, total)`
    is called as claims are finished.

    >>> verify("jang-lie", claim="eq-22")["eq-22"].verdict
    'refuted'
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs must be a whole number, 1 or more, not {jobs}.")
    named = [
        each for item in papers for each in (item if isinstance(item, list | tuple) else [item])
    ]
    files = [read_claims(source) for source in (named if papers else PAPERS)]
    if not files:
        raise InputError("The list of papers is empty.")
    if report is not None:
        from maintpol_sym.report import check_report_path, write_report

        check_report_path(report)
    run = run_files(files, [claim] if isinstance(claim, str) else list(claim), jobs, progress)
    if report is not None:
        write_report(run, report)
    return run
