"""The time and the peak memory of whole commands on large files. It needs a Unix."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

STEP = 100_000
ESTIMATE = ["estimate", "mf=400", "ms=10", "L=3", "kf=60", "c=5000"]
SWEEP = ["sweep", "age", "life=weibull(shape=k, scale=s)", "--table"]


def write_costs(file, count):
    draw = np.random.default_rng(0)
    file.write("date,machine,note,cost\n")
    for start in range(0, count, STEP):
        for k, cost in enumerate(draw.lognormal(7, 1, STEP).tolist(), start):
            file.write(f"2023-01-{k % 28 + 1:02},CAT {k % 999} loader,WO {k} seal,€{cost:.2f}\n")


def write_cases(file, count):
    draw = np.random.default_rng(0)
    file.write("unit,k,s,cp,cf\n")
    for start in range(0, count, STEP):
        cases = draw.uniform([1.5, 100, 2, 20], [5, 5000, 9, 90], (STEP, 4)).tolist()
        for k, (shape, scale, cp, cf) in enumerate(cases, start):
            file.write(f"pump {k},{shape:.4f},{scale:.2f},{cp:.2f},{cf:.2f}\n")


def measured(write, count, arguments):
    """The processor time of a command whose address space is capped at 4 GB, and its memory."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        with path.open("w", encoding="utf-8") as file:
            write(file, count)
        capped = ["sh", "-c", 'ulimit -v 4000000; exec "$@"', "sh"]
        command = [*capped, sys.executable, "-m", "maintpol_sym", *arguments(path)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        peak = usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
        remark = f"peak memory {peak:.0f} MB, for a file of {path.stat().st_size / 2**20:.0f} MB"
    return usage.ru_utime + usage.ru_stime, None, remark


def rows():
    yield (
        "sweep --table --out, 1,000,000 rows",
        "",
        "500 MB",
        *measured(write_cases, 10**6, lambda path: [*SWEEP, path, "--out", f"{path}.json"]),
    )
    yield (
        "estimate, 8,000,000 rows of four columns",
        "",
        "an answer within 4 GB",
        *measured(write_costs, 8 * 10**6, lambda path: [ESTIMATE[0], path, *ESTIMATE[1:]]),
    )
