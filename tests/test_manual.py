"""Runs every example of the README and the manual, page by page, in a folder of its own.

A `toml` block with a title is saved under that name. In a `console` block, the lines after a
command are its output, where `...` stands for any lines, or for the rest of a line.
"""

import doctest
import re
import shlex
import shutil
from collections import Counter
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def pattern(expected):
    lines = (
        r"(?:.*\n)*?" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r" *\n"
        for line in expected.splitlines()
    )
    return "".join(lines)


def run_console(text, maintpol):
    for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, expected = entry.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        saved = None
        if arguments[-2:-1] == [">"]:
            *arguments, _, saved = arguments
        if program == "cat":
            output = Path(*arguments).read_text()
        else:
            assert program == "maintpol", command
            run = maintpol(*arguments)
            output = run.out + run.err
            assert run.status == 0 or expected.strip(), f"{command}\n{output}"
            if saved:
                Path(saved).write_text(run.out)
        expected = expected.rstrip("\n")
        assert not expected or re.fullmatch(pattern(expected), output), f"{command}\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples(page, maintpol, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(), {"__name__": "__main__"}
    for language, title, block in BLOCK.findall(text):
        if title:
            Path(title).write_text(block)
        elif language == "console":
            run_console(block, maintpol)
        elif language == "python":
            exec(block, names)


def links_and_anchors(page):
    """The relative links of a page, and the anchors that GitHub makes of its headings."""
    tokens = MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))
    links, anchors, seen = [], set(), Counter()
    for before, token in pairwise([None, *tokens]):
        for part in [token, *(token.children or ())]:
            links += filter(None, map(part.attrGet, ("href", "src")))
            if part.type.startswith("html"):
                links += re.findall(r'(?:href|src)="([^"]+)"', part.content)
        if before and before.type == "heading_open":
            words = "".join(part.content for part in token.children).lower()
            anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
            anchors.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
            seen[anchor] += 1
    return [link for link in links if not urlsplit(link).scheme], anchors


def test_links_and_anchors():
    found = {page.resolve(): links_and_anchors(page) for page in PAGES}
    broken = []
    for page, (links, _) in found.items():
        for link in links:
            path, _, anchor = link.partition("#")
            target = (page.parent / path).resolve() if path else page
            if not target.exists() or (anchor and anchor not in found[target][1]):
                broken.append(f"{page.name}: {link}")
    assert not broken, "\n".join(broken)


def test_the_index_lists_every_page():
    links, _ = links_and_anchors(ROOT / "docs" / "README.md")
    assert not {page.name for page in PAGES} - {"README.md", *links}


def test_docstring_examples():
    sources = (ROOT / "maintpol_sym").rglob("*.py")
    paths = [path.relative_to(ROOT) for path in sources if ">>> " in path.read_text()]
    modules = [import_module(".".join(path.with_suffix("").parts)) for path in paths]
    results = [doctest.testmod(module) for module in modules]
    assert all(result.attempted and not result.failed for result in results)
