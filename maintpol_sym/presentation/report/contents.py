"""What a report says: a summary, and then each claim with its verdict and its evidence."""

import re
from collections.abc import Iterator
from dataclasses import replace

from maintpol_sym.files.table_layout import Table
from maintpol_sym.files.text import name_of
from maintpol_sym.presentation.document import (
    Block,
    Code,
    Heading,
    Items,
    Line,
    Link,
    Listing,
    Math,
    Paragraph,
    Strong,
    fill,
    listed,
    row,
)
from maintpol_sym.presentation.report.quotations import mended, quoted
from maintpol_sym.presentation.width import LINE, width
from maintpol_sym.verification.finding import (
    VERDICTS,
    Cell,
    Counterexample,
    Finding,
    Formula,
    ProofStep,
)
from maintpol_sym.verification.remainder import Defined, Skipped
from maintpol_sym.verification.results import ClaimResult, PaperResult, Run, tally

TITLE = "Verification report"
_MEANINGS = {
    "proved": "shown symbolically, for every law that the claim covers.",
    "agrees": "equal to 30 digits or more on many instances, or a printed number that is within "
    "one unit of its last digit.",
    "refuted": "there is a counterexample.",
    "undecided": "none of these, for the reason given. It never counts as a pass.",
}
_TOKEN = re.compile(r"\\(?:begin|end)\{|\\[A-Za-z]+|\\.|.", re.DOTALL)
_OPEN = ("{", "(", "[", r"\{")
_CLOSE = ("}", ")", "]", r"\}")
_BREAKS = ("+", "-", "=", "<", ">", r"\le", r"\ge", r"\quad")


def report(run: Run) -> list[Block]:
    blocks = [Heading(1, (TITLE,)), *_summary(run)]
    for number, paper in enumerate(run.papers, 1):
        blocks += _paper(paper, number)
    return blocks


def displayed(formula: Formula) -> Math:
    return Math((formula.text,), _pieces(formula.latex), displayed=True, numbered=False)


def _pieces(latex: str) -> tuple[str, ...]:
    """`latex` cut before each sign that no bracket, group or environment holds."""
    cuts, depth = [0], 0
    for token in _TOKEN.finditer(latex):
        sign = token[0]
        # The brace of \begin{...} stays open until the second brace that \end{...} closes.
        depth += {r"\begin{": 2, r"\end{": 0}.get(sign, (sign in _OPEN) - (sign in _CLOSE))
        if (
            depth == 0
            and sign in _BREAKS
            and latex[token.start() - 1 : token.end() + 1].count(" ") == 2
        ):
            cuts.append(token.start())
    return tuple(latex[a:b].strip() for a, b in zip(cuts, [*cuts[1:], None], strict=True))


def verdict(word: str) -> Strong:
    return Strong(word, kind=word)


def _anchor(paper: int, claim: int) -> str:
    """Numbers, because an id is the user's text."""
    return f"claim-{paper}-{claim}"


def _summary(run: Run) -> Iterator[Block]:
    count, odd = len(run.claims), len(run.unexpected)
    ending = f"Not as expected: {odd}." if odd else "Every verdict is what its file expects."
    counts = f": {tally(run)}" if count else ""
    yield Paragraph((f"{count} claim{'s' * (count != 1)}{counts}. {ending}",))
    rows = (
        row(Link(paper.name, f"paper-{number}"), *map(str, paper.counts.values()))
        for number, paper in enumerate(run.papers, 1)
    )
    yield Table(("paper", *VERDICTS), tuple(rows))
    failing = [
        ((paper.name,), (Link(claim.id, _anchor(p, c)),), _standing(claim), (claim.title,))
        for p, paper in enumerate(run.papers, 1)
        for c, claim in enumerate(paper.claims, 1)
        if not (claim.finding.holds and claim.as_expected)
    ]
    if failing:
        yield Heading(2, ("Claims that do not hold, or not as expected",))
        yield Table(("paper", "claim", "verdict", "title"), tuple(failing))
    yield Heading(2, ("What the verdicts mean",))
    yield Items(tuple(fill("{}: {}", verdict(word), text) for word, text in _MEANINGS.items()))


def _standing(claim: ClaimResult) -> Line:
    remark = " (bad input)" if claim.error else "" if claim.as_expected else " (unexpected)"
    return verdict(claim.verdict), remark


def prose(text: str) -> list[Block]:
    """A user's note, whose blank lines part its paragraphs."""
    return [Paragraph((" ".join(p.split()),)) for p in re.split(r"\n\s*\n", text) if p.strip()]


def _paper(paper: PaperResult, number: int) -> Iterator[Block]:
    yield Heading(2, (paper.name, ": " * bool(paper.title), paper.title), f"paper-{number}")
    yield from prose(paper.citation) + prose(paper.note)
    for place, claim in enumerate(paper.claims, 1):
        yield Heading(3, (claim.id, ": " * bool(claim.title), claim.title), _anchor(number, place))
        yield from _claim(claim)
    for title, parts in (("Definitions", paper.definitions), ("Not checked", paper.skipped)):
        yield from [Heading(3, (title,))] if parts else ()
        for part in parts:
            yield from _other(part)


def _place(own: ClaimResult | Defined | Skipped) -> Code:
    return Code(f"{name_of(own.file)}:{own.line}")


def _other(part: Defined | Skipped) -> Iterator[Block]:
    """A display that is no claim."""
    said = part.reason if isinstance(part, Skipped) else part.warning
    warning = (Strong("Warning.", "refuted"), " ") if said and isinstance(part, Defined) else ()
    yield Paragraph(fill("{} at {}. {}{}", Strong(part.id), _place(part), warning, said))
    if part.excerpt:
        yield quoted(part.excerpt.text, part.excerpt)


def _claim(claim: ClaimResult) -> Iterator[Block]:
    finding = claim.finding
    model = fill(" The model is {}.", Code(claim.model)) if claim.model else ()
    model += fill(" It stands at {}.", _place(claim)) if claim.excerpt else ()
    surprise = "" if claim.as_expected or claim.error else f" The file expects: {claim.expected}."
    reason = "This claim is bad input." if claim.error else finding.reason
    yield Paragraph(fill("{}. {}{}{}", verdict(claim.verdict), reason, surprise, model))
    if claim.error:
        yield Listing(claim.error)
    yield from prose(claim.note)
    if finding.typed or claim.excerpt:
        yield Paragraph((Strong("As printed."),))
        own = quoted(finding.typed, claim.excerpt, finding.edit)
        yield replace(own, latex="") if claim.kind == "table" else own
    if finding.diagnosis:
        yield Paragraph((Strong("Diagnosis."), " ", finding.diagnosis))
    if finding.edit:
        yield Paragraph((Strong("Correction."), " ", finding.correction))
        yield mended(finding.edit)
    yield from _formulas(finding)
    for place, step in enumerate(finding.steps):
        yield Paragraph((*(Strong("Proof."), " ") * (not place), *_step(step)))
    if finding.counterexample:
        yield from _counterexample(finding.counterexample)
    if finding.holds_when:
        yield Paragraph(
            fill("It is true when {}.", listed([*map(Code, finding.holds_when)], " or "))
        )
    if finding.edit and finding.corrected:
        yield Paragraph((Strong("As corrected."), displayed(finding.corrected)))
    elif not finding.edit and (finding.correction or finding.corrected):
        corrected = (displayed(finding.corrected),) if finding.corrected else ()
        yield Paragraph((Strong("Correction."), " ", finding.correction, *corrected))
    if finding.cells:
        yield _cells(finding.cells)
    if finding.evidence:
        yield Paragraph((Strong("Evidence."), " ", " ".join(finding.evidence)))


def _formulas(finding: Finding) -> Iterator[Block]:
    for label, formula in (("As read.", finding.read), ("As derived.", finding.derived)):
        if formula:
            yield Paragraph((Strong(label), displayed(formula)))
    if finding.definitions:
        yield Paragraph(("Here", *map(displayed, finding.definitions)))


def _step(step: ProofStep) -> Line:
    """A displayed formula takes the punctuation after it."""
    first, *rest = step.words.split("{}")
    line: Line = (first,)
    for place, (formula, words) in enumerate(zip(step.formulas, rest, strict=True)):
        math = displayed(formula)
        if place in step.displayed or width(formula.latex) > LINE / 2:
            stop = words[:1] if words[:1] in tuple(".,;:") else ""
            line += (replace(math, stop=stop), words.removeprefix(stop))
        else:
            line += (replace(math, displayed=False), words)
    return line


def _counterexample(example: Counterexample) -> Iterator[Block]:
    values = [Code(f"{name}={value}") for name, value in example.values.items()]
    where = fill(" With {}:", listed(values)) if values else ()
    yield Paragraph((Strong("Counterexample."), *where))
    yield Items((("claimed: ", example.claimed), ("derived: ", example.derived)))
    yield from prose(example.remark)
    if example.command:
        yield Listing(example.command)


def _cells(cells: tuple[Cell, ...]) -> Table:
    inputs = list(dict.fromkeys(name for cell in cells for name in cell.row))
    rows = (
        row(
            *(cell.row.get(name, "") for name in inputs),
            cell.quantity,
            Strong(cell.printed, "slip") if cell.verdict == "refuted" else cell.printed,
            cell.computed,
            verdict(cell.verdict),
        )
        for cell in cells
    )
    return Table((*inputs, "quantity", "printed", "computed", "verdict"), tuple(rows))
