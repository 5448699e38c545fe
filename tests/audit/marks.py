"""What the audits share: a run over many cases, and the table of its counts."""

import multiprocessing
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

MARKS = ("right", "wrong", "undecided")
LEAST_DECIDED = 0.9


def all_marked(work, cases, jobs):
    if jobs == 1:
        yield from map(work, cases)
        return
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(work, cases, chunksize=4)


def passes(results):
    marks = Counter(result.mark for result in results)
    return not marks["wrong"] and marks["right"] >= LEAST_DECIDED * len(results)


def counts(results, names):
    """A table in TOML comments. A case with two traits is counted under both.

    `names` are marks, or further `tallies` that a result may have.
    """
    traits = sorted({trait for result in results for trait in result.traits})
    rows = {trait: [own for own in results if trait in own.traits] for trait in traits}
    line = ("# {:<32}" + "{:>10}" * (len(names) + 2)).format
    lines = [line("", *names, "seconds", "longest")]
    for trait, own in (rows | {"all": results}).items():
        marks = Counter(k for r in own for k in (r.mark, *getattr(r, "tallies", ())))
        seconds = [result.seconds for result in own]
        times = (f"{figure(seconds):.1f}" for figure in (sum, max))
        lines.append(line(trait, *(marks[mark] for mark in names), *times))
    return "\n".join(lines)
