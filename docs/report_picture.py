"""Redraws docs/report.png, one finding of an HTML report: `python docs/report_picture.py`.

It needs Chromium on the PATH.
"""

import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import maintpol_sym as ms

WINDOW = "900,1900"
FINDING = (0, 600, 900, 1680)  # In pixels: the part of the page below its summary.
COLOURS = 64  # Enough for smooth text, and it keeps the file small.

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        page, shot = Path(folder, "report.html"), Path(folder, "shot.png")
        ms.verify("nakagawa", claim="example-1-condition", report=page)
        quiet = "gpu quic background-networking component-update sync"
        command = ["chromium", "--headless", "--no-first-run", f"--user-data-dir={folder}/user"]
        command += [f"--disable-{name}" for name in quiet.split()]
        # Chromium does not start as root with its sandbox.
        command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        command += ["--hide-scrollbars", f"--window-size={WINDOW}", f"--screenshot={shot}"]
        subprocess.run([*command, page.as_uri()], check=True, capture_output=True, timeout=300)
        with Image.open(shot) as picture:
            finding = picture.crop(FINDING).convert("RGB")
        small = finding.quantize(COLOURS, Image.Quantize.FASTOCTREE)
        small.save(Path(__file__).with_name("report.png"), optimize=True)
