"""The manual's generated pages: the Python interface, the models, and what `verify` finds.

They hold nothing that a deadline or a random draw could change: no counterexamples, and no
difference between `proved` and `agrees`.
"""

from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType

from maintpol_sym.files.table_layout import Table
from maintpol_sym.policies.catalogue import cycle_names
from maintpol_sym.presentation.as_markdown import as_markdown
from maintpol_sym.presentation.catalogue import models_page
from maintpol_sym.presentation.document import Block, Code, Heading, Listing, Paragraph, fill, row
from maintpol_sym.presentation.report.contents import displayed, prose, verdict
from maintpol_sym.presentation.report.interface import interface_page
from maintpol_sym.presentation.width import LINE, width
from maintpol_sym.verification.results import ClaimResult, PaperResult, Reduction, Run

#: The kinds of claim whose formula says little without their title.
_IN_WORDS = ("optimum", "unique", "increasing", "decreasing")
_NOTICE = "<!-- Written by docs/generate.py. Edit the code or derivations/, and run that. -->"


def page_writers(package: ModuleType, run: Callable[[], Run]) -> dict[str, Callable[[], str]]:
    """For each page, by its file's name, the function that writes it.

    `package` has the public names. `run` verifies all the papers that ship. That is dear, so it is
    called only for a page that needs it.
    """
    pages: dict[str, Callable[[], str]] = {
        "python.md": lambda: interface_page(package),
        "models.md": lambda: models_page(package.models()),
        "findings.md": lambda: findings_page(tuple(p for p in run().papers if p.name != "family")),
        "family.md": lambda: family_page(run()),
    }
    return {name: partial(_with_notice, page) for name, page in pages.items()}


def _with_notice(page: Callable[[], str]) -> str:
    return f"{_NOTICE}\n\n{page()}\n"


def findings_page(papers: tuple[PaperResult, ...]) -> str:
    """What does not hold in `papers`."""
    opening = fill(
        "Every claim is checked against formulas that are derived from the policy's rules. This "
        "page lists those that do not hold as they stand in our copies of the papers. {} shows "
        "each with its counterexample, and {} writes out all claims with their evidence.",
        Code("maintpol verify"),
        Code("maintpol verify --report report.html"),
    )
    rows = tuple(row(Code(paper.name), *map(str, _tally(paper))) for paper in papers)
    blocks: list[Block] = [Heading(1, ("Findings",)), Paragraph(opening)]
    blocks.append(Table(("paper", "claims", "hold", "refuted", "undecided"), rows))
    for paper in papers:
        blocks += [Heading(2, (paper.title or paper.name,)), *prose(paper.citation)]
        failing = [claim for claim in paper.claims if not claim.finding.holds]
        blocks += [block for claim in failing for block in _finding(claim)]
        blocks += [] if failing else [Paragraph(("Every claim holds.",))]
    return as_markdown(blocks)


def _tally(paper: PaperResult) -> tuple[int, ...]:
    counts = paper.counts
    holding = counts["proved"] + counts["agrees"]
    return len(paper.claims), holding, counts["refuted"], counts["undecided"]


def _finding(claim: ClaimResult) -> Iterator[Block]:
    finding = claim.finding
    reason = finding.reason if claim.expected == claim.verdict == "undecided" else ""
    title, note = claim.title.rstrip("."), " ".join(f"{claim.note} {reason}".split())
    yield Paragraph(fill("{} {}: {}. {}", Code(claim.id), title, verdict(claim.verdict), note))
    wrong = [cell for cell in finding.cells if cell.verdict == "refuted"]
    if wrong:
        inputs = (", ".join(f"{k}={v}" for k, v in cell.row.items()) for cell in wrong)
        rows = (
            row(given, cell.quantity, cell.printed, cell.computed)
            for given, cell in zip(inputs, wrong, strict=True)
        )
        yield Table(("row", "quantity", "printed", "computed"), tuple(rows))
    elif finding.read and _stands_alone(claim) and width(finding.read.latex) < LINE:
        yield Paragraph(("It reads:", displayed(finding.read)))


def _stands_alone(claim: ClaimResult) -> bool:
    """Whether the claim is a refuted formula that needs no definitions."""
    is_formula = claim.kind not in _IN_WORDS and not claim.finding.definitions
    return claim.verdict == "refuted" and is_formula


def family_page(run: Run) -> str:
    """A diagram of the reductions that hold."""
    claims = [(c, c.reduction) for c in run.claims if c.reduction and c.finding.holds]
    opening = fill(
        "An arrow leads from a model to the one that it becomes in a special case. Each is a claim "
        "in {}, which {} checks from the two models' rules.",
        Code("derivations/family.toml"),
        Code("maintpol verify"),
    )
    blocks: list[Block] = [Heading(1, ("The family of models",)), Paragraph(opening)]
    for title, drawn in (("Rules and stages", False), ("Random cycles", True)):
        own = [(claim, edge) for claim, edge in claims if (edge.source in cycle_names()) == drawn]
        blocks += [Heading(2, (title,)), *_tree(own)] if own else []
    return as_markdown(blocks)


def _tree(claims: list[tuple[ClaimResult, Reduction]]) -> list[Block]:
    edges = dict.fromkeys(edge for _, edge in claims if edge.source != edge.target)
    names = dict.fromkeys(name for edge in edges for name in (edge.source, edge.target))
    nodes = {name: f"m{number}" for number, name in enumerate(names)}
    lines = [f'{node}["{_label(name)}"]' for name, node in nodes.items()]
    for edge in edges:
        label = f'|"{_label(edge.when)}"|' if edge.when else ""
        lines.append(f"{nodes[edge.source]} -->{label} {nodes[edge.target]}")
    rows = tuple(
        row(Code(edge.source), Code(edge.when) if edge.when else "", Code(edge.target), claim.title)
        for claim, edge in claims
    )
    return [
        Listing("\n  ".join(["flowchart LR", *lines]), "mermaid"),
        Table(("model", "special case", "becomes", "meaning"), rows),
    ]


def _label(text: str) -> str:
    """Mermaid writes a character as #code;."""
    return "".join(c if c.isalnum() or c in " =,.-+/()" else f"#{ord(c)};" for c in text)
