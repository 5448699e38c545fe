"""Audits the checker, the solver and the derivation on seeded cases with answers by other means.

    python -m tests.audit --count 2000 --seed 1 --jobs 2 [AUDIT] [--only TRAIT]

AUDIT is claims, solves, cycles or optima. It prints each wrong or undecided case, a claim or a
cycle as TOML and a solve as a command, and then the counts. Those of claims also say how many are
true, and how many of these were proved. The exit status is 1 if an answer is wrong, or if fewer
than nine in ten claims or solves are decided.
"""

import argparse
import math
import sys
from functools import partial

from tests.audit import claims, cycles, marks, optima, solves
from tests.audit.marks import all_marked, counts

AUDITS = {"claims": claims, "solves": solves, "cycles": cycles, "optima": optima}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("audit", nargs="?", choices=AUDITS, help="else claims and solves")
    parser.add_argument("--count", type=int, default=2000, help="cases of each audit")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=120, help="seconds of work for a case")
    traits = [trait for audit in AUDITS.values() for trait in audit.TRAITS]
    parser.add_argument("--only", action="append", default=[], choices=traits, metavar="TRAIT")
    parser.add_argument("--slow", type=float, default=math.inf, help="print cases that take longer")
    options = parser.parse_args()
    if min(options.count, options.jobs) < 1:
        parser.error("--count and --jobs must be 1 or more")
    passed = True
    for name, audit in AUDITS.items():
        only = [trait for trait in options.only if trait in audit.TRAITS]
        is_asked = options.audit == name or (
            not options.audit and (only or audit in (claims, solves))
        )
        if not is_asked or (options.only and not only):
            continue
        cases, results = audit.generated(options.count, options.seed, only), []
        grading = audit if hasattr(audit, "MARKS") else marks
        for result in all_marked(
            partial(audit.marked, timeout=options.timeout), cases, options.jobs
        ):
            results.append(result)
            if result.mark != grading.MARKS[0] or result.seconds > options.slow:
                print(f"# {result.seconds:.1f} s\n{result}", flush=True)
        columns = (*grading.MARKS, *getattr(audit, "TALLIES", ()))
        print(f"# {name}\n{counts(results, columns)}", flush=True)
        passed &= grading.passes(results)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
