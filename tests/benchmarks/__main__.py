"""The speed goals, each measured beside its yardstick within one run.

python tests/benchmarks [commands] [solving] [sweeps] [tables] [cycles] [claims] [manuscripts]
    [large_files]
"""

import sys
from importlib import import_module


def shown(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def main(parts):
    print("| work | beside | ours | theirs | measured | goal | |\n" + "| --- " * 7 + "|")
    for part in parts:
        for work, beside, goal, ours, theirs, remark in import_module(part).rows():
            other, ratio = "", ""
            if theirs is not None:
                other, faster = shown(theirs), "faster" in goal
                ratio = (
                    f"{theirs / ours:.1f} times faster"
                    if faster
                    else f"{ours / theirs:.2f} of its time"
                )
            print(
                f"| {work} | {beside} | {shown(ours)} | {other} | {ratio} | {goal} | {remark} |",
                flush=True,
            )


if __name__ == "__main__":
    main(
        sys.argv[1:]
        or ["commands", "solving", "sweeps", "tables", "cycles", "claims", "manuscripts"]
    )
