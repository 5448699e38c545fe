"""Rewrites the manual's generated pages: all of them, or those that are named.

`python docs/generate.py python.md models.md` is quick. The other pages check every shipped claim.
"""

import argparse
from functools import cache
from pathlib import Path

import maintpol_sym as ms
from maintpol_sym.presentation.report.pages import page_writers

if __name__ == "__main__":
    writers = page_writers(ms, cache(ms.verify))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", metavar="PAGE", help=", ".join(writers))
    names = parser.parse_args().pages or list(writers)
    if unknown := [name for name in names if name not in writers]:
        parser.error(f"{unknown[0]} is not one of {', '.join(writers)}")
    for name in names:
        Path(__file__).with_name(name).write_text(writers[name](), encoding="utf-8", newline="\n")
