"""Runs pdflatex."""

import re
import shutil
import subprocess

import pytest

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is missing")


def assert_compiles(source):
    """With no error, no lost character, and nothing that runs into the margin."""
    command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "-draftmode", source.name]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, timeout=120, check=False)
    log = source.with_suffix(".log").read_text(errors="replace")
    assert not re.findall(r"(?m)^(?:!|Overfull|Missing character).*\n.*", log)
    assert done.returncode == 0
