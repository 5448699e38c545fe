"""The findings on the claims of files: plain data, and its text, JSON and HTML."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from maintpol_sym.files.text import printable
from maintpol_sym.manuscripts.excerpts import Excerpt
from maintpol_sym.verification.finding import (
    PENDING,
    VERDICTS,
    Finding,
    Row,
    Verdict,
    as_html,
    as_lines,
    bold,
    gist,
    labelled,
    not_typeset,
    rows,
)
from maintpol_sym.verification.remainder import (
    Defined,
    Remainder,
    Skipped,
    located,
    part_json,
    part_lines,
)

Expectation = Literal["holds", "refuted", "undecided"]


@dataclass(frozen=True)
class Reduction:
    """A claim that the model `source` becomes the model `target` in the special case `when`."""

    source: str
    target: str
    when: str


@dataclass(frozen=True)
class ClaimResult:
    """One claim of a `Run`: its `id`, its `verdict`, and the `finding` with the grounds for that.

    `title` and `note` are the file's own text, and `file` and `line` say where the claim stands.
    """

    paper: str
    id: str
    finding: Finding
    title: str = ""
    note: str = ""
    kind: str = ""  # identity, condition, inequality, monotone, optimum, table, reduction, ...
    model: str = ""  # with its special case, as on a command line: "cost-limit-age p=1"
    expected: Expectation = "holds"
    error: str = ""  # why the claim, or its corrected form, is bad input
    reduction: Reduction | None = None
    file: str = ""
    line: int = 0
    excerpt: Excerpt | None = None  # of a manuscript

    def __repr__(self) -> str:
        return f"<Claim {self.paper} {self.id}: {self.verdict}>"

    def _repr_html_(self) -> str:
        return self.finding._repr_html_()

    @property
    def verdict(self) -> Verdict:
        return self.finding.verdict

    def line_at(self, place: int) -> int:
        """The line of the file that has the character at `place` of a manuscript's excerpt."""
        own = self.excerpt
        return own.line + own.original.count("\n", 0, place) if own else self.line

    @property
    def as_expected(self) -> bool:
        found = "holds" if self.finding.holds else self.verdict
        return not self.error and found == self.expected


@dataclass(frozen=True)
class PaperResult:
    """The results for the `claims` of one file of a `Run`."""

    name: str
    claims: tuple[ClaimResult, ...]
    title: str = ""
    citation: str = ""
    note: str = ""
    remainder: Remainder | None = None  # of a manuscript

    @property
    def counts(self) -> dict[Verdict, int]:
        return _counts(self.claims)

    @property
    def definitions(self) -> tuple[Defined, ...]:
        return tuple(
            own for own in (self.remainder or Remainder()).parts if isinstance(own, Defined)
        )

    @property
    def skipped(self) -> tuple[Skipped, ...]:
        return tuple(
            own for own in (self.remainder or Remainder()).parts if isinstance(own, Skipped)
        )


@dataclass(frozen=True, repr=False)
class Run:
    """What `verify` returns: the results of all its `papers`.

    `claims` lists each `ClaimResult`, and `run[id]` picks one. `counts` says how many have each
    verdict, and `unexpected` lists those that are not as their file expects. See also
    `exit_status`.
    """

    papers: tuple[PaperResult, ...]

    @property
    def claims(self) -> tuple[ClaimResult, ...]:
        return tuple(claim for paper in self.papers for claim in paper.claims)

    @property
    def counts(self) -> dict[Verdict, int]:
        return _counts(self.claims)

    @property
    def definitions(self) -> tuple[Defined, ...]:
        return tuple(own for paper in self.papers for own in paper.definitions)

    @property
    def skipped(self) -> tuple[Skipped, ...]:
        return tuple(own for paper in self.papers for own in paper.skipped)

    @property
    def unexpected(self) -> tuple[ClaimResult, ...]:
        return tuple(claim for claim in self.claims if not claim.as_expected)

    @property
    def exit_status(self) -> int:
        """0 if all is as expected; else 2 for bad input, 1 for a wrong verdict, 3 for none."""
        if any(claim.error for claim in self.claims):
            return 2
        if any(claim.verdict != "undecided" for claim in self.unexpected):
            return 1
        return 0 if self else 3

    def as_json(self) -> dict[str, Any]:
        papers = [{"name": p.name, "title": p.title, "citation": p.citation} for p in self.papers]
        return {
            "claims": [_claim_json(claim) for claim in self.claims],
            "definitions": [part_json(own) for own in self.definitions],
            "skipped": [part_json(own) for own in self.skipped],
            "advice": [line for p in self.papers if p.remainder for line in p.remainder.advice],
            "papers": papers,
            "counts": self.counts,
            "as_expected": bool(self),
        }

    def __getitem__(self, key: str | tuple[str, str]) -> ClaimResult:
        """The claim `run["yun", "eq-4"]`, or `run["eq-4"]` if only one paper has that id."""
        found = [claim for claim in self.claims if key in (claim.id, (claim.paper, claim.id))]
        if len(found) != 1:
            raise KeyError(key)
        return found[0]

    def __iter__(self) -> Iterator[ClaimResult]:
        return iter(self.claims)

    def __bool__(self) -> bool:
        """False too if nothing was checked."""
        return bool(self.claims) and not self.unexpected

    def __repr__(self) -> str:
        return f"<Run {summary(self)}>"

    def __str__(self) -> str:
        return "\n\n".join(
            [*("\n".join(_parts(paper, False)) for paper in self.papers), summary(self)]
        )

    def _repr_html_(self) -> str:
        heading = list(map(bold, ("paper", "claim", "verdict", "title")))
        body = [(c.paper, c.id, c.verdict + _surprise(c), c.title) for c in self.claims]
        table = as_html([heading, *(list(map(not_typeset, row)) for row in body)])
        return f"<p>{not_typeset(summary(self))}</p>{table}"


def _counts(claims: tuple[ClaimResult, ...]) -> dict[Verdict, int]:
    found = Counter(claim.verdict for claim in claims)
    return {verdict: found[verdict] for verdict in VERDICTS}


def tally(result: Run | PaperResult) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in result.counts.items() if count)


def _parts(paper: PaperResult, details: bool, start: int = 0, width: int = 0) -> Iterator[str]:
    """The heading, the claims and the tally, from claim `start` up to the first that is pending.

    Without `details`, a claim that holds as expected is only counted, and any other has its gist.
    `width` is that of the longest id, if it is known.
    """
    if paper.remainder:
        yield from _listing(paper, paper.remainder, details, start)
        return
    if not start:
        title = f"{paper.name}{': ' if paper.title else ''}{paper.title}"
        yield printable(f"{title}\n{paper.citation}" if details and paper.citation else title, "\n")
    width = width or _longest_id(paper)
    for place in range(start, len(paper.claims)):
        if (claim := paper.claims[place]).finding is PENDING:
            return
        if details or _has_grounds(claim):
            head = f"  {claim.verdict:<9}  {claim.id:<{width}}  {claim.title}{_surprise(claim)}"
            grounds = _grounds(claim, details) if details or claim.finding.steps else _gist(claim)
            yield printable("\n".join([head.rstrip(), *as_lines(grounds, 6)]), "\n")
    yield f"  {tally(paper)}"
    yield from () if details else _provisos(paper)
    for claim in paper.claims:
        yield from () if claim.as_expected else [_headline(claim)]


def _gist(claim: ClaimResult) -> list[Row]:
    """One row for a verdict that its file expects. Any other has its reason in its `_headline`."""
    found = [*gist(claim.finding)]
    return [*found, ("reason", claim.finding.reason)][:1] if claim.as_expected else found


def _provisos(paper: PaperResult) -> Iterator[str]:
    """A line for each condition that some proofs need, with their ids."""
    needing: dict[str, list[str]] = {}
    for claim in paper.claims:
        if proviso := claim.finding.proviso:
            needing.setdefault(proviso, []).append(claim.id)
    for proviso, ids in needing.items():
        yield printable(f"  {', '.join(ids)}: proved {proviso}.")


def _has_grounds(claim: ClaimResult) -> bool:
    """Whether there is more to show than its verdict, even without details."""
    return bool(claim.finding.steps) or not (claim.finding.holds and claim.as_expected)


def _longest_id(paper: PaperResult) -> int:
    return max((len(claim.id) for claim in paper.claims), default=0)


def _listing(paper: PaperResult, remainder: Remainder, details: bool, start: int) -> Iterator[str]:
    """As `_parts`, for a manuscript. Each line is `file:line: verdict`, in the text's order."""
    parts = remainder.parts
    done = bisect_right(parts, start, key=lambda own: own.place) if start else 0
    for place in range(start, len(paper.claims) + 1):
        while done < len(parts) and parts[done].place <= place:
            yield from part_lines(parts[done])
            done += 1
        if place == len(paper.claims):
            break
        if (claim := paper.claims[place]).finding is PENDING:
            return
        shown = not claim.error and (details or _has_grounds(claim))
        wrong = tuple(cell for cell in claim.finding.cells if details or cell.verdict != "agrees")
        claim = replace(claim, finding=replace(claim.finding, cells=wrong))
        grounds = (row for row in _grounds(claim, details) if row[0] != "reason")
        yield printable("\n".join([_headline(claim), *as_lines(grounds if shown else (), 4)]), "\n")
    yield from map(printable, remainder.advice)


def _headline(claim: ClaimResult) -> str:
    if claim.error:
        error = claim.error.removeprefix(f"{claim.file}, line {claim.line}: ")
        return located(claim.file, claim.line, "error", claim.id, error)
    is_plain = claim.finding.holds and not claim.finding.proviso
    reason = "" if is_plain else claim.finding.reason
    expected = "" if claim.expected == "holds" else _surprise(claim)
    return located(claim.file, claim.line, claim.verdict, claim.id, reason + expected)


class Transcript:
    """The text of a run's papers, piece by piece as the verdicts come, and in the files' order."""

    def __init__(self, *, details: bool) -> None:
        self.details = details
        #: The paper that is being written, and how many of its claims have been.
        self._paper = self._claims = self._width = 0
        #: The number of claims in the papers before that one.
        self._before = 0
        #: The places in the run of the claims whose verdicts the latest news gave, or counted.
        self.told: list[int] = []

    def news(self, run: Run) -> Iterator[str]:
        """The lines that can now be added."""
        self.told = []
        for paper in run.papers[self._paper :]:
            ready, self._width = self._claims, self._width or _longest_id(paper)
            while ready < len(paper.claims) and paper.claims[ready].finding is not PENDING:
                ready += 1
            is_whole, is_listed = ready == len(paper.claims), self.details or paper.remainder
            self.told += (
                self._before + place
                for place in range(0 if is_whole else self._claims, ready)
                if is_whole or is_listed or _has_grounds(paper.claims[place])
            )
            if ready > self._claims or not paper.claims:
                yield from _parts(paper, self.details, self._claims, self._width)
            if not is_whole:
                self._claims = ready
                return
            yield ""
            self._before += ready
            self._paper, self._claims, self._width = self._paper + 1, 0, 0


def _surprise(claim: ClaimResult) -> str:
    if claim.error:
        return "  [BAD INPUT]"
    return "" if claim.as_expected else f"  [UNEXPECTED: the file expects '{claim.expected}']"


def _grounds(claim: ClaimResult, details: bool) -> Iterator[Row]:
    finding, brief = claim.finding, claim.as_expected and not details
    yield from labelled("error", claim.error.splitlines())
    if finding.reason != claim.error and not (brief and finding.verdict == "refuted"):
        yield "reason", finding.reason
    yield from labelled("note", claim.note.strip().splitlines())
    yield from rows(finding, brief=brief)


def summary(run: Run) -> str:
    count, odd = len(run.claims), run.unexpected
    names = ", ".join(f"{claim.paper} {claim.id}" for claim in odd)
    ending = f"Not as expected: {names}." if odd else "Every verdict is what its file expects."
    checked = (
        f"{count} claim{'s' * (count != 1)}: {tally(run)}." if count else "Nothing was checked."
    )
    if any(paper.remainder for paper in run.papers):
        defined = len(run.definitions)
        checked += f" {defined} definition{'s' * (defined != 1)}, {len(run.skipped)} skipped."
        ending = ending if odd else ""
    return printable(f"{checked} {ending}".rstrip(), "\n")


def _claim_json(claim: ClaimResult) -> dict[str, Any]:
    keys = ("paper", "id", "verdict", "expected", "as_expected", "title", "kind", "model")
    reduction = claim.reduction and asdict(claim.reduction)
    original = claim.excerpt and claim.excerpt.original
    extras = {"note": claim.note, "error": claim.error, "reduction": reduction}
    own = {key: getattr(claim, key) for key in (*keys, "file", "line")}
    present = {k: v for k, v in (*extras.items(), ("original", original)) if v}
    document: dict[str, Any] = own | present | claim.finding.as_json()
    for change in document["edit"]["changes"] if claim.finding.edit and claim.excerpt else ():
        change["line"] = claim.line_at(change["start"])
    return document
